// Writes fixtures/<version> by running real operations. releases.test.ts opens every such fixture, so only add to this.
import assert from 'node:assert/strict';
import { once } from 'node:events';
import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { test } from 'node:test';
import { version } from '../../../package.json';
import type { Flow } from '../../../src/engine';
import { takeUntoldAlarms } from '../../../src/engine/attention/alarms';
import { gate, isAlive, until, type Files, type Repo } from '../../support/git';
import { openWindow, PERIOD, START_DELAY } from '../autofetch/support';
import { type } from '../outside/terminal';
import { enforce, large } from '../rewrites/support';
import { open, stage, type Scene } from './ledger';
import { FIXTURES, saveJson, saveSnapshot } from './snapshot';

const REMOTE_URL = '../remote.git';
const AGREE: Flow = { ask: async () => 'proceed' };

/** Commits on a branch, which starts at main if it is new, and returns to main. */
function commitOn(repo: Repo, branch: string, message: string, files?: Files): void {
  if (!(`refs/heads/${branch}` in repo.refs())) repo.git('branch', branch, 'main');
  repo.git('checkout', '--quiet', branch);
  repo.commit(message, files);
  repo.git('checkout', '--quiet', 'main');
}

function teammatePushes({ teammate }: Scene, branch: string, files?: Files): void {
  commitOn(teammate, branch, `Theirs on ${branch}`, files);
  teammate.git('push', '--quiet', 'origin', branch);
}

async function pushElsewhere({ mine, repository }: Scene): Promise<void> {
  mine.git('push', '--quiet', 'origin', 'main:cleared');
  await repository.clearHistory();
  mine.git('push', '--quiet', 'origin', 'main:outside');
  await repository.history();
}

async function pushAndForce({ mine, repository }: Scene): Promise<void> {
  commitOn(mine, 'forced', 'Draft');
  await repository.push({ refspecs: ['forced'], setUpstream: true });
  const leases = { 'refs/heads/forced': mine.oid('forced') };
  mine.git('branch', '--force', 'forced', 'main');
  commitOn(mine, 'forced', 'Final');
  await repository.push({ refspecs: ['forced'], leases });
}

async function getRefused(scene: Scene): Promise<void> {
  const { mine, remote, repository } = scene;
  for (const branch of ['refused', 'blocked', 'typed']) commitOn(mine, branch, `Mine on ${branch}`);
  remote.hook('update', '[ "$1" = refs/heads/blocked ] || { echo "Not today"; exit 1; }');
  await repository.push({ refspecs: ['refused', 'blocked'], atomic: true });
  await type(scene, 'git push origin typed');
  remote.removeHook('update');
}

async function rewrite({ mine, remote, repository }: Scene): Promise<void> {
  mine.git('checkout', '--quiet', '-b', 'large');
  mine.commit('Add a video', { 'video.mp4': large(), 'page.html': 'A page\n' });
  enforce(remote, 'size');
  const refused = await repository.push({ refspecs: ['large'] });
  await repository.repair(refused.id, { remedy: 'removeFile', ...AGREE });
  remote.removeHook('pre-receive');
  mine.write({ 'video.mp4': null });
  mine.git('checkout', '--quiet', 'main');
}

/** One Sync stops in a worktree of the user's, with changes in the stash. A repair stops in a temporary one. */
async function stopOnConflicts(scene: Scene): Promise<void> {
  const { mine, repository } = scene;
  for (const branch of ['stopped', 'aside']) {
    commitOn(mine, branch, `Mine on ${branch}`, { 'README.md': 'Mine\n', 'draft.txt': 'Committed\n' });
    teammatePushes(scene, branch, { 'README.md': 'Theirs\n' });
    mine.config(`branch.${branch}.remote`, 'origin');
    mine.config(`branch.${branch}.merge`, `refs/heads/${branch}`);
  }
  const refused = await repository.push({ refspecs: ['aside'] });
  await repository.repair(refused.id, { remedy: 'rebaseAndPush', ...AGREE });
  const second = mine.worktree('second', 'stopped');
  second.write({ 'draft.txt': 'Uncommitted\n' });
  await (await open(second)).sync({ strategy: 'rebase', ...AGREE });
}

