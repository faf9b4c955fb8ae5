import assert from 'node:assert/strict';
import { existsSync, readFileSync, rmSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { test } from 'node:test';
import { retryRequest } from '../../../src/engine/operations/push/retry';
import type { Repo } from '../../support/git';
import { MAIN, publish, rowOf, stage, type Scene } from '../journal/ledger';
import { log } from './evidence';

const read = (repo: Repo, name: string) => readFileSync(join(repo.path, name), 'utf8');
const worktrees = (repo: Repo) => repo.git('worktree', 'list').split('\n').length;

/** Pushes `source` to main, and repairs the refusal. */
async function repair({ box, repository }: Scene, how: 'rebase' | 'merge', source = 'main') {
  const report = await repository.push({ refspecs: [`refs/heads/${source}:${MAIN}`] });
  const repaired = await repository.repairs.integrate(report, rowOf(report, MAIN), how);
  const kept = repaired.conflict?.worktree;
  if (kept && !kept.startsWith(box.root)) box.after(() => rmSync(dirname(kept), { recursive: true, force: true }));
  return { ...repaired, retry: () => repository.push(retryRequest(report)) };
}

/** A staged file that is edited again, a new staged one, an unstaged change and an untracked file. */
function startWork(repo: Repo) {
  repo.write({ 'README.md': 'staged\n', 'added.bin': Buffer.of(0, 1, 255) });
  repo.git('add', 'README.md', 'added.bin');
  repo.write({ 'README.md': 'edited again\n', 'mine.txt': 'unstaged\n', 'untracked.txt': 'untracked\n' });
  return workOf(repo);
}

function workOf(repo: Repo): string[] {
  const commands = [
    ['branch', '--show-current'],
    ['status', '--short'],
    ['diff'],
    ['diff', '--cached'],
    ['stash', 'list'],
  ];
  return commands.map((args) => repo.git(...args));
}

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

    const { problem, retry } = await repair(scene, how);

    assert.deepEqual([problem, workOf(mine), (await retry()).outcome], [undefined, work, 'ok']);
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

    await (await repair(scene, how, 'topic')).retry();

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

    assert.deepEqual((await repair(scene, how)).conflict, { worktree: mine.path, during: how });
    assert.equal((await repair(scene, how)).problem?.cause, 'checked-out');

    mine.git(how, '--abort');
    assert.deepEqual([mine.oid('main'), read(mine, 'README.md')], [own, 'edited again\n']);
    assert.equal(mine.git('show', 'stash^2:README.md'), 'staged');
  });

  test(`a ${how} that conflicts on another branch keeps its worktree until I have finished`, async (t) => {
    const scene = await stage(t);
    const { mine, remote, repository } = scene;
    conflictOnTopic(scene);

    const { conflict, retry } = await repair(scene, how, 'topic');
    await repository.catchUp();

    const worktree = conflict!.worktree;
    assert.equal(mine.git('-C', worktree, 'diff', '--name-only', '--diff-filter=U'), 'both.txt');
    assert.deepEqual([mine.git('branch', '--show-current'), mine.git('status', '--short')], ['main', '']);
    mine.git('-C', worktree, 'commit', '--quiet', '--all', '--message=Resolved');
    if (how === 'rebase') mine.git('-C', worktree, 'rebase', '--continue');
    await repository.catchUp();
    assert.deepEqual([existsSync(dirname(worktree)), worktrees(mine)], [false, 1]);
    await retry();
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

  await (await repair(scene, 'rebase', 'topic')).retry();

  assert.deepEqual([log(remote), log(mine), workOf(linked)], [['Mine', 'Theirs'], [], work]);
});

test('uncommitted changes that clash with the new commits are kept in the stash', async (t) => {
  const scene = await stage(t);
  const { mine, teammate } = scene;
  publish(teammate, 'Theirs', 'main', { 'README.md': 'theirs\n' });
  mine.commit('Mine', { 'mine.txt': 'mine\n' });
  startWork(mine);

  assert.equal((await repair(scene, 'rebase')).conflict?.during, 'autostash');
  assert.deepEqual(log(mine), ['Mine', 'Theirs']);
  assert.equal(mine.git('show', 'stash:README.md', 'stash^2:README.md'), 'edited again\nstaged');
});

test('a staged version that no longer fits goes to the stash', async (t) => {
  const scene = await stage(t);
  const { mine, teammate } = scene;
  publish(teammate, 'Theirs', 'main', { 'README.md': 'theirs\n' });
  mine.commit('Mine');
  mine.write({ 'README.md': 'only staged\n' });
  mine.git('add', 'README.md');
  mine.write({ 'README.md': 'A project\n' });

  await repair(scene, 'rebase');

  assert.deepEqual([log(mine), mine.git('show', 'stash^2:README.md')], [['Mine', 'Theirs'], 'only staged']);
});

test('a kept worktree stays while it alone holds a commit, and is forgotten once its folder is gone', async (t) => {
  const scene = await stage(t);
  const { mine, repository } = scene;
  const own = conflictOnTopic(scene);
  const { worktree } = (await repair(scene, 'rebase', 'topic')).conflict!;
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

  assert.match((await repair(scene, 'rebase', 'topic')).problem?.message ?? '', /Not today/);
  assert.deepEqual([worktrees(scene.mine), scene.mine.oid('topic')], [1, own]);
});
