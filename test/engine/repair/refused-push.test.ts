import assert from 'node:assert/strict';
import { renameSync } from 'node:fs';
import { test } from 'node:test';
import { findLinks } from '../../../src/engine/diagnose/notices';
import { remediesFor, remediesForReport } from '../../../src/engine/remedies/table';
import { gate, httpServer } from '../../support/git';
import { MAIN, open, publish, recorded, rowOf, stage, TOPIC, verdicts } from '../journal/ledger';
import { examine, fix, PROCEED, refuseWith, stageWithWork, startWork, subjects, workOf } from './evidence';

test('a protected branch: push to a new branch, never pull first, and make no junk ref', async (t) => {
  const { mine, remote, repository, run } = await stageWithWork(t);
  const words = 'error: GH006: Protected branch update failed for refs/heads/main.';
  remote.hook('update', `[ "$1" != ${MAIN} ] || { echo "${words}"; exit 1; }`);
  const [base, own] = [mine.oid('main'), mine.commit('Mine')];
  const report = await repository.push();

  const { row, evidence, remedies } = await examine(repository, report, MAIN);

  assert.deepEqual([row.cause, row.detail, subjects(evidence.added)], ['protected-branch', words, ['Mine']]);
  assert.deepEqual(remedies, ['pushToNewBranch']);
  assert.equal((await run(report, 'pushForReview')).last.problem?.cause, 'bad-request');
  await run(report, 'pushToNewBranch', { name: 'topic' });
  assert.deepEqual([remote.refs(), mine.oid('main')], [{ [MAIN]: base, [TOPIC]: own }, own]);
});

for (const [name, wanted] of [
  [undefined, 'main/main-changes'],
  ['refs/for/main', 'main/main-changes'],
  ['fix', 'main/fix'],
  ['main/fix', 'main/fix'],
  ['refs/for/release/fix', 'release/fix'],
]) {
  test(`a push for review to a server that speaks like Gitea has a topic: ${name ?? 'none given'}`, async (t) => {
    const { mine, remote, repository, run } = await stageWithWork(t);
    remote.hook(
      'update',
      `[ "$1" != ${MAIN} ] || { echo "Gitea: Not allowed to push to protected branch main"; exit 1; }`,
    );
    const [base, own] = [mine.oid('main'), mine.commit('Mine')];
    const report = await repository.push();

    assert.deepEqual(await repository.remedies(report.id, MAIN), ['pushToNewBranch', 'pushForReview']);
    await run(report, 'pushForReview', { name });

    assert.deepEqual([remote.refs(), mine.oid('main')], [{ [MAIN]: base, [`refs/for/${wanted}`]: own }, own]);
  });
}

test('some other hook: its words whole, and a retry', async (t) => {
  const { mine, remote, repository, run } = await stageWithWork(t);
  refuseWith(remote, 'The build is red.', 'Try again when it is green.');
  const own = mine.commit('Mine');
  const report = await repository.push();

  const { row, remedies } = await examine(repository, report, MAIN);

  assert.deepEqual([row.cause, remedies], ['hook-declined', ['retry']]);
  assert.deepEqual(report.messages, ['The build is red.', 'Try again when it is green.']);
  remote.removeHook('pre-receive');
  await run(report, 'retry');
  assert.equal(remote.oid('main'), own);
});

test('the pre-push hook: both streams, and it is skipped only when that is chosen', async (t) => {
  const { mine, remote, repository, run } = await stageWithWork(t);
  mine.hook('pre-push', 'echo "on stdout"; echo "on stderr" >&2; exit 1');
  const own = mine.commit('Mine');
  const report = await repository.push();

  assert.deepEqual(remediesForReport(report), ['retry', 'runInTerminal', 'pushWithoutHook']);
  assert.deepEqual(report.messages.toSorted(), ['on stderr', 'on stdout']);
  mine.git('switch', '--quiet', '--create', 'elsewhere', 'origin/main');
  const { last: again } = await run(report, 'retry');
  assert.equal(again.problem?.cause, 'pre-push-hook');
  await run(again, 'pushWithoutHook');
  assert.deepEqual(remote.refs(), { [MAIN]: own });
});

