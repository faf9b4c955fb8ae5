import { join } from 'node:path';
import { after, before, type TestContext } from 'node:test';
import { createDemo } from '../../../scripts/demo';
import { createScratchFolder } from '../../../scripts/lib/paths';
import {
  startEditor,
  type Editor,
  type Row,
  type TreeView,
  type WindowOptions,
  type Workbench,
} from '../../support/editor';
import { sandbox, type Sandbox } from '../../support/git';
import { Repo } from '../../support/git/repo';
import { isolatedEnvironment } from '../../support/git/environment';

/** Opens a window with the RefLedger views on show, and closes it before the sandbox is removed. */
type Open = (box: Sandbox, path: string | undefined, options?: WindowOptions) => Promise<Workbench>;

export const AUTO_FETCH_ON = { 'refledger.autoFetch.enabled': true, 'refledger.autoFetch.intervalSeconds': 5 };

let shared: Open | undefined;

/** One VS Code for all the tests of a process. Auto-fetch is off unless a test turns it on. */
export function useEditor(): Open {
  return (shared ??= startForTests());
}

function startForTests(): Open {
  let editor: Editor;
  before(async () => {
    const env = isolatedEnvironment(join(createScratchFolder('home'), 'home'), 'files');
    editor = await startEditor({ env, settings: { 'refledger.autoFetch.enabled': false } });
  });
  after(() => editor.stop());
  return async (box, path, options) => {
    const window = await editor.open(path, options);
    box.after(() => window.close());
    await window.openRefLedger();
    return window;
  };
}

/** The repositories that `npm start` opens. */
export function demo(t: TestContext): { box: Sandbox; mine: Repo; remote: Repo; teammate: Repo } {
  const box = sandbox(t);
  const { folder, remote, teammate } = createDemo(box.folder('demo'));
  return { box, mine: new Repo(box, folder), remote: new Repo(box, remote), teammate: new Repo(box, teammate) };
}

/** Commits on a branch, which starts at main if it is new, and goes back to main. */
export function commitOn(repo: Repo, branch: string, ...commit: Parameters<Repo['commit']>): string {
  if (!repo.tryGit('rev-parse', '--verify', `refs/heads/${branch}`).stdout) repo.git('branch', branch, 'main');
  repo.git('switch', branch);
  const oid = repo.commit(...commit);
  repo.git('switch', 'main');
  return oid;
}

/** A result shows at once. The earlier problems that it settles fold and move a moment later, and rows with them. */
export async function waitForSettled(activity: TreeView, count: number): Promise<void> {
  const isSettled = ({ depth, description }: Row): boolean =>
    depth === 0 && /^(resolved|tried again|dismissed)/.test(description);
  await activity.waitForRows((rows) => rows.filter(isSettled).length === count);
}

export function subjects(repo: Repo, revision: string): string[] {
  return repo.git('log', '--format=%s', revision).split('\n');
}
