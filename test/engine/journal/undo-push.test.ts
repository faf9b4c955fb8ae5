import assert from 'node:assert/strict';
import { test } from 'node:test';
import { remediesForReport } from '../../../src/engine/remedies/table';
import { httpServer } from '../../support/git';
import { MAIN, ORIGIN_MAIN, publish, stage, TOPIC, verdicts, type Scene } from './ledger';

const EVERY_WAY = ['main', '+main:topic', ':old', 'main:fresh'];

/** After this, pushing `EVERY_WAY` fast-forwards, forces, deletes and creates a ref. */
function prepare({ mine, remote }: Scene): Record<string, string> {
  publish(mine, 'Draft', 'topic');
  remote.setRefs(['refs/heads/old'], 'topic');
  mine.amend('Final');
  return remote.refs();
}

function addPushUrl({ box, mine, remote }: Scene) {
  const second = box.clone('second.git', '--bare');
  mine.config('remote.origin.pushurl', remote.path, second.path);
  return second;
}

test('an undo takes back every kind of pushed change, and can be undone', async (t) => {
  const scene = await stage(t);
  const { mine, remote, repository } = scene;
  const before = prepare(scene);
  const pushed = await repository.push({ refspecs: EVERY_WAY });
  const [afterPush, branches] = [remote.refs(), mine.refs('refs/heads')];

  const dryRun = await repository.undo(pushed.id, { dryRun: true });
  assert.deepEqual(remote.refs(), afterPush);
  const undone = await repository.undo(pushed.id);

  const expected = { [MAIN]: 'forced', [TOPIC]: 'forced', 'refs/heads/old': 'new', 'refs/heads/fresh': 'deleted' };
  assert.deepEqual([verdicts(dryRun), verdicts(undone)], [expected, expected]);
  assert.deepEqual([remote.refs(), mine.refs('refs/heads'), mine.oid(ORIGIN_MAIN)], [before, branches, before[MAIN]]);
  assert.deepEqual(verdicts(await repository.undo(undone.id)), verdicts(pushed));
  assert.deepEqual(remote.refs(), afterPush);
});

for (const branch of ['main', 'topic', 'old', 'fresh']) {
  test(`later work on ${branch} stops the whole undo, even once it is fetched`, async (t) => {
    const scene = await stage(t);
    const { mine, remote, teammate, repository } = scene;
    prepare(scene);
    const pushed = await repository.push({ refspecs: EVERY_WAY });
    teammate.git('pull', '--quiet');
    publish(teammate, 'Later work', branch);
    mine.git('fetch', '--quiet');
    const before = remote.refs();

    const refused = await repository.undo(pushed.id);

    assert.equal(verdicts(refused)[`refs/heads/${branch}`], 'rejected: stale-lease');
    assert.deepEqual([refused.outcome, remediesForReport(refused), remote.refs()], ['failed', [], before]);
  });
}

test('one ref is undone alone, and an annotated tag comes back as itself', async (t) => {
  const { mine, remote, repository } = await stage(t);
  mine.git('tag', '--message=Release', 'v1');
  mine.git('push', '--quiet', 'origin', 'v1');
  const commit = mine.commit('Mine');
  const pushed = await repository.push({ refspecs: ['main', ':refs/tags/v1'] });

  await repository.undo(pushed.id, { refs: ['refs/tags/v1'] });

  assert.deepEqual(remote.refs(), { [MAIN]: commit, 'refs/tags/v1': mine.oid('v1') });
});

test('each push URL gets back what it held', async (t) => {
  const scene = await stage(t);
  const { remote, repository } = scene;
  const before = prepare(scene);
  const second = addPushUrl(scene);
  second.setRefs([TOPIC], 'main');
  const secondBefore = second.refs();
  const pushed = await repository.push({ refspecs: EVERY_WAY });

  assert.equal((await repository.undo(pushed.id)).outcome, 'ok');
  assert.deepEqual([remote.refs(), second.refs()], [before, secondBefore]);
});

for (const lacking of ['the only', 'the first', 'the second']) {
  test(`an undo works when ${lacking} server has no atomic push`, async (t) => {
    const scene = await stage(t);
    const before = prepare(scene);
    const servers = lacking === 'the only' ? [scene.remote] : [scene.remote, addPushUrl(scene)];
    servers[lacking === 'the second' ? 1 : 0]!.config('receive.advertiseAtomic', 'false');
    const pushed = await scene.repository.push({ refspecs: EVERY_WAY });

    const undone = await scene.repository.undo(pushed.id);

    assert.deepEqual([undone.outcome, undone.refs.length, undone.messages], ['ok', 4 * servers.length, []]);
    for (const server of servers) assert.deepEqual(server.refs(), before);
  });
}

test('an atomic push, and its undo, are never undone piecemeal', async (t) => {
  const scene = await stage(t);
  const { remote, repository } = scene;
  const before = prepare(scene);
  const undone = await repository.undo((await repository.push({ refspecs: EVERY_WAY, atomic: true })).id);
  remote.config('receive.advertiseAtomic', 'false');

  assert.equal((await repository.undo(undone.id)).problem?.cause, 'atomic-unsupported');
  assert.deepEqual(remote.refs(), before);
});

test('a comes back in place of a/b', async (t) => {
  const { remote, repository } = await stage(t);
  remote.setRefs(['refs/heads/a']);
  const before = remote.refs();
  const pushed = await repository.push({ refspecs: [':a', 'main:refs/heads/a/b'] });

  assert.deepEqual([pushed.outcome, (await repository.undo(pushed.id)).outcome], ['ok', 'ok']);
  assert.deepEqual(remote.refs(), before);
});

test('commits that were forced over without ever being fetched cannot be put back', async (t) => {
  const { mine, remote, teammate, repository } = await stage(t);
  publish(teammate, 'Never fetched');
  const forced = mine.commit('Mine');
  const pushed = await repository.push({ refspecs: ['+main'] });

  assert.match((await repository.undo(pushed.id)).problem?.message ?? '', /main held before are not in this repos/);
  assert.equal(remote.oid('main'), forced);
});

test('a ref whose old value was never known is not deleted as if we had created it', async (t) => {
  const { box, mine, remote, repository } = await stage(t);
  remote.setRefs([TOPIC]);
  const commit = mine.commit('Mine');
  mine.config('remote.origin.url', (await httpServer(box, { fault: 'cut-after-commit' })).url());
  const pushed = await repository.push({ refspecs: ['main:topic'] });

  assert.match((await repository.undo(pushed.id)).problem?.message ?? '', /topic held before was never known/);
  assert.equal(remote.oid('topic'), commit);
});
