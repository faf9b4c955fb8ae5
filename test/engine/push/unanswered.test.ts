import assert from 'node:assert/strict';
import { rmSync } from 'node:fs';
import { join } from 'node:path';
import { test, type TestContext } from 'node:test';
import { gate, loggingGit, procReceive, quote, sandbox, until } from '../../support/git';
import { MAIN, open, overHttp, push, rowOf, say, teammatePushes, TOPIC, verdicts } from './support';

const REFSPECS = ['main', 'main:topic', '+main:forced', ':gone'];
const each = (verdict: string) => ({ main: verdict, topic: verdict, forced: verdict, gone: verdict });
const ARRIVED = { main: 'fast-forward', topic: 'new', forced: 'forced', gone: 'deleted' };

function withEveryChange(t: TestContext) {
  const box = sandbox(t);
  const theirs = teammatePushes(box, 'forced', 'gone');
  return { box, mine: box.mine, remote: box.remote, theirs, ours: box.mine.commit('Mine'), before: box.remote.refs() };
}

test('a connection lost after the server committed: the remote is asked, and all is well', async (t) => {
  const { box, mine, remote, ours, theirs } = withEveryChange(t);
  (await overHttp(box)).fault = 'cut-after-commit';
  const report = await push(mine, { refspecs: REFSPECS });
  assert.deepEqual([verdicts(report), report.outcome, remote.oid('main')], [ARRIVED, 'ok', ours]);
  assert.ok(report.refs.every((row) => row.confirmedLater));
  assert.equal(rowOf(report, 'refs/heads/gone').oldOid, theirs);
});

test('a connection lost before it committed', async (t) => {
  const { box, mine, remote, before } = withEveryChange(t);
  (await overHttp(box)).fault = 'cut-before-commit';
  const report = await push(mine, { refspecs: REFSPECS });
  assert.deepEqual([verdicts(report), report.outcome], [each('rejected connection-lost'), 'failed']);
  assert.deepEqual(remote.refs(), before);
});

test('a server that dies after committing, and stays away: unknown until it is back', async (t) => {
  const { box, mine, remote, ours } = withEveryChange(t);
  const server = await overHttp(box);
  server.fault = 'hang-after-commit';
  const repository = await open(mine);
  const pushing = repository.push({ refspecs: REFSPECS });
  await until(() => server.requests.some((request) => request.fault));
  await server.stop();
  const report = await pushing;
  assert.deepEqual([verdicts(report), remote.oid('main')], [each('remote-failure connection-lost'), ours]);
});

for (const [state, expected] of [
  ['pre-receive', each('rejected cancelled')],
  ['post-receive', ARRIVED],
] as const) {
  test(`a cancel during ${state}`, async (t) => {
    const { box, mine, remote, before, ours } = withEveryChange(t);
    const hook = gate(box);
    remote.hook(state, hook.script);
    const cancel = new AbortController();
    const pushing = push(mine, { refspecs: REFSPECS, signal: cancel.signal });
    await hook.reached;
    cancel.abort();
    const report = await pushing;
    assert.deepEqual([verdicts(report), report.outcome], [expected, 'cancelled']);
    assert.equal(remote.oid('main'), expected === ARRIVED ? ours : before[MAIN]);
  });
}

test('a cancel when the remote cannot be asked leaves the outcome open', async (t) => {
  const { box, mine, remote } = withEveryChange(t);
  const hook = gate(box);
  remote.hook('pre-receive', hook.script);
  mine.config('remote.origin.uploadpack', 'false');
  const cancel = new AbortController();
  const pushing = push(mine, { signal: cancel.signal });
  await hook.reached;
  cancel.abort();
  assert.deepEqual(verdicts(await pushing), { main: 'remote-failure cancelled' });
});

test('a cancel before the start sends nothing', async (t) => {
  const { mine, remote, before } = withEveryChange(t);
  const report = await push(mine, { refspecs: REFSPECS, signal: AbortSignal.abort() });
  assert.deepEqual([report.outcome, report.refs, remote.refs()], ['cancelled', [], before]);
});

test('a cancel while the server has not even listed its refs leaves nothing open', async (t) => {
  const { box, mine, remote, before } = withEveryChange(t);
  const server = await overHttp(box);
  server.fault = 'hang';
  const cancel = new AbortController();
  const pushing = push(mine, { signal: cancel.signal });
  await until(() => server.requests.length > 0);
  cancel.abort();
  assert.deepEqual([verdicts(await pushing), remote.refs()], [{ main: 'rejected cancelled' }, before]);
  assert.equal(server.requests.length, 1);
});

test('a pruned ref is asked about too', async (t) => {
  const { box, mine } = withEveryChange(t);
  (await overHttp(box)).fault = 'cut-after-commit';
  const report = await push(mine, { refspecs: [':', '^refs/heads/forced'], prune: true });
  assert.deepEqual(verdicts(report), { main: 'fast-forward', gone: 'deleted' });
});

