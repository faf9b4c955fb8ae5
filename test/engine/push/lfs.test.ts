import assert from 'node:assert/strict';
import { readFileSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { test, type TestContext } from 'node:test';
import type { Progress } from '../../../src/engine';
import { sandbox, until } from '../../support/git';
import { serve } from './gateway';
import { MAIN, open, push, verdicts } from './support';

const QUOTA = 'This repository is over its data quota.';

/** A commit with an LFS file, git-lfs's own hook, and an LFS server that gives every request this answer. */
async function withLfs(t: TestContext, status: number, message: string) {
  const box = sandbox(t);
  const { mine, remote } = box;
  const lfs = { requests: 0 };
  const url = await serve(box, (request, response) => {
    lfs.requests++;
    request.resume();
    const headers = { 'content-type': 'application/vnd.git-lfs+json', 'lfs-authenticate': 'Basic' };
    response.writeHead(status, headers).end(JSON.stringify({ message }));
  });
  mine.git('lfs', 'install', '--local');
  mine.config('lfs.url', url);
  mine.config('lfs.locksverify', 'false');
  mine.commit('Data', { '.gitattributes': '*.bin filter=lfs -text\n', 'a.bin': 'data' });
  const stockHook = readFileSync(join(mine.gitDir, 'hooks', 'pre-push'), 'utf8');
  return { mine, remote, lfs, stockHook, before: remote.refs() };
}

test("a refusal in git-lfs's hook has its own cause, and the server's words", async (t) => {
  for (const [status, message, cause] of [
    [403, QUOTA, 'quota'],
    [403, 'Not today.', 'lfs-failed'],
  ] as const) {
    const { mine, remote, before } = await withLfs(t, status, message);
    const report = await push(mine);
    assert.deepEqual([verdicts(report), remote.refs()], [{ main: `rejected ${cause}` }, before]);
    assert.deepEqual(report.problem, { cause, message: `batch response: ${message}` });
    assert.deepEqual(await (await open(mine)).remedies(report.id, MAIN), ['retry']);
  }
});

test("whatever else goes wrong in git-lfs's hook is not the user's hook either", async (t) => {
  const { mine } = await withLfs(t, 403, 'Not today.');
  mine.config('lfs.url', 'odd://');
  rmSync(join(mine.gitDir, 'lfs', 'objects'), { recursive: true });
  assert.deepEqual(verdicts(await push(mine)), { main: 'rejected lfs-failed' });
});

test('in a hook that does more than upload, the part that failed gives the cause', async (t) => {
  const { mine, stockHook } = await withLfs(t, 403, 'Not today.');
  mine.hook('pre-push', `echo "3 tests passed"\n${stockHook}`);
  assert.deepEqual((await push(mine)).problem, { cause: 'lfs-failed', message: 'batch response: Not today.' });

  // The second is a hook manager's, whose call of git-lfs lies in another file.
  for (const rest of [stockHook, '. ./other-hooks']) {
    mine.hook('pre-push', `echo "1 test failed"; exit 1\n${rest}`);
    const repository = await open(mine);
    const { id, problem } = await repository.push();
    assert.equal(problem?.cause, 'pre-push-hook');
    assert.deepEqual(await repository.remedies(id, MAIN), ['retry', 'runInTerminal']);
  }
});

test('git-lfs looping on a 401: what the hook says is shown as it comes, and the push can be ended', async (t) => {
  const { mine, remote, before, lfs, stockHook } = await withLfs(t, 401, 'Who are you?');
  mine.config('credential.helper', '!printf "username=you\\npassword=wrong\\n"; :');
  mine.hook('pre-push', `echo "Uploading"\n${stockHook}`);
  const progress: Progress[] = [];
  const cancel = new AbortController();
  const pushing = push(mine, { signal: cancel.signal, onProgress: (step) => progress.push(step) });
  await until(() => lfs.requests > 1 && progress.length > 1);
  assert.deepEqual(
    new Set(progress.slice(0, 2)),
    new Set([
      { kind: 'output', line: 'Uploading' },
      { kind: 'transfer', phase: 'Uploading LFS objects', percent: 0 },
    ]),
  );
  cancel.abort();
  assert.deepEqual([verdicts(await pushing), remote.refs()], [{ main: 'rejected cancelled' }, before]);
});
