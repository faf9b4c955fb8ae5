import assert from 'node:assert/strict';
import { mkdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { test } from 'node:test';
import { openRepository } from '../../../src/engine';
import { sandbox } from '../../support/git';
import { advance, fetchIn, fetchLikeGit, news, rowOf, tracking } from './clicked';

test('a shallow clone keeps its depth', async (t) => {
  const box = sandbox(t);
  box.remote.git('tag', 'ancient', 'main');
  advance(box.remote, 'main');
  const [ours, twin] = [box.clone('ours', '--depth=1'), box.clone('twin', '--depth=1')];
  const boundary = readFileSync(join(ours.gitDir, 'shallow'));
  advance(box.remote, 'main');

  assert.deepEqual(news(await fetchLikeGit(ours, twin)), { [tracking('main')]: 'fast-forward' });

  assert.deepEqual(readFileSync(join(ours.gitDir, 'shallow')), boundary);
  assert.equal(ours.git('rev-list', '--count', 'origin/main'), '2');
});

test('a ref that would make my history shallow is refused', async (t) => {
  const box = sandbox(t);
  const { remote, mine, teammate } = box;
  advance(remote, 'cut', advance(remote, 'cut', 'main'));
  const shallow = box.clone('shallow.git', '--bare', '--depth=1', '--no-single-branch');
  shallow.setRefs(['refs/heads/whole'], 'main');
  mine.config('remote.origin.url', shallow.url);
  teammate.config('remote.origin.url', shallow.url);

  const report = await fetchLikeGit(mine, teammate);
  assert.deepEqual(news(report), { [tracking('cut')]: 'rejected: shallow', [tracking('whole')]: 'new' });
  assert.equal(rowOf(report, tracking('cut')).newOid, remote.oid('cut'));

  // From now on git also complains that it cannot read the parent of what it downloaded.
  for (const clone of [mine, teammate]) clone.git('tag', 'nightly');
  shallow.git('tag', '--message', 'Theirs', 'nightly', 'main');
  shallow.setRefs(['refs/heads/later'], 'main');
  assert.equal(news(await fetchLikeGit(mine, teammate, { tags: true }))[tracking('later')], 'new');
  assert.equal(mine.git('rev-parse', '--is-shallow-repository'), 'false');
});

test('a shallow ref that was meant for FETCH_HEAD alone leaves the others their names', async (t) => {
  const box = sandbox(t);
  advance(box.remote, 'cut', advance(box.remote, 'cut', 'main'));
  const shallow = box.clone('shallow.git', '--bare', '--depth=1', '--no-single-branch');

  await fetchLikeGit(box.mine, box.teammate, { remote: shallow.url, refspecs: ['cut', 'main', 'main:copy'] });

  assert.equal(box.mine.oid('FETCH_HEAD'), box.remote.oid('main'));
});

test('a partial clone keeps its filter and downloads no blob', async (t) => {
  const box = sandbox(t);
  const { remote, teammate } = box;
  remote.config('uploadpack.allowFilter', 'true');
  const partial = box.clone('partial', '--filter=blob:none');
  const config = partial.git('config', '--list', '--local');
  for (const message of ['Pushed', 'Forced']) {
    teammate.git('reset', '--quiet', '--hard', partial.oid('main'));
    teammate.commit(message, { 'large.bin': message });
    teammate.git('tag', '--message', message, message);
    teammate.git('push', '--quiet', '--force', '--tags', 'origin', 'main');

    assert.equal((await fetchIn(partial)).outcome, 'ok');

    const missing = partial.git('rev-list', '--objects', '--missing=print', 'origin/main');
    assert.ok(missing.includes(`?${teammate.oid('HEAD:large.bin')}`));
  }
  assert.deepEqual(partial.refs('refs/tags'), remote.refs('refs/tags'));
  assert.equal(partial.git('config', '--list', '--local'), config);
});

const DAMAGE = { 'holds no id': 'garbage\n', 'is empty': '', 'names a missing object': `${'1'.repeat(40)}\n` };
for (const [damage, content] of Object.entries(DAMAGE)) {
  for (const ref of [tracking('topic'), 'refs/heads/unrelated']) {
    test(`${ref} ${damage}: it is blamed here, by name`, async (t) => {
      const { remote, mine } = sandbox(t, { refFormat: 'files' });
      remote.setRefs(['refs/heads/topic'], advance(remote, 'main'));
      mine.write({ [`.git/${ref}`]: content });

      const report = await fetchIn(mine);

      assert.equal(report.outcome, 'failed');
      assert.deepEqual(news(report), { [ref]: 'rejected: broken-ref' }, JSON.stringify(report));
      assert.equal(readFileSync(join(mine.gitDir, ref), 'utf8'), content);
    });
  }
}

test('paths with spaces and other scripts, opened from a subfolder', async (t) => {
  const box = sandbox(t);
  const remote = box.clone("l'été 远程.git", '--bare');
  const [ours, twin] = [box.clone('мой проект $HOME'), box.clone('twin')];
  for (const clone of [ours, twin]) clone.config('remote.origin.url', remote.path);
  advance(remote, 'main');
  mkdirSync(join(ours.path, 'a folder'));

  assert.equal((await openRepository(join(ours.path, 'a folder'), { env: box.env })).root, ours.path);
  assert.deepEqual(news(await fetchLikeGit(ours, twin)), { [tracking('main')]: 'fast-forward' });
});

test('a SHA-256 repository', async (t) => {
  const box = sandbox(t);
  const source = box.init('source', '--object-format=sha256');
  source.commit('First');
  source.setRefs(['refs/heads/gone']);
  const [ours, twin] = [
    box.init('ours', '--object-format=sha256'),
    box.init('twin', '--object-format=sha256'),
  ] as const;
  for (const clone of [ours, twin]) {
    clone.git('remote', 'add', 'origin', source.path);
    clone.config('remote.origin.followRemoteHEAD', 'never');
    clone.git('fetch', '--quiet');
  }
  source.amend('Again');
  source.git('tag', '--message', 'Release', 'v1');
  source.git('branch', '-D', 'gone');

  assert.deepEqual(news(await fetchLikeGit(ours, twin, { prune: true })), {
    [tracking('gone')]: 'deleted',
    [tracking('main')]: 'forced',
    'refs/tags/v1': 'new',
  });
});
