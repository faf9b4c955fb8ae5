import assert from 'node:assert/strict';
import fs, { existsSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { existsSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { test } from 'node:test';
import { fetchAsConfigured } from '../../../src/engine/operations/fetch/fetch';
import { listRemoteGroups } from '../../../src/engine/operations/fetch/remote-groups';
import { openForTest } from '../../support/engine';
import { fakeSsh, gate, gitAtLeast, numbered, quote, sandbox, until } from '../../support/git';
import { advance, fetchIn, news, open, rowOf, stateOf, tracking } from './clicked';

const MAIN = tracking('main');
const MAIN_MOVED = { [MAIN]: 'fast-forward' };

test('the Fetch button follows fetch.all and remote groups as git does, and fetch() stays one remote', async (t) => {
  const box = sandbox(t);
  const { remote, mine, teammate: twin } = box;
  for (const clone of [mine, twin]) {
    for (const name of ['fork', 'mirror']) clone.git('remote', 'add', name, remote.path);
    clone.config('remotes.others', 'mirror', 'fork mirror');
    clone.config('fetch.all', 'true');
  }
  const { engine, fetch } = await openForTest(mine.path, { env: box.env });
  assert.deepEqual(await listRemoteGroups(engine.worktree), [{ name: 'others', remotes: ['mirror', 'fork'] }]);
  const all = gitAtLeast('2.44') ? ['origin', 'fork', 'mirror'] : ['origin'];
  for (const [name, expected] of [
    ['others', ['mirror', 'fork']],
    [undefined, all],
    ['fork', ['fork']],
  ] as const) {
    advance(remote, 'main');
    const reports = await fetchAsConfigured(engine, { remote: name });
    twin.git('fetch', '--quiet', ...(name ? [name] : []));
    assert.deepEqual([reports.map((report) => report.remote), mine.refs()], [expected, twin.refs()]);
  }
  advance(remote, 'main');
  assert.deepEqual([news(await fetch()), mine.oid('fork/main')], [MAIN_MOVED, twin.oid('fork/main')]);
});

test('a hook from the configuration sees the real transaction and no dry run', async (t) => {
  const box = sandbox(t);
  const { remote, mine, teammate } = box;
  const log = join(box.folder(), 'log');
  writeFileSync(log, '');
  box.globalConfig('hook.watch.event', 'reference-transaction');
  box.globalConfig('hook.watch.command', `sh -c 'echo "$1" $(cut -d" " -f3) >>"$0"' ${quote(log)}`);
  teammate.git('branch', 'probe');
  const gitHasSuchHooks = readFileSync(log, 'utf8') !== '';
  assert.ok(gitHasSuchHooks || !gitAtLeast('2.55'));
  advance(remote, 'main');
  writeFileSync(log, '');

  await fetchIn(mine, { dryRun: true, prune: true });
  assert.equal(readFileSync(log, 'utf8'), '');
  await fetchIn(mine, { prune: true });
  assert.deepEqual(readFileSync(log, 'utf8').match(/^committed.*/gm), gitHasSuchHooks ? [`committed ${MAIN}`] : null);
});

test('an ssh banner that looks like a ref, or has no line end, is a message', async (t) => {
  const box = sandbox(t);
  const banner = [' * To add a key: Settings -> SSH keys', 'Welcome'];
  const ssh = fakeSsh(box, `printf '%s\\n%s' ${banner.map(quote).join(' ')} >&2`);
  box.mine.config('remote.origin.url', ssh.url());
  advance(box.remote, 'main');
  const report = await fetchIn(box.mine, {}, ssh.env);
  assert.deepEqual([report.problem, news(report)], [undefined, MAIN_MOVED]);
  assert.deepEqual(
    report.messages.slice(0, 2).map((line) => line.trim()),
    banner.map((line) => line.trim()),
  );
});

test('a leftover packed-refs.new stops the prune alone', async (t) => {
  const { remote, mine } = sandbox(t, { refFormat: 'files' });
  mine.createPackedRefs([tracking('gone')]);
  mine.write({ '.git/packed-refs.new': '' });
  advance(remote, 'main');
  const report = await fetchIn(mine, { prune: true });
  assert.deepEqual(news(report), { [tracking('gone')]: 'rejected: ref-locked', ...MAIN_MOVED });
  assert.deepEqual([rowOf(report, tracking('gone')).lockFile, mine.oid(MAIN)], ['packed-refs.new', remote.oid('main')]);
});

test('names too long for the disk, and a lock beneath a new name, are refused alone and foreseen', async (t) => {
  const { remote, mine } = sandbox(t, { refFormat: 'files' });
  const long = [...numbered('x'.repeat(250), 30), ...numbered(`${'y'.repeat(300)}/z`, 2), `new/${'w'.repeat(252)}`];
  remote.createPackedRefs([...long, 'fix'].map((name) => `refs/heads/${name}`));
  mine.write({ [`.git/${tracking('fix/old.lock')}`]: '' });
  advance(remote, 'main');
  for (const dryRun of [true, false]) {
    const report = await fetchIn(mine, { dryRun });
    assert.deepEqual(news(report), {
      ...Object.fromEntries(long.map((name) => [tracking(name), 'rejected: name-too-long'])),
      [tracking('fix')]: 'rejected: ref-locked',
      ...MAIN_MOVED,
    });
    assert.equal(rowOf(report, tracking('fix')).lockFile, tracking('fix/old.lock'));
  }
  assert.equal(mine.oid(MAIN), remote.oid('main'));
});

test('a bare clone without a refspec is told why nothing came, and gets the FETCH_HEAD that git writes', async (t) => {
  const box = sandbox(t);
  const [ours, twin] = ['ours', 'twin'].map((name) => box.clone(`${name}.git`, '--bare').worktree(name, 'main'));
  advance(box.remote, 'main');
  assert.equal((await fetchIn(ours!, { background: true })).problem?.cause, 'no-fetch-refspec');
  assert.equal((await fetchIn(ours!)).problem?.cause, 'no-fetch-refspec');
  twin!.git('fetch', '--quiet');
  assert.deepEqual(stateOf(ours!), stateOf(twin!));
  assert.equal((await fetchIn(ours!, { refspecs: ['main'] })).outcome, 'ok');

  const repository = await open(ours!);
  const { id } = await repository.fetch();
  assert.deepEqual(await repository.remedies(id), ['addFetchRefspec']);
  const steps = await repository.repair(id, { remedy: 'addFetchRefspec' });
  assert.deepEqual([news(steps.at(-1)!), ours!.oid(MAIN)], [{ [MAIN]: 'new' }, box.remote.oid('main')]);
  assert.equal(ours!.git('config', '--get-all', 'remote.origin.fetch'), '+refs/heads/*:refs/remotes/origin/*');
});

test('settings inherited from `git -c`, and a listener that throws, change nothing', async (t) => {
  const { remote, mine } = sandbox(t);
  advance(remote, 'main');
  const env = { GIT_CONFIG_PARAMETERS: `'core.abbrev'='7' 'fetch.output'='compact'` };
  const onProgress = () => assert.fail('a fault of the caller');
  mine.write({ '.git/FETCH_HEAD': '' });
  assert.deepEqual(news(await fetchIn(mine, { onProgress }, env)), MAIN_MOVED);
});

test('a fetch needs no temporary folder', async (t) => {
  const { remote, mine, root } = sandbox(t);
  advance(remote, 'main');
  const { env } = process;
  const missing = join(root, 'missing');
  process.env = { ...env, TMPDIR: missing, TEMP: missing, TMP: missing };
  t.after(() => void (process.env = env));
  assert.deepEqual(news(await fetchIn(mine, {}, { TMPDIR: missing })), MAIN_MOVED);
});

test('in mid-download, no file and no message holds what went over the wire', async (t) => {
  const box = sandbox(t);
  const { remote, mine } = box;
  const secret = 'secret-token';
  const stop = gate(box);
  box.globalConfig('uploadpack.packObjectsHook', stop.packObjects);
  box.globalConfig('remote.origin.serverOption', secret);
  const tip = advance(remote, 'main');
  const temporary = box.folder();
  const store = join(mine.gitDir, 'refledger');
  const fetching = fetchIn(mine, {}, { TMPDIR: temporary });
  await stop.reached;
  const files = [temporary, store]
    .flatMap((folder) => readdirSync(folder, { recursive: true, withFileTypes: true }))
    .filter((entry) => entry.isFile());
  assert.deepEqual(
    files.map(({ name }) => name),
    [],
  );
  stop.open();
  assert.doesNotMatch((await fetching).messages.join('\n'), new RegExp(`${secret}|${tip}|packet:`));
  assert.deepEqual(readdirSync(join(store, 'tmp')), []);
});

test('a busy file is waited for, and one that stays busy fails no fetch', async (t) => {
  const { remote, mine } = sandbox(t);
  const repository = await open(mine);
  const busy = (syscall: string) => Object.assign(new Error('resource busy or locked'), { code: 'EBUSY', syscall });
  const { renameSync, rmSync } = fs;
  let refusals = 3;
  const rename = t.mock.method(fs, 'renameSync', (from: string, to: string) => {
    if (to.endsWith('FETCH_HEAD') && refusals-- > 0) throw busy('rename');
    renameSync(from, to);
  });
  const remove = t.mock.method(fs, 'rmSync', (path: string, options: object) => {
    if (/refledger.(tmp|locks)/.test(path)) throw busy('unlink');
    rmSync(path, options);
  });
  const first = advance(remote, 'main');
  assert.deepEqual([(await repository.fetch()).outcome, mine.oid('FETCH_HEAD'), refusals], ['ok', first, -1]);

  refusals = Infinity;
  const second = advance(remote, 'main');
  const report = await repository.fetch();
  assert.deepEqual([report.outcome, mine.oid(MAIN), mine.oid('FETCH_HEAD')], ['ok', second, first]);
  assert.match(report.messages.at(-1)!, /FETCH_HEAD is in use/);
  for (const method of [rename, remove]) method.mock.restore();
});

test('maintenance that cannot detach does not hold up a fetch, and still finishes', async (t) => {
  const box = sandbox(t);
  const { remote, mine } = box;
  const stop = gate(box);
  const finished = join(box.folder(), 'finished');
  for (const key of ['fetch.unpackLimit', 'gc.autoPackLimit']) mine.config(key, '1');
  mine.config('maintenance.strategy', 'gc');
  mine.git('repack', '--quiet', '-d');
  mine.hook('pre-auto-gc', `${stop.script}\ntouch ${quote(finished)}\nexit 1`);
  const repository = await open(mine);

  advance(remote, 'main');
  const abort = new AbortController();
  const fetching = repository.fetch({ signal: abort.signal });
  await stop.reached;
  abort.abort();
  assert.deepEqual(news(await fetching), MAIN_MOVED);
  assert.equal(existsSync(finished), false);
  stop.open();
  await until(() => existsSync(finished) && mine.leftovers().length === 0, 'the maintenance to finish');
});
