import assert from 'node:assert/strict';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { test } from 'node:test';
import { quote, sandbox } from '../../support/git';
import { commitOn, useEditor, waitForSettled } from './stage';

const open = useEditor();

test('selected branches go together, and no selected row changes what the title buttons do', async (t) => {
  const box = sandbox(t);
  const { mine, remote } = box;
  for (const name of ['one', 'two']) mine.git('branch', name);
  mine.git('push', '--set-upstream', 'origin', 'one', 'two');
  mine.git('remote', 'add', 'mirror', remote.path);
  const { branches, activity, quickInput, page } = await open(box, mine.path);
  await branches.waitForRow({ label: 'two', description: 'up to date' });
  const commitInTerminal = async (): Promise<void> => {
    for (const label of ['one', 'two']) commitOn(mine, label, 'Work');
    for (const label of ['one', 'two']) await branches.waitForRow({ label, description: '↑1' });
  };

  await commitInTerminal();
  await branches.ctrlClick('one');
  await branches.ctrlClick('two');
  for (const push of [
    () => branches.clickInlineAction('two', 'Push'),
    () => branches.chooseContextMenu('one', 'Push'),
  ]) {
    await push();
    for (const label of ['one', 'two']) {
      await branches.waitForRow({ label, description: 'up to date' });
      assert.equal(remote.oid(label), mine.oid(label));
    }
    await commitInTerminal();
  }

  const main = mine.commit('On main');
  await branches.waitForRow({ label: 'main', description: '↑1' });
  await branches.clickTitleAction('Push');
  await branches.waitForRow({ label: 'main', description: /^up to date/ });
  assert.equal(remote.oid('main'), main);
  assert.notEqual(remote.oid('one'), mine.oid('one'));

  await page.keyboard.press('Escape');
  await branches.click('mirror');
  await branches.clickTitleAction('Fetch');
  await activity.waitForRow('Fetch from origin');
  assert.deepEqual(mine.refs('refs/remotes/mirror'), {});
  await branches.chooseTitleMenu('Push…');
  assert.equal((await quickInput.waitFor(/^Check the destination/)).items[0]?.label, 'Push to origin');
  await quickInput.cancel();

  mine.git('branch', 'fresh');
  await branches.clickInlineAction({ label: 'fresh', description: 'not published' }, 'Push');
  await quickInput.pick('Publish to origin');
  await branches.waitForRow({ label: 'fresh', description: 'up to date' });
  assert.equal(mine.git('rev-parse', '--abbrev-ref', 'fresh@{upstream}'), 'origin/fresh');

  // Enter must not send a branch to main just because it was started from there.
  mine.git('branch', '--track', 'idea', 'origin/main');
  const idea = commitOn(mine, 'idea', 'An idea');
  await branches.clickInlineAction({ label: 'idea', description: /↑1/ }, 'Push');
  await quickInput.waitFor(/^idea follows a branch of another name/);
  await quickInput.accept();
  await branches.waitForRow({ label: 'idea', description: 'up to date' });
  assert.deepEqual([remote.oid('idea'), remote.oid('main')], [idea, main]);
});

test('Push… sends typed refspecs, remembers push options, confirms a delete, and previews a push for review', async (t) => {
  const box = sandbox(t);
  const { mine, remote } = box;
  const received = join(box.folder(), 'options');
  remote.config('receive.advertisePushOptions', 'true');
  remote.hook('pre-receive', `echo "$GIT_PUSH_OPTION_0|$GIT_PUSH_OPTION_1" >${quote(received)}`);
  const head = mine.commit('Mine');
  const window = await open(box, mine.path);
  const { activity, quickInput, dialog } = window;
  await window.branches.waitForRow('main');
  const chooseRefs = async (choice: string): Promise<void> => {
    await window.runCommand('RefLedger: Push…');
    await quickInput.pick('Refs…');
    await quickInput.pick(choice);
  };

  await chooseRefs('Refspecs…');
  await quickInput.enter('HEAD~1:refs/heads/old main:next');
  await quickInput.pick('Push options…');
  await quickInput.enter('ci.skip title="Two words"');
  const [destination] = (await quickInput.waitFor(/^Check the destination/)).items;
  assert.equal(destination?.detail, 'HEAD~1 → old, main → next');
  await quickInput.pick('Push to origin');
  await activity.waitForRow({ label: 'Push to origin', description: /^2 new/ });
  assert.deepEqual([remote.oid('old'), remote.oid('next')], [mine.oid('HEAD~1'), head]);
  assert.equal(readFileSync(received, 'utf8'), 'ci.skip|title=Two words\n');

  await chooseRefs('Delete on the remote…');
  await quickInput.pick('old');
  await quickInput.accept();
  const { items } = await quickInput.waitFor(/^Check the destination/);
  assert.equal(items.at(-1)?.description, 'ci.skip title=Two words');
  await quickInput.pick('Push to origin');
  assert.match((await dialog.waitFor('Delete old on origin?')).detail, /^Nothing is lost\.\s+old is deleted/);
  await dialog.answer('Delete');
  await activity.waitForRow({ label: 'old', description: /^deleted/ });
  assert.deepEqual(remote.refs('refs/heads/old'), {});

  await chooseRefs('For review…');
  await quickInput.enter('main/parser');
  await quickInput.pick('Preview');
  await activity.waitForRow({ label: 'The server may still refuse', under: 'Preview: Push' });
  assert.deepEqual(remote.refs('refs/for'), {});
  mine.commit('After the preview');
  await activity.clickInlineAction('Preview: Push', 'Apply Preview');
  await activity.waitForRow({ label: /for\/main\/parser$/, under: 'Push to origin' });
  assert.equal(remote.oid('refs/for/main/parser'), head);
});

