import assert from 'node:assert/strict';
import { createHash } from 'node:crypto';
import { test } from 'node:test';
import { findOversizedPush } from '../../src/engine/remedies/rewrites/before-upload';
import { MAIN, open } from '../engine/journal/ledger';
import { filesOnDisk, large, localState, repair, repairAndPush, steps } from '../engine/rewrites/support';
import { signingKey } from '../support/git';
import { mustRun } from '../support/git/process';
import { useGitea } from './support';

const gitea = useGitea();

test('a branch that requires signatures takes the commits once signCommits has signed them', async (t) => {
  const { box, mine, hosted } = await gitea.project(t);
  const { fingerprint } = signingKey(box);
  const publicKey = mustRun('gpg', ['--armor', '--export', fingerprint], { env: box.env });
  await gitea.you.api('POST', '/user/gpg_keys', { armored_public_key: publicKey });
  await hosted.protect('main', { enable_push: true, require_signed_commits: true });
  mine.commit('One');
  mine.commit('Two');
  const repository = await open(mine);
  const refused = await repository.push();
  assert.equal((await repository.remedies(refused.id, MAIN))[0], 'signCommits');

  await repairAndPush(repository, refused, { remedy: 'signCommits' });

  assert.equal(hosted.disk.oid(MAIN), mine.oid(MAIN));
  assert.equal(mine.git('log', '-2', '--format=%G? %s'), 'G Two\nG One');
});

test('moveToLfs changes nothing without permission, and with it a teammate gets the file', async (t) => {
  const { mine, teammate, hosted } = await gitea.project(t);
  mine.commit('Add', { 'big.bin': large() });
  const repository = await open(mine);
  // Gitea has no limit for a file, so the refusal is that of the check before the upload.
  const { report } = (await findOversizedPush(repository.worktree, {}, 4000))!;
  await repository.engine.publish(report);
  const before = localState(mine);

  gitea.signIn(mine, { name: 'you', token: await gitea.you.newToken('read:repository') });
  const denied = await repair(repository, report, { remedy: 'moveToLfs' });
  assert.deepEqual([steps(denied.reports), localState(mine)], [['update failed lfs-failed'], before]);

  gitea.signIn(mine, gitea.you);
  await repairAndPush(repository, report, { remedy: 'moveToLfs' });
  assert.equal(String(hosted.lfsObject(createHash('sha256').update(large()).digest('hex'))), large());
  teammate.git('lfs', 'install', '--local');
  teammate.git('pull', '--quiet');
  assert.equal(filesOnDisk(teammate)['big.bin'], large());
});
