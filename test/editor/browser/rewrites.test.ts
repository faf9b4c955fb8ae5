import assert from 'node:assert/strict';
import { test } from 'node:test';
import { DEMO_BRANCHES } from '../../../scripts/demo';
import { enforce, filesOnDisk, large, pathsEverIn } from '../../engine/rewrites/support';
import { sandbox } from '../../support/git';
import { demo, useEditor, waitForSettled } from './stage';

const open = useEditor();

test("the demo's large file is refused, removed from the commits and ignored, and stays on disk", async (t) => {
  const { box, mine, remote } = demo(t);
  const { tooLarge } = DEMO_BRANCHES;
  mine.git('switch', tooLarge);
  mine.git('branch', 'backup');
  const old = mine.oid(tooLarge);
  const window = await open(box, mine.path);
  const { branches, activity, dialog, quickInput } = window;

  await branches.clickInlineAction(tooLarge, 'Push');
  await quickInput.pick('Publish to origin');
  await activity.waitForRow('Remove from Commits…');
  await activity.assertNothingIsCutOff();
  await activity.clickRemedy(tooLarge, 'Remove from Commits…');
  await quickInput.pick('Add media/intro.mp4 to .gitignore');
  await quickInput.accept();
  const { detail } = await dialog.waitFor('Remove media/intro.mp4 from 2 commits and push?');
  assert.match(detail, /Link to the intro video\n.* Add the intro video\n+Left on the old commits: backup/);
  await dialog.answer('Remove and Push');

  await waitForSettled(activity, 1);
  await activity.waitForRow({ label: 'Remove from Commits', description: /^done/ });
  assert.deepEqual([remote.oid(tooLarge), mine.oid('backup')], [mine.oid(`${tooLarge}@{upstream}`), old]);
  assert.ok(!pathsEverIn(remote, tooLarge).includes('media/intro.mp4'));
  assert.equal(mine.git('status', '--porcelain', '--ignored', 'media'), '!! media/intro.mp4');
});

test('a push warns before the upload and can go on regardless, and a refused address is replaced', async (t) => {
  const box = sandbox(t);
  const { mine, remote } = box;
  mine.write({ '.vscode/settings.json': JSON.stringify({ 'refledger.push.warnAboveMegabytes': 0.004 }) });
  mine.commit('Add the data', { 'data.bin': large() });
  enforce(remote, 'privateEmail');
  const window = await open(box, mine.path);
  const { branches, activity, dialog, quickInput } = window;

  await branches.clickInlineAction('main', 'Push');
  assert.match((await dialog.waitFor('This push holds a large file.')).detail, /^data\.bin · 6 KiB/);
  await dialog.answer('Push Anyway');
  await activity.clickRemedy('main', 'Change Email…');
  await quickInput.waitFor(/in place of you@example\.com/);
  await quickInput.enter('new@example.com');
  await quickInput.pick('Set user.email to new@example.com');
  await quickInput.accept();
  await dialog.answer('Change and Push');
  await waitForSettled(activity, 1);
  assert.deepEqual(
    [remote.git('log', '-1', '--format=%ae', 'main'), mine.git('config', 'user.email')],
    ['new@example.com', 'new@example.com'],
  );

  mine.commit('Add more', { 'more.bin': large('y') });
  await branches.clickInlineAction('main', 'Push');
  await dialog.answer('Remove from Commits…');
  await quickInput.waitFor('Remove from Commits');
  await quickInput.accept();
  await dialog.answer('Remove and Push');
  await waitForSettled(activity, 2);
  assert.deepEqual([remote.oid('main'), pathsEverIn(remote, 'main')], [mine.oid('main'), ['README.md', 'data.bin']]);
  assert.equal(filesOnDisk(mine)['more.bin'], large('y'));
});
