import assert from 'node:assert/strict';
import { test } from '../../support/editor/host-tests';
import { openSandbox } from './support';

test('Sync fetches, rebases and pushes a diverged branch, and leaves uncommitted work as it was', async (t) => {
  const { box, run, reports } = await openSandbox(t);
  const { mine, teammate, remote } = box;
  const theirs = teammate.commit('Their work');
  teammate.git('push', 'origin', 'main');
  mine.commit('My work');
  mine.write({ 'README.md': 'Not committed yet\n' });

  assert.equal(await run('sync', { strategy: 'rebase' }), 'ok');

  assert.deepEqual(
    reports.map(({ flow, operation, outcome }) => `${flow} ${operation} ${outcome}`),
    ['sync fetch ok', 'sync update ok', 'sync push ok'],
  );
  assert.deepEqual([remote.oid('main'), remote.oid('main^')], [mine.oid('main'), theirs]);
  assert.equal(mine.git('status', '--porcelain'), ' M README.md');
});
