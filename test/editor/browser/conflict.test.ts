import assert from 'node:assert/strict';
import { test, type TestContext } from 'node:test';
import { sandbox, until } from '../../support/git';
import { subjects, useEditor } from './stage';

const open = useEditor();
const STOPPED = { description: 'stopped on a conflict' };

/** A Rebase and Push of main, which has stopped in README.md. */
async function stopOnConflict(t: TestContext) {
  const box = sandbox(t);
  const { mine, teammate, remote } = box;
  const theirs = teammate.commit('Theirs', { 'README.md': 'Theirs\n' });
  teammate.git('push');
  mine.commit('Mine', { 'README.md': 'Mine\n' });
  mine.write({ 'notes.txt': 'Not committed\n' });
  mine.git('add', 'notes.txt');
  const window = await open(box, mine.path);
  await window.branches.clickInlineAction('main', 'Push');
  await window.activity.clickRemedy('main', 'Rebase and Push');
  await window.dialog.answer('Go On and Resolve');
  await window.activity.waitForRow({ label: 'Continue', under: STOPPED });
  await window.waitForEditor(/Merging: README\.md/);
  const finishInTerminal = (): void => {
    mine.write({ 'README.md': 'Both\n' });
    mine.git('add', 'README.md');
    mine.git('-c', 'core.editor=true', 'rebase', '--continue');
  };
  return { mine, remote, theirs, window, finishInTerminal };
}

test('a conflict that is finished in a terminal after a reload is pushed, and my uncommitted work comes back', async (t) => {
  const { mine, remote, theirs, window, finishInTerminal } = await stopOnConflict(t);
  await window.reload();
  await window.openRefLedger();
  await window.activity.waitForRow({ label: 'Continue', under: STOPPED });
  assert.equal(remote.oid('main'), theirs);

  finishInTerminal();
  await window.activity.waitForRow({ label: 'Rebase and Push', description: /^done/ });
  assert.deepEqual(subjects(remote, 'main'), ['Mine', 'Theirs', 'First commit']);
  assert.deepEqual([mine.git('status', '--porcelain'), mine.git('stash', 'list')], ['A  notes.txt', '']);
});

test('a conflict on a branch that is not checked out outlasts a reload, and is no second repository', async (t) => {
  const box = sandbox(t);
  const { mine, teammate, remote } = box;
  teammate.commit('Theirs', { 'README.md': 'Theirs\n' });
  teammate.git('push');
  mine.commit('Mine', { 'README.md': 'Mine\n' });
  mine.config('pull.rebase', 'true');
  mine.git('switch', '--quiet', '--create', 'other');
  const window = await open(box, mine.path);
  await window.branches.chooseContextMenu('main', /^Sync$/);
  await window.dialog.answer('Go On and Resolve');
  await window.waitForEditor(/^README\.md/);

  await window.reload();
  await window.page.locator('.part.editor .view-line', { hasText: '=======' }).waitFor();
  await window.openRefLedger();
  await window.activity.waitForRow({ label: 'Continue', under: STOPPED });
  // VS Code's own Git has opened it again, so that the resolution can be staged.
  await window.runCommand('Git: Stage All Merge Changes');
  await window.quickInput.pick(/conflict-in-main/);
  await window.dialog.answer('Yes');
  assert.ok(!(await window.branches.rows()).some(({ label }) => /conflict-in|^mine$/.test(label)));

  const folder = /^worktree (.*conflict-in-main)$/m.exec(mine.git('worktree', 'list', '--porcelain'))![1]!;
  await until(() => mine.git('-C', folder, 'ls-files', '--unmerged') === '', 'the file to be staged');
  await window.activity.click({ label: 'Continue', under: STOPPED });
  await until(() => subjects(remote, 'main').length === 3, 'the push');
  assert.equal(mine.git('worktree', 'list').split('\n').length, 1);
});
