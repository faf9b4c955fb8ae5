import assert from 'node:assert/strict';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { test } from 'node:test';
import { applyFlow } from '../../../src/engine/flows/run-steps';
import { sandbox } from '../../support/git';
import { answering, squashOnServer, steps, teammatePushes } from '../sync/support';
import { assertStack, bothSides, expireReflogs, heads, openWithBases, scene, stackIn, WHOLE } from './support';

const { b, c } = WHOLE;
const DONE = ['fetch ok', 'update ok', 'push ok'];

test('one question and one atomic push update a stack, and one undo takes back both sides', async (t) => {
  const { box, mine, remote, repository, update } = await scene(t);
  mine.git('branch', 'spare', 'b');
  mine.git('notes', 'add', '--message=Kept', 'a');
  mine.config('notes.rewriteRef', 'refs/notes/commits');
  mine.write({ 'README.md': 'not committed\n', 'untracked.txt': 'new\n' });
  teammatePushes(box);
  const before = bothSides(box);

  assert.deepEqual(steps((await update({}, { force: undefined })).reports), ['fetch ok', 'update cancelled']);
  assert.deepEqual(bothSides(box), before);

  repository.commands.length = 0;
  const { reports, questions, kinds } = await update({ branches: [heads('b')] });
  assert.deepEqual([steps(reports), kinds, questions[0]?.lost], [DONE, ['force'], []]);
  assert.deepEqual(
    questions[0]?.stack?.branches.map(({ base, commits, fate, push }) => `${base} ${commits} ${fate} ${push}`),
    ['refs/remotes/origin/main', heads('a'), heads('b')].map((base) => `${base} 2 moves replaces`),
  );
  assert.deepEqual(
    repository.commands.filter(([name]) => name === 'push').map((args) => args.includes('--atomic')),
    [true],
  );
  assert.deepEqual(new Set(reports.slice(1).flatMap(({ refs }) => refs.map(({ lost }) => lost))), new Set([0]));
  assertStack(mine, 'origin/main', WHOLE);
  assertStack(remote, 'main', WHOLE);
  assert.deepEqual([mine.oid('spare'), mine.git('notes', 'show', 'a')], [before[0]![heads('spare')], 'Kept']);
  assert.equal(mine.git('status', '--porcelain'), ' M README.md\n?? untracked.txt');

  const again = await update();
  assert.deepEqual([steps(again.reports), again.kinds], [['fetch ok'], []]);

  await repository.undoAll(reports);
  assert.deepEqual(bothSides(box), before);
  assert.deepEqual((await update()).kinds, ['force']);
  assertStack(remote, 'main', WHOLE);
});

for (const parent of ['kept', 'cleaned up', 'deleted in a terminal'])
  test(`after the bottom is squashed and ${parent}, only each branch's own commits are replayed`, async (t) => {
    const { box, mine, remote, repository, update } = await scene(t);
    teammatePushes(box);
    squashOnServer(box, 'a');
    await repository.fetch();
    if (parent === 'cleaned up') await repository.cleanUp({ ask: async () => 'proceed' });
    if (parent === 'deleted in a terminal') mine.git('branch', '--delete', '--force', 'a');

    const { reports, kinds, questions } = await update();

    assert.deepEqual([steps(reports), kinds, questions[0]?.lost], [DONE, ['force'], []]);
    assertStack(remote, 'main', { b, c });
    assert.equal(remote.refs()[heads('a')], undefined);
  });

test('an amended parent, and a teammate’s commit in the middle, reach the branches above', async (t) => {
  const { mine, remote, teammate, update } = await scene(t);
  teammate.git('fetch', '--quiet');
  teammate.git('switch', '--quiet', 'b');
  teammate.commit('Suggestion');
  teammate.git('push', '--quiet');
  mine.git('switch', '--quiet', 'a');
  mine.amend('a2 again', { 'a.txt': 'better\n' });
  mine.git('switch', '--quiet', 'b');
  mine.commit('b3');

  const { kinds, questions } = await update();

  assert.deepEqual([kinds, questions[0]?.lost], [['force'], []]);
  assertStack(remote, 'main', { a: ['a1', 'a2 again'], b: [...b, 'Suggestion', 'b3'], c });
  assert.deepEqual(mine.refs('refs/heads'), remote.refs('refs/heads'));
});

