import { join } from 'node:path';
import { createScratchFolder } from './paths';
import { runNpm } from './run';
import { printTally, readTallies, sumTallies, TALLY_VARIABLE, type Tally } from './tally';

export interface Step {
  name: string;
  /** The npm script, then its arguments. */
  script: string[];
  env?: NodeJS.ProcessEnv;
  yieldsCpu?: boolean;
}

interface StepResult extends Tally {
  name: string;
  seconds: number;
}

export function step(script: string, ...args: string[]): Step {
  return { name: [script, ...args].join(' '), script: [script, '--', ...args] };
}

/**
 * Runs the lanes side by side, and the steps of each in order, whether or not the one before failed.
 * Ends with each step's result and time, then the total, and sets the exit code.
 */
export async function runLanes(lanes: Step[][]): Promise<void> {
  const runLane = async (lane: Step[]): Promise<StepResult[]> => {
    const results: StepResult[] = [];
    for (const next of lane) results.push(await runStep(next));
    return results;
  };
  const results = (await Promise.all(lanes.map(runLane))).flat();
  const total = sumTallies(results);
  console.log(['', ...results.map(printResult), printTally(total)].join('\n'));
  if (total.failed > 0) process.exitCode = 1;
}

/** A step that fails without a failed test, such as lint or a missing browser, counts as one failure. */
async function runStep({ name, script, env, yieldsCpu }: Step): Promise<StepResult> {
  const tallyFile = join(createScratchFolder('tally'), 'tally');
  const started = performance.now();
  const succeeded = await runNpm(['run', '--silent', ...script], {
    env: { ...process.env, ...env, [TALLY_VARIABLE]: tallyFile },
    yieldsCpu,
    onLine: (line) => console.log(`[${name}] ${line}`),
  }).then(
    () => true,
    () => false,
  );
  const { passed, failed } = sumTallies(readTallies(tallyFile));
  const seconds = Math.round((performance.now() - started) / 1000);
  return { name, seconds, passed, failed: succeeded ? failed : Math.max(failed, 1) };
}

function printResult({ name, seconds, passed, failed }: StepResult): string {
  const count = passed > 0 ? ` (${passed} of ${passed + failed})` : '';
  return `${failed === 0 ? '✔' : '✖'} ${name}${count} in ${seconds} s`;
}
