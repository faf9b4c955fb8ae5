import assert from 'node:assert/strict';
import { createHash } from 'node:crypto';
import { test } from 'node:test';
import type { Progress } from '../../src/engine';
import { open, push, verdicts } from '../engine/push/support';
import type { Repo } from '../support/git';
import { checked, TRANSPORTS, useGitea } from './support';

const gitea = useGitea();

/** Returns the file's id in the LFS store. */
function commitLfsFile(clone: Repo, content: string): string {
  clone.git('lfs', 'install', '--local');
  clone.commit('Data', { '.gitattributes': '*.bin filter=lfs -text\n', 'data.bin': content });
  return createHash('sha256').update(content).digest('hex');
}

for (const transport of TRANSPORTS) {
  test(`a preview uploads no file, and applying it does, over ${transport}`, async (t) => {
    const { mine, hosted } = await gitea.project(t, { transport });
    const content = `Sent over ${transport}`;
    const oid = commitLfsFile(mine, content);
    const repository = await open(mine);
    const preview = await checked(hosted, () => repository.push({ dryRun: true }));
    assert.equal(hosted.lfsObject(oid), undefined);

    const progress: Progress[] = [];
    const report = await checked(hosted, () =>
      repository.apply(preview, { onProgress: (step) => progress.push(step) }),
    );
    assert.deepEqual([verdicts(report), hosted.lfsObject(oid)?.toString()], [{ main: 'fast-forward' }, content]);
    assert.ok(progress.some((step) => step.kind === 'transfer' && step.phase === 'Uploading LFS objects'));
  });
}

test('someone who may only read cannot upload', async (t) => {
  const { mine, hosted } = await gitea.project(t, { transport: 'ssh' });
  const reader = await gitea.newUser();
  await hosted.share(reader, 'read');
  gitea.signIn(mine, reader);
  const oid = commitLfsFile(mine, 'From a reader');
  const report = await checked(hosted, () => push(mine));
  assert.deepEqual([verdicts(report), hosted.lfsObject(oid)], [{ main: 'rejected lfs-failed' }, undefined]);
  assert.match(report.problem!.message, /is not authorized to write/);
});

test("a teammate's lock on a file stops the push", async (t) => {
  const { mine, teammate, hosted } = await gitea.project(t);
  const other = await gitea.newUser();
  await hosted.share(other, 'write');
  gitea.signIn(teammate, other);
  commitLfsFile(teammate, 'Theirs');
  await teammate.gitAsync('lfs', 'lock', 'data.bin');
  mine.config('lfs.locksverify', 'true');
  commitLfsFile(mine, 'Mine');
  const report = await checked(hosted, () => push(mine));
  assert.deepEqual(verdicts(report), { main: 'rejected lfs-failed' });
  assert.match(report.problem!.message, new RegExp(`data.bin - ${other.name}`));
});
