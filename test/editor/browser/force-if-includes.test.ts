import assert from 'node:assert/strict';
import { test } from 'node:test';
import { sandbox, until } from '../../support/git';
import { AUTO_FETCH_ON, useEditor } from './stage';

const open = useEditor();
const OFFER = /push\.useForceIfIncludes/;

test('a rewrite brings one offer to set push.useForceIfIncludes, and nothing is set unasked', async (t) => {
  const box = sandbox(t);
  const { mine, teammate } = box;
  const setting = () => mine.tryGit('config', '--local', 'push.useForceIfIncludes').stdout.trim();
  mine.amend('Reworded');
  teammate.commit('Theirs');
  teammate.git('push');
  const { notifications } = await open(box, mine.path, { settings: AUTO_FETCH_ON });

  await notifications.waitFor(OFFER);
  assert.equal(setting(), '');
  await notifications.answer(OFFER, 'Set for This One');
  await until(() => setting() === 'true');

  // Each of these polls holds main back again. By the second, the first would have brought its offer.
  mine.git('config', '--unset', 'push.useForceIfIncludes');
  for (const branch of ['one', 'two']) {
    teammate.commit(branch);
    teammate.git('push', 'origin', 'main', `main:${branch}`);
    await until(() => `refs/remotes/origin/${branch}` in mine.refs());
  }
  assert.deepEqual([await notifications.read(), setting()], [[], '']);
});
