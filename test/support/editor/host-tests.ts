// The test registry for the extension host, where node:test cannot say when its run is over.
import { printTally, recordTally } from '../../../scripts/lib/tally';

/** Tells our lines from everything else that the editor logs. */
export const RESULT_PREFIX = '[test] ';
/** Logged in place of any result, so that the runner can open the window again. */
export const NO_FOLDERS = 'The workspace of the host suite has no folders.';

const TIMEOUT_MS = 60_000;

type Step = () => unknown;

export interface HostTestContext {
  /** Runs after the test, whether or not it passed. Last in, first out. */
  after(cleanUp: Step): void;
}

interface HostTest {
  name: string;
  body: (context: HostTestContext) => unknown;
}

const tests: HostTest[] = [];

export function test(name: string, body: HostTest['body']): void {
  tests.push({ name, body });
}

/** Runs the registered tests in order. Rejects if one fails, or if there are none. */
export async function runRegisteredTests(): Promise<void> {
  let failed = 0;
  for (const { name, body } of tests) {
    const started = Date.now();
    const cleanUps: Step[] = [];
    const errors = await attempt(() => body({ after: (cleanUp) => void cleanUps.unshift(cleanUp) }));
    for (const cleanUp of cleanUps) errors.push(...(await attempt(cleanUp)));
    print(`${errors.length === 0 ? '✔' : '✖'} ${name} (${Date.now() - started} ms)`);
    for (const error of errors) print(error.replace(/^/gm, '    '));
    if (errors.length > 0) failed++;
  }
  const tally = { passed: tests.length - failed, failed };
  recordTally(tally);
  print(printTally(tally));
  if (tests.length === 0) throw new Error('No test was registered.');
  if (failed > 0) throw new Error(`${failed} of ${tests.length} tests failed.`);
}

/** Returns what went wrong, if anything. */
async function attempt(step: Step): Promise<string[]> {
  let timer: NodeJS.Timeout | undefined;
  const timeout = new Promise((_, reject) => {
    timer = setTimeout(() => reject(new Error(`Timed out after ${TIMEOUT_MS} ms.`)), TIMEOUT_MS);
  });
  try {
    await Promise.race([step(), timeout]);
    return [];
  } catch (error) {
    return [error instanceof Error ? (error.stack ?? error.message) : String(error)];
  } finally {
    clearTimeout(timer);
  }
}

function print(text: string): void {
  console.log(RESULT_PREFIX + text);
}
