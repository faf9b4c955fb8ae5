import assert from 'node:assert/strict';
import { test } from 'node:test';
import type { Gain, RefResult, Report } from '../../src/engine';
import { arrivalsIn, arrivalWords, sumUp } from '../../src/wording/arrivals';
import { Fates } from '../../src/wording/fates';
import { headline, summarize } from '../../src/wording/reports';
import { moveWords, timelinesOf } from '../../src/wording/timeline';
import { fitsSidebar } from '../../src/wording/width';
import { fetch, fetched, inTurn, MAIN, push, row } from './support';

const LONG = 'feature/PROJ-1322-export-reports-as-csv-files';

function moved(name: string, oldOid?: string, newOid?: string, status?: RefResult['status']): RefResult {
  return fetched(name, { oldOid, newOid, status: status ?? (!oldOid ? 'new' : newOid ? 'fast-forward' : 'deleted') });
}

function arrivals(...oldestFirst: Report[]) {
  const history = inTurn(oldestFirst).reverse();
  return arrivalsIn(history, new Fates(history), ['refs/remotes/origin/main']);
}

function gain(authors: string[], committer?: string): Gain {
  const commits = authors.map((author) => ({ oid: 'a', parents: [], author, time: 0, subject: '' }));
  return { commits, total: commits.length, oids: [], committer };
}

test('several fetches of a ref add up to what they did in the end', () => {
  const found = arrivals(
    fetch([moved('born', undefined, '1'), moved('brief', undefined, '1'), moved('redone', '1', '2', 'forced')]),
    fetch([moved('born', '1', '2', 'forced'), moved('brief', '1'), moved('redone', '2', '3'), moved('back', '1')]),
    fetch([moved('back', undefined, '5'), moved('gone', '1'), moved('main', '1', '2')]),
  );
  assert.deepEqual(
    found.map(({ ref, change }) => `${ref.split('/').at(-1)} ${change}`),
    ['main fast-forward', 'redone forced', 'back forced', 'born new', 'gone deleted'],
  );
  assert.equal(found[1]?.telling.row.newOid, '2');
});

test('neither my own push between two fetches nor a fetch that was undone has come in', () => {
  const undone = fetch([moved('main', '5', '6')], { id: 'undone' });
  const [main] = arrivals(
    fetch([moved('main', '1', '2')]),
    fetch([moved('main', '2', '3')]),
    push([row({ oldOid: '3', newOid: '4' })]),
    fetch([moved('main', '4', '5')]),
    undone,
    fetch([moved('main', '6', '5', 'forced')], { operation: 'undo', undoes: undone.id }),
  );
  assert.deepEqual(
    main?.moves.map(({ row: { oldOid, newOid } }) => `${oldOid}..${newOid}`),
    ['1..3', '4..5'],
  );
});

test('the summary leads with the trunk, and keeps a force in sight when it runs out of room', () => {
  const some = [moved('main', '1', '2'), moved('a', undefined, '1'), moved('b', undefined, '1'), moved('c', '1')];
  const twelve = () => ({ added: 12, dropped: 0 });
  assert.equal(sumUp(arrivals(fetch(some)), twelve).inFull, 'main +12, 2 new branches, 1 deleted');
  const all = arrivals(fetch([...some, moved('d', '1', '2', 'forced'), moved('e', '1', '2')]));
  for (const countsOf of [twelve, () => undefined]) {
    const { label } = sumUp(all, countsOf, { repoName: 'webapp' });
    assert.ok(fitsSidebar(0, label) && label.includes('1 forced'), label);
  }
});

test('an arrival names its authors, the busiest first', () => {
  const [main, long] = arrivals(fetch([moved('main', '1', '2'), moved(LONG, undefined, '1')]));
  assert.ok(main && long);
  const gains = [gain(['Tomas Berg', 'Mia Chen', 'Mia Chen'])];
  assert.match(arrivalWords(main, gains).description, /^\+3 · Mia.*, Tomas/);
  const { label, description, inFull } = arrivalWords(long, gains);
  assert.ok(fitsSidebar(1, label, description) && label.includes('PROJ-1322'), label);
  assert.equal(inFull, `origin/${LONG}: new · 3 commits · Mia Chen, Tomas Berg`);
});

test('the history of a ref keeps each remote and this clone apart', () => {
  const history = inTurn([
    fetch([fetched('main'), fetched('other')]),
    fetch([fetched('main', { source: undefined })], { operation: 'undo' }),
    fetch([fetched('main', { ref: 'refs/remotes/upstream/main' })], { remote: 'upstream' }),
    fetch([row()], { operation: 'update' }),
    push([row({ source: MAIN })]),
  ]).reverse();
  assert.deepEqual(
    timelinesOf(history, [MAIN]).map(({ place, moves }) => [place, ...moves.map(({ report }) => report.operation)]),
    [
      ['origin/main', 'push', 'undo', 'fetch'],
      ['upstream/main', 'fetch'],
      ['main (yours)', 'update'],
    ],
  );
});

test('a move says who made it, and a force goes by its committer and not by the authors', () => {
  const said = (report: Report, found?: Gain): string => {
    const { label, description } = moveWords(
      { report: { ...report, time: Date.now() }, row: report.refs[0]! },
      { gain: found },
    );
    return `${label} | ${description}`;
  };
  assert.equal(said(fetch([fetched('main')]), gain(['Mia Chen'])), 'Mia Chen | +1 · now');
  assert.equal(said(fetch([moved('main', '1', '2', 'forced')]), gain(['Mia Chen'], 'Noor')), 'Noor | forced · now');
  assert.equal(said(fetch([moved('main', '1')]), gain([])), 'Someone | deleted · now');
  const takenBack = fetch([{ ...moved('main', '2', '1', 'forced'), lost: 1 }], { operation: 'undo' });
  assert.equal(said(takenBack), 'You | undid a fetch · now');
  assert.equal(said(push([row()]), gain(['Mia Chen'])), 'You | pushed +1 · now');
});

test('a deleted branch and a moved tag that a default fetch leaves behind are told as such, and wait for nothing', () => {
  const gone = fetched('gone', { status: 'deferred', cause: 'deleted-there', newOid: undefined });
  const tag = row({ ref: 'refs/tags/nightly', status: 'deferred', cause: 'tag-moved' });
  assert.deepEqual([headline(fetch([gone])), summarize(fetch([gone, tag]))], ['1 deleted', '1 tag moved · 1 deleted']);
  assert.deepEqual(
    arrivals(fetch([gone, tag])).map((arrival) => arrivalWords(arrival, undefined).description),
    ['tag moved', 'deleted'],
  );
});
