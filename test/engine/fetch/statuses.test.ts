import assert from 'node:assert/strict';
import { test } from 'node:test';
import { refFormats, sandbox, type Sandbox } from '../../support/git';
import { advance, fetchIn, MODES, news, rowOf, stateOf, tracking, watchCommits } from './clicked';

/** The remote gains, advances, rewinds and deletes a branch, and moves a tag that I have. */
function stageEveryChange({ remote, mine }: Sandbox) {
  const first = remote.oid('main');
  const dropped = advance(remote, 'topic', 'main');
  remote.setRefs(['refs/heads/gone', 'refs/heads/quiet', 'refs/tags/nightly']);
  mine.git('fetch', '--quiet');
  mine.git('branch', '--track', 'topic', 'origin/topic');
  const second = advance(remote, 'main');
  remote.setRefs(['refs/heads/topic', 'refs/heads/fresh', 'refs/tags/nightly'], second);
  remote.git('branch', '-D', 'gone');
  return { first, second, dropped };
}

for (const refFormat of refFormats) {
  for (const mode of ['partial', 'per-ref'] as const) {
    test(`${mode}, ${refFormat}: each row has its status, its source and full ids`, async (t) => {
      const box = sandbox(t, { refFormat });
      const { first, second, dropped } = stageEveryChange(box);

      const report = await fetchIn(box.mine, { mode, prune: true, tags: true });

      const branch = (name: string) => ({ ref: tracking(name), source: `refs/heads/${name}` });
      assert.equal(report.outcome, 'partial');
      assert.deepEqual(report.messages, []);
      assert.deepEqual(report.refs, [
        { ...branch('gone'), status: 'deleted', oldOid: first, lost: 0 },
        { ...branch('main'), status: 'fast-forward', oldOid: first, newOid: second },
        { ...branch('fresh'), status: 'new', newOid: second },
        { ...branch('quiet'), status: 'up-to-date', oldOid: first, newOid: first },
        {
          ...branch('topic'),
          status: 'forced',
          oldOid: dropped,
          newOid: second,
          lost: 1,
          alarm: { authors: ['You'] },
          affects: ['refs/heads/topic'],
        },
        {
          ref: 'refs/tags/nightly',
          source: 'refs/tags/nightly',
          status: 'rejected',
          oldOid: first,
          newOid: second,
          cause: 'tag-exists',
          reason: 'would clobber existing tag',
        },
      ]);
      assert.deepEqual(box.mine.refs('refs/remotes', 'refs/tags'), {
        [tracking('fresh')]: second,
        [tracking('main')]: second,
        [tracking('quiet')]: first,
        [tracking('topic')]: second,
        'refs/tags/nightly': first,
      });
      assert.deepEqual(box.mine.leftovers(), []);
    });
  }

  test(`atomic, ${refFormat}: one refused tag holds back updates and prunes, and FETCH_HEAD stays`, async (t) => {
    const box = sandbox(t, { refFormat });
    stageEveryChange(box);
    const before = stateOf(box.mine);

    const report = await fetchIn(box.mine, { mode: 'atomic', prune: true, tags: true });

    assert.equal(report.outcome, 'failed');
    for (const name of ['gone', 'main', 'fresh', 'topic']) {
      const { status, blockedBy } = rowOf(report, tracking(name));
      assert.deepEqual({ status, blockedBy }, { status: 'atomic-fetch-failed', blockedBy: ['refs/tags/nightly'] });
    }
    assert.equal(rowOf(report, tracking('quiet')).status, 'up-to-date');
    assert.deepEqual(stateOf(box.mine), before);
  });

  for (const mode of MODES) {
    test(`${mode}, ${refFormat}: the commits that a reference-transaction hook sees`, async (t) => {
      const { remote, mine } = sandbox(t, { refFormat });
      remote.setRefs(['refs/heads/gone']);
      mine.git('fetch', '--quiet');
      remote.git('branch', '-D', 'gone');
      remote.git('tag', '--message', 'On a commit we had', 'old', 'main');
      remote.git('tag', '--message', 'Below the tip', 'middle', advance(remote, 'main'));
      advance(remote, 'main');
      const commits = watchCommits(mine);

      const report = await fetchIn(mine, { mode, prune: true });

      const refs = [tracking('gone'), tracking('main'), 'refs/tags/middle', 'refs/tags/old'];
      assert.equal(report.outcome, 'ok');
      assert.deepEqual(commits().sort(), mode === 'per-ref' ? refs.map((ref) => [ref]) : [refs]);
      assert.deepEqual(mine.refs('refs/tags'), remote.refs('refs/tags'));
    });
  }

  test(`atomic, ${refFormat}: a followed tag that cannot be stored holds back the branch`, async (t) => {
    const { remote, mine } = sandbox(t, { refFormat });
    mine.git('tag', 'v1/mine');
    remote.git('tag', '--message', 'On a commit we had', 'v1', 'main');
    advance(remote, 'main');
    const before = stateOf(mine);

    assert.deepEqual(news(await fetchIn(mine, { mode: 'atomic' })), {
      [tracking('main')]: 'atomic-fetch-failed',
      'refs/tags/v1': 'rejected: name-conflict',
    });
    assert.deepEqual(stateOf(mine), before);
  });
}

