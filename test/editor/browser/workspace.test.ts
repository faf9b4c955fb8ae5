import assert from 'node:assert/strict';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { test } from 'node:test';
import { gate, numbered, quote, sandbox } from '../../support/git';
import { useEditor } from './stage';

const open = useEditor();

test('an empty window says what to open, and its walkthrough leads to the guide', async (t) => {
  const window = await open(sandbox(t), undefined);
  await window.branches.waitForWelcome(/^Open a folder with a git repository/);

  await window.runCommand('Welcome: Open Walkthrough...');
  await window.quickInput.pick('Get Started with RefLedger');
  await window.page.locator('.getting-started-step', { hasText: 'Leave auto-fetch on' }).waitFor();
  await window.page.locator('.getting-started-step .monaco-button', { hasText: 'Read the Guide' }).click();
  const picture = window.page
    .frameLocator('iframe.webview:visible')
    .last()
    .frameLocator('#active-frame')
    .locator('img')
    .first();
  await picture.evaluate((image: HTMLImageElement) => image.decode());
});

test('the welcome text follows a folder from no repository, through no remote, to a branch', async (t) => {
  const box = sandbox(t);
  const folder = box.folder('project');
  const { branches } = await open(box, folder);
  await branches.waitForWelcome(/^This folder has no git repository/);

  await branches.clickWelcomeButton('Initialize Repository');
  await branches.waitForWelcome(/^This repository has no remote/);

  box.mine.git('-C', folder, 'remote', 'add', 'origin', box.remote.path);
  box.mine.git('-C', folder, 'pull', '--set-upstream', 'origin', 'main');
  await branches.waitForRow({ label: 'main', description: 'up to date' });
});

test('several repositories are fetched together, and 10,000 refs are grouped and paged', async (t) => {
  const box = sandbox(t);
  const { mine, remote } = box;
  const other = box.clone('other', '--single-branch');
  box.teammate.commit('News');
  box.teammate.git('push');
  remote.createPackedRefs(numbered('refs/heads/b', 10_000), 'main');
  const file = join(box.root, 'both.code-workspace');
  writeFileSync(file, JSON.stringify({ folders: [{ path: mine.path }, { path: other.path }] }));
  const window = await open(box, file);
  const { branches, activity, quickInput, page } = window;
  await branches.waitForRow({ label: 'main', under: 'mine' });
  await branches.waitForRow({ label: 'main', under: 'other' });

  await window.runCommand('RefLedger: Fetch from All Remotes');
  await quickInput.pick('All repositories');
  await activity.waitForRow({ label: 'other: Fetch', description: /^1 updated/ });
  await activity.waitForRow({ label: 'mine: Fetch', description: /^10,001 updated/ }, 120_000);
  assert.equal(other.oid('origin/main'), remote.oid('main'));
  assert.equal(mine.oid('origin/b9999'), remote.oid('main'));

  await activity.click('10,000 new');
  await activity.waitForRow('origin/b0000');
  await page.keyboard.press('End');
  await activity.click({ label: 'Show more', description: '9,800 not shown' });
  await activity.waitForRow('origin/b0199');
  await activity.waitForRow('origin/b0200');
});

test('commits that are slow to arrive hold up no other row', async (t) => {
  const box = sandbox(t);
  const { mine, teammate } = box;
  teammate.commit('Theirs');
  teammate.git('push');
  mine.commit('Mine');
  const slow = gate(box);
  mine.config('remote.origin.uploadpack', slow.uploadPack);
  mine.git('branch', 'topic');
  const { branches, activity, quickInput } = await open(box, mine.path);
  await branches.clickInlineAction('main', 'Push');
  await activity.waitForRow({ label: 'Loading…', under: 'main' });
  await slow.reached;

  await branches.clickInlineAction('topic', 'Push');
  await quickInput.pick('Publish to origin');
  await activity.waitForRow({ label: 'topic', description: 'new' });
  await activity.waitForNoProgress();
  slow.open();
  await activity.waitForReason('main', 'origin has 1 new commit');
});

test('Markdown, command links, icons and escapes stay text', async (t) => {
  const box = sandbox(t);
  const { mine, teammate, remote } = box;
  const markup = '**b** [x](command:refledger.showLog) $(bug) <i>';
  const name = '$(bug)';
  mine.git('switch', '--create', name);
  mine.git('push', '--set-upstream', 'origin', name);
  mine.commit('Mine');
  mine.config('push.useForceIfIncludes', 'false');
  teammate.commit(`\x1b[31m${markup}`);
  teammate.git('push', 'origin', `main:${name}`);
  remote.hook('pre-receive', `printf '\\033[31m%s\\n' ${quote(markup)}; exit 1`);
  const window = await open(box, mine.path);
  const { activity, dialog, quickInput, page } = window;
  const assertPlain = async (text: string | undefined, expected: string): Promise<void> => {
    assert.ok(text?.replaceAll('\u200b', '').includes(expected), `${text} lacks ${expected}`);
    // The Git extension's own status bar item does draw this branch's name as an icon.
    const icons = page.locator('.codicon-bug:not([id="status.scm.0"] *)');
    assert.equal(await icons.or(page.locator('a[href*="showLog"], a[data-href*="showLog"]')).count(), 0);
  };

  await window.branches.clickInlineAction(name, 'Push');
  await activity.expand('origin has 1 new commit');
  const commit = { label: /\*\*b/, under: 'Only on the remote' };
  await assertPlain((await activity.waitForRow(commit)).label, markup);
  await assertPlain(await activity.tooltip(commit), markup);

  await window.runCommand('RefLedger: Push…');
  await assertPlain((await quickInput.waitFor(/^Check the destination/)).items[0]?.detail, `${name} → ${name}`);
  await quickInput.cancel();

  await activity.chooseContextMenu(name, 'Force Push…');
  const { message, detail } = await dialog.waitFor(/^Force/);
  await assertPlain(message, name);
  await assertPlain(detail, ` ${markup}`);
  await dialog.answer('Force Push');
  await activity.waitForRow({ label: markup, under: name });
  assert.equal(remote.oid(`refs/heads/${name}`), teammate.oid('main'));

  mine.config('remote.origin.uploadpack', `echo ${quote(`ssh: Could not resolve hostname ${markup}`)} >&2; false`);
  await window.branches.clickTitleAction('Fetch');
  await assertPlain((await window.notifications.waitFor(/^Fetch from origin: /)).message, markup);
});