for (const withBase of [true, false])
  test(`what the server restacked is followed without a question, by ${withBase ? 'Update from Base' : 'Sync'}`, async (t) => {
    const { box, mine, remote, teammate, repository } = await scene(t);
    teammate.git('fetch', '--quiet');
    squashOnServer(box, 'a');
    teammate.git('rebase', '--quiet', '--onto', 'main', mine.oid('a'), mine.oid('c'));
    teammate.git('push', '--quiet', '--force', 'origin', 'HEAD:c', 'HEAD~2:b');
    mine.commit('c3');

    const { ask, kinds } = answering();
    const branches = ['b', 'c'].map(heads);
    const reports = await repository.sync({ withBase, branches, strategy: 'rebase', ask });

    assert.deepEqual([reports.at(-1)?.outcome, kinds()], ['ok', []]);
    assertStack(remote, 'main', { b, c: [...c, 'c3'] });
    assertStack(mine, 'origin/main', { b, c: [...c, 'c3'] });
  });

test('merging forces nothing, and meets no conflict with the squash of a parent', async (t) => {
  const { box, mine, remote, update } = await scene(t);
  teammatePushes(box, 'Theirs', { 'theirs.txt': 'theirs\n' });
  squashOnServer(box, 'a');
  mine.config('pull.rebase', 'false');

  const { reports, kinds } = await update();

  assert.deepEqual([steps(reports), kinds], [DONE, []]);
  assert.deepEqual(
    reports[2]?.refs.map(({ status }) => status),
    ['fast-forward', 'fast-forward'],
  );
  assert.deepEqual([remote.git('rev-list', 'b..main'), remote.git('rev-list', 'c..b')], ['', '']);
  assert.equal(remote.git('diff', '--name-only', 'main', 'b'), 'b.txt\nshared.txt');
  assert.equal(remote.git('show', 'c:shared.txt'), 'c');
  assert.deepEqual(steps((await update()).reports), ['fetch ok']);

  // Back to rebasing: the merges go, and the commits that they had brought in stay out.
  teammatePushes(box);
  await update({ strategy: 'rebase' }, { rewrite: 'proceed' });
  assertStack(remote, 'main', { b, c });
});

test('if the server refuses one branch none moves there, and the rows name it', async (t) => {
  const { box, remote, update } = await scene(t);
  teammatePushes(box);
  remote.hook('update', 'test "$1" != refs/heads/b');
  const before = remote.refs();

  const { reports } = await update();

  assert.deepEqual(
    reports.at(-1)?.refs.map(({ ref, blockedBy }) => [ref, blockedBy]),
    ['a', 'b', 'c'].map((name) => [heads(name), name === 'b' ? undefined : [heads('b')]]),
  );
  assert.deepEqual(remote.refs(), before);
  remote.removeHook('update');
  assert.deepEqual(steps((await update()).reports), ['fetch ok', 'push ok']);
  assertStack(remote, 'main', WHOLE);
});

test('a push to a parent, or a commit of mine, while the question is open stops the update', async (t) => {
  const { mine, remote, teammate, repository } = await scene(t);
  mine.git('switch', '--quiet', 'b');
  mine.amend('b2 again');
  teammate.git('fetch', '--quiet');
  teammate.git('switch', '--quiet', 'a');
  const meanwhile = (work: () => unknown) =>
    repository.sync({ withBase: true, ask: async () => (work(), 'proceed') }).then(steps);
  const before = remote.refs(heads('b'), heads('c'));

  const late = mine.git('commit-tree', '-p', 'c', '-m', 'c3', 'c^{tree}');
  assert.deepEqual(await meanwhile(() => mine.git('branch', '--force', 'c', late)), [
    'fetch ok',
    'update failed ref-moved',
  ]);
  assert.equal(mine.oid('c'), late);
  teammate.commit('Late');
  assert.equal((await meanwhile(() => teammate.git('push', '--quiet'))).at(-1), 'push failed stale-lease');
  assert.deepEqual(remote.refs(heads('b'), heads('c')), before);
});

