import assert from 'node:assert/strict';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { test } from 'node:test';
import { sandbox } from '../../support/git';
import { answering, MAIN, open, publish, squashOnServer, steps, subjects, teammatePushes, TOPIC } from './support';

test('a branch that is behind is fast-forwarded, one that is ahead is pushed, and nothing is asked', async (t) => {
  const box = sandbox(t);
  const { mine, remote } = box;
  const repository = await open(mine);
  const theirs = teammatePushes(box);

  assert.deepEqual(steps(await repository.sync()), ['fetch ok', 'update ok']);
  assert.equal(mine.oid('main'), theirs);

  const own = mine.commit('Mine');
  assert.deepEqual(steps(await repository.sync({ push: false })), ['fetch ok']);
  assert.equal(remote.oid('main'), theirs);
  assert.deepEqual(steps(await repository.sync()), ['fetch ok', 'push ok']);
  assert.equal(remote.oid('main'), own);
  assert.deepEqual(steps(await repository.sync()), ['fetch ok']);
});

test('a diverged branch asks for its strategy, is one flow, and can be previewed, undone and synced again', async (t) => {
  const box = sandbox(t);
  const { mine, remote } = box;
  const repository = await open(mine);
  teammatePushes(box);
  mine.commit('Mine');
  mine.write({ 'README.md': 'Not committed\n' });
  const state = () => [mine.refs(), remote.refs(), mine.git('status', '--porcelain')];
  const start = state();
  const { ask, kinds } = answering({ strategy: 'rebase' });

  const preview = await repository.sync({ ask, dryRun: true });
  assert.deepEqual(steps(preview), ['fetch ok', 'update ok', 'push ok']);
  assert.deepEqual([state(), await repository.history()], [start, []]);

  const reports = await repository.sync({ ask });
  assert.deepEqual(steps(reports), ['fetch ok', 'update ok', 'push ok']);
  assert.deepEqual(kinds(), ['strategy', 'strategy']);
  assert.deepEqual(
    reports.map(({ flow, partOf }) => [flow, partOf]),
    [undefined, reports[0]!.id, reports[0]!.id].map((partOf) => ['sync', partOf]),
  );
  assert.deepEqual([subjects(remote), mine.oid('main')], [['Mine', 'Theirs'], remote.oid('main')]);

  await repository.undoAll(reports);
  assert.deepEqual(state(), start);

  assert.deepEqual(steps(await repository.sync({ strategy: 'rebase' })), ['fetch ok', 'update ok', 'push ok']);
  assert.deepEqual(subjects(remote), ['Mine', 'Theirs']);
});

test("the strategy is the request's, else git's configuration, and without an answer nothing moves", async (t) => {
  const box = sandbox(t);
  const { mine } = box;
  const repository = await open(mine);
  teammatePushes(box);
  const own = mine.commit('Mine');
  const action = async (strategy?: 'merge') =>
    (await repository.sync({ dryRun: true, push: false, strategy })).at(-1)?.request.action;

  assert.deepEqual(steps(await repository.sync()), ['fetch ok', 'update cancelled']);
  mine.config('pull.ff', 'true');
  assert.equal(await action(), 'merge');
  mine.config('pull.rebase', 'merges');
  assert.deepEqual([await action(), await action('merge')], ['rebase', 'merge']);
  mine.config('branch.main.rebase', 'false');
  assert.equal(await action(), 'merge');
  mine.config('pull.ff', 'only');
  assert.deepEqual(steps(await repository.sync()), ['fetch ok', 'update failed non-fast-forward']);
  assert.equal(mine.oid('main'), own);
});

test('what I amended or reset away is never pulled back, and is forced only with my consent', async (t) => {
  const { mine, remote } = sandbox(t);
  const repository = await open(mine);
  mine.config('pull.rebase', 'true');
  const pushed = mine.commit('First try');
  mine.git('push');
  const amended = mine.amend('Second try', { 'fix.txt': 'fixed\n' });
  assert.equal((await repository.standing()).relation, 'rewritten-here');

  assert.deepEqual(steps(await repository.sync({ push: false })), ['fetch ok']);
  assert.deepEqual(steps(await repository.sync()), ['fetch ok', 'push cancelled']);
  assert.deepEqual([mine.oid('main'), remote.oid('main')], [amended, pushed]);

  const { ask, questions } = answering({ force: 'proceed' });
  assert.deepEqual(steps(await repository.sync({ ask })), ['fetch ok', 'push ok']);
  assert.deepEqual(
    questions.map(({ commits }) => commits.map(({ oid }) => oid)),
    [[pushed]],
  );
  assert.equal(remote.oid('main'), amended);

  mine.git('reset', '--hard', 'HEAD~');
  assert.equal((await repository.standing()).relation, 'rewritten-here');
  await repository.sync({ ask });
  assert.deepEqual([subjects(mine), subjects(remote)], [[], []]);
});

