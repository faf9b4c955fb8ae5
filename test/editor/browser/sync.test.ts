import assert from 'node:assert/strict';
import { test } from 'node:test';
import { DEMO_BRANCHES } from '../../../scripts/demo';
import { chooseFromMenu, clickControl } from '../../support/editor/controls';
import { sandbox, until } from '../../support/git';
import { commitOn, demo, subjects, useEditor } from './stage';

const open = useEditor();

test('the demo is synced, cleaned up and undone from the Branches view, and synced from Source Control', async (t) => {
  const { box, mine, remote } = demo(t);
  const { landed, behind, conflicting } = DEMO_BRANCHES;
  mine.config('remote.origin.tagOpt', '--tags');
  const window = await open(box, mine.path);
  const { branches, activity, dialog, notifications, page } = window;
  await branches.waitForRow({ label: landed, description: 'landed' });
  await branches.waitForRow({ label: behind, description: '↓1' });

  await branches.clickInlineAction(behind, 'Sync');
  await branches.waitForRow({ label: behind, description: 'up to date' });
  assert.equal(mine.oid(behind), remote.oid(behind));
  await branches.waitForRow({ label: conflicting, description: 'would conflict' });
  // The fetch refused the tag `nightly`.
  await window.waitForStatusBar('1 git problem');
  await branches.expand(landed);
  await branches.waitForRow({ label: /Add login/, under: landed });
  await branches.collapse(landed);
  await branches.assertNothingIsCutOff();

  const [here, there] = [mine.refs('refs/heads'), remote.refs()];
  await window.runCommand('RefLedger: Preview…');
  await window.quickInput.pick('Preview Sync');
  await dialog.answer('Rebase');
  await activity.waitForRow({ label: 'Push to origin', under: 'Preview: Sync' });
  assert.deepEqual([mine.refs('refs/heads'), remote.refs()], [here, there]);
  await activity.clickInlineAction('Preview: Sync', 'Apply Preview');
  await branches.waitForRow({ label: 'main', description: 'up to date' });
  assert.deepEqual(subjects(remote, 'main').slice(0, 2), ['Add a request timeout', 'Fix the retry loop']);

  // The first Sync folds once this one has taken over its refused tag, and the rows move.
  await activity.waitForRow({ label: 'Sync', expanded: false });
  await activity.waitForNoProgress();
  await activity.clickInlineAction({ label: 'Sync', expanded: true }, 'Undo');
  await dialog.answer('Undo Push');
  await branches.waitForRow({ label: 'main', description: '↓2 ↑1' });
  assert.deepEqual([mine.refs('refs/heads'), remote.refs()], [here, there]);

  await branches.clickInlineAction(landed, 'Clean Up…');
  assert.match((await dialog.waitFor(`Delete the branch ${landed}?`)).detail, /landed as "Add login \(#12\)"/);
  await dialog.answer('Delete');
  await branches.waitForNoRow(landed);
  await activity.waitForNoProgress();
  await activity.clickInlineAction('Clean Up', 'Undo');
  await branches.waitForRow({ label: landed, description: 'landed' });
  assert.deepEqual(mine.refs('refs/heads'), here);

  mine.write({ 'src/timeout.txt': 'A longer timeout\n' });
  mine.git('add', 'src/timeout.txt');
  await window.runCommand('Source Control: Focus on Changes View');
  const sidebar = page.locator('.part.sidebar');
  await sidebar.locator('.monaco-list-row', { hasText: 'timeout.txt' }).waitFor();
  await sidebar.locator('.scm-editor .monaco-editor').click();
  await page.keyboard.type('Wait longer');
  const openCommitMenu = () => sidebar.locator('.monaco-dropdown-button').click();
  await chooseFromMenu(page, openCommitMenu, /Commit &+ Sync with RefLedger/);
  await dialog.answer('Rebase');
  await notifications.waitFor(/^Always rebase/);
  await notifications.answer(/^Always rebase/, 'Remember');
  await until(() => remote.oid('main') === mine.oid('main'));
  assert.deepEqual(subjects(remote, 'main').slice(0, 2), ['Wait longer', 'Add a request timeout']);

  const another = mine.commit('One more');
  await window.waitForStatusBar(/1↑/);
  const header = sidebar.locator('.pane-header').first();
  const openTitleMenu = () =>
    clickControl(header.locator('.actions .action-label'), /More Actions/, () => header.hover());
  await chooseFromMenu(page, openTitleMenu, 'Sync with RefLedger');
  await until(() => remote.oid('main') === another);
  assert.equal(mine.git('config', 'pull.rebase'), 'true');

  await window.clickStatusBar('1 git problem');
  await activity.waitForRow('nightly');
});

