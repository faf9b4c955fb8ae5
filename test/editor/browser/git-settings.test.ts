import assert from 'node:assert/strict';
import { test, type TestContext } from 'node:test';
import type { WindowOptions } from '../../support/editor';
import { sandbox, until } from '../../support/git';
import { AUTO_FETCH_ON, useEditor } from './stage';

const open = useEditor();

async function askToForce(t: TestContext, settings: WindowOptions['settings']) {
  const box = sandbox(t);
  const theirs = box.teammate.commit('Theirs');
  box.teammate.git('push');
  box.mine.commit('Mine');
  const window = await open(box, box.mine.path, { settings });
  await window.branches.clickInlineAction('main', 'Push');
  await window.activity.waitForReason('main', 'origin has 1 new commit');
  await window.activity.chooseContextMenu('main', 'Force Push…');
  return { ...window, isUnmoved: () => box.remote.oid('main') === theirs };
}

test('git.allowForcePush, once turned off, stops a force', async (t) => {
  const { notifications, dialog, isUnmoved } = await askToForce(t, { 'git.allowForcePush': false });
  await notifications.waitFor(/git\.allowForcePush off, so nothing was forced/);
  assert.deepEqual([await dialog.read(), isUnmoved()], [undefined, true]);
});

test('the question before a force says that git.branchProtection covers the branch', async (t) => {
  const { dialog, isUnmoved } = await askToForce(t, { 'git.branchProtection': ['ma*', '!master'] });
  assert.match((await dialog.waitFor('Force main on origin?')).detail, /git\.branchProtection protects main/);
  assert.ok(isUnmoved());
});

test('auto-fetch prunes under git.pruneOnFetch', async (t) => {
  const box = sandbox(t);
  const { mine, teammate } = box;
  teammate.git('push', 'origin', 'main:topic');
  mine.git('fetch');
  teammate.git('push', 'origin', ':topic');
  assert.ok('refs/remotes/origin/topic' in mine.refs());
  await open(box, mine.path, { settings: { ...AUTO_FETCH_ON, 'git.pruneOnFetch': true } });
  await until(() => !('refs/remotes/origin/topic' in mine.refs()));
});
