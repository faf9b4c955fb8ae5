import assert from 'node:assert/strict';
import { existsSync, renameSync } from 'node:fs';
import { join } from 'node:path';
import { test, type TestContext } from 'node:test';
import { retryRequest } from '../../../src/engine/operations/push/retry';
import { sandbox } from '../../support/git';
import { MAIN, open, teammatePushes, TOPIC, verdicts } from './support';

const REFSPECS = ['main', 'main:topic', '+main:forced', ':gone'];
const CHANGES = { main: 'fast-forward', topic: 'new', forced: 'forced', gone: 'deleted' };

async function withEveryChange(t: TestContext) {
  const box = sandbox(t);
  const { mine, remote } = box;
  const theirs = teammatePushes(box, 'forced', 'gone');
  return { box, mine, remote, theirs, ours: mine.commit('Mine'), before: remote.refs(), repository: await open(mine) };
}

test('a preview runs no hook and changes nothing; applying it sends its ids, not the later ones', async (t) => {
  const { mine, remote, repository, ours, before } = await withEveryChange(t);
  mine.hook('pre-push', ': >hook-ran');
  const local = mine.refs();
  const preview = await repository.push({ refspecs: REFSPECS, dryRun: true });
  assert.deepEqual([verdicts(preview), remote.refs(), mine.refs()], [CHANGES, before, local]);
  assert.deepEqual([existsSync(join(mine.path, 'hook-ran')), await repository.history()], [false, []]);

  mine.commit('Later');
  const report = await repository.apply(preview);
  assert.deepEqual(report.refs, preview.refs);
  assert.deepEqual(remote.refs(), { [MAIN]: ours, [TOPIC]: ours, 'refs/heads/forced': ours });
  assert.deepEqual([existsSync(join(mine.path, 'hook-ran')), mine.oid('origin/main')], [true, ours]);
});

test('what a teammate pushed since the preview is neither forced nor deleted, also on a retry', async (t) => {
  const { box, remote, repository } = await withEveryChange(t);
  const preview = await repository.push({ refspecs: REFSPECS, dryRun: true });
  const later = teammatePushes(box, 'forced', 'gone');
  const stale = { forced: 'rejected stale-lease', gone: 'rejected stale-lease' };
  const report = await repository.apply(preview);
  assert.deepEqual(verdicts(report), { ...CHANGES, ...stale });
  assert.deepEqual(verdicts(await repository.push(retryRequest(report))), stale);
  assert.deepEqual([remote.oid('forced'), remote.oid('gone')], [later, later]);
});

test('a mirror preview deletes only what it showed', async (t) => {
  const { box, mine, remote, repository } = await withEveryChange(t);
  mine.config('remote.origin.mirror', 'true');
  const preview = await repository.push({ dryRun: true });
  teammatePushes(box, 'later');
  assert.equal((await repository.apply(preview)).outcome, 'ok');
  assert.deepEqual(Object.keys(remote.refs('refs/heads')), ['refs/heads/later', MAIN]);
});

test('only the chosen refs are applied, and get their upstream', async (t) => {
  const { mine, remote, repository, before, ours } = await withEveryChange(t);
  mine.setRefs([TOPIC, 'refs/heads/other']);
  mine.git('branch', '--no-track', 'level', 'origin/main');
  const refspecs = ['topic', 'other', 'level:main'];
  const preview = await repository.push({ refspecs, setUpstream: true, dryRun: true });
  assert.deepEqual(verdicts(await repository.apply(preview, { refs: [TOPIC] })), { topic: 'new' });
  assert.deepEqual([remote.refs(), mine.oid('topic@{upstream}')], [{ ...before, [TOPIC]: ours }, ours]);
  assert.doesNotMatch(mine.git('config', '--list'), /branch\.(level|other)/);
});

test('a deletion that the preview refused for its lease stays refused', async (t) => {
  const { mine, remote, repository, before } = await withEveryChange(t);
  const leases = { 'refs/heads/gone': mine.oid('origin/main') };
  for (const other of [':forced', 'main']) {
    const preview = await repository.push({ refspecs: [':gone', other], leases, atomic: true, dryRun: true });
    assert.equal(verdicts(await repository.apply(preview)).gone, 'rejected stale-lease');
    assert.deepEqual(remote.refs(), before);
  }
});

test('a deletion whose old value the preview could not learn is refused, not dropped', async (t) => {
  const { mine, remote, repository, before } = await withEveryChange(t);
  mine.config('remote.origin.uploadpack', 'false');
  const report = await repository.apply(await repository.push({ refspecs: [':gone'], dryRun: true }));
  assert.deepEqual([report.problem?.cause, remote.refs()], ['bad-request', before]);
});

