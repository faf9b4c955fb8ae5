import assert from 'node:assert/strict';
import { randomBytes } from 'node:crypto';
import { test } from 'node:test';
import type { Workbench } from '../../support/editor';
import { gate, httpServer, sandbox } from '../../support/git';
import { AUTO_FETCH_ON, useEditor } from './stage';

const open = useEditor();
const ACCOUNT = { username: 'you', password: 'open sesame' };

async function signIn({ quickInput }: Workbench): Promise<void> {
  await quickInput.waitFor('Username');
  await quickInput.enter(ACCOUNT.username);
  assert.equal((await quickInput.waitFor('Password')).password, true);
  await quickInput.enter(ACCOUNT.password);
}

test("a teammate's push appears without a click, and is held back once I have rewritten the branch", async (t) => {
  const box = sandbox(t);
  const { mine, teammate } = box;
  const window = await open(box, mine.path, { settings: { ...AUTO_FETCH_ON, 'git.autofetch': true } });
  const { branches, activity } = window;
  await window.waitForStatusBar('Auto-fetch: paused: git.autofetch is on');
  await window.notifications.answer(/races with a git pull/, 'Turn Off git.autofetch');
  await branches.waitForRow({ label: 'origin', description: 'fetched just now' });
  await window.waitForNoStatusBar(/^Auto-fetch/);
  const fetchHead = mine.fetchHead();

  const first = teammate.commit('News');
  teammate.git('push');
  await branches.waitForRow({ label: 'main', description: '↓1' });
  await activity.waitForRow({ label: 'Auto-fetch from origin', description: /^1 updated/ });
  assert.equal(mine.oid('origin/main'), first);
  assert.deepEqual(mine.fetchHead(), fetchHead);
  assert.deepEqual(await window.notifications.read(), []);

  await branches.chooseTitleMenu('Auto-Fetch…');
  await window.quickInput.pick('Pause Auto-Fetch');
  await window.waitForStatusBar('Auto-fetch: paused');
  mine.git('merge', '--ff-only', 'origin/main');
  mine.amend('News, reworded');
  const second = teammate.commit('More news');
  teammate.git('push');
  await branches.clickTitleAction('Resume Auto-Fetch');
  const deferred = { label: 'origin/main', description: 'waiting · 1 commit' };
  await activity.waitForReason(deferred, /you rewrote this branch/);
  await activity.assertNothingIsCutOff();
  assert.equal(mine.oid('origin/main'), first);

  await activity.clickRemedy(deferred, 'Apply');
  await branches.waitForRow({ label: 'main', description: /^↓2 ↑1/ });
  assert.equal(mine.oid('origin/main'), second);
});

test('auto-fetch pauses at a sign-in, a click asks for the password and resumes it, and so does a push', async (t) => {
  const box = sandbox(t);
  const { mine, teammate, remote } = box;
  const server = await httpServer(box, { auth: ACCOUNT });
  mine.git('remote', 'set-url', 'origin', server.url());
  const news = teammate.commit('News');
  teammate.git('push');
  const window = await open(box, mine.path, { settings: AUTO_FETCH_ON });
  await window.branches.waitForRow({ label: 'origin', description: 'paused: sign in' });
  assert.deepEqual(new Set(server.requests.map(({ status }) => status)), new Set([401]));

  // As a credential helper does, so that the background can go on after the click.
  mine.config('credential.helper', `store --file=${box.folder()}/credentials`);
  await window.clickStatusBar('Auto-fetch: paused: sign in');
  await window.quickInput.pick('Sign In to origin');
  await signIn(window);
  await window.activity.waitForRow({ label: 'origin/main', description: '1 new commit' });
  await window.waitForNoStatusBar(/^Auto-fetch/);
  assert.equal(mine.oid('origin/main'), news);

  teammate.commit('More news');
  teammate.git('push');
  await window.branches.waitForRow({ label: 'main', description: '↓2' });

  await window.runCommand('RefLedger: Auto-Fetch…');
  await window.quickInput.pick('Pause Auto-Fetch');
  await window.waitForStatusBar('Auto-fetch: paused');
  mine.git('config', '--unset', 'credential.helper');
  mine.git('merge', '--ff-only', 'origin/main');
  const pushed = mine.commit('Mine');
  await window.branches.clickTitleAction('Push');
  await signIn(window);
  await window.activity.waitForRow({ label: 'Push to origin', description: /^1 updated/ });
  assert.equal(remote.oid('main'), pushed);
});

test('a click shows a percentage, waits for a fetch in a terminal, and can be cancelled', async (t) => {
  const box = sandbox(t);
  const { mine, teammate } = box;
  const server = await httpServer(box, { fault: 'hang-mid-pack' });
  mine.git('remote', 'set-url', 'origin', server.url());
  const noise = (index: number): [string, Buffer] => [`noise-${index}`, randomBytes(4096)];
  const news = teammate.commit('News', Object.fromEntries(Array.from({ length: 150 }, (_, index) => noise(index))));
  teammate.git('push');
  const before = mine.refs();
  const { branches, activity, notifications } = await open(box, mine.path);
  await branches.waitForRow('main');

  await branches.clickTitleAction('Fetch');
  await notifications.answer(/^Fetching from origin: Receiving objects \d+%/, 'Cancel');
  await activity.waitForRow({ label: 'Fetch from origin', description: /^cancelled/ });
  assert.deepEqual(mine.refs(), before);

  server.fault = undefined;
  const slow = gate(box);
  const inTerminal = mine.gitAsync('fetch', `--upload-pack=${slow.uploadPack}`, box.remote.path);
  await slow.reached;
  await branches.clickTitleAction('Fetch');
  await notifications.waitFor('Fetching from origin: another git fetch is working');
  assert.deepEqual(mine.refs(), before);
  slow.open();
  await inTerminal;
  await activity.waitForRow({ label: 'origin/main', description: '1 new commit' });
  await activity.waitForNoProgress();
  assert.equal(mine.oid('origin/main'), news);
});