test('going back to a commit that I forced away myself is a rewrite here, until someone else has moved the branch', async (t) => {
  const { mine, remote, teammate } = sandbox(t);
  const repository = await open(mine);
  const first = mine.commit('First try');
  mine.git('push');
  for (const subject of ['Second try', 'Third try']) {
    mine.amend(subject, { 'notes.txt': subject });
    mine.git('push', '--force');
  }
  mine.git('reset', '--hard', first);
  assert.equal((await repository.standing()).relation, 'rewritten-here');
  const { ask, kinds } = answering({ force: 'proceed' });
  await repository.sync({ ask });
  assert.deepEqual([kinds(), remote.oid('main')], [['force'], first]);

  teammate.git('push', '--force', 'origin', 'main');
  mine.git('fetch');
  mine.git('reset', '--hard', 'origin/main');
  mine.commit('Later');
  mine.git('push');
  mine.git('reset', '--hard', first);
  assert.equal((await repository.standing()).relation, 'rewritten-there');
});

for (const [answer, expected] of [
  ['drop', ['Unpushed']],
  ['keep', ['Unpushed', 'Pushed']],
] as const) {
  test(`my commit that a teammate forced away is asked about: ${answer}`, async (t) => {
    const { mine, remote, teammate } = sandbox(t);
    const repository = await open(mine);
    mine.config('pull.rebase', 'true');
    const pushed = mine.commit('Pushed');
    mine.git('push');
    const own = mine.commit('Unpushed');
    teammate.git('push', '--force', 'origin', 'main');

    assert.deepEqual(steps(await repository.sync()), ['fetch ok', 'update cancelled']);
    assert.deepEqual([mine.oid('main'), subjects(remote)], [own, []]);
    assert.equal((await repository.standing()).relation, 'rewritten-there');

    const { ask, questions } = answering({ 'removed-there': answer });
    assert.equal((await repository.sync({ ask })).at(-1)?.outcome, 'ok');
    assert.deepEqual(
      questions.map(({ commits }) => commits.map(({ oid }) => oid)),
      [[pushed]],
    );
    assert.deepEqual([subjects(mine), subjects(remote)], [expected, expected]);
  });
}

test('a conflict is asked about before anything moves, and stops the flow before its push', async (t) => {
  const box = sandbox(t);
  const { mine, remote } = box;
  const repository = await open(mine);
  const theirs = teammatePushes(box, 'Theirs', { 'README.md': 'theirs\n' });
  const own = mine.commit('Mine', { 'README.md': 'mine\n' });

  assert.notEqual((await repository.sync({ strategy: 'merge' })).at(-1)?.outcome, 'ok');
  assert.deepEqual([mine.oid('HEAD'), mine.git('status', '--porcelain')], [own, '']);
  assert.deepEqual((await repository.standing()).conflicts, ['README.md']);

  const stopped = await repository.sync({ strategy: 'rebase', ask: answering({ conflict: 'proceed' }).ask });
  assert.deepEqual(steps(stopped), ['fetch ok', 'update failed conflict']);
  assert.deepEqual(steps(await repository.sync()), ['update failed operation-in-progress']);
  assert.deepEqual([mine.git('status', '--porcelain'), remote.oid('main')], ['UU README.md', theirs]);
});

test('a detached HEAD, a merge under way, no upstream, no such branch and no network each say so', async (t) => {
  const { mine, remote } = sandbox(t);
  const repository = await open(mine);
  mine.git('switch', '--create', 'topic');
  mine.commit('On the topic');
  const before = [mine.refs(), remote.refs()];

  assert.deepEqual(steps(await repository.sync()), ['update failed no-upstream']);
  mine.git('switch', '--detach');
  assert.deepEqual(steps(await repository.sync()), ['update failed detached-head']);
  assert.deepEqual(steps(await repository.sync({ branches: ['main'] })), ['update failed no-such-ref']);
  mine.git('switch', 'main');
  mine.git('merge', '--no-ff', '--no-commit', 'topic');
  assert.deepEqual(steps(await repository.sync()), ['update failed operation-in-progress']);
  mine.git('merge', '--abort');
  mine.config('remote.origin.url', `${remote.path}-moved`);
  assert.deepEqual(steps(await repository.sync()), ['fetch failed no-such-repository']);
  assert.deepEqual(steps(await repository.sync({ signal: AbortSignal.abort() })), ['update cancelled']);
  assert.deepEqual([mine.refs(), remote.refs()], before);
});

