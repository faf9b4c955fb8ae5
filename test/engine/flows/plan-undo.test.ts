import assert from 'node:assert/strict';
import { test, type TestContext } from 'node:test';
import { sandbox } from '../../support/git';
import { MAIN, open, publish, steps, teammatePushes, TOPIC } from '../sync/support';

/** A Sync All that has pushed `main` and `topic`, rebased `main` and fast-forwarded `other`. */
async function synced(t: TestContext) {
  const box = sandbox(t);
  const { mine, remote } = box;
  mine.git('branch', '--track', 'other', 'origin/main');
  publish(mine, 'topic');
  mine.commit('More');
  mine.git('switch', '--quiet', 'main');
  teammatePushes(box);
  mine.commit('Mine');
  const state = () => [mine.refs(), remote.refs()];
  const start = state();
  const repository = await open(mine);
  const reports = await repository.sync({ all: true, branches: [MAIN, TOPIC], strategy: 'rebase' });
  assert.deepEqual(steps(reports), ['fetch ok', 'update ok', 'push ok', 'push ok', 'update ok']);
  const undo = (ask: () => string | undefined) => repository.undoFlow(reports[0]!.id, { ask: async () => ask() });
  return { box, mine, remote, state, start, undo };
}

test('a no to any question of an undo moves nothing, and a yes to all restores the start', async (t) => {
  const { state, start, undo } = await synced(t);
  const before = state();

  for (const answers of [[], ['proceed']]) {
    assert.deepEqual(steps(await undo(() => answers.shift())), ['undo cancelled']);
    assert.deepEqual(state(), before);
  }
  assert.equal((await undo(() => 'proceed')).at(-1)!.outcome, 'ok');
  assert.deepEqual(state(), start);
});

test('a commit of mine, made before an undo or while it asks, keeps it from moving anything', async (t) => {
  const { mine, state, undo } = await synced(t);
  let before: unknown;
  const commitAndAgree = () => (mine.commit('Since'), (before = state()), 'proceed');

  assert.deepEqual([steps(await undo(commitAndAgree)), state()], [['undo failed ref-moved'], before]);
  assert.deepEqual([steps(await undo(() => assert.fail('asked'))), state()], [['undo failed ref-moved'], before]);
});

test("a teammate's push to one of the branches keeps an undo from moving any", async (t) => {
  const { box, state, undo } = await synced(t);
  box.teammate.git('pull', '--quiet', '--ff-only');
  teammatePushes(box, 'On top');
  const before = state();

  assert.deepEqual([steps(await undo(() => 'proceed')), state()], [['undo failed stale-lease'], before]);
});

test('if the server refuses the undo of one push, the other is sent again', async (t) => {
  const { remote, state, start, undo } = await synced(t);
  remote.hook('update', `test "$1" != ${MAIN}`);
  const before = state();

  assert.deepEqual([steps(await undo(() => 'proceed')).at(-1), state()], ['undo failed hook-declined', before]);
  remote.removeHook('update');
  await undo(() => 'proceed');
  assert.deepEqual(state(), start);
});

test('a fetch that has been overtaken does not fail the undo of its Sync', async (t) => {
  const box = sandbox(t);
  const { mine } = box;
  const repository = await open(mine);
  const start = mine.oid('main');
  teammatePushes(box);
  const reports = await repository.sync();
  const later = teammatePushes(box, 'Later');
  await repository.fetch();

  assert.deepEqual(steps(await repository.undoAll(reports)), ['undo ok', 'undo ok']);
  assert.deepEqual([mine.oid('main'), mine.oid('origin/main')], [start, later]);
  assert.deepEqual(steps(await repository.undoAll(reports)), ['undo failed cannot-undo']);
});

test('the undo of a Sync that is stopped on a conflict is refused, and says why', async (t) => {
  const box = sandbox(t);
  const { mine } = box;
  const repository = await open(mine);
  teammatePushes(box, 'Theirs', { 'README.md': 'theirs\n' });
  mine.commit('Mine', { 'README.md': 'mine\n' });
  const reports = await repository.sync({ strategy: 'rebase', ask: async () => 'proceed' });
  const before = mine.refs();

  const refusals = [...(await repository.undoAll(reports)), await repository.undo(reports[1]!.id)];

  assert.deepEqual(steps(refusals), Array(2).fill('undo failed operation-in-progress'));
  assert.match(refusals[0]!.problem!.message, /main is stopped on a conflict/);
  assert.deepEqual([mine.refs(), mine.git('status', '--porcelain')], [before, 'UU README.md']);
});

test('the undo of a Sync can be undone, and a cancel after its first step does not leave it half done', async (t) => {
  const box = sandbox(t);
  const { mine, remote } = box;
  publish(mine, 'topic');
  mine.commit('More');
  mine.git('switch', '--quiet', 'main');
  teammatePushes(box);
  mine.commit('Mine');
  const state = () => [mine.refs('refs/heads'), remote.refs()];
  const [start, repository, cancel] = [state(), await open(mine), new AbortController()];
  const reports = await repository.sync({ branches: [MAIN, TOPIC], strategy: 'rebase' });
  const end = state();
  repository.onDidReport(({ operation, request }) => operation === 'undo' && !request.dryRun && cancel.abort());

  const undone = await repository.undoFlow(reports[0]!.id, { ask: async () => 'proceed', signal: cancel.signal });
  assert.deepEqual([cancel.signal.aborted, state()], [true, start]);

  assert.deepEqual([(await repository.undoAll(undone)).at(-1)?.outcome, state()], ['ok', end]);
});