for (const [cause, remedy, asked] of [
  ['atomic-unsupported', 'pushWithoutAtomic', { atomic: true }],
  ['push-options-unsupported', 'pushWithoutOptions', { pushOptions: ['ci.skip'] }],
] satisfies [string, string, object][]) {
  test(`${cause}: nothing is sent until I choose to go without, branches first`, async (t) => {
    const { mine, remote, repository, run } = await stageWithWork(t);
    remote.config('receive.advertiseAtomic', 'false');
    const before = remote.refs();
    const own = mine.commit('Mine');
    mine.git('tag', 'v1');
    const report = await repository.push({ refspecs: ['v1', 'main'], ...asked });

    assert.deepEqual([report.problem?.cause, remediesForReport(report), remote.refs()], [cause, [remedy], before]);
    const { last: retried } = await run(report, remedy);
    assert.deepEqual(retried.request.refspecs, [`${MAIN}:${MAIN}`, 'refs/tags/v1:refs/tags/v1']);
    assert.deepEqual(remote.refs(), { [MAIN]: own, 'refs/tags/v1': own });
    assert.equal((await recorded(repository, report)).problem?.settled, 'resolved');
  });
}

test('server rules: a checked-out branch and a denied force go to another name, a denied delete is skipped', async (t) => {
  const { mine, teammate, repository, run } = await stageWithWork(t);
  teammate.config('receive.denyNonFastForwards', 'true');
  teammate.config('receive.denyDeletes', 'true');
  const theirs = teammate.commit('Theirs');
  teammate.setRefs([TOPIC, 'refs/heads/old']);
  teammate.git('reset', '--quiet', '--hard', 'HEAD~');
  const before = teammate.refs('refs/heads');
  const own = mine.commit('Mine');
  const report = await repository.push({ remote: teammate.path, refspecs: ['main', '+main:topic', ':old'] });

  assert.deepEqual(Object.fromEntries(report.refs.map((row) => [row.cause, remediesFor(report, row)])), {
    'checked-out': ['pushToNewBranch'],
    'force-denied': ['pushToNewBranch'],
    'delete-denied': ['skip'],
  });
  for (const ref of [MAIN, TOPIC]) await run(report, 'pushToNewBranch', { ref, name: `${ref}-2` });
  await run(report, 'skip');
  assert.equal(rowOf(await recorded(repository, report), 'refs/heads/old').settled, 'dismissed');
  assert.deepEqual(teammate.refs('refs/heads'), {
    ...before,
    [TOPIC]: theirs,
    [`${MAIN}-2`]: own,
    [`${TOPIC}-2`]: own,
  });
});

test('shallow history: fetch all of it, then retry', async (t) => {
  const { box, teammate } = await stage(t);
  publish(teammate, 'Second');
  const [shallow, fork] = [box.clone('shallow', '--depth=1'), box.init('fork.git', '--bare')];
  const repository = await open(shallow);
  const report = await repository.push({ remote: fork.path, refspecs: ['main'] });
  publish(teammate, 'Third');
  const before = shallow.refs();

  const { row, remedies } = await examine(repository, report, MAIN);

  assert.deepEqual([row.cause, remedies], ['shallow', ['unshallow']]);
  const work = startWork(shallow);
  await fix(repository, report, 'unshallow');
  assert.deepEqual([shallow.refs(), shallow.fetchHead(), workOf(shallow)], [before, undefined, work]);
  assert.equal(fork.git('rev-list', '--count', 'main'), '2');
});

test('cancelled with the remote out of reach: unknown until it can be asked', async (t) => {
  const { box, mine, remote, repository, run } = await stageWithWork(t);
  const stop = gate(box);
  remote.hook('post-receive', stop.script);
  mine.config('remote.origin.uploadpack', 'false');
  const own = mine.commit('Mine');
  const cancel = new AbortController();
  const pushing = repository.push({ signal: cancel.signal });
  await stop.reached;
  cancel.abort();
  const report = await pushing;

  assert.deepEqual(verdicts(report), { [MAIN]: 'remote-failure: cancelled' });
  assert.deepEqual(
    [remediesFor(report, rowOf(report, MAIN)), remediesForReport(report)],
    [['askRemote'], ['askRemote']],
  );
  assert.ok((await run(report, 'askRemote')).last.notStarted);
  mine.git('config', '--unset', 'remote.origin.uploadpack');
  const { last: corrected } = await run(report, 'askRemote');
  assert.deepEqual(
    [verdicts(corrected), corrected.outcome, remote.oid('main')],
    [{ [MAIN]: 'fast-forward' }, 'ok', own],
  );
  assert.deepEqual(await recorded(repository, report), corrected);

  await repository.clearHistory();
  await run(report, 'askRemote');
  assert.ok((await repository.history()).every(({ id }) => id !== report.id));
});

