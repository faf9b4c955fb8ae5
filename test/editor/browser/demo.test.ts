import assert from 'node:assert/strict';
import { test } from 'node:test';
import { DEMO_BRANCHES } from '../../../scripts/demo';
import { demo, subjects, useEditor } from './stage';

const open = useEditor();
const { release, forced, brandNew } = DEMO_BRANCHES;

test('Fetch and Push show every ref, "Rebase and Push" repairs the push, and one Undo takes the repair back', async (t) => {
  const { box, mine, remote } = demo(t);
  mine.config('remote.origin.tagOpt', '--tags');
  mine.config('remote.origin.push', 'refs/heads/main', `refs/heads/${release}`);
  mine.config('push.followTags', 'true');
  const window = await open(box, mine.path);
  const { branches, activity } = window;
  const myNightly = mine.oid('nightly');
  await branches.waitForRow({ label: 'main', description: '↑1' });

  await branches.clickTitleAction('Fetch');
  await activity.waitForRow({ label: 'Fetch from origin', description: /^1 rejected/ });
  await activity.waitForRow({ label: 'nightly', description: 'rejected', expanded: true });
  await activity.waitForReason('nightly', /your tag/);
  await activity.waitForRow({ label: `origin/${forced}`, description: 'forced · 2 lost' });
  await activity.waitForRow({ label: 'origin/main', description: '2 new commits' });
  await activity.waitForRow({ label: `origin/${brandNew}`, description: 'new' });
  await window.waitForBadge('1');
  assert.match(await activity.tooltip('nightly'), /Git said: would clobber existing tag/);
  assert.equal(mine.oid(`origin/${forced}`), remote.oid(forced));
  assert.equal(mine.oid('nightly'), myNightly);

  const before = remote.refs();
  await branches.clickTitleAction('Push');
  await activity.waitForRow({ label: 'Push to origin', description: /^nothing pushed/ });
  // While the push's details are still arriving.
  await activity.expand(`origin/${forced}`);
  await activity.waitForRow({ label: 'main', description: 'rejected' });
  await activity.waitForRow({ label: 'origin has 2 new commits', under: 'main' });
  await activity.waitForRow({ label: release, description: 'held back by main' });
  await activity.waitForRow({ label: 'v1.4.0', description: 'held back by main' });
  await activity.waitForRow({ label: 'Sketch a cache', under: `origin/${forced}` });
  await activity.collapse(`origin/${forced}`);
  await branches.waitForRow({ label: 'main', description: 'rejected · ↓2 ↑1' });
  await window.waitForBadge('2');
  assert.match(await activity.tooltip('main'), /Git said: non-fast-forward/);
  assert.deepEqual(remote.refs(), before);

  await activity.assertNothingIsCutOff();
  await branches.assertNothingIsCutOff();
  await activity.expand('origin has 2 new commits');
  await activity.click({ label: 'Fix the retry loop', under: 'Only on the remote' });
  await window.waitForEditor(/^retry\.txt/);
  await window.page.locator('.monaco-diff-editor .view-line', { hasText: /Fix.the.retry.loop/ }).waitFor();

  const clone = (): unknown => [mine.refs(), mine.git('status', '--porcelain', '--branch'), mine.git('write-tree')];
  const cloneBefore = clone();
  await activity.clickRemedy('main', 'Rebase and Push');
  const repair = { label: 'Rebase and Push', description: /^done/, depth: 0 };
  assert.equal((await activity.waitForRow(repair)).icon, 'sync');
  await activity.waitForRow({ label: 'Rebase main', description: 'done', under: repair });
  await activity.waitForRow({ label: 'Push to origin', description: '3 updated', under: repair });
  await activity.waitForRow({ label: 'Push to origin', description: /^resolved/, expanded: false });
  await window.waitForBadge('1');
  assert.deepEqual(subjects(remote, 'main').slice(0, 2), ['Add a request timeout', 'Fix the retry loop']);
  for (const name of ['main', release, 'v1.4.0']) assert.equal(remote.oid(name), mine.oid(name));

  await activity.assertNothingIsCutOff();
  assert.deepEqual(await window.notifications.read(), []);

  await activity.clickInlineAction(repair, 'Undo');
  await window.dialog.answer(/^Undo/);
  await activity.waitForRow({ label: 'Undo', description: /^done/, depth: 0 });
  await activity.waitForRow({ label: 'Rebase and Push', description: /^undone/ });
  await activity.waitForRow({ label: 'Push to origin', description: /^repair undone/ });
  await activity.waitForNoProgress();
  assert.deepEqual([remote.refs(), clone()], [before, cloneBefore]);
  await activity.assertNothingIsCutOff();

  await activity.clickRemedy('nightly', /^Take/);
  await window.waitForBadge('');
  assert.equal(mine.oid('nightly'), remote.oid('nightly'));
  await activity.waitForNoProgress();
});

