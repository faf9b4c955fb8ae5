import assert from 'node:assert/strict';
import { rmSync } from 'node:fs';
import { join } from 'node:path';
import { test } from 'node:test';
import type { Report } from '../../../src/engine/model/report';
import { gatherEvidence } from '../../../src/engine/remedies/evidence';
import { refFormats, type Repo } from '../../support/git';
import { journalFolder, MAIN, open, ORIGIN_MAIN, publish, recorded, republish, rowOf, stage } from './ledger';

const moves = (history: Report[]) => history.map(({ refs }) => refs.map(({ oldOid, newOid }) => [oldOid, newOid]));
const fetchAt = (repo: Repo, seconds: number) =>
  repo.with({ env: { GIT_COMMITTER_DATE: `${seconds} +0000` } }).git('fetch', '--quiet');
const now = () => Math.floor(Date.now() / 1000);

for (const refFormat of refFormats) {
  test(`a forced update from a terminal is noticed once, with a review (${refFormat})`, async (t) => {
    const { mine, teammate, repository } = await stage(t, { refFormat });
    const announced: Report[] = [];
    repository.onDidReport((report) => announced.push(report));
    const old = mine.oid('HEAD');
    const rewritten = republish(teammate, 'Start again');
    mine.git('fetch', '--quiet');
    publish(teammate, 'An ordinary commit');
    mine.git('fetch', '--quiet');

    const history = await repository.history();

    const row = {
      ref: ORIGIN_MAIN,
      source: MAIN,
      oldOid: old,
      newOid: rewritten,
      status: 'forced',
      lost: 0,
      affects: [MAIN],
    };
    const [report] = history;
    assert.deepEqual([history.length, report?.refs, report?.remote, report?.fromReflog], [1, [row], 'origin', true]);
    const { dropped, added } = await gatherEvidence(repository.engine, report!, report!.refs[0]!);
    assert.deepEqual([dropped.commits[0]?.subject, added.commits[0]?.subject], ['First commit', 'Start again']);
    assert.deepEqual(await repository.remedies(report!.id, ORIGIN_MAIN), ['rebaseOwnCommits', 'resetWithBackup']);
    await repository.catchUp();
    assert.deepEqual([await repository.history(), await (await open(mine)).history()], [history, history]);
    assert.deepEqual(announced, history);
  });
}

test('two forced updates in one second are two records, found once by two windows', async (t) => {
  const { mine, teammate, repository } = await stage(t);
  const second = now() - 60;
  const first = mine.oid('HEAD');
  const [one, two] = ['One', 'Two'].map((message) => [republish(teammate, message), fetchAt(mine, second)][0]);
  const other = await open(mine);

  await Promise.all([repository.history(), other.history()]);

  assert.deepEqual(moves(await repository.history()), [[[one, two]], [[first, one]]]);
});

test('clearing forgets what came before it, noticed or not, and nothing that comes after', async (t) => {
  const { mine, teammate, repository } = await stage(t);
  const second = now();
  republish(teammate, 'Noticed');
  fetchAt(mine, second);
  await repository.history();
  const unnoticed = republish(teammate, 'Not yet noticed');
  fetchAt(mine, second);

  await repository.clearHistory();

  assert.deepEqual(await (await open(mine)).history(), []);
  const later = republish(teammate, 'After clearing');
  fetchAt(mine, second);
  assert.deepEqual(moves(await repository.history()), [[[unnoticed, later]]]);
});

test('a lost watermark neither doubles a record nor raises its flag again', async (t) => {
  const { mine, teammate, repository } = await stage(t);
  republish(teammate, 'Start again');
  mine.git('fetch', '--quiet');
  await repository.dismiss((await repository.history())[0]!.id);
  const dismissed = await repository.history();
  rmSync(join(journalFolder(mine), 'reflog-scan.json'));

  assert.deepEqual(await (await open(mine)).history(), dismissed);
});

test('our own forced updates, and those from before the first day, are not added', async (t) => {
  const { mine, teammate, repository } = await stage(t);
  republish(teammate, 'Last week');
  fetchAt(mine, now() - 7 * 24 * 3600);
  republish(teammate, 'Today');

  const ours = await repository.fetch();

  assert.deepEqual(await repository.history(), [ours]);
});

test('a terminal fetch can be undone at once, and the background does not redo it', async (t) => {
  const { mine, teammate, repository } = await stage(t);
  republish(teammate, 'Start again');
  // A clock that runs ahead stands for an undo within the same second.
  fetchAt(mine, now() + 30);
  const [noticed] = await repository.history();

  await repository.undo(noticed!.id);
  await repository.fetch({ background: true });

  assert.equal(mine.oid(ORIGIN_MAIN), mine.oid('main'));
  assert.equal(rowOf(await recorded(repository, noticed!), ORIGIN_MAIN).settled, 'resolved');
});
