import assert from 'node:assert/strict';
import { test } from 'node:test';
import { sandbox } from '../../support/git';
import { commitOn, subjects, useEditor, waitForSettled } from './stage';

const open = useEditor();

test('a force is refused when the remote moves behind the dialog, goes through after a new look, and can be undone', async (t) => {
  const box = sandbox(t);
  const { mine, teammate, remote } = box;
  teammate.commit('Seen in the dialog');
  teammate.git('push');
  mine.commit('Mine');
  // Or the first force would bring an offer to set it.
  mine.config('push.useForceIfIncludes', 'false');
  const { branches, activity, dialog } = await open(box, mine.path);
  await branches.clickInlineAction('main', 'Push');
  await activity.waitForReason('main', 'origin has 1 new commit');

  await activity.chooseContextMenu('main', 'Force Push…');
  assert.match(
    (await dialog.waitFor('Force main on origin?')).detail,
    /loses 1 commit:\n.* Seen in the dialog — Teammate/,
  );
  const late = teammate.commit('Pushed behind the dialog');
  teammate.git('push');
  await dialog.answer('Force Push');
  const stale = { label: 'main', description: 'rejected' };
  await activity.waitForReason(stale, 'it moved on origin after you looked');
  await activity.assertNothingIsCutOff();
  assert.equal(remote.oid('main'), late);

  await waitForSettled(activity, 1);
  await activity.chooseContextMenu(stale, 'Force Push…');
  assert.match((await dialog.waitFor('Force main on origin?')).detail, /loses 2 commits:\n.* Pushed behind the dialog/);
  await dialog.answer('Force Push');
  await activity.waitForRow({ label: 'main', description: 'forced · 2 lost' });
  assert.equal(remote.oid('main'), mine.oid('main'));

  await waitForSettled(activity, 2);
  await activity.clickInlineAction({ label: 'Force Push', description: /^done/ }, 'Undo');
  assert.match((await dialog.waitFor('Undo the push to origin?')).detail, /main loses 1 commit:\n.* Mine — You/);
  await dialog.answer('Undo Push');
  await activity.waitForRow({ label: 'main', description: 'put back' });
  assert.equal(remote.oid('main'), late);
});

test('after a forced update, one branch keeps only my commits and another is reset with a backup', async (t) => {
  const box = sandbox(t);
  const { mine, teammate, remote } = box;
  for (const branch of ['one', 'two']) {
    commitOn(teammate, branch, 'Dropped later');
    teammate.git('push', 'origin', branch);
    mine.git('fetch');
    mine.git('branch', '--track', branch, `origin/${branch}`);
    commitOn(mine, branch, 'Mine');
  }
  teammate.commit('In its place');
  teammate.git('push', 'origin', '+main:one', '+main:two');
  const oldTwo = mine.oid('two');
  const window = await open(box, mine.path);
  const { activity, dialog } = window;
  await window.branches.clickInlineAction('origin', 'Fetch');
  await activity.waitForReason('origin/one', '1 commit by Teammate was lost');
  await window.waitForBadge('2');

  await activity.clickRemedy('origin/one', 'Rebase Only My Commits');
  assert.match((await dialog.waitFor('origin no longer has 1 commit of one')).detail, /Dropped later/);
  await dialog.answer('Drop Them');
  await window.waitForBadge('1');
  assert.deepEqual(subjects(mine, 'one'), ['Mine', 'In its place', 'First commit']);

  await activity.waitForRow({ label: 'Rebase Only My Commits', description: /^done/ });
  await activity.assertNothingIsCutOff();
  await activity.chooseContextMenu('origin/two', 'Reset, Keep a Backup…');
  await dialog.answer('Reset');
  await window.waitForBadge('');
  assert.equal(mine.oid('two'), remote.oid('two'));
  assert.deepEqual(Object.values(mine.refs('refs/heads/two-backup*')), [oldTwo]);
  assert.equal(mine.git('branch', '--show-current'), 'main');
});

test('a conflict leads to the merge editor, and its row can abort it or continue to the push', async (t) => {
  const box = sandbox(t);
  const { mine, teammate, remote } = box;
  mine.git('push', 'origin', 'main:topic');
  mine.git('branch', '--track', 'topic', 'origin/topic');
  const theirs = teammate.commit('Theirs', { 'README.md': 'Theirs\n', 'notes.txt': 'Theirs\n' });
  teammate.git('push', 'origin', 'main', 'main:topic');
  const topic = commitOn(mine, 'topic', 'Mine', { 'notes.txt': 'Mine\n' });
  mine.commit('Mine', { 'README.md': 'Mine\n' });
  const window = await open(box, mine.path);
  const { activity, dialog } = window;
  const stopped = { description: 'stopped on a conflict' };
  const rebaseIntoConflict = async (branch: string, file: string, editor: RegExp): Promise<void> => {
    await window.branches.chooseContextMenu(branch, 'Push');
    await activity.clickRemedy(branch, 'Rebase and Push');
    assert.match((await dialog.waitFor(`Updating ${branch} will stop on a conflict`)).detail, new RegExp(file));
    await dialog.answer('Go On and Resolve');
    await window.waitForEditor(editor);
    for (const label of [file, 'Resolve Conflicts', 'Continue', 'Abort…'])
      await activity.waitForRow({ label, under: stopped });
    await activity.assertNothingIsCutOff();
    assert.equal(remote.oid(branch), theirs);
  };

  await rebaseIntoConflict('main', 'README.md', /^Merging: README\.md/);
  assert.equal(mine.git('status', '--porcelain'), 'UU README.md');
  await activity.clickRemedy(stopped, 'Continue');
  await window.notifications.waitFor(/Resolve and stage them first/);
  await activity.waitForNoProgress();
  mine.write({ 'README.md': 'Both\n' });
  mine.git('add', 'README.md');
  await activity.clickRemedy(stopped, 'Continue');
  await activity.waitForRow({ label: 'Rebase and Push', description: /^done/ });
  await activity.waitForRow({ label: 'Push to origin', under: 'Rebase and Push' });
  await activity.waitForNoRow({ description: 'not started' });
  assert.deepEqual(
    [subjects(remote, 'main'), remote.git('show', 'main:README.md')],
    [['Mine', 'Theirs', 'First commit'], 'Both'],
  );

  // A branch that is not checked out gets the text editor, which outlasts a reload.
  await rebaseIntoConflict('topic', 'notes.txt', /^notes\.txt/);
  assert.equal(mine.git('status', '--porcelain'), '');
  await activity.clickRemedy(stopped, 'Abort…');
  await dialog.answer('Abort');
  await activity.waitForNoRow(stopped);
  assert.deepEqual([mine.oid('topic'), remote.oid('topic')], [topic, theirs]);
});
