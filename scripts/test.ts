// `npm test`, and with --all the whole of `.ci/run`.
import { findBrowser } from './lib/browser';
import { main } from './lib/main';
import { runLanes, step, type Step } from './lib/steps';
import { ENGINE_TEST_TOOLS, requireTools } from './lib/system-tools';

// code-server does not run on Windows. There the host suite runs in desktop VS Code, and nothing drives a browser.
const onWindows = process.platform === 'win32';

// The editor's steps take turns, because each builds dist/. They keep about one core busy, and the others the rest.
const EDITOR_STEPS = onWindows ? [step('test:desktop')] : [step('test:host'), step('test:browser')];
const OTHER_STEPS = [step('manifest', '--check'), step('typecheck'), step('lint'), step('test:engine')];

const MORE_EDITOR_STEPS: Step[] = [
  onOldestEditor(step('test:host')),
  step('test:installed'),
];
const MORE_OTHER_STEPS: Step[] = [
  step('lint:workflow'),
  step('test:gitea'),
  step('test:gits', '2.34'),
  step('test:gits', '2.47'),
  step('test:gits', '2.56'),
];

/** The oldest VS Code that engines.vscode allows. */
function onOldestEditor({ name, script }: Step): Step {
  return { name: `${name} on 1.96`, script, env: { REFLEDGER_CODE_SERVER: '4.96.4' } };
}

main(async (args) => {
  const all = args[0] === '--all';
  if (args.length > (all ? 1 : 0)) throw new Error('To select tests, use for instance `npm run test:engine -- fetch`.');
  // Now, because apt cannot serve two lanes at once. A step that still lacks something fails and says so.
  await requireTools(ENGINE_TEST_TOOLS).catch(() => undefined);
  if (onWindows) console.log('Not run: test:browser, which needs Linux, macOS or WSL.');
  else await findBrowser().catch(() => undefined);
  await runLanes([
    [...OTHER_STEPS, ...(all ? MORE_OTHER_STEPS : [])],
    [...EDITOR_STEPS, ...(all ? MORE_EDITOR_STEPS : [])],
  ]);
});