test('a previewed fetch is applied in part, and undone after a reload', async (t) => {
  const { box, mine, remote } = demo(t);
  mine.config('remote.origin.tagOpt', '--tags');
  const window = await open(box, mine.path);
  const { branches, activity } = window;
  const before = mine.refs();
  await branches.waitForRow('main');

  await branches.chooseTitleMenu('Preview…');
  await window.quickInput.pick('Preview Fetch');
  await activity.waitForRow({ label: 'Preview: Fetch', description: /^not applied/ });
  await activity.waitForRow({ label: `origin/${forced}`, description: 'forced · loses 2', checked: true });
  await activity.assertNothingIsCutOff();
  assert.deepEqual(mine.refs(), before);
  assert.equal(mine.fetchHead(), undefined);

  await activity.setChecked(`origin/${forced}`, false);
  await activity.clickInlineAction(/^Preview/, 'Apply Preview');
  await activity.waitForRow({ label: 'Fetch from origin', description: /^1 waiting/ });
  await activity.waitForNoRow(/^Preview/);
  assert.deepEqual(mine.refs(), {
    ...before,
    'refs/remotes/origin/main': remote.oid('main'),
    [`refs/remotes/origin/${brandNew}`]: remote.oid(brandNew),
  });

  await window.reload();
  await activity.clickInlineAction('Fetch from origin', 'Undo');
  await activity.waitForRow('Undo fetch from origin');
  assert.deepEqual(mine.refs(), before);
  await activity.assertNothingIsCutOff();
});

test('the keyboard reaches the actions of the focused row, and the filters narrow the history', async (t) => {
  const { box, mine } = demo(t);
  mine.config('remote.origin.tagOpt', '--tags');
  const window = await open(box, mine.path);
  const { activity, quickInput, page } = window;
  const myNightly = mine.oid('nightly');
  await window.branches.waitForRow('main');
  await window.runCommand('RefLedger: Fetch');
  await activity.waitForRow(/^Theirs:/);

  // One row is selected, and another has the focus.
  await activity.click(`origin/${brandNew}`);
  await page.keyboard.press('Home');
  await page.keyboard.press('ArrowDown');
  await page.keyboard.press('ControlOrMeta+.');
  await quickInput.waitFor(/^nightly: rejected/);
  await quickInput.type('Keep Mine');
  await quickInput.accept();
  await window.waitForBadge('');
  assert.equal(mine.oid('nightly'), myNightly);

  await window.branches.clickInlineAction(release, 'Push');
  await activity.waitForRow({ label: release, description: '1 new commit' });
  await activity.clickTitleAction('Show Only Problems');
  await activity.waitForNoRow('Push to origin');
  await activity.waitForRow('Fetch from origin');

  await window.runCommand('RefLedger: Show History of a Ref');
  await quickInput.pick(forced);
  await activity.waitForRows((rows) => rows.length === 2 && rows[1]?.label === 'Dev Team');
  await activity.clickTitleAction('Show All Activity');
  await activity.waitForRow('Push to origin');

  // The check for cut-off text can fail.
  await window.setSidebarWidth(200);
  await assert.rejects(activity.assertNothingIsCutOff(), /Fetch/);
});
