// `npm test`, and with --all the whole of `.ci/run`.
import { findBrowser } from './lib/browser';
import { OLDEST_CODE_SERVER } from './lib/code-server-install';
import { main } from './lib/main';
import { runLanes, step, type Step } from './lib/steps';
import { BUILD_TOOLS, ENGINE_TEST_TOOLS, requireTools } from './lib/system-tools';

// code-server does not run on Windows. There the host suite runs in desktop VS Code, and nothing drives a browser.
const onWindows = process.platform === 'win32';

// The editor's steps take turns, because each builds dist/. They keep about one core busy, and the others the rest.
const EDITOR_STEPS = onWindows ? [step('test:desktop')] : [step('test:host'), step('test:browser')];
const OTHER_STEPS = [step('manifest', '--check'), step('typecheck'), step('lint'), step('test:engine')];

const MORE_EDITOR_STEPS: Step[] = [
  { ...step('test:host'), name: 'test:host on the oldest', env: { REFLEDGER_CODE_SERVER: OLDEST_CODE_SERVER } },
  step('test:browser', '--oldest'),
  step('test:installed'),
];
const MORE_OTHER_STEPS: Step[] = [
  step('lint:workflow'),
  step('test:gitea'),
  step('test:case-folding'),
  step('test:gits', '2.34'),
  step('test:gits', '2.47'),
  step('test:gits', '2.56'),
];

main(async (args) => {
  const all = args[0] === '--all';
  if (args.length > (all ? 1 : 0)) throw new Error('To select tests, use for instance `npm run test:engine -- fetch`.');
  // Now, because apt cannot serve two lanes at once. A step that still lacks something fails and says so.
  await requireTools([...ENGINE_TEST_TOOLS, ...(all ? BUILD_TOOLS : [])]).catch(() => undefined);
  if (onWindows) console.log('Not run: test:browser, which needs Linux, macOS or WSL.');
  else await findBrowser().catch(() => undefined);
  await runLanes([
    // These run several files at once, and would crowd out the editor.
    [...OTHER_STEPS, ...(all ? MORE_OTHER_STEPS : [])].map((other) => ({ ...other, yieldsCpu: true })),
    [...EDITOR_STEPS, ...(all ? MORE_EDITOR_STEPS : [])],
  ]);
});