test('a server that moves between the fetch and the push loses nothing, and gets nothing back', async (t) => {
  const box = sandbox(t);
  const { mine, remote, teammate } = box;
  const repository = await open(mine);
  const pushed = publish(mine, 'topic');
  mine.commit('More');
  const theirs = teammate.commit('Theirs');
  teammate.git('push', 'origin', 'HEAD:refs/heads/elsewhere');
  const syncWhile = async (...change: string[]) => {
    remote.git('update-ref', TOPIC, pushed);
    const listener = repository.onDidReport(({ operation }) => operation === 'fetch' && remote.git(...change));
    const reports = await repository.sync();
    listener.dispose();
    return [steps(reports).at(-1), remote.refs()[TOPIC]];
  };

  assert.deepEqual(await syncWhile('update-ref', TOPIC, theirs), ['push failed fetch-first', theirs]);
  const older = mine.oid(`${pushed}~`);
  assert.deepEqual(await syncWhile('update-ref', TOPIC, older), ['push failed stale-lease', older]);
  assert.deepEqual(await syncWhile('update-ref', '-d', TOPIC), ['push failed stale-lease', undefined]);
});

test('a branch that has landed or is gone is never pushed back, and only a landed one is offered for deletion', async (t) => {
  const box = sandbox(t);
  const { mine, remote } = box;
  const repository = await open(mine);
  publish(mine, 'abandoned');
  publish(mine, 'topic');
  squashOnServer(box, 'topic');
  remote.git('branch', '--delete', '--force', 'abandoned');
  const { ask, kinds } = answering({ delete: 'proceed' });

  for (const ref of [TOPIC, 'refs/heads/abandoned']) {
    const reports = await repository.sync({ ask, branches: [ref] });
    assert.deepEqual(steps(reports), ['fetch ok', 'update failed upstream-gone']);
  }
  assert.deepEqual(kinds(), []);

  mine.git('switch', 'main');
  assert.deepEqual(steps(await repository.sync({ ask, branches: [TOPIC] })), ['fetch ok', 'update ok']);
  assert.deepEqual(Object.keys(mine.refs('refs/heads')), ['refs/heads/abandoned', MAIN]);
  assert.deepEqual(Object.keys(remote.refs()), [MAIN]);
});

test('Sync All moves each branch with its worktree, pushes only the current one, and goes past one that cannot move', async (t) => {
  const box = sandbox(t);
  const { mine, remote } = box;
  const names = ['blocked', 'diverged', 'elsewhere', 'plain', 'reset', 'unpushed'];
  remote.setRefs(names.map((name) => `refs/heads/${name}`));
  const theirs = teammatePushes(box, 'Theirs', { 'new.txt': 'theirs\n' });
  mine.git('fetch');
  for (const name of names) mine.git('branch', '--track', name, `origin/${name}`);
  const [blocked, elsewhere] = ['blocked', 'elsewhere'].map((name) => mine.worktree(name, name));
  blocked!.write({ 'new.txt': 'not tracked\n' });
  mine.commit('Mine');
  for (const name of ['diverged', 'unpushed']) mine.git('branch', '--force', '--no-track', name, 'main');
  for (const oid of [theirs, `${theirs}~`]) mine.git('branch', '--force', '--no-track', 'reset', oid);
  remote.setRefs(names.slice(0, -1).map((name) => `refs/heads/${name}`));
  const [here, there] = [mine.refs('refs/heads'), remote.refs()];

  const reports = await (await open(mine)).sync({ all: true, strategy: 'rebase' });

  assert.deepEqual(steps(reports), ['fetch ok', 'update ok', 'push ok', 'update partial files-in-the-way']);
  const main = { [MAIN]: mine.oid('main') };
  assert.deepEqual(mine.refs('refs/heads'), {
    ...here,
    ...main,
    'refs/heads/elsewhere': theirs,
    'refs/heads/plain': theirs,
    'refs/heads/reset': theirs,
  });
  assert.deepEqual(remote.refs(), { ...there, ...main });
  assert.equal(elsewhere!.git('status', '--porcelain'), '');
  assert.equal(readFileSync(join(blocked!.path, 'new.txt'), 'utf8'), 'not tracked\n');
});

test('Sync All takes the other branches to what it has just pushed', async (t) => {
  const { mine } = sandbox(t);
  mine.git('branch', '--track', 'next', 'origin/main');
  const own = mine.commit('Mine');

  await (await open(mine)).sync({ all: true });

  assert.equal(mine.oid('next'), own);
});

test('when the current branch fails, Sync All moves the others and still ends as a failure', async (t) => {
  const box = sandbox(t);
  const { mine } = box;
  mine.git('switch', '--detach');
  const theirs = teammatePushes(box);

  const reports = await (await open(mine)).sync({ all: true });

  assert.deepEqual(steps(reports), ['fetch ok', 'update ok', 'update failed detached-head']);
  assert.equal(mine.oid('main'), theirs);
});
