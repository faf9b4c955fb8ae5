// Sides that change other files need no replay. These are the cases in which other files conflict all the same.
import assert from 'node:assert/strict';
import { test } from 'node:test';
import { sandbox, type Files } from '../../support/git';
import { open, teammatePushes } from './support';

const TEXT = 'one\ntwo\nthree\n';
const RENAME_FOLDER: Files = { 'top/old/a.txt': null, 'top/new/a.txt': TEXT };
const ADD_TO_FOLDER: Files = { 'top/old/b.txt': 'b\n' };

const CASES: [name: string, theirs: Files, mine: Files, conflicts: boolean][] = [
  ['other files of one folder', { 'top/old/c.txt': 'c\n' }, ADD_TO_FOLDER, false],
  ['they rename a folder that I add to', RENAME_FOLDER, ADD_TO_FOLDER, true],
  ['I rename a folder that they add to', ADD_TO_FOLDER, RENAME_FOLDER, true],
  ['their file is my folder', { name: 'file\n' }, { 'name/inner.txt': 'inner\n' }, true],
  ['my file is their folder', { 'name/inner.txt': 'inner\n' }, { name: 'file\n' }, true],
];

for (const [name, theirs, own, hasConflict] of CASES) {
  test(`the forecast of a rebase: ${name}`, async (t) => {
    const box = sandbox(t);
    const { mine } = box;
    teammatePushes(box, 'Base', { 'top/old/a.txt': TEXT });
    mine.git('pull', '--quiet', '--ff-only');
    teammatePushes(box, 'Theirs', theirs);
    mine.commit('First');
    mine.commit('Second', own);
    mine.git('fetch', '--quiet');
    const repository = await open(mine);

    const { conflicts } = await repository.standing();

    const hasReplayed = repository.commands.some(([command]) => command === 'rebase');
    assert.deepEqual([conflicts && conflicts.length > 0, hasReplayed], [hasConflict, hasConflict]);
    if (hasConflict) assert.throws(() => mine.git('rebase', 'origin/main'));
    else mine.git('rebase', 'origin/main');
  });
}
