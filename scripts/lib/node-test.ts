import { existsSync, readFileSync } from 'node:fs';
import { availableParallelism } from 'node:os';
import { join } from 'node:path';
import { createMemoryFolder } from './memory-folder';
import { createScratchFolder } from './paths';
import { runNode } from './run';
import { recordTally, type Tally } from './tally';
import { bundleTests } from './test-bundles';
import { findTestFiles } from './test-files';

/**
 * Prepares a node:test run over some folders, so that a bad argument fails before any slow set-up.
 * Arguments such as --test-name-pattern=x go to Node; the others select files.
 */
export function planNodeTests(
  folders: string | string[],
  args: string[],
  { inOneProcess = false } = {},
): (env?: NodeJS.ProcessEnv) => Promise<void> {
  const flags = args.filter((arg) => arg.startsWith('--'));
  const files = findTestFiles(
    folders,
    args.filter((arg) => !flags.includes(arg)),
  );
  return async (env) => {
    const tapFile = join(createScratchFolder('results'), 'results.tap');
    const reporters = [...reporter('spec', 'stdout'), ...reporter('tap', tapFile)];
    // Twice the cores, because a test often waits for a timer or a gate. A later flag overrides this one.
    const concurrency = `--test-concurrency=${2 * availableParallelism()}`;
    const bundles = await bundleTests(files, inOneProcess);
    try {
      await runNode(['--enable-source-maps', '--test', concurrency, ...reporters, ...flags, ...bundles], {
        env: { ...testEnvironment(), ...env },
      });
    } catch {
      throw new Error('Some tests failed.');
    } finally {
      if (existsSync(tapFile)) recordTally(tallyOf(readFileSync(tapFile, 'utf8')));
    }
  };
}

function testEnvironment(): NodeJS.ProcessEnv {
  return {
    ...process.env,
    TMPDIR: process.env.TMPDIR ?? createMemoryFolder(),
    // Reading these certificates triples the start of every Node process, and no test leaves this machine.
    NODE_EXTRA_CA_CERTS: undefined,
  };
}

function reporter(name: string, destination: string): string[] {
  return [`--test-reporter=${name}`, `--test-reporter-destination=${destination}`];
}

/** The totals come last, after whatever the tests printed. A test that timed out is "cancelled". */
function tallyOf(tap: string): Tally {
  const total = (name: string): number =>
    Number([...tap.matchAll(new RegExp(`^# ${name} (\\d+)$`, 'gm'))].at(-1)?.[1] ?? 0);
  return { passed: total('pass'), failed: total('fail') + total('cancelled') };
}