test('without atomic pushes it asks again, and then sends parents first', async (t) => {
  const { box, remote, repository, update } = await scene(t);
  teammatePushes(box);
  remote.config('receive.advertiseAtomic', 'false');

  const { reports, questions } = await update();

  assert.deepEqual(
    questions.map(({ stack }) => stack?.isOneByOne),
    [undefined, true],
  );
  assert.deepEqual(
    reports.slice(-3).map(({ refs }) => refs.map(({ ref }) => ref)),
    ['a', 'b', 'c'].map((name) => [heads(name)]),
  );
  assertStack(remote, 'main', WHOLE);
  await repository.history();
  assert.deepEqual(await repository.engine.journal.listOpen(), []);
});

test('a reordered stack warns that a forge would take a pull request for merged', async (t) => {
  const box = sandbox(t);
  const { mine } = box;
  for (const name of ['a', 'b']) {
    mine.git('switch', '--quiet', '--create', name);
    mine.commit(name);
  }
  mine.git('push', '--quiet', '--set-upstream', 'origin', 'a', 'b');
  mine.git('rebase', '--quiet', '--onto', 'main', 'a', 'b');
  mine.git('rebase', '--quiet', 'b', 'a');

  const { questions } = await (await openWithBases(mine)).update();

  assert.deepEqual(questions[0]?.stack?.takenForMerged, [{ ref: heads('b'), into: heads('a') }]);
});

for (const strategy of ['rebase', 'merge'] as const)
  test(`a conflict in the middle of a ${strategy} stops there, and goes on in another window`, async (t) => {
    const { box, mine, remote, update } = await scene(t);
    teammatePushes(box, 'Theirs', { 'b.txt': 'theirs\n' });
    const before = bothSides(box);
    assert.deepEqual((await update({ strategy })).kinds, ['conflict']);
    assert.deepEqual(bothSides(box), before);

    const { reports, kinds } = await update({ strategy }, { conflict: 'proceed' });
    const stop = reports.at(-1)!;
    const { worktree } = stop.refs[0]!.stopped!;
    assert.deepEqual([kinds, stop.refs[0]?.ref, remote.refs('refs/heads')], [['conflict'], heads('b'), before[1]]);
    mine.git('-C', worktree, 'checkout', before[0]![heads('b')]!, '--', 'b.txt');

    const { repository } = await openWithBases(mine);
    const rest = await repository.repair(stop.id, { remedy: 'continueUpdate', ask: async () => 'proceed' });
    assert.equal(steps(rest).at(-1), 'push ok');
    if (strategy === 'rebase') assertStack(remote, 'main', WHOLE);
    assert.deepEqual([remote.git('rev-list', 'c..main'), remote.git('show', 'c:b.txt')], ['', 'b']);

    await repository.undoAll(reports);
    assert.deepEqual(bothSides(box), before);
  });

test('uncommitted changes that clash wait for the user, and Continue then pushes', async (t) => {
  const { box, mine, remote, repository, update } = await scene(t);
  teammatePushes(box, 'Theirs', { 'README.md': 'theirs\n' });
  mine.write({ 'README.md': 'mine\n' });
  const before = bothSides(box);
  assert.deepEqual([(await update()).kinds, bothSides(box)], [['force', 'conflict'], before]);

  const { reports } = await update({}, { conflict: 'proceed' });
  assertStack(mine, 'origin/main', WHOLE);
  assert.deepEqual(bothSides(box)[1], before[1]);
  mine.write({ 'README.md': 'both\n' });
  mine.git('add', 'README.md');
  await repository.repair(reports.at(-1)!.id, { remedy: 'continueUpdate', ask: async () => 'proceed' });

  assertStack(remote, 'main', WHOLE);
  assert.equal(readFileSync(join(mine.path, 'README.md'), 'utf8'), 'both\n');
});

test('a preview moves nothing, and Apply runs it', async (t) => {
  const { box, mine, remote, repository, update } = await scene(t);
  teammatePushes(box);
  const before = [mine.refs(), remote.refs()];

  const { reports, kinds } = await update({ dryRun: true });

  assert.deepEqual([steps(reports), kinds, [mine.refs(), remote.refs()]], [DONE, [], before]);
  for (const { refs } of reports.slice(1))
    assert.deepEqual(
      refs.map(({ status, newOid }) => [status, newOid]),
      Array(3).fill(['forced', undefined]),
    );
  await applyFlow(repository.engine, reports, { ask: async () => 'proceed' });
  assertStack(remote, 'main', WHOLE);
});