test('a connection lost before the server committed: retry', async (t) => {
  const { box, mine, remote, repository } = await stage(t);
  const server = await httpServer(box, { fault: 'cut-before-commit' });
  mine.config('remote.origin.url', server.url());
  const own = mine.commit('Mine');
  const report = await repository.push();

  assert.deepEqual([verdicts(report), remediesForReport(report)], [{ [MAIN]: 'rejected: connection-lost' }, ['retry']]);
  server.fault = undefined;
  await fix(repository, report, 'retry');
  assert.equal(remote.oid('main'), own);
});

test('several push URLs: the review asks the one that refused, and the retry completes it', async (t) => {
  const { box, mine, remote, teammate, repository } = await stage(t);
  const second = box.clone('second.git', '--bare');
  teammate.commit('Only on the second');
  teammate.git('push', '--quiet', second.path, 'main');
  mine.config('remote.origin.pushurl', remote.path, second.path);
  mine.commit('Mine');
  const report = await repository.push();
  await repository.catchUp();

  const refused = { ...report, refs: report.refs.filter(({ url }) => url === second.path) };
  const { evidence } = await examine(repository, refused, MAIN);

  assert.deepEqual([report.outcome, subjects(evidence.dropped)], ['partial', ['Only on the second']]);
  assert.deepEqual(await recorded(repository, report), report);
  await fix(repository, report, 'mergeAndPush', { ref: MAIN, url: second.path });
  assert.deepEqual([remote.oid('main'), second.oid('main')], [mine.oid('main'), mine.oid('main')]);
});

test('a success with messages has its link, and nothing to repair', async (t) => {
  const { remote, repository } = await stage(t);
  const url = 'https://example.com/you/project/pull/new/topic';
  remote.hook('post-receive', `echo "${url}"`);

  const report = await repository.push({ refspecs: ['main:topic'] });

  assert.deepEqual(findLinks(report.messages), [{ url, host: 'example.com', kind: 'create-review' }]);
  assert.deepEqual([remediesFor(report, rowOf(report, TOPIC)), remediesForReport(report)], [[], []]);
});

test("a blocks a/b on the remote: the remote's a is pruned under a lease, never mine", async (t) => {
  const { mine, remote, teammate, repository, run } = await stageWithWork(t);
  publish(teammate, 'In the way', 'a');
  mine.git('branch', 'a');
  const report = await repository.push({ refspecs: ['main:refs/heads/a/b'] });
  const { row, remedies } = await examine(repository, report, 'refs/heads/a/b');
  assert.deepEqual([row.conflictsWith, remedies], ['refs/heads/a', ['pushToNewBranch', 'pruneBlocker']]);
  const pushMeanwhile = () => (publish(teammate, 'Not shown', 'a'), 'proceed');

  const stale = await run(report, 'pruneBlocker', { answers: { delete: pushMeanwhile } });
  assert.deepEqual(verdicts(stale.last), { 'refs/heads/a': 'rejected: stale-lease' });
  const later = teammate.oid('HEAD');
  const { last: retried } = await run(report, 'pruneBlocker', { answers: PROCEED });

  assert.deepEqual([remote.oid('a/b'), mine.oid('refs/heads/a')], [mine.oid('main'), mine.oid('main')]);
  const [, pruned] = await repository.history();
  for (const { id } of [retried, pruned!]) await repository.undo(id);
  assert.equal(remote.oid('a'), later);
});

for (const operation of ['fetch', 'push'] as const) {
  test(`a ${operation} says whether sign-in, the host or the repository is at fault, and can be retried`, async (t) => {
    const { box, mine, remote, repository } = await stage(t);
    const closed = await httpServer(box);
    await closed.stop();
    const server = await httpServer(box, { auth: { username: 'you', password: 'right' } });
    const attempt = (url: string) => (mine.config('remote.origin.url', url), repository[operation]());
    renameSync(remote.path, `${remote.path}.away`);

    const reports = [await attempt(server.url()), await attempt(closed.url()), await attempt(remote.path)];

    const causes = reports.map((report) => [report.problem?.cause, ...remediesForReport(report)].join());
    assert.deepEqual(causes, ['authentication,retry', 'unreachable,retry', 'no-such-repository,retry']);
    renameSync(`${remote.path}.away`, remote.path);
    const last = reports[2]!;
    await fix(repository, last, 'retry');
    const settlements = (await repository.history()).map(({ problem }) => problem?.settled);
    assert.deepEqual(settlements, [undefined, 'resolved', 'superseded', 'superseded']);
  });
}
