import assert from 'node:assert/strict';
import { test } from 'node:test';
import { sortRows } from '../../../src/engine/reading/losses';
import { Reading } from '../../../src/engine/reading/reading';
import { sandbox, type Repo } from '../../support/git';
import { MAIN, open } from '../sync/support';

const text = (changes = {}) => Array.from({ length: 40 }, (_, at) => `${changes[at] ?? `line ${at}`}\n`).join('');

/** Oldest first. */
async function fates(repo: Repo, from: string, branch?: string) {
  const { leaving } = await new Reading((await open(repo)).engine).sorting({ from, to: repo.oid('HEAD'), branch });
  return leaving.map(({ subject, fate }) => `${subject}: ${fate}`).reverse();
}

test('a rebase: same beside a change of the base, edited by an indent or a reword, and lost', async (t) => {
  const { mine } = sandbox(t);
  const base = mine.commit('Base', { 'é b.txt': text() });
  const kept = [
    mine.commit('Kept'),
    mine.commit('Empty', {}),
    mine.commit('Near', { 'é b.txt': text({ 10: 'mine' }) }),
    mine.commit('Indented', { 'script.py': 'run()\n' }),
  ];
  const reworded = mine.commit('Old words', { 'long.txt': text() });
  const old = mine.commit('Dropped');
  mine.git('reset', '--hard', base);
  mine.commit('New base', { 'é b.txt': text({ 0: 'two\nlines', 12: 'noise' }) });
  mine.git('cherry-pick', '--allow-empty', ...kept);
  mine.write({ 'script.py': '  run()\n' });
  mine.git('commit', '--all', '--amend', '--no-edit');
  mine.git('cherry-pick', reworded);
  mine.amend('New words', { 'long.txt': text({ 5: 'changed' }) });

  const expected = ['Kept: same', 'Empty: same', 'Near: same', 'Indented: edited', 'Old words: edited'];
  assert.deepEqual(await fates(mine, old), [...expected, 'Dropped: lost']);
});

for (const shift of ['', 'more\n']) {
  test(`the same line in another block with the same context is no copy${shift && ', on another base'}`, async (t) => {
    const { mine } = sandbox(t);
    const block = (line = '') => `a\nb\nc\n${line}d\ne\nf\n`;
    const base = mine.commit('Base', { f: `one\n${block()}two\n${block()}` });
    const old = mine.commit('Mine', { f: `one\n${block('new\n')}two\n${block()}` });
    mine.git('reset', '--hard', base);
    mine.config('user.email', 'mate@example.com');
    mine.commit('Shift', { f: `${shift}one\n${block()}two\n${block()}` });
    mine.with({ env: { GIT_AUTHOR_EMAIL: 'mate@example.com' } }).commit('Theirs', {
      f: `${shift}one\n${block()}two\n${block('new\n')}`,
    });

    assert.deepEqual(await fates(mine, old), ['Mine: lost']);
  });
}

for (const top of ['line 0', 'changed by the new base']) {
  test(`a squash takes in its commits and their detour, but no later one (${top})`, async (t) => {
    const { mine } = sandbox(t);
    const base = mine.commit('Base', { f: text() });
    mine.commit('One', { f: text({ 10: 'one', 30: 'extra' }), debug: 'x\n' });
    mine.commit('Tidy', { debug: null });
    mine.commit('Two', { f: text({ 10: 'one', 20: 'two', 30: 'extra' }) });
    const old = mine.commit('Takes a line back', { f: text({ 10: 'one', 20: 'two' }) });
    mine.git('reset', '--hard', base);
    mine.commit('New base', { f: text({ 0: top }), other: 'x\n' });
    mine.commit('Squash', { f: text({ 0: top, 10: 'one', 20: 'two', 30: 'extra' }) });
    mine.commit('Later', { f: text({ 0: top, 10: 'changed again', 20: 'two', 30: 'extra' }) });

    assert.deepEqual(await fates(mine, old), ['One: landed', 'Tidy: landed', 'Two: landed', 'Takes a line back: lost']);
  });
}

test('a fixup and a merge that a rebase flattens lose nothing, unless the merge had a change of its own', async (t) => {
  const { mine } = sandbox(t);
  mine.commit('Base', { f: text() });
  mine.git('branch', 'trunk');
  mine.commit('One', { f: text({ 10: 'one' }) });
  mine.commit('Two');
  mine.commit('fixup! One', { f: text({ 10: 'fixed' }) });
  const onTrunk = (files) => {
    mine.git('switch', '--quiet', 'trunk');
    mine.commit('Trunk', files);
    mine.git('switch', '--quiet', 'main');
  };
  onTrunk({ f: text({ 0: 'trunk' }) });
  mine.git('merge', '--quiet', '--message=Merge', 'trunk');
  const [old, evil] = [mine.oid('HEAD'), mine.amend('Merge', { sneaked: 'in\n' })];
  onTrunk({ f: text({ 0: 'trunk', 39: 'trunk' }) });
  mine.with({ env: { GIT_SEQUENCE_EDITOR: ':' } }).git('rebase', '--interactive', '--autosquash', 'trunk');

  const commits = ['One: landed', 'Two: same', 'fixup! One: landed'];
  assert.deepEqual(await fates(mine, old), [...commits, 'Merge: landed']);
  assert.deepEqual(await fates(mine, evil), [...commits, 'Merge: lost']);
});

test('one subject makes no successor, and an amend in the reflog does', async (t) => {
  const { mine } = sandbox(t);
  const old = mine.commit('Update README.md', { 'README.md': 'hotfix\n' });
  mine.amend('Quite another', { 'README.md': 'another\n' });
  mine.commit('Update README.md', { 'README.md': 'a third\n' });

  assert.deepEqual(await fates(mine, old, MAIN), ['Update README.md: edited']);
  mine.git('reflog', 'expire', '--expire=all', '--all');
  assert.deepEqual(await fates(mine, old, MAIN), ['Update README.md: lost']);
});

test('a deleted branch loses what no other branch has, unless the default branch has its changes', async (t) => {
  const { mine } = sandbox(t);
  const publish = (name: string, ...subjects: string[]) => {
    mine.git('switch', '--quiet', '--create', name, 'origin/main');
    const oldOid = subjects.map((subject) => mine.commit(subject)).at(-1);
    mine.git('push', '--quiet', 'origin', name);
    return { ref: `refs/heads/${name}`, oldOid };
  };
  const rows = [publish('squashed', 'A', 'B'), publish('open', 'C', 'D'), publish('copied', 'E')];
  mine.git('push', '--quiet', 'origin', 'copied:another');
  mine.git('switch', '--quiet', 'main');
  mine.git('merge', '--quiet', '--squash', 'squashed');
  mine.commit('Squash', {});
  mine.git('push', '--quiet');
  rows.push({ ref: 'refs/heads/never-fetched', oldOid: '1'.repeat(mine.oid('HEAD').length) });

  const sortings = await sortRows(new Reading((await open(mine)).engine), { side: 'remote', remote: 'origin' }, rows);

  const told = sortings.map((sorting) => sorting?.leaving.map(({ subject, fate }) => `${subject}: ${fate}`));
  assert.deepEqual(told, [['B: landed', 'A: landed'], ['D: lost', 'C: lost'], [], undefined]);
});