test('Retry after a failed fetch runs the whole update', async (t) => {
  const { box, mine, remote, repository, update } = await scene(t);
  teammatePushes(box);
  mine.config('remote.origin.url', `${remote.path}-moved`);
  const { reports } = await update();
  assert.equal(reports.length, 1);
  mine.config('remote.origin.url', remote.path);

  await repository.repair(reports[0]!.id, { remedy: 'retry', ask: async () => 'proceed' });

  assertStack(remote, 'main', WHOLE);
});

test('a stack that is not published asks nothing, and stays unpublished', async (t) => {
  const { box, mine, remote, update } = await scene(t, { publish: false });
  const elsewhere = mine.worktree('elsewhere', 'b');
  teammatePushes(box, 'Theirs', { 'theirs.txt': 'theirs\n' });

  const { reports, kinds } = await update();

  assert.deepEqual([steps(reports), kinds, Object.keys(remote.refs())], [DONE.slice(0, 2), [], [heads('main')]]);
  assertStack(mine, 'origin/main', WHOLE);
  assert.equal(readFileSync(join(elsewhere.path, 'theirs.txt'), 'utf8'), 'theirs\n');
});

test('where the evidence is gone it asks for the base, once', async (t) => {
  const { box, mine, update } = await scene(t, { publish: false });
  expireReflogs(mine);
  teammatePushes(box);
  const asked: string[][] = [];

  await update({ ask: async ({ ref, choices }) => (asked.push([ref, ...choices]), choices[0]) });

  const main = 'refs/remotes/origin/main';
  assert.deepEqual(asked, [
    [heads('b'), heads('a'), main],
    [heads('c'), heads('b'), heads('a'), main],
  ]);
  assertStack(mine, 'origin/main', WHOLE);
  expireReflogs(mine);
  teammatePushes(box);
  assert.deepEqual((await update()).kinds, []);
  assertStack(mine, 'origin/main', WHOLE);
});

test('a commit that a parent was reset away from stays or goes as the user says', async (t) => {
  for (const [answer, strategy] of [
    ['keep', 'rebase'],
    ['drop', 'rebase'],
    ['drop', 'merge'],
  ] as const) {
    const { mine, remote, update } = await scene(t);
    mine.git('branch', '--force', 'a', 'a~');

    const { questions } = await update({ strategy }, { 'removed-there': answer });

    assert.deepEqual(
      questions[0]?.commits.map(({ subject }) => subject),
      ['a2'],
    );
    assertStack(remote, 'main', { a: ['a1'], b: answer === 'keep' ? ['a2', ...b] : b, c });
    assert.deepEqual((await update()).kinds, []);
  }
});

test('in a fork, main and a stack follow upstream, and only the fork is pushed to', async (t) => {
  const box = sandbox(t);
  const { mine, remote, teammate } = box;
  const project = box.clone('project.git', '--bare');
  mine.git('remote', 'add', 'upstream', project.path);
  stackIn(mine);
  teammate.commit('Theirs');
  teammate.git('push', '--quiet', project.path, 'main');
  const { update, bases } = await openWithBases(mine);
  const before = project.refs();

  const level = await update({ branches: [heads('main')] });
  assert.deepEqual([level.kinds, remote.oid('main'), mine.oid('main')], [[], project.oid('main'), project.oid('main')]);
  assert.deepEqual(await bases(), { main: 'upstream/main 0', a: 'upstream/main 1', b: 'a 0', c: 'b 0' });

  await update();
  assertStack(remote, 'main', WHOLE);
  assert.deepEqual(project.refs(), before);
});

test('a pre-rebase hook can refuse, and ff-only replays nothing', async (t) => {
  const { box, mine, update } = await scene(t);
  teammatePushes(box);
  const before = bothSides(box);

  assert.equal(steps((await update({ strategy: 'ff-only' })).reports).at(-1), 'update failed non-fast-forward');
  mine.hook('pre-rebase', 'test "$2" != b');
  assert.equal(steps((await update()).reports).at(-1), 'update failed hook-declined');
  assert.deepEqual(bothSides(box), before);
});