test('an unforced push is never called forced, whatever the tracking ref says', async (t) => {
  const { box, mine, remote } = withEveryChange(t);
  mine.git('fetch', '--quiet');
  remote.setRefs(['refs/heads/forced'], 'main');
  (await overHttp(box)).fault = 'cut-after-commit';
  assert.deepEqual(verdicts(await push(mine, { refspecs: ['main:forced'] })), { forced: 'fast-forward' });
});

test('a review ref, and a tip that has moved on, tell nothing', async (t) => {
  const { box, mine, remote, theirs } = withEveryChange(t);
  procReceive(remote);
  remote.hook('post-receive', `git update-ref ${TOPIC} ${theirs}`);
  (await overHttp(box)).fault = 'cut-after-commit';
  assert.deepEqual(verdicts(await push(mine, { refspecs: ['main:refs/for/main', 'main:topic'] })), {
    'refs/for/main': 'remote-failure connection-lost',
    topic: 'remote-failure connection-lost',
  });
});

test("a reference-transaction hook's veto on the server is no lost connection", async (t) => {
  const { mine, remote, before } = withEveryChange(t);
  remote.hook('reference-transaction', 'cat >/dev/null; test "$1" != prepared');
  assert.deepEqual(verdicts(await push(mine)), { main: 'remote-rejected hook-declined' });
  assert.deepEqual(remote.refs(), before);
});

for (const [name, output] of [
  ['nothing', []],
  ['prose', ['All done, trust me']],
  ['an unknown flag', ['To <url>', `?\t${MAIN}:${MAIN}\t[teleported]`, 'Done']],
  ['a line for only one of two refs', ['To <url>', `=\t${MAIN}:${TOPIC}\t[up to date]`, 'main went well', 'Done']],
] as [string, string[]][]) {
  test(`a git that prints ${name} and exits with 0 has not succeeded`, async (t) => {
    const { box, mine, remote } = withEveryChange(t);
    const lines = output.map((line) => line.replace('<url>', remote.path));
    const git = loggingGit(box, `if [ "$1" = push ]; then ${say(...lines)}; exit 0; fi`);
    const report = await (await open(mine, { gitPath: git.path })).push({ refspecs: ['main', 'main:topic'] });
    assert.deepEqual([report.outcome, report.problem?.cause], ['failed', 'unknown-output']);
    assert.equal(verdicts(report).main, 'rejected unknown-output');
    for (const words of output.join('\n').match(/trust me|teleported|went well/g) ?? [])
      assert.ok(report.messages.some((line) => line.includes(words)));
  });
}

test('a server that dies between a branch and the tag that follows it: the tag has its row', async (t) => {
  const { mine, remote } = sandbox(t);
  const ours = mine.commit('Mine');
  mine.git('tag', '--message=Release', 'v1');
  mine.git('tag', 'light');
  // Newer gits commit all refs together, so the hook moves the branch itself.
  remote.hook(
    'pre-receive',
    `cp -R "$GIT_QUARANTINE_PATH"/. objects; unset GIT_QUARANTINE_PATH GIT_OBJECT_DIRECTORY
git update-ref ${MAIN} ${ours}; kill -9 $PPID`,
  );
  const report = await push(mine, { followTags: true });
  assert.deepEqual(verdicts(report), { main: 'fast-forward', 'refs/tags/v1': 'rejected connection-lost' });
  assert.deepEqual([report.outcome, remote.refs()], ['partial', { [MAIN]: ours }]);
});

for (const [what, request, isBehind, expected] of [
  ['a preview', { dryRun: true }, false, 'fast-forward'],
  ['a refused push', {}, true, 'rejected fetch-first'],
  ['a push that had a ref to send', {}, false, 'rejected interrupted'],
] as const) {
  test(`a server that has left before the push options come: ${what}`, async (t) => {
    const box = sandbox(t);
    const { mine, remote } = box;
    remote.config('receive.advertisePushOptions', 'true');
    if (isBehind) teammatePushes(box, 'main');
    mine.commit('Mine');
    // The first connection reads nothing at all, which settles a race that git otherwise loses now and then.
    const marker = join(box.root, 'once');
    const receivePack = `if mkdir ${quote(marker)} 2>&-; then exec <&- && set -- --advertise-refs; else set --; fi; exec git receive-pack "$@"`;
    // Git for Windows has no SIGPIPE, and exits with the code that this shell gives.
    const asOnWindows = loggingGit(box, `if [ "$1" = push ]; then git "$@"; exit $?; fi`);
    for (const gitPath of [undefined, asOnWindows.path]) {
      rmSync(marker, { recursive: true, force: true });
      const report = await (await open(mine, { gitPath })).push({ ...request, receivePack, pushOptions: ['ci.skip'] });
      assert.deepEqual(verdicts(report), { main: expected });
    }
  });
}
