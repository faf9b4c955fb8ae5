// On VS Code 1.96 the prompts are RefLedger's own. Later releases also refuse the stand-in for GitHub's provider.
import assert from 'node:assert/strict';
import { join } from 'node:path';
import { after, before, test } from 'node:test';
import { createScratchFolder } from '../../../scripts/lib/paths';
import { startEditor, type Editor, type WindowOptions } from '../../support/editor';
import { httpServer, sandbox, sshServer, until, type Sandbox } from '../../support/git';
import { isolatedEnvironment } from '../../support/git/environment';
import { GITHUB_ACCOUNT, packageSignedInProvider, serveAsGitHub } from './github';
import { AUTO_FETCH_ON } from '../browser/stage';

let editor: Editor;
before(async () => {
  editor = await startEditor({
    // That variable would override the certificate that a test's repository trusts.
    env: { ...isolatedEnvironment(join(createScratchFolder('home'), 'home'), 'files'), GIT_SSL_CAINFO: undefined },
    settings: { 'refledger.autoFetch.enabled': false },
    otherExtensions: [await packageSignedInProvider()],
  });
});
after(() => editor.stop());

async function open(box: Sandbox, options?: WindowOptions) {
  const window = await editor.open(box.mine.path, options);
  box.after(() => window.close());
  await window.openRefLedger();
  await window.branches.waitForRow('origin');
  return window;
}

function teammatePushes({ teammate }: Sandbox): string {
  const oid = teammate.commit('News');
  teammate.git('push');
  return oid;
}

test('a click asks for a password over HTTP, and for a passphrase over ssh', async (t) => {
  const box = sandbox(t);
  const { mine, remote } = box;
  const account = { username: 'you', password: 'open sesame' };
  const ssh = await sshServer(box);
  mine.config('remote.origin.url', (await httpServer(box, { auth: account })).url());
  mine.config('remote.origin.pushurl', ssh.url());
  mine.config('core.sshCommand', ssh.command);
  const news = teammatePushes(box);
  const { branches, quickInput } = await open(box);

  await branches.clickTitleAction('Fetch');
  await quickInput.waitFor('Username');
  await quickInput.enter(account.username);
  assert.equal((await quickInput.waitFor('Password')).password, true);
  await quickInput.enter(account.password);
  await until(() => mine.oid('origin/main') === news);

  mine.git('merge', '--ff-only', 'origin/main');
  const pushed = mine.commit('Mine');
  await branches.clickTitleAction('Push');
  assert.equal((await quickInput.waitFor(/passphrase/i)).password, true);
  await quickInput.enter(ssh.passphrase);
  await until(() => remote.oid('main') === pushed);
});

test("auto-fetch uses VS Code's GitHub sign-in once I have allowed it, and not before", async (t) => {
  const box = sandbox(t);
  const { mine } = box;
  const github = await serveAsGitHub(box);
  const first = teammatePushes(box);
  const window = await open(box, { settings: AUTO_FETCH_ON });
  await window.waitForStatusBar(/paused: sign in/);
  assert.deepEqual([...new Set(github.requests.map(({ user }) => user))], [undefined]);
  assert.equal(await window.dialog.read(), undefined);

  await window.clickStatusBar(/paused: sign in/);
  await window.quickInput.pick('Sign In to origin');
  await window.dialog.waitFor(/RefLedger.*GitHub/);
  await window.dialog.answer('Allow');
  await until(() => mine.oid('origin/main') === first);

  const second = teammatePushes(box);
  await until(() => mine.oid('origin/main') === second);
  assert.equal(github.requests.at(-1)?.user, GITHUB_ACCOUNT.username);
  assert.equal(await window.dialog.read(), undefined);
});