test('Pull sends nothing, Sync All moves the other branches too, and a renamed default branch is followed', async (t) => {
  const box = sandbox(t);
  const { mine, teammate, remote } = box;
  mine.config('pull.rebase', 'true');
  mine.git('push', 'origin', 'main:topic');
  mine.git('branch', '--track', 'topic', 'origin/topic');
  const topic = commitOn(teammate, 'topic', 'On topic');
  const theirs = teammate.commit('Theirs');
  teammate.git('push', 'origin', 'main', 'topic');
  mine.commit('Mine');
  const window = await open(box, mine.path);
  const { branches, activity } = window;
  await branches.waitForRow({ label: 'main', description: '↑1' });

  await window.runCommand('RefLedger: Pull');
  await activity.waitForRow({ label: 'Pull', description: /^done/ });
  await branches.waitForRow({ label: 'topic', description: '↓1 · 1 behind main' });
  assert.deepEqual([subjects(mine, 'main'), remote.oid('main')], [['Mine', 'Theirs', 'First commit'], theirs]);

  await window.runCommand('RefLedger: Sync All');
  await branches.waitForRow({ label: 'topic', description: '2 behind main' });
  await activity.waitForNoProgress();
  assert.deepEqual([mine.oid('topic'), remote.oid('main')], [topic, mine.oid('main')]);

  remote.git('branch', '--move', 'main', 'trunk');
  await branches.clickInlineAction('origin', 'Fetch');
  await branches.waitForRow({ label: 'main', description: 'renamed to trunk' });
  await activity.waitForNoProgress();
  await branches.clickInlineAction('main', 'Follow the Rename');
  await branches.waitForRow({ label: 'trunk', description: 'up to date' });
  await activity.assertNothingIsCutOff();
  assert.equal(mine.git('rev-parse', '--symbolic-full-name', '@{upstream}'), 'refs/remotes/origin/trunk');
});

test('Sync warns of no force that it has followed, and says in whole words why it leaves a deleted branch', async (t) => {
  const box = sandbox(t);
  const { mine, teammate } = box;
  const name = 'feature/request-timeout';
  commitOn(teammate, name, 'First try');
  teammate.git('push', 'origin', name);
  mine.git('fetch');
  mine.git('switch', name);
  teammate.git('switch', name);
  teammate.amend('Second try');
  teammate.git('push', '--force', 'origin', name);
  const window = await open(box, mine.path);
  const { activity, notifications } = window;
  await window.branches.waitForRow(name);
  await window.runCommand('View: Show Explorer');

  await window.runCommand('RefLedger: Sync');
  await window.waitForStatusBar(/^Sync.*: /);
  assert.equal(mine.oid(name), teammate.oid(name));
  assert.deepEqual(
    (await notifications.read()).filter(({ severity }) => severity !== 'info'),
    [],
  );

  await window.openRefLedger();
  teammate.git('push', 'origin', `:${name}`);
  await window.runCommand('RefLedger: Sync');
  await activity.waitForReason('Update branch', 'the remote no longer has this branch');
  const advice = `The branch ${name} is gone from origin. Push ${name} if you want it there again.`;
  await activity.waitForRows((rows) =>
    rows.some(({ icon, ariaLabel }) => icon === 'lightbulb' && ariaLabel === advice),
  );
  await activity.assertNothingIsCutOff();
});
