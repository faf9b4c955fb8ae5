import assert from 'node:assert/strict';
import { after, test, type TestContext } from 'node:test';
import { gate, isAlive, until, type Gate } from '../../support/git';
import { MAIN, publish, stage, verdicts, type Scene } from '../journal/ledger';
import { startWork, workOf } from '../repair/evidence';
import { enforce, filesOnDisk, large, pathsEverIn, repairAndPush } from '../rewrites/support';
import { subjects } from '../sync/support';
import { bundleWindow, type Call } from './window';

const openWindow = bundleWindow({ after });

/** Kills the window when git reaches the gate, lets git end, and gives the history that the next window finds. */
async function killAt({ mine, repository, warnings }: Scene, stop: Gate, ...call: Call) {
  const window = openWindow(mine);
  const ended = window.call(...call).then((reports) => assert.deepEqual(reports, [], 'It never reached the gate.'));
  const { pid, parentPid } = (await Promise.race([stop.reached, ended]))!;
  await window.kill();
  stop.open();
  await until(() => !isAlive(pid) && !isAlive(parentPid) && mine.leftovers().length === 0, 'git to end');
  const history = await repository.history();
  assert.deepEqual(warnings, []);
  mine.fsck();
  return history;
}

/** Holds the transaction that moves a ref. */
function holdMoveOf({ box, mine }: Scene, ref: string, state: 'prepared' | 'committed'): Gate {
  const stop = gate(box);
  mine.hook('reference-transaction', `if grep -q ' ${ref}$' && [ "$1" = ${state} ]; then\n${stop.script}\nfi`);
  return stop;
}

function holdHook(scene: Scene, side: 'mine' | 'remote', name: string, exitCode: number): Gate {
  const stop = gate(scene.box);
  scene[side].hook(name, `rm "$0"\n${stop.script}\nexit ${exitCode}`);
  return stop;
}

const SYNC_STOPS: Record<string, (scene: Scene) => Gate> = {
  'after its fetch': (scene) => holdMoveOf(scene, 'refs/remotes/origin/main', 'committed'),
  'before its rebase': (scene) => holdHook(scene, 'mine', 'pre-rebase', 1),
  'before its push': (scene) => holdHook(scene, 'mine', 'pre-push', 1),
  'after the server took its push': (scene) => holdHook(scene, 'remote', 'post-receive', 0),
};

for (const [when, hold] of Object.entries(SYNC_STOPS)) {
  test(`a Sync killed ${when} keeps my uncommitted work, and the next Sync finishes the job`, async (t) => {
    const scene = await stage(t);
    const { mine, teammate, remote, repository } = scene;
    publish(teammate, 'Theirs');
    mine.commit('Mine', { 'mine.txt': 'mine\n' });
    const work = startWork(mine);

    const history = await killAt(scene, hold(scene), 'sync');

    assert.ok(history.some(({ flow }) => flow === 'sync'));
    assert.deepEqual(workOf(mine), work);
    assert.equal((await repository.sync({ strategy: 'rebase' })).at(-1)?.outcome, 'ok');
    assert.deepEqual([subjects(remote), mine.oid('main')], [['Mine', 'Theirs'], remote.oid('main')]);
    assert.deepEqual(workOf(mine), work);
  });
}

/** The server has refused a large file in the first of two commits, and I have gone on working. */
async function withRefusedVideo(t: TestContext) {
  const scene = await stage(t);
  const { mine, remote, repository } = scene;
  mine.commit('Add the video', { 'video.mp4': large(), 'a.txt': 'a\n' });
  const oldTip = mine.commit('Mine', { 'mine.txt': 'mine\n' });
  enforce(remote, 'size');
  const refused = await repository.push();
  const work = startWork(mine);
  const removeFile: Call = ['repair', refused.id, 'removeFile'];
  return { ...scene, oldTip, refused, removeFile, work, files: filesOnDisk(mine) };
}

test('a rewrite killed before the branch moves changes nothing, and can be run again', async (t) => {
  const scene = await withRefusedVideo(t);
  const { mine, remote, repository } = scene;

  const [update] = await killAt(scene, holdMoveOf(scene, MAIN, 'prepared'), ...scene.removeFile);

  assert.deepEqual(verdicts(update!), { [MAIN]: 'rejected: interrupted' });
  assert.deepEqual([mine.oid('main'), workOf(mine), filesOnDisk(mine)], [scene.oldTip, scene.work, scene.files]);
  await repairAndPush(repository, scene.refused, { remedy: 'removeFile' });
  assert.deepEqual(pathsEverIn(remote, 'main'), ['README.md', 'a.txt', 'mine.txt']);
});

const REWRITE_STOPS: Record<string, (scene: Scene) => Gate> = {
  'once the branch has moved': (scene) => holdMoveOf(scene, MAIN, 'committed'),
  'before its push': (scene) => holdHook(scene, 'mine', 'pre-push', 1),
};

for (const [when, hold] of Object.entries(REWRITE_STOPS)) {
  test(`a rewrite killed ${when} keeps every file, and can be undone`, async (t) => {
    const scene = await withRefusedVideo(t);
    const { mine, repository } = scene;

    const history = await killAt(scene, hold(scene), ...scene.removeFile);

    assert.deepEqual(pathsEverIn(mine, 'main'), ['README.md', 'a.txt', 'mine.txt']);
    assert.deepEqual(filesOnDisk(mine), scene.files);
    const update = history.find(({ operation }) => operation === 'update')!;
    assert.equal((await repository.undo(update.id)).outcome, 'ok');
    assert.deepEqual([mine.oid('main'), workOf(mine), filesOnDisk(mine)], [scene.oldTip, scene.work, scene.files]);
  });
}