test('a pre-push hook, a large file and a protected branch each show their words and their way out', async (t) => {
  const box = sandbox(t);
  const { mine, remote } = box;
  const before = remote.oid('main');
  mine.commit('Add a video', { 'video.bin': 'Frames\n' });
  const head = mine.commit('Later work');
  mine.hook('pre-push', 'echo "2 tests failed"; exit 1');
  remote.hook(
    'pre-receive',
    `echo "error: File video.bin is 120.00 MB; this exceeds GitHub's file size limit of 100.00 MB"
echo "error: GH001: Large files detected."; exit 1`,
  );
  const window = await open(box, mine.path);
  const { activity, dialog } = window;
  await window.branches.clickInlineAction('main', 'Push');
  await activity.waitForReason('Push to origin', /pre-push hook/);
  await activity.waitForRow('2 tests failed');

  await activity.chooseContextMenu('Push to origin', 'Push Without the Hook…');
  await dialog.answer('Skip the Hook');
  await waitForSettled(activity, 1);
  const tooLarge = { label: 'main', description: 'rejected' };
  await activity.waitForReason(tooLarge, /too large/);
  await activity.click({ label: 'video.bin', under: tooLarge });
  await window.waitForEditor(/^video\.bin/);

  remote.hook(
    'pre-receive',
    `grep -q "refs/heads/main$" || exit 0
echo "error: GH006: Protected branch update failed for refs/heads/main."; exit 1`,
  );
  await activity.chooseContextMenu(tooLarge, 'Retry');
  await waitForSettled(activity, 2);
  const isProtected = { label: 'main', description: 'rejected' };
  await activity.waitForReason(isProtected, /protected/);
  await activity.waitForRow({ label: /GH006/, under: isProtected });
  await activity.assertNothingIsCutOff();
  await activity.clickRemedy(isProtected, 'Push Under Another Name…');
  await window.quickInput.enter('proposal');
  await activity.waitForRow({ label: 'main → proposal', description: 'new' });
  await window.waitForBadge('');
  assert.deepEqual([remote.oid('main'), remote.oid('proposal')], [before, head]);
});

test('a push that is run in a terminal gives its hook the terminal, and its name to no shell', async (t) => {
  const box = sandbox(t);
  const { mine, remote } = box;
  const name = "it's;$(id>pwned)`id>pwned`";
  mine.git('switch', '--create', name);
  mine.git('push', '--set-upstream', 'origin', name);
  const ours = mine.commit('Mine');
  mine.hook('pre-push', 'test -t 1');
  const { branches, activity } = await open(box, mine.path);
  await branches.clickInlineAction(name, 'Push');
  await activity.waitForReason('Push to origin', /pre-push hook/);

  await activity.chooseContextMenu('Push to origin', /Terminal/);

  await waitForSettled(activity, 1);
  assert.equal(remote.oid(`refs/heads/${name}`), ours);
  assert.equal(mine.git('status', '--porcelain'), '');
});

test('a protected tag is called a tag, and its first remedy pushes what it held back', async (t) => {
  const box = sandbox(t);
  const { mine, remote } = box;
  const head = mine.commit('Release');
  mine.git('tag', '--annotate', '--message', 'First release', 'v1');
  mine.config('push.followTags', 'true');
  remote.hook('pre-receive', 'grep -q refs/tags/ || exit 0; echo "error: Tag v1 is protected"; exit 1');
  const { branches, activity } = await open(box, mine.path);
  await branches.clickInlineAction('main', 'Push');

  await activity.waitForReason('v1', 'the tag is protected');
  await activity.clickRemedy('v1', 'Push the Rest');

  await activity.waitForRow({ label: 'Push the Rest', description: /^done/ });
  assert.deepEqual(remote.refs(), { 'refs/heads/main': head });
});
