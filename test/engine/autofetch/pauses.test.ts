import assert from 'node:assert/strict';
import { randomBytes } from 'node:crypto';
import { test } from 'node:test';
import { httpServer, sandbox, type Owner } from '../../support/git';
import { MAIN, teammatePushes } from '../background/support';
import { openWindow, PERIOD, START_DELAY } from './support';

const SIGNED_IN = '!f() { echo username=you; echo password=secret; }; f';

/** Three repositories on a host that wants a sign-in, and one elsewhere. */
async function onGuardedHost(t: Owner) {
  const box = sandbox(t);
  const server = await httpServer(box, { auth: { username: 'you', password: 'secret' } });
  const repos = [box.mine, box.clone('second'), box.clone('third')];
  for (const repo of repos) repo.config('remote.origin.url', server.url());
  return { box, server, repos, ...(await openWindow(box, [...repos, box.teammate])) };
}

test('one 401 pauses the host for all its repositories, until a click succeeds', async (t) => {
  const { box, server, repos, pass, phases, click } = await onGuardedHost(t);
  await pass(5 * PERIOD);
  assert.deepEqual(
    server.requests.map(({ status }) => status),
    [401],
  );
  assert.deepEqual(phases(), ['needs-sign-in', 'needs-sign-in', 'needs-sign-in', 'fresh']);

  assert.equal((await click()).problem?.cause, 'authentication');
  await pass(PERIOD);
  assert.equal(server.requests.length, 2);

  const theirs = teammatePushes(box);
  box.globalConfig('credential.helper', SIGNED_IN);
  await click();
  assert.deepEqual(phases(), ['fresh', 'fresh', 'fresh', 'fresh']);
  for (const repo of repos) assert.equal(repo.oid(MAIN), theirs);
});

test('a push resumes the host too, and a preview of its undo does not', async (t) => {
  const { box, pass, status, click, scheduler, remotes } = await onGuardedHost(t);
  await pass(START_DELAY);
  box.globalConfig('credential.helper', SIGNED_IN);
  box.mine.commit('My work');
  const { repository } = remotes[0]!;
  const push = await repository.push();

  await click(() => repository.undo(push.id, { dryRun: true }));
  assert.equal(status().phase, 'needs-sign-in');
  await scheduler.noteClick(repository, push);
  await pass(2 * PERIOD);
  assert.equal(status().phase, 'fresh');
});

test('a clicked fetch that fails to sign in spares the host a background attempt', async (t) => {
  const { server, pass, click } = await onGuardedHost(t);
  await click();
  await pass(PERIOD);
  assert.equal(server.requests.length, 1);
});

test('three broken downloads pause the remote, also after a restart, until a click succeeds', async (t) => {
  const box = sandbox(t);
  const theirs = teammatePushes(box, { large: randomBytes(300_000) });
  const server = await httpServer(box, { fault: 'cut-mid-pack' });
  box.mine.config('remote.origin.url', server.url());
  const before = await openWindow(box);
  await before.pass(100 * PERIOD);
  assert.deepEqual([before.attempts.length, before.status().phase], [3, 'broken-downloads']);
  await before.scheduler.dispose();

  const after = await openWindow(box, [box.mine], before.clock);
  await after.pass(PERIOD);
  assert.deepEqual([after.attempts, after.status().phase], [[], 'broken-downloads']);
  server.fault = undefined;
  await after.click();
  assert.deepEqual([after.status().phase, box.mine.oid(MAIN)], ['fresh', theirs]);
});
