import assert from 'node:assert/strict';
import { test } from 'node:test';
import { followDefaultBranch } from '../../../src/engine/sync/follow-default-branch';
import { sandbox, type Repo } from '../../support/git';
import { answering, MAIN, open, publish, squashOnServer, steps, TOPIC } from './support';

const branchesOf = (repo: Repo) => [
  repo.refs('refs/heads'),
  repo.git('config', '--get-regexp', '^branch\\.').split('\n').sort(),
];

test('Clean Up asks once, deletes what has landed, and its undo brings back the configuration too', async (t) => {
  const box = sandbox(t);
  const { mine } = box;
  const repository = await open(mine);
  for (const name of ['busy', 'second', 'topic', 'worked-on']) {
    publish(mine, name);
    squashOnServer(box, name);
  }
  mine.commit('After the squash');
  mine.git('switch', 'main');
  mine.worktree('busy', 'busy');
  mine.config('branch.topic.description', 'Two\nlines');
  await repository.fetch();
  const before = branchesOf(mine);

  assert.deepEqual(steps(await repository.cleanUp()), ['update cancelled']);
  assert.deepEqual(steps(await repository.cleanUp({ dryRun: true })), ['update ok']);
  assert.deepEqual(branchesOf(mine), before);

  const { ask, questions } = answering({ delete: 'proceed' });
  const named = await repository.cleanUp({ ask, branches: ['refs/heads/busy', 'refs/heads/worked-on', MAIN] });
  assert.deepEqual(
    named.flatMap(({ refs }) => refs.map(({ status, cause }) => `${status} ${cause}`)),
    ['rejected checked-out', 'rejected not-landed', 'rejected checked-out'],
  );
  assert.deepEqual([branchesOf(mine), questions], [before, []]);

  const reports = await repository.cleanUp({ ask });
  assert.deepEqual(
    questions.map(({ losses }) => losses?.map(({ ref }) => ref)),
    [['refs/heads/second', TOPIC]],
  );
  assert.deepEqual(await repository.relations(), { busy: 'landed', main: 'behind', 'worked-on': 'gone' });
  assert.equal(mine.tryGit('config', 'branch.topic.remote').stdout, '');

  await repository.undoAll(reports);
  assert.deepEqual(branchesOf(mine), before);
});

test('a branch that gets a commit, or is checked out, while the question is open stays', async (t) => {
  const box = sandbox(t);
  const { mine } = box;
  const repository = await open(mine);
  for (const name of ['second', 'topic']) {
    publish(mine, name);
    squashOnServer(box, name);
  }
  mine.git('switch', 'main');
  await repository.fetch();
  let meanwhile: unknown;

  const reports = await repository.cleanUp({
    ask: async () => {
      mine.git('switch', 'topic');
      mine.commit('Meanwhile');
      mine.git('switch', 'second');
      meanwhile = branchesOf(mine);
      return 'proceed';
    },
  });

  assert.equal(reports.at(-1)?.outcome, 'failed');
  assert.deepEqual(branchesOf(mine), meanwhile);
});

test('a renamed default branch is never cleaned up, and following it renames mine and repoints the rest', async (t) => {
  const { mine, remote } = sandbox(t);
  const repository = await open(mine);
  remote.git('branch', '--move', 'main', 'develop');
  mine.git('branch', '--track', 'topic', 'origin/main');
  await repository.fetch({ prune: true });
  await followDefaultBranch(repository.engine, {});
  remote.git('branch', '--move', 'develop', 'trunk');
  mine.git('switch', '--detach');
  await repository.fetch({ prune: true });
  const before = branchesOf(mine);

  assert.deepEqual(await repository.relations(), { develop: 'gone', topic: 'gone' });
  await repository.cleanUp({ ask: answering({ delete: 'proceed' }).ask });
  assert.deepEqual(branchesOf(mine), before);

  const reports = await followDefaultBranch(repository.engine, {});
  assert.deepEqual(steps(reports), ['update ok']);
  assert.deepEqual(await repository.relations(), { topic: 'level', trunk: 'level' });
  for (const name of ['topic@{upstream}', 'trunk@{upstream}', 'origin/HEAD'])
    assert.equal(mine.git('rev-parse', '--symbolic-full-name', name), 'refs/remotes/origin/trunk');

  await repository.undoAll(reports);
  assert.deepEqual(branchesOf(mine), before);
});

test('a former default branch is kept also when a terminal dealt with the rename before RefLedger saw it', async (t) => {
  const box = sandbox(t);
  box.remote.git('branch', '--move', 'main', 'develop');
  const clone = box.clone('older');
  box.remote.git('branch', '--move', 'develop', 'trunk');
  clone.git('fetch', '--prune');
  clone.git('remote', 'set-head', 'origin', '--auto');
  clone.git('switch', 'trunk');

  assert.deepEqual(await (await open(clone)).relations(), { develop: 'gone', trunk: 'level' });
});
