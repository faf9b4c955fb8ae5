import assert from 'node:assert/strict';
import { existsSync, readFileSync, rmSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { test } from 'node:test';
import type { Repo } from '../../support/git';
import { MAIN, open, publish, stage, type Scene } from '../journal/ledger';
import { fix, log, startWork, stateOf, workOf, type Choices } from './evidence';

const read = (repo: Repo, name: string) => readFileSync(join(repo.path, name), 'utf8');
const worktrees = (repo: Repo) => repo.git('worktree', 'list').split('\n').length;

/** Pushes `source` to main, and repairs the refusal. */
async function repair(
  { box, repository }: Scene,
  how: 'rebase' | 'merge',
  source = 'main',
  answers: Choices['answers'] = {},
) {
  const report = await repository.push({ refspecs: [`refs/heads/${source}:${MAIN}`] });
  const result = await fix(repository, report, `${how}AndPush`, { answers });
  const update = result.steps[0]!;
  const stopped = update.refs[0]?.stopped;
  const kept = stopped?.worktree;
  if (kept && !kept.startsWith(box.root)) box.after(() => rmSync(dirname(kept), { recursive: true, force: true }));
  return { ...result, report, update, stopped, problem: update.problem };
}

const AGREED = { conflict: 'proceed' };

/** Leaves `topic` in conflict with the remote's main, and not checked out. */
function conflictOnTopic({ mine, teammate }: Scene): string {
  publish(teammate, 'Theirs', 'main', { 'both.txt': 'theirs\n' });
  mine.git('switch', '--quiet', '--create', 'topic');
  const own = mine.commit('Mine', { 'both.txt': 'mine\n' });
  mine.git('switch', '--quiet', 'main');
  return own;
}

for (const how of ['rebase', 'merge'] as const) {
  test(`a ${how} leaves staged, unstaged and untracked work as it was`, async (t) => {
    const scene = await stage(t);
    const { mine, teammate } = scene;
    publish(teammate, 'Theirs');
    const own = mine.commit('Mine', { 'mine.txt': 'mine\n' });
    const work = startWork(mine);

    const { problem, last } = await repair(scene, how);

    assert.deepEqual([problem, workOf(mine), last.outcome], [undefined, work, 'ok']);
    assert.equal(mine.oid('ORIG_HEAD'), own);
  });

  test(`a ${how} that an untracked file is in the way of changes nothing`, async (t) => {
    const scene = await stage(t);
    const { mine, teammate } = scene;
    publish(teammate, 'Theirs', 'main', { 'untracked.txt': 'theirs\n' });
    const own = mine.commit('Mine', { 'mine.txt': 'mine\n' });
    const work = startWork(mine);

    const { problem } = await repair(scene, how);

    assert.match(problem?.message ?? '', /untracked\.txt/);
    assert.deepEqual([workOf(mine), mine.oid('main'), read(mine, 'untracked.txt')], [work, own, 'untracked\n']);
  });

  test(`a ${how} of another branch, named differently there and like a tag here, leaves my worktree alone`, async (t) => {
    const scene = await stage(t);
    const { mine, remote, teammate } = scene;
    publish(teammate, 'Theirs');
    mine.git('tag', 'topic');
    const own = mine.commit('Mine', { 'mine.txt': 'mine\n' });
    mine.setRefs(['refs/heads/topic', 'refs/heads/bystander']);
    mine.config('rebase.updateRefs', 'true');
    const work = startWork(mine);

    await repair(scene, how, 'topic');

    assert.equal(remote.oid('main'), mine.oid('refs/heads/topic'));
    assert.deepEqual(
      log(remote)
        .filter((subject) => !subject.startsWith('Merge'))
        .sort(),
      ['Mine', 'Theirs'],
    );
    assert.deepEqual([workOf(mine), mine.oid('main'), mine.oid('bystander'), worktrees(mine)], [work, own, own, 1]);
  });

  test(`a ${how} that conflicts stops here, and aborting it brings my work back`, async (t) => {
    const scene = await stage(t);
    const { mine, teammate } = scene;
    publish(teammate, 'Theirs', 'main', { 'mine.txt': 'theirs\n' });
    const own = mine.commit('Mine', { 'mine.txt': 'mine\n' });
    startWork(mine);
    const before = stateOf(mine);

    const unanswered = await repair(scene, how);
    assert.deepEqual(
      [unanswered.last.outcome, unanswered.questions.map(({ files }) => files)],
      ['cancelled', [['mine.txt']]],
    );
    assert.deepEqual(stateOf(mine), before);

    for (const where of ['in a terminal', 'from its row']) {
      const { stopped, update } = await repair(scene, how, 'main', AGREED);
      assert.deepEqual(stopped, { worktree: mine.path, during: how });
      assert.equal((await repair(scene, how)).problem?.cause, 'operation-in-progress');

      const reloaded = await open(mine);
      assert.deepEqual(await reloaded.remedies(update.id, MAIN), ['resolveConflict', 'continueUpdate', 'abortUpdate']);
      if (where === 'in a terminal') mine.git(how, '--abort');
      else await fix(reloaded, update, 'abortUpdate');
      assert.deepEqual(
        [await reloaded.remedies(update.id, MAIN), stateOf(mine), mine.oid('main')],
        [[], before, own],
        where,
      );
    }
  });

  for (const where of ['in a terminal', 'from its row']) {
    test(`a ${how} that I continue ${where} brings back what was staged, pushes, and can be undone`, async (t) => {
      const scene = await stage(t);
      const { mine, remote, teammate } = scene;
      const theirs = publish(teammate, 'Theirs', 'main', { 'both.txt': 'theirs\n' });
      mine.commit('Mine', { 'both.txt': 'mine\n', 'mine.txt': 'mine\n' });
      const work = startWork(mine);
      const before = stateOf(mine);
      const { update } = await repair(scene, how, 'main', AGREED);
      const reloaded = await open(mine);

      assert.deepEqual((await fix(reloaded, update, 'resolveConflict')).last.messages, [join(mine.path, 'both.txt')]);
      assert.equal((await fix(reloaded, update, 'continueUpdate')).last.problem?.cause, 'conflict');
      mine.write({ 'both.txt': 'ours\n' });
      mine.git('add', 'both.txt');
      if (where === 'in a terminal') {
        mine.git(how, '--continue');
        assert.deepEqual(
          [await reloaded.remedies(update.id, MAIN), workOf(mine), remote.oid('main')],
          [['continueUpdate'], work, theirs],
        );
      }
      const { last } = await fix(reloaded, update, 'continueUpdate');

      assert.deepEqual(
        [last.operation, last.partOf, remote.git('show', 'main:both.txt'), workOf(mine)],
        ['push', update.id, 'ours', work],
      );
      assert.deepEqual(await reloaded.remedies(update.id, MAIN), []);
      await reloaded.undoFlow(update.id, { ask: async () => 'proceed' });
      assert.deepEqual([stateOf(mine), remote.oid('main')], [before, theirs]);
    });
  }

  test(`a ${how} that conflicts on another branch keeps its worktree until I have finished`, async (t) => {
    const scene = await stage(t);
    const { mine, remote, repository } = scene;
    conflictOnTopic(scene);

    const { stopped, update } = await repair(scene, how, 'topic', AGREED);
    await repository.catchUp();

    const worktree = stopped!.worktree;
    assert.equal(mine.git('-C', worktree, 'diff', '--name-only', '--diff-filter=U'), 'both.txt');
    assert.deepEqual([mine.git('branch', '--show-current'), mine.git('status', '--short')], ['main', '']);
    mine.git('-C', worktree, 'commit', '--quiet', '--all', '--message=Resolved');
    if (how === 'rebase') mine.git('-C', worktree, 'rebase', '--continue');
    await repository.catchUp();
    assert.deepEqual([existsSync(dirname(worktree)), worktrees(mine)], [false, 1]);
    await fix(repository, update, 'continueUpdate');
    assert.equal(log(remote)[0], 'Resolved');
  });
}

test('a branch that is checked out in another worktree is repaired there', async (t) => {
  const scene = await stage(t);
  const { mine, remote, teammate } = scene;
  publish(teammate, 'Theirs');
  const linked = mine.worktree('topic');
  linked.commit('Mine', { 'mine.txt': 'mine\n' });
  const work = startWork(linked);

  await repair(scene, 'rebase', 'topic');

  assert.deepEqual([log(remote), log(mine), workOf(linked)], [['Mine', 'Theirs'], [], work]);
});

test('uncommitted changes that clash with the new commits are kept in the stash', async (t) => {
  const scene = await stage(t);
  const { mine, teammate } = scene;
  publish(teammate, 'Theirs', 'main', { 'README.md': 'theirs\n' });
  mine.commit('Mine', { 'mine.txt': 'mine\n' });
  startWork(mine);
  const before = stateOf(mine);

  assert.deepEqual([(await repair(scene, 'rebase')).asked, stateOf(mine)], [['conflict'], before]);
  const { stopped, update } = await repair(scene, 'rebase', 'main', AGREED);

  assert.deepEqual([stopped?.during, update.refs[0]?.stash], ['uncommitted', mine.oid('stash')]);
  assert.deepEqual([log(mine), log(scene.remote)], [['Mine', 'Theirs'], ['Theirs']]);
  assert.equal(mine.git('show', 'stash:README.md', 'stash^2:README.md'), 'edited again\nstaged');
  await fix(scene.repository, update, 'abortUpdate');
  assert.deepEqual(stateOf(mine), before);
});

test('a staged version that no longer fits goes to the stash', async (t) => {
  const scene = await stage(t);
  const { mine, teammate } = scene;
  publish(teammate, 'Theirs', 'main', { 'README.md': 'theirs\n' });
  mine.commit('Mine');
  mine.write({ 'README.md': 'only staged\n' });
  mine.git('add', 'README.md');
  mine.write({ 'README.md': 'A project\n' });

  const { update } = await repair(scene, 'rebase', 'main', AGREED);

  assert.equal(update.refs[0]?.stash, mine.oid('stash'));
  assert.deepEqual([log(mine), mine.git('show', 'stash^2:README.md')], [['Mine', 'Theirs'], 'only staged']);
});

test('a kept worktree stays while it alone holds a commit, and is forgotten once its folder is gone', async (t) => {
  const scene = await stage(t);
  const { mine, repository } = scene;
  const own = conflictOnTopic(scene);
  const { worktree } = (await repair(scene, 'rebase', 'topic', AGREED)).stopped!;
  mine.git('-C', worktree, 'commit', '--quiet', '--all', '--message=On a detached HEAD');
  mine.git('-C', worktree, 'rebase', '--quit');

  await repository.catchUp();
  assert.ok(existsSync(worktree));

  rmSync(worktree, { recursive: true });
  await repository.catchUp();
  assert.deepEqual([worktrees(mine), mine.oid('topic')], [1, own]);
});

test('a rebase that a hook refuses leaves no worktree behind', async (t) => {
  const scene = await stage(t);
  const own = conflictOnTopic(scene);
  scene.mine.hook('pre-rebase', 'echo "Not today" >&2; exit 1');

  assert.match((await repair(scene, 'rebase', 'topic', AGREED)).problem?.message ?? '', /Not today/);
  assert.deepEqual([worktrees(scene.mine), scene.mine.oid('topic')], [1, own]);
});
