import assert from 'node:assert/strict';
import { existsSync, utimesSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { test } from 'node:test';
import { findLock } from '../../../src/engine/remedies/evidence';
import {
  MAIN,
  ORIGIN_MAIN,
  publish,
  recorded,
  republish,
  rowOf,
  stage,
  TOPIC,
  verdicts,
  type Scene,
} from '../journal/ledger';
import { examine, log, subjects } from './evidence';

/** I build on a draft, which the teammate then replaces. */
function forceUnderMe({ mine, teammate, repository }: Scene) {
  publish(teammate, 'Draft', 'main', { 'plan.txt': 'draft\n' });
  mine.git('pull', '--quiet');
  mine.commit('Mine');
  republish(teammate, 'Final', 'main', { 'plan.txt': 'final\n' });
  return repository.fetch();
}

test('a forced update: only my own commits are rebased, and only once', async (t) => {
  const scene = await stage(t);
  const { mine, repository } = scene;
  const report = await forceUnderMe(scene);

  const { row, evidence, remedies } = await examine(repository, report, ORIGIN_MAIN);

  assert.deepEqual([row.affects, remedies], [[MAIN], ['rebaseOwnCommits', 'resetWithBackup']]);
  assert.deepEqual([subjects(evidence.dropped), subjects(evidence.added)], [['Draft'], ['Final']]);
  assert.deepEqual(await repository.repairs.followForcedUpdate(report, row, MAIN, 'rebase'), {});
  const rebased = mine.oid('main');
  await repository.repairs.followForcedUpdate(report, row, MAIN, 'rebase');
  assert.deepEqual([log(mine), mine.oid('main')], [['Mine', 'Final'], rebased]);
  assert.equal(rowOf(await recorded(repository, report), ORIGIN_MAIN).settled, 'resolved');
});

for (const which of [0, 1]) {
  test(`after two forced updates, the row of the ${which ? 'second' : 'first'} leads to the latest`, async (t) => {
    const scene = await stage(t);
    const first = await forceUnderMe(scene);
    republish(scene.teammate, 'Really final', 'main', { 'plan.txt': 'really\n' });
    const report = [first, await scene.repository.fetch()][which]!;

    await scene.repository.repairs.followForcedUpdate(report, rowOf(report, ORIGIN_MAIN), MAIN, 'rebase');

    assert.deepEqual(log(scene.mine), ['Mine', 'Really final']);
  });
}

test('a forced update: a reset keeps a backup and my work, and the flag stays for the other branch', async (t) => {
  const scene = await stage(t);
  const { mine, repository } = scene;
  mine.git('branch', 'topic', 'origin/main');
  const report = await forceUnderMe(scene);
  const row = rowOf(report, ORIGIN_MAIN);
  const own = mine.oid('main');
  mine.setRefs([TOPIC]);
  mine.write({ 'README.md': 'staged\n' });
  mine.git('add', 'README.md');
  mine.write({ 'README.md': 'edited again\n' });

  const { backup } = await repository.repairs.followForcedUpdate(report, row, MAIN, 'reset');

  assert.deepEqual([log(mine), mine.oid(backup!), mine.git('status', '--short')], [['Final'], own, 'MM README.md']);
  assert.deepEqual(await recorded(repository, report), report);
  await repository.repairs.followForcedUpdate(report, row, TOPIC, 'reset');
  assert.deepEqual([log(mine, 'topic'), mine.git('branch', '--show-current')], [['Final'], 'main']);
  assert.equal(rowOf(await recorded(repository, report), ORIGIN_MAIN).settled, 'resolved');
});

test('a reset that would overwrite uncommitted work changes nothing', async (t) => {
  const scene = await stage(t);
  const { mine, repository } = scene;
  const report = await forceUnderMe(scene);
  mine.write({ 'plan.txt': 'my notes\n' });
  const before = [mine.refs(), mine.git('diff')];

  const { problem } = await repository.repairs.followForcedUpdate(report, rowOf(report, ORIGIN_MAIN), MAIN, 'reset');

  assert.equal(problem?.cause, 'checked-out');
  assert.deepEqual([mine.refs(), mine.git('diff')], before);
});

test('tags that would be replaced: take one, keep one, and never over one that I have moved since', async (t) => {
  const { mine, remote, teammate, repository } = await stage(t);
  const [taken, kept, moved] = ['refs/tags/taken', 'refs/tags/kept', 'refs/tags/moved'] as const;
  const base = mine.oid('main');
  mine.setRefs([taken, kept, moved]);
  const theirs = publish(teammate, 'Theirs');
  remote.setRefs([taken, kept, moved]);
  const report = await repository.fetch({ tags: true });
  const own = mine.commit('Mine');
  mine.setRefs([moved]);

  const { row, evidence, remedies } = await examine(repository, report, taken);

  assert.deepEqual([row.cause, remedies], ['tag-exists', ['takeTheirs', 'keepMine']]);
  assert.deepEqual([evidence.current, evidence.wanted], [base, theirs]);
  await repository.repairs.takeTheirs(report, row);
  await repository.dismiss(report.id, [kept]);
  const outdated = await repository.repairs.takeTheirs(report, rowOf(report, moved));
  assert.deepEqual(verdicts(outdated), { [moved]: 'rejected: ref-moved' });
  assert.deepEqual(mine.refs('refs/tags'), { [taken]: theirs, [kept]: base, [moved]: own });
  const now = await recorded(repository, report);
  assert.deepEqual([rowOf(now, taken).settled, rowOf(now, kept).settled], ['resolved', 'dismissed']);
});

test('not a fast-forward: both sides, and taking theirs can be undone', async (t) => {
  const { mine, teammate, repository } = await stage(t);
  const theirs = publish(teammate, 'Theirs');
  const own = mine.commit('Mine');
  mine.git('branch', 'topic');
  const report = await repository.fetch({ refspecs: ['main:topic'] });

  const { row, evidence, remedies } = await examine(repository, report, TOPIC);

  assert.deepEqual([row.cause, remedies], ['non-fast-forward', ['takeTheirs', 'keepMine']]);
  assert.deepEqual([subjects(evidence.dropped), subjects(evidence.added)], [['Mine'], ['Theirs']]);
  const took = await repository.repairs.takeTheirs(report, row);
  assert.equal(mine.oid('topic'), theirs);
  await repository.undo(took.id);
  assert.equal(mine.oid('topic'), own);
});

for (const [stale, wanted] of [
  [['a'], 'a/b'],
  [['a/b', 'a/c'], 'a'],
] as const) {
  test(`${stale.join(' and ')} in the way of ${wanted}: only that is pruned, and the fetch is retried`, async (t) => {
    const { mine, remote, repository } = await stage(t);
    const tracking = (name: string) => `refs/remotes/origin/${name}`;
    mine.setRefs([...stale, 'also-stale'].map(tracking));
    remote.setRefs([`refs/heads/${wanted}`]);
    const report = await repository.fetch({ mode: 'atomic' });

    const { row, remedies } = await examine(repository, report, tracking(wanted));

    assert.deepEqual([row.cause, remedies], ['name-conflict', ['pruneBlocker']]);
    await repository.repairs.prune(report, await repository.repairs.blockersOf(report, row));
    const retried = await repository.repairs.fetchAgain(report);
    assert.deepEqual([retried.outcome, retried.request.mode], ['ok', 'atomic']);
    assert.deepEqual(Object.keys(mine.refs('refs/remotes')), [wanted, 'also-stale', 'main'].map(tracking));
  });
}

test('names that differ only by case: one is excluded, and no lock is blamed', async (t) => {
  const { mine, remote, repository } = await stage(t, { refFormat: 'files' });
  mine.config('core.ignoreCase', 'true');
  // Packed, so that the remote can hold both on any disk.
  remote.createPackedRefs(['refs/heads/Fix', 'refs/heads/fix']);
  const report = await repository.fetch();

  const { row, remedies } = await examine(repository, report, 'refs/remotes/origin/fix');

  assert.deepEqual([row.cause, row.conflictsWith, remedies], ['case-conflict', 'refs/remotes/origin/Fix', ['exclude']]);
  for (const time of ['first', 'second']) assert.deepEqual(await repository.repairs.exclude(report, row), {}, time);
  assert.deepEqual(mine.git('config', '--get-all', 'remote.origin.fetch').split('\n').slice(1), ['^refs/heads/fix']);
  assert.equal((await repository.repairs.fetchAgain(report)).outcome, 'ok');
});

test('a lock file: its path and age, and only the one that was shown is removed', async (t) => {
  const { mine, teammate, repository } = await stage(t, { refFormat: 'files' });
  const theirs = publish(teammate, 'Theirs');
  const path = join(mine.commonDir, `${ORIGIN_MAIN}.lock`);
  writeFileSync(path, '');
  utimesSync(path, 1000, 1000);
  const report = await repository.fetch();

  const { row, evidence, remedies } = await examine(repository, report, ORIGIN_MAIN);

  assert.deepEqual([row.cause, remedies], ['ref-locked', ['retry', 'removeLock']]);
  assert.deepEqual(evidence.lock, { path, createdAt: 1_000_000 });
  utimesSync(path, 2000, 2000);
  assert.equal((await repository.repairs.removeLock(row, evidence.lock!)).problem?.cause, 'ref-locked');
  assert.ok(existsSync(path));
  await repository.repairs.removeLock(row, findLock(repository.worktree, row)!);
  await repository.repairs.fetchAgain(report);
  assert.equal(mine.oid(ORIGIN_MAIN), theirs);

  mine.write({ 'yarn.lock': '' });
  for (const lockFile of ['../yarn.lock', 'config'])
    assert.equal(findLock(repository.worktree, { ...row, lockFile }), undefined);
});
