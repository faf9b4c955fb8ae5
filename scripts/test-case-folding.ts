// Runs the fetch, prune, lease and update tests on a disk that ignores case, as those of macOS and Windows do.
import { spawn, spawnSync } from 'node:child_process';
import { once } from 'node:events';
import { existsSync, mkdtempSync, rmdirSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { main } from './lib/main';
import { createMemoryFolder } from './lib/memory-folder';
import { planNodeTests } from './lib/node-test';
import { createScratchFolder, projectRoot } from './lib/paths';
import { onExit } from './lib/process-tree';
import { run, toStderr } from './lib/run';
import { GIT, program, requireTools, type Tool } from './lib/system-tools';

const TESTS = [
  'case-folding/',
  'engine/fetch/statuses',
  'engine/fetch/differential',
  'engine/fetch/remote-memory',
  'engine/background/leases',
  'engine/background/own-refs',
  'engine/push/leases',
  'engine/repair/property',
];

const FUSE_TOOLS: Tool[] = [
  program('gcc', 'gcc'),
  program('fusermount3', 'fuse3'),
  { name: "the C library's headers", debianPackage: 'libc6-dev', isPresent: () => existsSync('/usr/include/stdio.h') },
  { name: "FUSE 3's headers", debianPackage: 'libfuse3-dev', isPresent: () => existsSync('/usr/include/fuse3/fuse.h') },
];

main(async (args) => {
  const hasFiles = args.some((arg) => !arg.startsWith('--'));
  const runTests = planNodeTests('test', hasFiles ? args : [...TESTS, ...args]);
  if (process.platform !== 'linux') throw new Error('This script mounts a FUSE layer, which needs Linux.');
  if (!existsSync('/dev/fuse')) throw new Error('There is no /dev/fuse. A container needs `--device /dev/fuse`.');
  await requireTools([GIT, ...FUSE_TOOLS]);
  const { mountPoint, unmount } = await mount(await buildLayer());
  await runTests({ TMPDIR: mountPoint, REFLEDGER_SEEDS: process.env.REFLEDGER_SEEDS ?? '4' }).finally(unmount);
});

async function buildLayer(): Promise<string> {
  const layer = join(createScratchFolder('fuse'), 'ignore-case');
  const source = join(projectRoot, 'test', 'case-folding', 'ignore-case.c');
  await run('gcc', ['-O2', '-Wall', '-D_FILE_OFFSET_BITS=64', '-o', layer, source, '-lfuse3'], toStderr);
  return layer;
}

async function mount(layer: string): Promise<{ mountPoint: string; unmount: () => void }> {
  const folder = createMemoryFolder() ?? createScratchFolder('disk');
  const mountPoint = mkdtempSync(join(tmpdir(), 'rl-case-'));
  const child = spawn(layer, [folder, mountPoint], { stdio: ['ignore', 'pipe', 'inherit'] });
  const unmount = (): void => {
    forget();
    spawnSync('fusermount3', ['-u', '-z', '-q', mountPoint]);
    child.kill();
    rmdirSync(mountPoint);
  };
  const forget = onExit(unmount);
  const isUp = await Promise.race([once(child.stdout, 'data').then(() => true), once(child, 'exit').then(() => false)]);
  if (!isUp) throw new Error('The FUSE layer could not be mounted. A container needs `--cap-add SYS_ADMIN` for that.');
  return { mountPoint, unmount };
}
