import assert from 'node:assert/strict';
import { cpSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { test, type TestContext } from 'node:test';
import { readRemoteState } from '../../../src/engine/autofetch/state';
import type { Report } from '../../../src/engine/model/report';
import { sandbox } from '../../support/git';
import { stageForFirstRelease } from './first-release';
import { MAIN, open, verdicts } from './ledger';
// fixtures/0.1.0 is the store that release 0.1.0 wrote: it pushed main, forced it and deleted old, fetched theirs, undid
// that fetch, was refused a push, and noted an auto-fetch. history.json is what its own history() gave.

const FIXTURE = join(__dirname, 'fixtures', '0.1.0');

async function stageWithOldStore(t: TestContext) {
  const box = sandbox(t);
  const { mine, remote } = box;
  const { pushed, amended } = stageForFirstRelease(box);
  mine.git('push', '--quiet', remote.path, `${pushed}:refs/heads/kept`, `${amended}:${MAIN}`, ':old');
  remote.git('update-ref', '-d', 'refs/heads/kept');
  cpSync(join(FIXTURE, 'refledger'), join(mine.commonDir, 'refledger'), { recursive: true });
  const warnings: string[] = [];
  const repository = await open(mine, { onWarning: (message) => warnings.push(message) });
  const written: Report[] = JSON.parse(readFileSync(join(FIXTURE, 'history.json'), 'utf8'));
  return { mine, remote, repository, warnings, written, pushed };
}

test('the journal and the auto-fetch state of 0.1.0 open whole', async (t) => {
  const { mine, repository, warnings, written } = await stageWithOldStore(t);

  assert.deepEqual([await repository.history(), warnings, written.length], [written, [], 5]);
  const state = JSON.parse(readFileSync(join(FIXTURE, 'refledger', 'autofetch.json'), 'utf8')).remotes.origin;
  assert.deepEqual([readRemoteState(mine.commonDir, 'origin'), state.failures], [state, 1]);
});

test('the pushes of 0.1.0 can be undone, its refusal repaired, and its hold still holds', async (t) => {
  const { mine, remote, repository, written, pushed } = await stageWithOldStore(t);
  const [refused, , , forced, first] = written;
  const base = remote.oid('theirs');

  await repository.undo(forced!.id);
  assert.deepEqual([remote.oid('main'), remote.oid('old')], [pushed, base]);
  await repository.undo(first!.id);
  assert.equal(remote.oid('main'), base);
  assert.deepEqual(await repository.remedies(refused!.id), ['retry']);
  await repository.repair(refused!.id, { remedy: 'retry' });
  assert.equal(remote.oid('refused'), mine.oid('main'));

  await repository.clearHistory();
  assert.equal(verdicts(await repository.fetch({ background: true }))['refs/remotes/origin/theirs'], 'deferred: held');
});
