import assert from 'node:assert/strict';
import { test, type TestContext } from 'node:test';
import { gitAtLeast, sandbox } from '../../support/git';
import { answering, MAIN, open, squashOnServer, steps, subjects, teammatePushes, TOPIC } from './support';

/** `topic` follows origin/main, and is pushed to my fork. */
async function forked(t: TestContext) {
  const box = sandbox(t);
  const { mine, teammate } = box;
  const fork = box.clone('fork.git', '--bare');
  for (const clone of [mine, teammate]) clone.git('remote', 'add', 'fork', fork.path);
  mine.config('remote.pushDefault', 'fork');
  mine.config('pull.rebase', 'true');
  mine.git('switch', '--create', 'topic', '--track', 'origin/main');
  mine.commit('Mine');
  const repository = await open(mine);
  assert.deepEqual(steps(await repository.sync()), ['fetch ok', 'fetch ok', 'push ok']);
  assert.deepEqual(fork.refs(), mine.refs('refs/heads'));
  return { box, mine, fork, repository };
}

test('a fork is forced after a rebase, and that is asked before the branch moves', async (t) => {
  const { box, mine, fork, repository } = await forked(t);
  const before = mine.oid('topic');
  const theirs = teammatePushes(box);

  assert.equal((await repository.sync()).at(-1)?.outcome, 'cancelled');
  assert.deepEqual([mine.oid('topic'), fork.oid('topic')], [before, before]);

  const { ask, kinds } = answering({ force: 'proceed' });
  assert.deepEqual(steps(await repository.sync({ ask })), ['fetch ok', 'fetch ok', 'update ok', 'push ok']);
  assert.deepEqual([kinds(), subjects(fork, 'topic')], [['force'], ['Mine', 'Theirs']]);
  assert.deepEqual(box.remote.refs(), { [MAIN]: theirs });
  assert.deepEqual(steps(await repository.sync()), ['fetch ok', 'fetch ok']);
});

test("a maintainer's commit on the fork is never forced away, and one that they removed does not go back unasked", async (t) => {
  const { box, mine, fork, repository } = await forked(t);
  const { teammate } = box;
  teammate.git('pull', '--ff-only', 'fork', 'topic');
  const theirs = teammate.commit('A fix by the maintainer');
  teammate.git('push', 'fork', 'HEAD:topic');
  mine.commit('More');

  const refused = await repository.sync({ ask: answering({ force: 'proceed' }).ask });
  assert.equal(steps(refused).at(-1), 'push failed non-fast-forward');
  assert.equal(fork.oid('topic'), theirs);

  teammate.git('push', '--force', 'fork', 'origin/main:refs/heads/topic');
  const { ask, questions } = answering();
  assert.equal((await repository.sync({ ask })).at(-1)?.outcome, 'cancelled');
  assert.deepEqual(
    questions.map(({ returning }) => returning?.map(({ subject }) => subject)),
    [['Mine']],
  );
  assert.deepEqual(subjects(fork, 'topic'), []);
});

for (const prune of [false, true]) {
  test(`a branch that landed from a fork is not published there again${prune ? ', after a prune' : ''}`, async (t) => {
    const { box, mine, fork, repository } = await forked(t);
    mine.config('fetch.prune', String(prune));
    const squashed = squashOnServer(box, 'topic', 'fork');

    for (let round = 0; round < 2; round++)
      assert.equal(steps(await repository.sync()).at(-1), 'update failed upstream-gone');

    assert.deepEqual(Object.keys(fork.refs()), [MAIN]);
    assert.equal((await repository.standing(TOPIC)).landedAs, squashed);
  });
}

test('only the synced branch is pushed, and only where git would push it', async (t) => {
  const { mine, remote } = sandbox(t);
  const repository = await open(mine);
  const first = mine.oid('main');
  mine.commit('On main');
  mine.git('switch', '--create', 'topic', '--track', 'origin/main');
  const own = mine.commit('On the topic');

  for (const mode of ['simple', 'nothing', 'matching']) {
    mine.config('push.default', mode);
    assert.deepEqual(steps(await repository.sync()), ['fetch ok'], mode);
  }
  mine.config('remote.origin.push', 'refs/heads/*:refs/heads/me/*');
  await repository.sync();
  assert.deepEqual(remote.refs(), { [MAIN]: first, 'refs/heads/me/topic': own });

  mine.git('config', '--unset', 'remote.origin.push');
  mine.config('push.default', 'upstream');
  await repository.sync();
  assert.equal(remote.oid('main'), own);
});

test('a branch whose upstream no refspec tracks is pulled and pushed all the same', async (t) => {
  const box = sandbox(t);
  const { mine, remote } = box;
  mine.config('remote.origin.fetch', '+refs/heads/other:refs/remotes/origin/other');
  remote.git('branch', 'other');
  teammatePushes(box);
  mine.commit('Mine');
  mine.git('switch', '--detach');

  const reports = await (await open(mine)).sync({ branches: [MAIN], strategy: 'rebase' });

  assert.deepEqual(steps(reports), ['fetch ok', 'update ok', 'push ok']);
  assert.deepEqual(subjects(remote), ['Mine', 'Theirs']);
});

test('a branch without an upstream is published only where git would do that by itself', async (t) => {
  const { mine, remote } = sandbox(t);
  mine.config('push.autoSetupRemote', 'true');
  mine.git('switch', '--create', 'topic');
  const own = mine.commit('Mine');

  const reports = await (await open(mine)).sync();

  assert.deepEqual(
    [steps(reports), remote.refs()[TOPIC], mine.tryGit('config', 'branch.topic.merge').stdout.trim()],
    gitAtLeast('2.37') ? [['fetch ok', 'push ok'], own, TOPIC] : [['update failed no-upstream'], undefined, ''],
  );
});

test('a branch without an upstream brings back neither a dropped commit nor itself', async (t) => {
  const { mine, remote } = sandbox(t);
  const repository = await open(mine);
  mine.config('push.autoSetupRemote', 'true');
  mine.git('switch', '--create', 'topic');
  const kept = mine.commit('Kept');
  mine.commit('A leak');
  mine.git('push', 'origin', 'topic');
  const ending = async () => steps(await repository.sync()).at(-1);
  const ifPublishing = (step: string) => (gitAtLeast('2.37') ? step : 'update failed no-upstream');

  remote.git('update-ref', TOPIC, kept);
  assert.deepEqual([await ending(), remote.refs()[TOPIC]], [ifPublishing('push cancelled'), kept]);
  remote.git('update-ref', '-d', TOPIC);
  assert.deepEqual([await ending(), remote.refs()[TOPIC]], [ifPublishing('update failed upstream-gone'), undefined]);
});
