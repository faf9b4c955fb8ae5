// Updates on a disk where `a.txt` and `A.txt` are one file.
import assert from 'node:assert/strict';
import { test } from 'node:test';
import { publish } from '../engine/journal/ledger';
import { filesOf, fix, stateOf } from '../engine/repair/evidence';
import { AGREE, apart, TEXT } from '../engine/update/support';

test('an incoming A.local asks before it replaces my ignored a.local, and Undo brings that back', async (t) => {
  const { mine, repository, sync } = await apart(t, {
    base: { '.gitignore': '*.local\n' },
    theirs: { 'A.local': 'theirs\n' },
  });
  assert.equal(mine.git('config', 'core.ignoreCase'), 'true');
  mine.write({ 'a.local': 'mine\n' });
  const [before, asked] = [stateOf(mine), [] as unknown[]];

  const { last } = await sync('rebase', async (question) => (asked.push(question), AGREE(question)));

  assert.deepEqual(
    [asked.map((question) => (question as { files: string[] }).files), filesOf(mine)['A.local']],
    [[['a.local']], 'theirs\n'],
  );
  await repository.undoFlow(last.id, { ask: AGREE });
  assert.deepEqual(stateOf(mine), before);
});

for (const hasConflict of [false, true]) {
  test(`my staged rename of case outlasts a rebase ${hasConflict ? 'that conflicts' : 'that goes through'}`, async (t) => {
    const { mine, repository, sync } = await apart(t, { own: { [hasConflict ? 'theirs.txt' : 'mine.txt']: 'mine\n' } });
    // This disk takes a rename to another case for one onto the same file.
    mine.git('mv', 'a.txt', 'between');
    mine.git('mv', 'between', 'A.txt');

    const { update } = await sync('rebase', AGREE);
    if (hasConflict) await fix(repository, update, 'abortUpdate');

    const { 'A.txt': renamed, 'a.txt': old } = filesOf(mine);
    assert.deepEqual([renamed, old, mine.git('status', '--short')], [TEXT, undefined, 'R  a.txt -> A.txt']);
  });
}

test('their rename of case lands, with or without my edit, and a refused merge takes it back', async (t) => {
  const { mine, teammate, sync } = await apart(t, { own: { 'mine.txt': 'mine\n' } });
  teammate.git('mv', 'a.txt', 'A.txt');
  teammate.git('mv', 'b.txt', 'B.txt');
  publish(teammate, 'Rename', 'main', {});
  mine.write({ 'b.txt': `${TEXT}edit\n` });
  mine.hook('pre-merge-commit', 'exit 1');
  const before = stateOf(mine);
  assert.deepEqual([(await sync('merge', AGREE)).row?.cause, stateOf(mine)], ['hook-declined', before]);

  await sync('rebase', AGREE);

  assert.deepEqual(
    [filesOf(mine)['A.txt'], filesOf(mine)['B.txt'], mine.git('status', '--short')],
    [TEXT, `${TEXT}edit\n`, ' M B.txt'],
  );
});

test('my edit to a file that is spelt otherwise on disk than in the index outlasts a conflict', async (t) => {
  const { mine, repository, sync } = await apart(t, { own: { 'theirs.txt': 'mine\n' } });
  mine.write({ 'a.txt': null, 'A.txt': 'edit\n' });

  const { update, row } = await sync('rebase', AGREE);
  await fix(repository, update, 'abortUpdate');

  assert.deepEqual(
    [row?.stopped?.during, filesOf(mine)['a.txt'], mine.git('status', '--short')],
    ['rebase', 'edit\n', ' M a.txt'],
  );
});
