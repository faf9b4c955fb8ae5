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
  const { branches, activity, dialog } = await open(box, mine.path);
  await branches.clickInlineAction('main', 'Push');
  await activity.waitForReason('main', 'origin has 1 new commit');

  await activity.chooseContextMenu('main', 'Force Push…');
  assert.match(
    (await dialog.waitFor('Force main on origin?')).detail,
    /lose 1 commit:\n.* Seen in the dialog — Teammate/,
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
  assert.match((await dialog.waitFor('Force main on origin?')).detail, /lose 2 commits:\n.* Pushed behind the dialog/);
  await dialog.answer('Force Push');
  await activity.waitForRow({ label: 'main', description: 'forced · 2 dropped' });
  assert.equal(remote.oid('main'), mine.oid('main'));

  await waitForSettled(activity, 2);
  await activity.clickInlineAction({ label: 'Push to origin', description: /^1 forced/ }, 'Undo');
  assert.match((await dialog.waitFor('Undo the push to origin?')).detail, /main loses 1 commit:\n.* Mine — You/);
  await dialog.answer('Undo Push');
  await activity.waitForRow('Undo push to origin');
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
  await activity.waitForReason('origin/one', 'your branch one follows the old commits');
  await window.waitForBadge('2');

  await activity.clickRemedy('origin/one', 'Rebase Only My Commits');
  assert.match((await dialog.waitFor(/^Rebase your own commits of one/)).detail, /Dropped later/);
  await dialog.answer('Rebase');
  await window.waitForBadge('1');
  assert.deepEqual(subjects(mine, 'one'), ['Mine', 'In its place', 'First commit']);

  await activity.waitForRow({ label: 'origin/one', description: /resolved/ });
  await activity.chooseContextMenu('origin/two', 'Reset, Keep a Backup…');
  await dialog.answer('Reset');
  await window.waitForBadge('');
  assert.equal(mine.oid('two'), remote.oid('two'));
  assert.deepEqual(Object.values(mine.refs('refs/heads/two-backup*')), [oldTwo]);
  assert.equal(mine.git('branch', '--show-current'), 'main');
});

for (const branch of ['main', 'topic']) {
  test(`a conflict in the rebase of ${branch}, with main checked out, leads to the merge editor`, async (t) => {
    const box = sandbox(t);
    const { mine, teammate, remote } = box;
    mine.git('push', 'origin', 'main:topic');
    mine.git('branch', '--track', 'topic', 'origin/topic');
    const theirs = commitOn(teammate, branch, 'Theirs', { 'README.md': 'Theirs\n' });
    teammate.git('push', 'origin', branch);
    commitOn(mine, branch, 'Mine', { 'README.md': 'Mine\n' });
    const window = await open(box, mine.path);
    await window.branches.clickInlineAction(branch, 'Push');

    await window.activity.clickRemedy(branch, 'Rebase and Push');
    await window.notifications.answer(/stopped on a conflict.*Nothing was pushed/, 'Resolve Conflicts');
    await window.waitForEditor(/Merging: README\.md/);
    assert.equal(remote.oid(branch), theirs);
    assert.equal(mine.git('status', '--porcelain'), branch === 'main' ? 'UU README.md' : '');
  });
}
