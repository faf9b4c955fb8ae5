import assert from 'node:assert/strict';
import { test } from 'node:test';
import { openWorktree } from '../../../src/engine/git/worktree';
import { Journal } from '../../../src/engine/journal/journal';
import { listEditedFiles, pairForcedCommits } from '../../../src/engine/remedies/force-changes';
import { sandbox } from '../../support/git';

const numberedLines = (changes = {}) =>
  Array.from({ length: 40 }, (_, index) => `${changes[index] ?? `line ${index}`}\n`).join('');

const storesOf = (worktree) => ({ worktree, journal: new Journal(worktree.commonDir, assert.fail) });

async function pairsOf(box, oldTip, newTip) {
  const worktree = await openWorktree(box.mine.path, { env: box.env });
  const pairs = await pairForcedCommits(storesOf(worktree), oldTip, newTip);
  return { worktree, pairs, told: pairs.map(({ kind, before, after }) => `${kind}: ${(after ?? before).subject}`) };
}

test('a force after a rebase: each commit is the same, edited, lost or added, and an edit shows alone', async (t) => {
  const box = sandbox(t);
  const { mine } = box;
  const base = mine.commit('Base', { 'code.txt': numberedLines(), 'near.txt': numberedLines() });
  const kept = mine.commit('Kept', { 'kept.txt': 'Kept\n' });
  const near = mine.commit('Beside a change of the base', { 'near.txt': numberedLines({ 10: 'mine' }) });
  const indented = mine.commit('Indented', { 'script.py': 'run()\n' });
  const edited = mine.commit('Edited', { 'code.txt': numberedLines({ 30: 'first try' }) });
  const renamed = mine.commit('Old words', { 'long.txt': numberedLines() });
  const oldTip = mine.commit('Dropped', { 'secret.txt': 'Secret\n' });

  mine.git('reset', '--hard', base);
  mine.commit('New base', {
    'code.txt': numberedLines({ 0: 'noise' }),
    'near.txt': numberedLines({ 12: 'noise' }),
    'noise.txt': 'Noise\n',
  });
  mine.git('cherry-pick', kept, near, indented);
  mine.write({ 'script.py': '  run()\n' });
  mine.git('commit', '--all', '--amend', '--no-edit');
  mine.git('cherry-pick', edited);
  mine.amend(undefined, { 'code.txt': numberedLines({ 0: 'noise', 30: 'second try' }) });
  mine.git('cherry-pick', renamed);
  const newTip = mine.amend('New words', { 'long.txt': numberedLines({ 5: 'changed' }) });
  const refs = mine.refs();

  const { worktree, pairs, told } = await pairsOf(box, oldTip, newTip);

  assert.deepEqual(told, [
    'lost: Dropped',
    'edited: New words',
    'edited: Edited',
    'edited: Indented',
    'same: Beside a change of the base',
    'same: Kept',
    'added: New base',
  ]);
  const { before, after } = pairs[2];
  const [file, ...others] = await listEditedFiles(worktree, before, after);
  assert.deepEqual([before.oid, file.path, others], [edited, 'code.txt', []]);
  assert.equal(`${mine.git('show', `${file.beforeIn}:code.txt`)}\n`, numberedLines({ 0: 'noise', 30: 'first try' }));
  assert.deepEqual([mine.refs(), mine.git('status', '--porcelain')], [refs, '']);
});

test('where the old change does not fit the new base, the two versions of that file are compared', async (t) => {
  const box = sandbox(t);
  const { mine } = box;
  const base = mine.commit('Base', { 'code.txt': 'base\n' });
  const oldTip = mine.commit('Mine', { 'code.txt': 'mine\n' });
  mine.git('reset', '--hard', base);
  mine.commit('New base', { 'code.txt': 'theirs\n', 'noise.txt': 'Noise\n' });
  mine.write({ 'code.txt': 'theirs and mine\n' });
  mine.git('commit', '--all', `--reuse-message=${oldTip}`);

  const { worktree, pairs, told } = await pairsOf(box, oldTip, mine.oid('HEAD'));

  assert.deepEqual(told, ['edited: Mine', 'added: New base']);
  assert.deepEqual(await listEditedFiles(worktree, pairs[0].before, pairs[0].after), [
    { status: 'changed', path: 'code.txt', oldPath: 'code.txt', beforeIn: oldTip },
  ]);
  assert.deepEqual((await pairsOf(box, oldTip, base)).told, ['lost: Mine']);
  assert.equal(await pairForcedCommits(storesOf(worktree), '1'.repeat(base.length), base), undefined);
});
