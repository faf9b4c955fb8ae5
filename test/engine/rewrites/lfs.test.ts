import assert from 'node:assert/strict';
import { createHash } from 'node:crypto';
import { existsSync, readFileSync, rmSync } from 'node:fs';
import { delimiter, join } from 'node:path';
import { test } from 'node:test';
import type { Repo, Sandbox } from '../../support/git';
import { writeScript } from '../../support/git/script';
import { MAIN, open, stage } from '../journal/ledger';
import { enforce, filesOnDisk, large, localState, repair, repairAndPush, steps } from './support';

const sha256 = (content: string) => createHash('sha256').update(content).digest('hex');

function uploaded(remote: Repo, content: string): boolean {
  const id = sha256(content);
  const path = join(remote.path, 'lfs', 'objects', id.slice(0, 2), id.slice(2, 4), id);
  return existsSync(path) && readFileSync(path, 'utf8') === content;
}

/** Git-lfs may share its folder with git, so one that fails as a missing one does is put before it. */
function environmentWithoutLfs(box: Sandbox) {
  const folder = box.folder('bin');
  writeScript(join(folder, 'git-lfs'), 'exit 1');
  const name = Object.keys(box.env).find((key) => key.toUpperCase() === 'PATH')!;
  return { ...box.env, [name]: folder + delimiter + box.env[name] };
}

test('moveToLfs leaves pointers in the commits, the files on the server and on disk, and Undo takes it back', async (t) => {
  const { mine, remote, repository } = await stage(t);
  const path = 'media/intro [1].mp4';
  mine.config('remote.origin.url', remote.url);
  const earlier = mine.commit('Earlier', { '.gitattributes': '*.txt text' });
  mine.commit('Add', { [path]: large('a') });
  mine.commit('Cut again', { [path]: large('b') });
  enforce(remote, 'size');
  const refused = await repository.push();
  const before = localState(mine);
  await repository.repair(refused.id, { remedy: 'moveToLfs', dryRun: true });
  assert.deepEqual([localState(mine), existsSync(join(mine.gitDir, 'lfs', 'objects'))], [before, false]);

  const { update } = await repairAndPush(repository, refused, { remedy: 'moveToLfs' });

  assert.match(remote.git('show', `main^:${path}`), new RegExp(`^version .*\noid sha256:${sha256(large('a'))}\n`));
  assert.match(remote.git('show', `main:${path}`), new RegExp(`^version .*\noid sha256:${sha256(large('b'))}\n`));
  assert.deepEqual(
    [uploaded(remote, large('a')), uploaded(remote, large('b')), remote.oid('main~2')],
    [true, true, earlier],
  );
  assert.match(remote.git('show', 'main:.gitattributes'), /^\*\.txt text\n.* filter=lfs/);
  assert.deepEqual([filesOnDisk(mine)[path], mine.git('status', '--porcelain')], [large('b'), '']);

  assert.equal((await repository.undo(update.id)).outcome, 'ok');
  assert.deepEqual([localState(mine), mine.git('status', '--porcelain')], [before, '']);
});

test('moveToLfs works in a linked worktree, and leaves the result of `git lfs track` as it is', async (t) => {
  const { mine, remote } = await stage(t);
  mine.config('remote.origin.url', remote.url);
  const linked = mine.worktree('topic');
  linked.commit('Add', { 'big.bin': large() });
  enforce(remote, 'size');
  const repository = await open(linked);
  const refused = await repository.push({ refspecs: ['topic'] });
  linked.git('lfs', 'track', '*.bin');
  const before = filesOnDisk(linked);

  await repairAndPush(repository, refused, { remedy: 'moveToLfs' });

  assert.deepEqual([uploaded(remote, large()), filesOnDisk(linked)], [true, before]);
  assert.equal(linked.git('status', '--porcelain'), ' M .gitattributes');
});

test('without git-lfs, or with a server that takes no upload, nothing changes', async (t) => {
  const { box, mine, remote, repository } = await stage(t);
  mine.commit('Add', { 'big.bin': large() });
  enforce(remote, 'size');
  const refused = await repository.push();
  const before = localState(mine);
  assert.deepEqual(await repository.remedies(refused.id, MAIN), ['removeFile', 'moveToLfs', 'openFile', 'retry']);

  const withoutLfs = await open(mine, { env: environmentWithoutLfs(box) });
  assert.deepEqual(await withoutLfs.remedies(refused.id, MAIN), ['removeFile', 'openFile', 'retry']);
  const missing = await repair(withoutLfs, refused, { remedy: 'moveToLfs' });
  assert.deepEqual([missing.last.problem?.cause, missing.questions], ['missing-tool', []]);

  mine.config('lfs.url', `${remote.url}-missing`);
  assert.deepEqual(steps((await repair(repository, refused, { remedy: 'moveToLfs' })).reports), [
    'update failed lfs-failed',
  ]);
  assert.deepEqual([localState(mine), mine.tryGit('config', 'filter.lfs.clean').stdout], [before, '']);
});

test('uploadLfs sends the objects that a push without the hook left out', async (t) => {
  const { mine, remote, repository } = await stage(t);
  mine.config('remote.origin.url', remote.url);
  mine.git('lfs', 'install', '--local');
  const commit = mine.commit('Add', { '.gitattributes': '*.bin filter=lfs -text\n', 'big.bin': large() });
  enforce(remote, 'lfs');
  const refused = await repository.push({ noVerify: true });

  const { reports, questions } = await repair(repository, refused, { remedy: 'uploadLfs' });

  assert.deepEqual([steps(reports), questions], [['push ok'], []]);
  assert.deepEqual([remote.oid('main'), uploaded(remote, large())], [commit, true]);

  mine.commit('Add another', { 'lost.bin': large('y') });
  mine.write({ 'lost.bin': null });
  rmSync(join(mine.gitDir, 'lfs', 'objects'), { recursive: true });
  const { last } = await repair(repository, await repository.push({ noVerify: true }), { remedy: 'uploadLfs' });
  assert.match(last.problem!.message, /lost\.bin/);
  assert.equal(remote.oid('main'), commit);
});
