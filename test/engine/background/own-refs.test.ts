import assert from 'node:assert/strict';
import { test } from 'node:test';
import { sandbox } from '../../support/git';
import { BACKGROUND, MAIN, news, open, teammatePushes } from './support';

const SETUPS: Record<string, Record<string, string[]>> = {
  'fetch.pruneTags': { 'fetch.pruneTags': ['true'] },
  'remote.origin.pruneTags with all tags': { 'remote.origin.pruneTags': ['true'], 'remote.origin.tagOpt': ['--tags'] },
  'a forcing tag refspec': {
    'remote.origin.fetch': ['+refs/heads/*:refs/remotes/origin/*', '+refs/tags/*:refs/tags/*'],
  },
  'a refspec onto a local branch': { 'remote.origin.fetch': ['+main:shared'] },
  'a mirror refspec': { 'remote.origin.fetch': ['+refs/*:refs/*'] },
};

for (const [name, setup] of Object.entries(SETUPS)) {
  test(`no tag, local branch, stash or note is moved or deleted under ${name}`, async (t) => {
    const box = sandbox(t);
    const { mine, remote } = box;
    mine.git('switch', '--quiet', '--detach');
    mine.setRefs(['refs/tags/unpushed', 'refs/tags/nightly', 'refs/heads/unpushed', 'refs/heads/shared']);
    mine.git('notes', 'add', '--message=A note');
    mine.write({ 'README.md': 'Unfinished\n' });
    mine.git('stash');
    const ownRefs = () => mine.refs('refs/heads', 'refs/tags', 'refs/notes', 'refs/stash');
    const before = ownRefs();
    const theirs = teammatePushes(box);
    remote.setRefs(['refs/tags/nightly', 'refs/heads/shared']);
    for (const [key, [value, ...more]] of Object.entries({ 'fetch.prune': ['true'], ...setup }))
      mine.config(key, value!, ...more);

    const report = await (await open(box)).fetch(BACKGROUND);
    assert.equal(report.problem, undefined);
    assert.equal(mine.git('cat-file', '-t', theirs), 'commit');
    assert.deepEqual(ownRefs(), before);
    mine.tryGit('fetch');
    assert.notDeepEqual(ownRefs(), before, 'plain git does change them');
  });
}

test('new tags arrive and tracking refs are pruned', async (t) => {
  const box = sandbox(t);
  box.mine.setRefs(['refs/remotes/origin/gone']);
  box.mine.config('fetch.prune', 'true');
  box.remote.setRefs(['refs/tags/v1']);

  const report = await (await open(box)).fetch(BACKGROUND);
  assert.deepEqual(news(report), { 'refs/remotes/origin/gone': 'deleted', 'refs/tags/v1': 'new' });
  assert.deepEqual(Object.keys(box.mine.refs()), ['refs/heads/main', MAIN, 'refs/tags/v1']);
});

test('a fetch that changes nothing, or cannot reach the remote, adds no record', async (t) => {
  const box = sandbox(t);
  const repository = await open(box);
  assert.equal((await repository.fetch(BACKGROUND)).outcome, 'ok');
  box.mine.config('remote.origin.url', box.folder());
  assert.equal((await repository.fetch(BACKGROUND)).outcome, 'failed');
  assert.deepEqual(await repository.history(), []);
});

test('a forced update to my branch stays flagged through later fetches', async (t) => {
  const box = sandbox(t);
  teammatePushes(box);
  box.mine.git('pull', '--quiet');
  box.teammate.amend('Better');
  box.teammate.git('push', '--quiet', '--force');
  const repository = await open(box);
  const { id } = await repository.fetch(BACKGROUND);
  teammatePushes(box);
  assert.deepEqual(news(await repository.fetch(BACKGROUND)), { [MAIN]: 'fast-forward' });

  const row = (await repository.history()).find((report) => report.id === id)?.refs[0];
  assert.deepEqual([row?.status, row?.affects, row?.settled], ['forced', ['refs/heads/main'], undefined]);
});
