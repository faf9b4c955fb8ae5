// `npm test`, and with --all the whole of `.ci/run`.
import { OLDEST_CODE_SERVER } from './lib/code-server-install';
import { main } from './lib/main';
import { runSteps, step, type Step } from './lib/steps';

// code-server does not run on Windows. There the host suite runs in desktop VS Code, and nothing drives a browser.
const onWindows = process.platform === 'win32';

// Nothing runs beside VS Code. The engine's tests fill every core, and a starved VS Code misses clicks and keys.
const STEPS: (Step | Step[])[] = [
  [step('manifest', '--check'), step('typecheck'), step('lint'), step('test:engine')],
  ...(onWindows ? [step('test:desktop')] : [step('test:host'), step('test:browser')]),
];

const MORE_STEPS: Step[] = [
  { ...step('test:host'), name: 'test:host on the oldest', env: { REFLEDGER_CODE_SERVER: OLDEST_CODE_SERVER } },
  step('test:browser', '--oldest'),
  step('test:installed'),
  step('lint:workflow'),
  step('test:gitea'),
  step('test:browser', '--gitea'),
  step('test:case-folding'),
  step('test:gits', '2.34'),
  step('test:gits', '2.47'),
  step('test:gits', '2.56'),
];

main(async (args) => {
  const all = args[0] === '--all';
  if (args.length > (all ? 1 : 0)) throw new Error('To select tests, use for instance `npm run test:engine -- fetch`.');
  if (onWindows) console.log('Not run: test:browser, which needs Linux, macOS or WSL.');
  await runSteps(all ? [...STEPS, ...MORE_STEPS] : STEPS);
});
