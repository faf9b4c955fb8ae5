import assert from 'node:assert/strict';
import { test } from 'node:test';
import { useGitea } from '../../gitea/support';
import { subjects, useEditor } from '../browser/stage';

const gitea = useGitea();
const open = useEditor();

test("another program forces main over a teammate's commit, and the notification leads to Restore", async (t) => {
  const { box, mine, teammate, hosted } = await gitea.project(t);
  teammate.config('user.name', 'Mia');
  const hotfix = teammate.commit('Fix the checkout');
  await teammate.gitAsync('push', '--quiet');
  await mine.gitAsync('fetch', '--quiet');
  const window = await open(box, mine.path);
  const { activity, branches, dialog, notifications } = window;
  await branches.waitForRow('main');
  const alarm = /^Another program forced main on origin\. 1 commit by Mia was lost\.$/;

  const own = mine.commit('By an agent');
  await mine.gitAsync('push', '--quiet', '--force');

  await notifications.waitFor(alarm);
  await window.waitForBadge('1');
  await activity.waitForRow('1 commit by Mia was lost');
  await activity.waitForRow('Fix the checkout');
  await activity.waitForRow('Restore');
  await activity.assertNothingIsCutOff();
  assert.equal((await notifications.read()).length, 1);

  await notifications.answer(alarm, 'Restore…');
  assert.match((await dialog.waitFor('Put the lost commits back on origin/main?')).detail, /Fix the checkout \(Mia\)/);
  await dialog.answer('Restore');
  await window.waitForBadge('');

  assert.deepEqual([hosted.disk.oid('main^1'), hosted.disk.oid('main^2')], [own, hotfix]);
  assert.deepEqual(subjects(mine, 'main'), ['By an agent', 'First commit']);
});
