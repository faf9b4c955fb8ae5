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
import { examine, fix, log, PROCEED, stageWithWork, subjects } from './evidence';

const DROP = { answers: { 'removed-there': 'drop' } };

/** I build on a draft, which the teammate then replaces. */
function forceUnderMe({ mine, teammate, repository }: Scene) {
  publish(teammate, 'Draft', 'main', { 'plan.txt': 'draft\n' });
  mine.git('pull', '--quiet');
  mine.commit('Mine');
  republish(teammate, 'Final', 'main', { 'plan.txt': 'final\n' });
  return repository.fetch();
}

test('a forced update: only my own commits are rebased, and only once', async (t) => {
  const scene = await stageWithWork(t);
  const { mine, repository, run } = scene;
  const report = await forceUnderMe(scene);

  const { row, evidence, remedies } = await examine(repository, report, ORIGIN_MAIN);

  assert.deepEqual([row.affects, remedies], [[MAIN], ['rebaseOwnCommits', 'resetWithBackup', 'restore']]);
  assert.deepEqual([subjects(evidence.dropped), subjects(evidence.added)], [['Draft'], ['Final']]);
  assert.deepEqual((await run(report, 'rebaseOwnCommits', DROP)).questions.map(subjects), [['Draft']]);
  assert.deepEqual(log(scene.remote), ['Final']);
  const rebased = mine.oid('main');
  await run(report, 'rebaseOwnCommits', DROP);
  assert.deepEqual([log(mine), mine.oid('main')], [['Mine', 'Final'], rebased]);
  assert.equal(rowOf(await recorded(repository, report), ORIGIN_MAIN).settled, 'resolved');
});

for (const which of [0, 1]) {
  test(`after two forced updates, the row of the ${which ? 'second' : 'first'} leads to the latest`, async (t) => {
    const scene = await stage(t);
    const first = await forceUnderMe(scene);
    republish(scene.teammate, 'Really final', 'main', { 'plan.txt': 'really\n' });
    const report = [first, await scene.repository.fetch()][which]!;

    await fix(scene.repository, report, 'rebaseOwnCommits', DROP);

    assert.deepEqual(log(scene.mine), ['Mine', 'Really final']);
  });
}

test('a forced update: a reset keeps a backup and my work, and the flag stays for the other branch', async (t) => {
  const scene = await stage(t);
  const { mine, repository } = scene;
  mine.git('branch', 'topic', 'origin/main');
  const report = await forceUnderMe(scene);
  const own = mine.oid('main');
  mine.setRefs([TOPIC]);
  mine.write({ 'README.md': 'staged\n' });
  mine.git('add', 'README.md');
  mine.write({ 'README.md': 'edited again\n' });

  const { last } = await fix(repository, report, 'resetWithBackup', { name: 'main' });
  const backup = last.refs.find(({ status }) => status === 'new')?.ref;

  assert.deepEqual([log(mine), mine.oid(backup!), mine.git('status', '--short')], [['Final'], own, 'MM README.md']);
  assert.deepEqual(await recorded(repository, report), report);
  await fix(repository, report, 'resetWithBackup', { name: 'topic' });
  assert.deepEqual(log(scene.remote), ['Final']);
  assert.deepEqual([log(mine, 'topic'), mine.git('branch', '--show-current')], [['Final'], 'main']);
  assert.equal(rowOf(await recorded(repository, report), ORIGIN_MAIN).settled, 'resolved');
});

test('a reset that would overwrite uncommitted work changes nothing', async (t) => {
  const scene = await stage(t);
  const { mine, repository } = scene;
  const report = await forceUnderMe(scene);
  mine.write({ 'plan.txt': 'my notes\n' });
  const before = [mine.refs(), mine.git('diff')];

  const { last, questions } = await fix(repository, report, 'resetWithBackup');

  assert.deepEqual(
    [last.outcome, questions.map(({ kind, files }) => [kind, files])],
    ['cancelled', [['conflict', ['plan.txt']]]],
  );
  assert.deepEqual([mine.refs(), mine.git('diff')], before);
});

test('tags that would be replaced: take one, keep one, and never over one that I have moved since', async (t) => {
  const { mine, remote, teammate, repository, run } = await stageWithWork(t);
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
  await run(report, 'takeTheirs', { ref: taken });
  await run(report, 'keepMine', { ref: kept });
  const { last: outdated } = await run(report, 'takeTheirs', { ref: moved });
  assert.deepEqual(remote.refs('refs/tags'), { [taken]: theirs, [kept]: theirs, [moved]: theirs });
  assert.deepEqual(verdicts(outdated), { [moved]: 'rejected: ref-moved' });
  assert.deepEqual(mine.refs('refs/tags'), { [taken]: theirs, [kept]: base, [moved]: own });
  const now = await recorded(repository, report);
  assert.deepEqual([rowOf(now, taken).settled, rowOf(now, kept).settled], ['resolved', 'dismissed']);
});