async function syncOverIgnoredFile(scene: Scene): Promise<void> {
  const { mine, repository } = scene;
  mine.commit('Mine on main', { '.gitignore': 'notes.txt\n' });
  mine.write({ 'notes.txt': 'My notes\n' });
  teammatePushes(scene, 'main', { 'notes.txt': 'Their notes\n' });
  await repository.sync({ strategy: 'rebase', ...AGREE });
}

async function cleanUp({ mine, teammate, remote, repository }: Scene): Promise<void> {
  for (const branch of ['landed', 'gone']) commitOn(mine, branch, `Mine on ${branch}`);
  await repository.push({ refspecs: ['landed', 'gone'], setUpstream: true });
  // Main stays where the Sync left it, so that the Sync can still be undone.
  remote.setRefs(['refs/heads/trunk'], 'landed');
  remote.git('symbolic-ref', 'HEAD', 'refs/heads/trunk');
  teammate.git('push', '--quiet', 'origin', ':landed', ':gone');
  await repository.fetch({ prune: true });
  await repository.cleanUp({ branches: ['refs/heads/landed'], ...AGREE });
}

/** One base is chosen, which goes to git's configuration. The update writes both to `bases.json`. */
async function updateStack({ mine, repository }: Scene): Promise<void> {
  commitOn(mine, 'lower', 'Lower');
  mine.git('branch', 'upper', 'lower');
  commitOn(mine, 'upper', 'Upper');
  await repository.push({ refspecs: ['lower', 'upper'], setUpstream: true });
  await repository.setBase('refs/heads/lower', 'refs/remotes/origin/main');
  commitOn(mine, 'lower', 'Lower again');
  await repository.sync({ withBase: true, branches: ['refs/heads/upper'], ...AGREE });
}

/** A teammate forces their commit off a branch that I follow, and I am told. */
async function raiseAlarm(scene: Scene): Promise<void> {
  const { mine, teammate, repository } = scene;
  teammatePushes(scene, 'robbed');
  await repository.fetch();
  mine.git('branch', '--track', 'robbed', 'origin/robbed');
  teammate.git('push', '--quiet', '--force', 'origin', 'robbed~:refs/heads/robbed');
  await repository.fetch();
  assert.equal((await takeUntoldAlarms(repository.engine)).length, 1);
}

async function undoFetchAndAutoFetch(scene: Scene): Promise<void> {
  const { box, mine, repository } = scene;
  teammatePushes(scene, 'held');
  await repository.undo((await repository.fetch()).id);
  const window = await openWindow(box);
  await window.pass(START_DELAY);
  mine.config('remote.origin.url', '../moved.git');
  await window.pass(PERIOD);
  mine.config('remote.origin.url', REMOTE_URL);
}

async function killFetch(scene: Scene): Promise<void> {
  const { box, mine } = scene;
  teammatePushes(scene, 'killed');
  const stop = gate(box);
  mine.hook('reference-transaction', stop.transactionHook('committed'));
  const request = JSON.stringify({ refspecs: ['killed:refs/remotes/origin/killed'] });
  const args = ['--import', 'tsx', join(__dirname, 'engine-process.ts'), mine.path, 'fetch', request];
  const child = box.spawn(process.execPath, args, { cwd: __dirname });
  const { parentPid } = await stop.reached;
  child.kill('SIGKILL');
  await once(child, 'exit');
  stop.open();
  await until(() => !isAlive(parentPid));
  mine.removeHook('reference-transaction');
}

test(`write the fixture of ${version}`, async (t) => {
  const fixture = join(FIXTURES, version);
  assert.ok(!existsSync(fixture), `${fixture} exists. What a release wrote is never written again.`);
  const scene = await stage(t, { refFormat: 'files' });
  const { box, mine, repository, warnings } = scene;
  mine.config('remote.origin.url', REMOTE_URL);

  const steps = [
    pushElsewhere,
    pushAndForce,
    getRefused,
    rewrite,
    stopOnConflicts,
    syncOverIgnoredFile,
    updateStack,
    cleanUp,
    raiseAlarm,
    undoFetchAndAutoFetch,
  ];
  for (const step of steps) await step(scene);
  const history = await repository.history();
  await killFetch(scene);

  assert.deepEqual(warnings, []);
  saveSnapshot(box.root, ['remote.git', 'mine', 'second'], fixture);
  saveJson(box.root, join(fixture, 'history.json'), history);
});
