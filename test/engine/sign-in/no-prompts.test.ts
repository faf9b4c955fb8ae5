import assert from 'node:assert/strict';
import { test } from 'node:test';
import { noPrompts } from '../../../src/engine/git/environment';

test('under WSL, the variables that silence them reach a credential manager and an ssh on Windows', () => {
  const shared = 'GCM_INTERACTIVE/w:SSH_ASKPASS/w:SSH_ASKPASS_REQUIRE/w';
  assert.equal(noPrompts({ WSL_DISTRO_NAME: 'Debian' }, 'linux').env.WSLENV, shared);
  assert.equal(noPrompts({ WSL_DISTRO_NAME: 'Debian', WSLENV: 'MINE/p' }, 'linux').env.WSLENV, `MINE/p:${shared}`);
  assert.equal(noPrompts({}, 'linux').env.WSLENV, undefined);
});

test("Windows' OpenSSH 8.1 gets the DISPLAY that makes it use askpass", () => {
  assert.equal(noPrompts({}, 'win32').env.DISPLAY, 'none:0');
  assert.equal(noPrompts({ DISPLAY: 'mine:0' }, 'win32').env.DISPLAY, 'mine:0');
  assert.equal(noPrompts({}, 'linux').env.DISPLAY, undefined);
});

test("pass keeps the user's options for gpg, and opens no pinentry", () => {
  const { env } = noPrompts({ PASSWORD_STORE_GPG_OPTS: '--armor' }, 'linux');
  assert.equal(env.PASSWORD_STORE_GPG_OPTS, '--armor --pinentry-mode=error');
});
