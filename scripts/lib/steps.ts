import { join } from 'node:path';
import { createScratchFolder } from './paths';
import { runNpm } from './run';
import { printTally, readTallies, sumTallies, TALLY_VARIABLE, type Tally } from './tally';

const FAILURE_LINES = 60;

export interface Step {
  name: string;
  /** The npm script, then its arguments. */
  script: string[];
  env?: NodeJS.ProcessEnv;
}

interface StepResult extends Tally {
  name: string;
  seconds: number;
  lines: string[];
}

export function step(script: string, ...args: string[]): Step {
  return { name: [script, ...args].join(' '), script: [script, '--', ...args] };
}

/**
 * Runs the steps in order, and those in an inner list side by side, whether or not an earlier one failed. Ends with
 * what failed, each step's result and time, and the total, because a CI service may keep only the end of a log.
 * Sets the exit code.
 */
export async function runSteps(steps: (Step | Step[])[]): Promise<void> {
  const results: StepResult[] = [];
  for (const next of steps) results.push(...(await Promise.all([next].flat().map(runStep))));
  const total = sumTallies(results);
  const failures = results.filter(({ failed }) => failed > 0).flatMap(printFailure);
  console.log([...failures, '', ...results.map(printResult), printTally(total)].join('\n'));
  if (total.failed > 0) process.exitCode = 1;
}

/** A step that fails without a failed test, such as lint or a missing browser, counts as one failure. */
async function runStep({ name, script, env }: Step): Promise<StepResult> {
  const tallyFile = join(createScratchFolder('tally'), 'tally');
  const lines: string[] = [];
  const started = performance.now();
  const succeeded = await runNpm(['run', '--silent', ...script], {
    env: { ...process.env, ...env, [TALLY_VARIABLE]: tallyFile },
    onLine: (line) => {
      lines.push(line);
      console.log(`[${name}] ${line}`);
    },
  }).then(
    () => true,
    () => false,
  );
  const { passed, failed } = sumTallies(readTallies(tallyFile));
  const seconds = Math.round((performance.now() - started) / 1000);
  return { name, seconds, lines, passed, failed: succeeded ? failed : Math.max(failed, 1) };
}

/** The start of `node --test`'s list of failures, or else the step's last lines. */
function printFailure({ name, lines }: StepResult): string[] {
  const telling = lines.filter((line) => line.trim() !== '' && !/^\s+at .*node:/.test(line));
  const list = telling.findIndex((line) => line.includes('failing tests:'));
  const shown = list < 0 ? telling.slice(-FAILURE_LINES) : telling.slice(list + 1, list + 1 + FAILURE_LINES);
  return ['', `What failed in ${name}:`, ...shown];
}

function printResult({ name, seconds, passed, failed }: StepResult): string {
  const count = passed > 0 ? ` (${passed} of ${passed + failed})` : '';
  return `${failed === 0 ? '✔' : '✖'} ${name}${count} in ${seconds} s`;
}