test('a preview that failed cannot be applied into a success', async (t) => {
  const { repository } = await withEveryChange(t);
  const report = await repository.apply(await repository.push({ refspecs: ['missing'], dryRun: true }));
  assert.deepEqual([report.outcome, report.problem?.cause], ['failed', 'no-such-ref']);
});

test('an apply that never reached the remote is retried with the same refs, not the default ones', async (t) => {
  const { remote, repository, before, ours } = await withEveryChange(t);
  const preview = await repository.push({ refspecs: ['+main:forced'], dryRun: true });
  renameSync(remote.path, `${remote.path}-away`);
  const failed = await repository.apply(preview);
  renameSync(`${remote.path}-away`, remote.path);
  assert.deepEqual(verdicts(await repository.push(retryRequest(failed))), { forced: 'forced' });
  assert.deepEqual(remote.refs(), { ...before, 'refs/heads/forced': ours });
});

test('a retry keeps the options and the whole atomic set, whichever ref it starts from', async (t) => {
  const { remote, repository } = await withEveryChange(t);
  remote.config('receive.advertisePushOptions', 'true');
  remote.hook('update', `test "$1" != ${TOPIC}`);
  remote.hook('post-receive', 'cat >/dev/null; echo "$GIT_PUSH_OPTION_0"');
  const failed = await repository.push({ refspecs: REFSPECS, atomic: true, pushOptions: ['ci.skip'] });
  assert.equal((await repository.push(retryRequest(failed, { only: MAIN }))).outcome, 'failed');
  remote.removeHook('update');
  const report = await repository.push(retryRequest(failed, { only: TOPIC }));
  assert.deepEqual([verdicts(report), report.messages], [CHANGES, ['ci.skip']]);
});

test('a retry without the culprit sends the rest, and with nothing left sends nothing', async (t) => {
  const { remote, repository, before, ours } = await withEveryChange(t);
  const failed = await repository.push({ refspecs: ['main:forced', 'main:topic'], atomic: true });
  await repository.push(retryRequest(failed, { without: ['refs/heads/forced', TOPIC] }));
  assert.deepEqual(remote.refs(), before);
  await repository.push(retryRequest(failed, { without: ['refs/heads/forced'] }));
  assert.deepEqual(remote.refs(), { ...before, [TOPIC]: ours });
});

test('the retry of a preview is a preview', async (t) => {
  const { remote, repository, before, theirs } = await withEveryChange(t);
  const preview = await repository.push({ refspecs: ['main:forced'], dryRun: true });
  const again = await repository.push(retryRequest(preview, { leases: { 'refs/heads/forced': theirs } }));
  assert.deepEqual([verdicts(again), remote.refs()], [{ forced: 'forced' }, before]);
});

test('a retry means the branch that was checked out then', async (t) => {
  const { mine, remote, repository, ours } = await withEveryChange(t);
  renameSync(remote.path, `${remote.path}-away`);
  const failed = await repository.push();
  renameSync(`${remote.path}-away`, remote.path);
  mine.git('switch', '--quiet', '--create', 'topic');
  assert.deepEqual(verdicts(await repository.push(retryRequest(failed))), { main: 'fast-forward' });
  assert.equal(remote.oid('main'), ours);
});

test('a force that an atomic preview held back is applied alone, under a lease', async (t) => {
  const { box, remote, repository, ours } = await withEveryChange(t);
  const theirs = teammatePushes(box, 'main', 'forced', 'gone');
  const preview = await repository.push({
    refspecs: ['main', '+main:forced', '+main:gone'],
    atomic: true,
    dryRun: true,
  });
  assert.deepEqual(verdicts(await repository.apply(preview, { refs: ['refs/heads/forced'] })), { forced: 'forced' });
  const later = teammatePushes(box, 'gone');
  const stale = await repository.apply(preview, { refs: ['refs/heads/gone'] });
  assert.deepEqual(verdicts(stale), { gone: 'rejected stale-lease' });
  assert.deepEqual([remote.oid('main'), remote.oid('forced'), remote.oid('gone')], [theirs, ours, later]);
});

test('applying a ref that the preview lacks is refused by name', async (t) => {
  const { repository } = await withEveryChange(t);
  const report = await repository.apply(await repository.push({ dryRun: true }), { refs: ['main'] });
  assert.deepEqual(report.problem, { cause: 'bad-request', message: 'main is not part of that push.' });
});

test('an applied preview sets the upstream as git does', async (t) => {
  const { mine, repository } = await withEveryChange(t);
  mine.config('branch.autoSetupRebase', 'always');
  mine.git('branch', '--no-track', 'topic');
  await repository.apply(await repository.push({ refspecs: ['topic'], setUpstream: true, dryRun: true }));
  assert.deepEqual(
    [mine.git('config', 'branch.topic.merge'), mine.git('config', 'branch.topic.rebase')],
    [TOPIC, 'true'],
  );
});
