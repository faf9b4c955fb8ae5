import assert from 'node:assert/strict';
import { test } from 'node:test';
import { findOversizedPush } from '../../../src/engine/remedies/rewrites/before-upload';
import { publish, stage } from '../journal/ledger';
import { large, pathsEverIn, repairAndPush } from './support';

test("a file over the user's limit is found before anything is sent, and has the remedies of a refusal", async (t) => {
  const { mine, remote, repository } = await stage(t);
  const published = publish(mine, 'Published', 'main', { 'old.bin': large('old') });
  assert.equal(await findOversizedPush(repository.worktree, {}, 4000), undefined);
  const commit = mine.commit('Add', { 'big.bin': large() });
  assert.equal(await findOversizedPush(repository.worktree, {}), undefined);
  assert.equal(await findOversizedPush(repository.worktree, {}, large().length), undefined);
  assert.equal(await findOversizedPush(repository.worktree, { remote: 'nowhere' }, 4000), undefined);

  const oversized = (await findOversizedPush(repository.worktree, {}, 4000))!;

  assert.deepEqual(
    oversized.files.map((file) => [file.path, file.commit]),
    [['big.bin', commit]],
  );
  assert.equal(remote.oid('main'), published);
  await repository.engine.publish(oversized.report);
  await repairAndPush(repository, oversized.report, { remedy: 'removeFile' });
  assert.deepEqual([remote.oid('main'), pathsEverIn(remote, 'main')], [mine.oid('main'), ['README.md', 'old.bin']]);
});

test("a forge's limit is known from the address, without contact", async (t) => {
  const { mine, repository } = await stage(t);
  // Git would refuse any connection, should the check ever try one.
  mine.config('protocol.allow', 'never');
  mine.config('core.looseCompression', '1');
  const limit = 100 * 1024 * 1024;
  mine.commit('Add', { 'big.bin': Buffer.alloc(limit + 1) });
  const check = (url: string) => {
    mine.config('remote.origin.pushUrl', url);
    return findOversizedPush(repository.worktree, {});
  };

  const oversized = await check('git@github.com:team/project.git');

  assert.deepEqual([oversized?.host, oversized?.limit, oversized?.files[0]?.size], ['github.com', limit, limit + 1]);
  assert.equal((await check('git@bitbucket.org:team/project.git'))?.limit, limit);
  assert.equal(await check('https://github.com.example/team/project.git'), undefined);
});