test('not a fast-forward: both sides, and taking theirs can be undone', async (t) => {
  const { mine, teammate, repository, run } = await stageWithWork(t);
  const theirs = publish(teammate, 'Theirs');
  const own = mine.commit('Mine');
  mine.git('branch', 'topic');
  const report = await repository.fetch({ refspecs: ['main:topic'] });

  const { row, evidence, remedies } = await examine(repository, report, TOPIC);

  assert.deepEqual([row.cause, remedies], ['non-fast-forward', ['takeTheirs', 'keepMine']]);
  assert.deepEqual([subjects(evidence.dropped), subjects(evidence.added)], [['Mine'], ['Theirs']]);
  const unanswered = await run(report, 'takeTheirs');
  assert.deepEqual([unanswered.questions.map(subjects), mine.oid('topic')], [[['Mine']], own]);
  const { last: took } = await run(report, 'takeTheirs', { answers: PROCEED });
  assert.equal(took.operation, 'update');
  assert.equal(mine.oid('topic'), theirs);
  await repository.undo(took.id);
  assert.equal(mine.oid('topic'), own);
});

for (const [stale, wanted] of [
  [['a'], 'a/b'],
  [['a/b', 'a/c'], 'a'],
] as const) {
  test(`${stale.join(' and ')} in the way of ${wanted}: only that is pruned, and the fetch is retried`, async (t) => {
    const { mine, remote, repository, run } = await stageWithWork(t);
    const tracking = (name: string) => `refs/remotes/origin/${name}`;
    mine.setRefs([...stale, 'also-stale'].map(tracking));
    remote.setRefs([`refs/heads/${wanted}`]);
    const report = await repository.fetch({ mode: 'atomic' });

    const { row, remedies } = await examine(repository, report, tracking(wanted));

    assert.deepEqual([row.cause, remedies], ['name-conflict', ['pruneBlocker']]);
    const { last: retried } = await run(report, 'pruneBlocker', { answers: PROCEED });
    assert.deepEqual([retried.outcome, retried.request.mode], ['ok', 'atomic']);
    assert.deepEqual(Object.keys(mine.refs('refs/remotes')), [wanted, 'also-stale', 'main'].map(tracking));
  });
}

test('names that differ only by case: one is excluded, and no lock is blamed', async (t) => {
  const { mine, remote, repository, run } = await stageWithWork(t, { refFormat: 'files' });
  mine.config('core.ignoreCase', 'true');
  // Packed, so that the remote can hold both on any disk.
  remote.createPackedRefs(['refs/heads/Fix', 'refs/heads/fix']);
  const report = await repository.fetch();

  const { row, remedies } = await examine(repository, report, 'refs/remotes/origin/fix');

  assert.deepEqual([row.cause, row.conflictsWith, remedies], ['case-conflict', 'refs/remotes/origin/Fix', ['exclude']]);
  const { steps, last } = await run(report, 'exclude');
  await run(report, 'exclude');
  assert.deepEqual(mine.git('config', '--get-all', 'remote.origin.fetch').split('\n').slice(1), ['^refs/heads/fix']);
  assert.equal(last.outcome, 'ok');
  await repository.undo(steps[0]!.id);
  assert.equal(mine.git('config', '--get-all', 'remote.origin.fetch'), '+refs/heads/*:refs/remotes/origin/*');
});

test('a lock file: its path and age, and only the one that was shown is removed', async (t) => {
  const { mine, teammate, repository, run } = await stageWithWork(t, { refFormat: 'files' });
  const theirs = publish(teammate, 'Theirs');
  const path = join(mine.commonDir, `${ORIGIN_MAIN}.lock`);
  writeFileSync(path, '');
  utimesSync(path, 1000, 1000);
  const report = await repository.fetch();

  const { row, evidence, remedies } = await examine(repository, report, ORIGIN_MAIN);

  assert.deepEqual([row.cause, remedies], ['ref-locked', ['retry', 'removeLock']]);
  assert.deepEqual(evidence.lock, { path, createdAt: 1_000_000 });
  const takeAgain = () => (utimesSync(path, 2000, 2000), 'proceed');
  assert.equal((await run(report, 'removeLock', { answers: { delete: takeAgain } })).last.problem?.cause, 'ref-locked');
  assert.ok(existsSync(path));
  await run(report, 'removeLock', { answers: PROCEED });
  assert.equal(mine.oid(ORIGIN_MAIN), theirs);

  mine.write({ 'yarn.lock': '' });
  for (const lockFile of ['../yarn.lock', 'config'])
    assert.equal(findLock(repository.worktree, { ...row, lockFile }), undefined);
});

test('apply moves a deferred ref, and asks before it replaces a tag of my own', async (t) => {
  const { mine, remote, teammate, repository, run } = await stageWithWork(t);
  mine.config('remote.origin.fetch', '+refs/heads/*:refs/remotes/origin/*', '+refs/tags/*:refs/tags/*');
  const own = mine.commit('Mine');
  mine.git('tag', 'v1');
  const theirs = publish(teammate, 'Theirs');
  remote.setRefs(['refs/tags/v1']);
  const report = await repository.fetch({ background: true, downloadOnly: true });

  assert.deepEqual((await run(report, 'apply', { ref: ORIGIN_MAIN })).asked, []);
  assert.deepEqual([(await run(report, 'apply')).questions.map(subjects), mine.oid('v1')], [[['Mine']], own]);
  await run(report, 'apply', { answers: PROCEED });

  assert.deepEqual(
    [mine.oid(ORIGIN_MAIN), mine.oid('v1'), mine.oid('main'), remote.oid('main')],
    [theirs, theirs, own, theirs],
  );
});