test('a refspec without + refuses a rewind, and a fetch that moved nothing leaves FETCH_HEAD', async (t) => {
  const { remote, mine } = sandbox(t);
  const first = remote.oid('main');
  const second = advance(remote, 'main');
  mine.config('remote.origin.fetch', 'refs/heads/*:refs/remotes/origin/*');
  mine.git('fetch', '--quiet');
  remote.setRefs(['refs/heads/main'], first);
  const before = stateOf(mine);

  const report = await fetchIn(mine);

  const { cause, reason, oldOid, newOid } = rowOf(report, tracking('main'));
  assert.deepEqual([cause, reason, oldOid, newOid], ['non-fast-forward', 'non-fast-forward', second, first]);
  assert.equal(report.outcome, 'failed');
  assert.deepEqual(stateOf(mine), before);
});

test('a tag replaced under + is forced', async (t) => {
  const { remote, mine } = sandbox(t);
  mine.git('tag', 'nightly');
  remote.git('tag', 'nightly', advance(remote, 'main'));

  const report = await fetchIn(mine, { refspecs: ['+refs/tags/*:refs/tags/*'] });

  const { status, oldOid } = rowOf(report, 'refs/tags/nightly');
  assert.deepEqual([status, oldOid], ['forced', mine.oid('main')]);
  assert.equal(mine.oid('nightly'), remote.oid('main'));
});

test('a ref that moves from one blob to another is forced, though git calls it new', async (t) => {
  const { remote, mine } = sandbox(t);
  const blob = (text: string) => remote.with({ input: text }).git('hash-object', '-w', '--stdin');
  const request = { refspecs: ['+refs/keys/*:refs/keys/*'] };
  remote.git('update-ref', 'refs/keys/release', blob('old'));
  await fetchIn(mine, request);
  remote.git('update-ref', 'refs/keys/release', blob('new'));

  const { status, oldOid } = rowOf(await fetchIn(mine, request), 'refs/keys/release');

  assert.deepEqual([status, oldOid], ['forced', blob('old')]);
  assert.equal(mine.oid('refs/keys/release'), blob('new'));
});

test('pruning the branch behind origin/HEAD says nothing about a dry run', async (t) => {
  const { remote, mine } = sandbox(t);
  remote.git('branch', '-m', 'main', 'trunk');

  const report = await fetchIn(mine, { prune: true });

  assert.deepEqual(news(report), { [tracking('main')]: 'deleted', [tracking('trunk')]: 'new' });
  assert.doesNotMatch(report.messages.join(), /will become/);
});

test('a prune spares the destination of a short refspec, which git itself deletes', async (t) => {
  const { remote, mine } = sandbox(t);
  const request = { refspecs: ['main:refs/remotes/origin/main'], prune: true };

  assert.deepEqual(news(await fetchIn(mine, request)), {});
  advance(remote, 'main');
  const report = await fetchIn(mine, request);

  assert.deepEqual(news(report), { [tracking('main')]: 'fast-forward' });
  assert.deepEqual(report.messages, []);
  assert.equal(mine.oid('origin/main'), remote.oid('main'));
});

test('maintenance comes after the refs have moved', async (t) => {
  const { remote, mine } = sandbox(t);
  for (const key of ['fetch.unpackLimit', 'gc.autoPackLimit']) mine.config(key, '1');
  mine.config('gc.pruneExpire', 'now');
  mine.config('maintenance.strategy', 'gc');
  for (let round = 0; round < 2; round++) {
    advance(remote, 'main');
    assert.equal((await fetchIn(mine)).outcome, 'ok');
  }

  assert.match(mine.git('count-objects', '-v'), /^packs: 1$/m);
  assert.equal(mine.oid('origin/main'), remote.oid('main'));
  mine.fsck();
});

test('a name conflict does not keep a tag below a tip from being followed', async (t) => {
  const { remote, mine } = sandbox(t);
  mine.setRefs([tracking('a')]);
  remote.git('tag', 'middle', advance(remote, 'main'));
  remote.setRefs(['refs/heads/a/b'], advance(remote, 'main'));

  assert.equal(rowOf(await fetchIn(mine), tracking('a/b')).cause, 'name-conflict');
  assert.equal(mine.oid('middle'), remote.oid('middle'));
});
