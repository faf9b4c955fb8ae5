import assert from 'node:assert/strict';
import { cpSync, existsSync, mkdirSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { test } from 'node:test';
import { Journal, MAX_JOURNAL_BYTES, MAX_RECORDS } from '../../../src/engine/journal/journal';
import { fail } from '../../../src/engine/model/problem';
import { createReport, stampAt, type Report } from '../../../src/engine/model/report';
import { operate } from '../../../src/engine/operations/operate';
import { httpServer, numbered } from '../../support/git';
import { changeEveryWay, journalFolder, MAIN, open, ORIGIN_MAIN, publish, recorded, stage } from './ledger';

const FETCH = { operation: 'fetch', side: 'local', remote: 'origin', request: {} } as const;
const ids = (reports: Report[]) => reports.map(({ id }) => id);
const reportAt = (time: number, message = '') =>
  createReport(FETCH, { refs: [], messages: [message] }, stampAt(time, 'a'));

test('the history holds the returned reports, newest first, after reopening and in every worktree', async (t) => {
  const scene = await stage(t);
  const { mine, remote, repository } = scene;
  changeEveryWay(scene);
  remote.setRefs(['refs/heads/line\u2028break']);
  const linked = mine.worktree('linked');
  linked.commit('In the linked worktree');

  const fetched = await repository.fetch({ prune: true, signal: new AbortController().signal, onProgress() {} });
  const pushed = await (await open(linked)).push({ refspecs: ['linked'] });
  const failed = await repository.fetch({ remote: 'nowhere' });

  for (const reader of [repository, await open(mine), await open(linked)])
    assert.deepEqual(await reader.history(), [failed, pushed, fetched]);
});

test('what changed and refused nothing is announced but not recorded', async (t) => {
  const { repository } = await stage(t);
  const announced: Report[] = [];
  repository.onDidReport(() => assert.fail('A listener that throws must not stop the others.'));
  const listening = repository.onDidReport((report) => announced.push(report));

  const reports = [
    await repository.fetch(),
    await repository.push(),
    await repository.fetch({ signal: AbortSignal.abort() }),
    await repository.fetch({ remote: 'nowhere', background: true }),
  ];
  listening.dispose();
  await repository.fetch();

  assert.deepEqual(announced, reports);
  assert.deepEqual(await repository.history(), []);
});

test('no credentials reach the disk', async (t) => {
  const { box, mine, remote, teammate, repository } = await stage(t);
  const server = await httpServer(box, { auth: { username: 'you', password: 's3cret' } });
  const url = server.url().replace('//', '//you:s3cret@');
  remote.hook('post-receive', `echo "See ${url}"`);
  publish(teammate, 'Theirs');

  const fetched = await repository.fetch({ remote: url, refspecs: ['main:refs/remotes/web/main'] });
  const pushed = await repository.push({ remote: url, refspecs: ['main:refs/heads/web'] });
  await repository.push({ remote: url.replace('remote.git', 'absent.git'), refspecs: ['main'] });

  assert.deepEqual([fetched.outcome, pushed.outcome, (await repository.history()).length], ['ok', 'ok', 3]);
  for (const name of readdirSync(journalFolder(mine)))
    assert.doesNotMatch(readFileSync(join(journalFolder(mine), name), 'utf8'), /s3cret/);
});

test('the oldest records go when there are too many', async (t) => {
  const { repository } = await stage(t);
  const journal = new Journal(repository.commonDir, assert.fail);
  const reports = Array.from({ length: MAX_RECORDS + 2 }, (_, index) => reportAt(index + 1));
  for (const report of reports) await journal.save(report);

  assert.deepEqual(ids(await repository.history()), ids(reports.slice(2).reverse()));

  const afterClockWentBack = reportAt(0);
  await journal.save(afterClockWentBack);
  assert.deepEqual(await recorded(repository, afterClockWentBack), afterClockWentBack);
});

test('the oldest records go when they are too large together', async (t) => {
  const { repository } = await stage(t);
  const journal = new Journal(repository.commonDir, assert.fail);
  const reports = [1, 2, 3].map((time) => reportAt(time, 'x'.repeat(MAX_JOURNAL_BYTES * 0.4)));
  for (const report of reports) await journal.save(report);

  assert.deepEqual(ids(await journal.list()), ids(reports.slice(1).reverse()));
});

test('a window finds the open records among the closed, also one that another window reopens', async (t) => {
  const { repository } = await stage(t);
  const [writer, reader] = [
    new Journal(repository.commonDir, assert.fail),
    new Journal(repository.commonDir, assert.fail),
  ];
  const problem = { cause: 'unreachable', message: 'No route' } as const;
  const [closed, failed] = [reportAt(1), { ...reportAt(2), problem }];
  for (const report of [closed, failed]) await writer.save(report);

  assert.deepEqual(await reader.listOpen(), [failed]);

  await writer.save({ ...closed, problem });
  await writer.save({ ...failed, problem: { ...problem, settled: 'dismissed' } });
  assert.deepEqual(await reader.listOpen(), [{ ...closed, problem }]);
});

test('over a thousand unchanged refs are stored as a count', async (t) => {
  const { mine, remote, teammate, repository } = await stage(t);
  remote.createPackedRefs(numbered('refs/heads/b', 1001));
  mine.createPackedRefs(numbered('refs/remotes/origin/b', 1001));
  publish(teammate, 'Theirs');

  const { refs, upToDateOmitted } = await recorded(repository, await repository.fetch());

  assert.deepEqual([refs.map(({ ref }) => ref), upToDateOmitted], [[ORIGIN_MAIN], 1001]);
});

test('damaged records, a newer format and stray files cost no other record', async (t) => {
  const { mine, teammate, repository, warnings } = await stage(t);
  const fetchNews = () => (publish(teammate, 'Theirs'), repository.fetch());
  const [whole, cut, altered] = [await fetchNews(), await fetchNews(), await fetchNews()];
  const folder = journalFolder(mine);
  const rewrite = ({ id }: Report, change: (text: string) => string) =>
    writeFileSync(join(folder, `${id}.v1.jsonl`), change(readFileSync(join(folder, `${id}.v1.jsonl`), 'utf8')));
  rewrite(cut, (text) => text.slice(0, text.length / 2));
  rewrite(altered, (text) => text.replace('origin/main', 'origin/mail'));
  const strays = ['99999999999999-a.v2.jsonl', 'copy.v1.jsonl', 'notes.v1.pending', '.DS_Store'];
  for (const name of strays) writeFileSync(join(folder, name), Buffer.alloc(MAX_JOURNAL_BYTES));
  mkdirSync(join(folder, '99999999999999-b.v1.jsonl'));

  const latest = await fetchNews();

  assert.deepEqual(await repository.history(), [latest, whole]);
  assert.equal(warnings.filter((warning) => warning.includes('damaged or of a newer format')).length, 3);
  for (const name of strays) assert.ok(existsSync(join(folder, name)), name);
});

test('with a journal that cannot be written, a fetch works and this window can still undo it', async (t) => {
  const scene = await stage(t);
  const { mine, repository, warnings } = scene;
  changeEveryWay(scene);
  const before = mine.refs();
  mkdirSync(join(journalFolder(mine), '..'));
  writeFileSync(journalFolder(mine), 'A file where the folder belongs');

  const report = await repository.fetch({ prune: true });

  assert.equal(report.outcome, 'ok');
  assert.match(warnings.join('\n'), /could not be written/);
  assert.deepEqual(await repository.history(), [report]);
  assert.equal((await repository.undo(report.id)).outcome, 'ok');
  assert.deepEqual(mine.refs(), before);
});

test('a fault after refs were sent keeps their old values', async (t) => {
  const { mine, repository } = await stage(t);
  const sent = { ref: MAIN, oldOid: mine.oid('HEAD'), status: 'remote-failure', cause: 'interrupted' } as const;

  const report = await operate(repository.engine, { ...FETCH, operation: 'push', side: 'remote' }, (operation) =>
    operation.intend([sent]).then(() => fail('disk-full', 'No space left on device')),
  );

  assert.deepEqual([report.refs, report.problem?.cause], [[sent], 'disk-full']);
  assert.deepEqual(await repository.history(), [report]);
});

test('a day of busy auto-fetch evicts its own records, and not a push', async (t) => {
  const { mine, repository } = await stage(t);
  mine.commit('Mine');
  const pushed = await repository.push();
  const { journal } = repository.engine;

  for (let count = 0; count < MAX_RECORDS; count++)
    await journal.save(createReport({ ...FETCH, request: { background: true } }, { refs: [], messages: [] }));

  const history = await repository.history();
  assert.deepEqual([history.length, history.at(-1)], [MAX_RECORDS, pushed]);
});

test('clearing empties the history for every window, and later operations are recorded again', async (t) => {
  const { mine, teammate, repository } = await stage(t);
  const other = await open(mine);
  const failed = await repository.fetch({ remote: 'nowhere' });
  assert.deepEqual(await other.history(), [failed]);

  await repository.clearHistory();
  await other.dismiss(failed.id);

  assert.deepEqual(await other.history(), []);
  publish(teammate, 'Theirs');
  const fetched = await repository.fetch();
  assert.deepEqual(await other.history(), [fetched]);
});

// Never regenerate these files: they stand for the histories on users' disks.
test('a history of format version 1 opens whole', async (t) => {
  const { mine, repository, warnings } = await stage(t);
  const fixture = join(__dirname, 'fixtures', 'v1');
  rmSync(journalFolder(mine), { recursive: true, force: true });
  cpSync(join(fixture, 'journal'), journalFolder(mine), { recursive: true });

  assert.deepEqual(await repository.history(), JSON.parse(readFileSync(join(fixture, 'history.json'), 'utf8')));
  assert.deepEqual(warnings, []);
});
