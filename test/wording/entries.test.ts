import assert from 'node:assert/strict';
import { test } from 'node:test';
import type { RefResult, Report } from '../../src/engine';
import { dayName, entryWords, type Surroundings } from '../../src/wording/entries';
import { Fates } from '../../src/wording/fates';
import { reportTitle } from '../../src/wording/reports';
import { fitsSidebar } from '../../src/wording/width';
import { fetch, fetched, inTurn, MAIN, NEW, push, row } from './support';

const LONG = 'feature/PROJ-1322-export-reports-as-csv-files';
const countsOf = () => ({ added: 2, dropped: 0 });
const update = (refs: RefResult[], fields: Partial<Report> = {}) =>
  fetch(refs, { operation: 'update', request: { action: 'rebase' }, ...fields });
const undo = (report: Report, refs = report.refs): Report => ({
  ...report,
  operation: 'undo',
  undoes: report.id,
  refs,
});
const named = (id: string, report: Report): Report => ({ ...report, id });

function shown(steps: Report[], around: Surroundings = {}): string {
  const { label, description } = entryWords(inTurn(steps), { countsOf, ...around });
  return `${label} | ${description}`;
}

function sync(name: string, flow = 'sync'): Report[] {
  const ref = `refs/heads/${name}`;
  return [
    fetch([fetched(name), fetched('other')], { flow }),
    update([row({ ref, status: 'forced', upstream: { remote: 'origin', ref, oid: NEW } })], { flow }),
    push([row({ ref, source: ref })], { flow }),
  ];
}

test('an entry names its branch, what changed and when', () => {
  assert.equal(shown([push([row()])]), 'Push main | ↑2 · now');
  assert.equal(shown([fetch([fetched('main')])]), 'Fetch main | ↓2 · now');
  assert.equal(shown([fetch([fetched('main')])], { hasSeveralRemotes: true }), 'Fetch origin/main | ↓2 · now');
  assert.equal(shown([fetch([fetched('main')])], { countsOf: undefined }), 'Fetch main | updated · now');
  assert.equal(shown([fetch([fetched('a'), fetched('b', { status: 'forced' })])]), 'Fetch b, a | 1 forced · now');
  assert.equal(shown(sync('main')), 'Sync main | ↓2 ↑2 · now');
  assert.equal(shown([fetch([])]), 'Fetch origin | up to date · now');
});

test('a refusal is named by the ref at fault', () => {
  const rows = [
    row({ ref: 'refs/tags/v2', status: 'atomic-push-failed', blockedBy: [MAIN] }),
    row({ status: 'rejected' }),
  ];
  assert.equal(shown([push(rows, { outcome: 'failed' })]), 'Push main, v2 | rejected · now');
});

test('a settled entry is named by the ref that was settled, and not by a force beside it', () => {
  const tag = row({ ref: 'refs/tags/v2', status: 'deferred', cause: 'tag-moved', settled: 'resolved' });
  assert.equal(shown([fetch([fetched('topic', { status: 'forced' }), tag])]), 'Fetch v2 | resolved · now');
});

test('a run of auto-fetches adds up, and does not hide a force', () => {
  const auto = (...refs: RefResult[]) => fetch(refs, { request: { background: true } });
  assert.equal(shown([auto(fetched('main')), auto(fetched('main'))]), 'Auto-fetch main | ↓4 · now');
  assert.match(shown([auto(fetched('a')), auto(fetched('b')), auto(fetched('a'))]), /a, b \| 2 updated/);
  assert.match(shown([auto(fetched('a', { status: 'forced' })), auto(fetched('b'))]), /1 forced/);
});

test('with a name of 45 characters everything fits, and a screen reader gets it whole', () => {
  const refused = push([row({ ref: `refs/heads/${LONG}`, status: 'rejected' })], { outcome: 'failed' });
  const entries = [sync(LONG), sync(LONG, 'rebaseOnlyMine'), [{ ...refused, startedBy: 'terminal' as const }]];
  for (const steps of [
    ...entries,
    [fetch([fetched(LONG, { status: 'forced' }), fetched('main')], { request: { background: true } })],
  ]) {
    const { label, description, inFull } = entryWords(inTurn(steps), { countsOf, repoName: 'webapp' });
    assert.ok(fitsSidebar(0, label, description), `${label} ${description}`);
    assert.match(label, /PROJ-1322/);
    assert.ok(inFull.startsWith('webapp: ') && inFull.includes(LONG), inFull);
  }
});

test('days go by the calendar, and not by 24 hours', () => {
  const now = new Date(2026, 2, 10, 0, 5).getTime();
  const names = [10, 9, 8].map((day) => dayName(new Date(2026, 2, day, day === 10 ? 0 : 23).getTime(), now));
  assert.deepEqual(names, ['Today', 'Yesterday', 'Sun, Mar 8']);
  assert.match(dayName(new Date(2025, 2, 8).getTime(), now), /2025/);
});

test('what was undone says so, in part or whole, until the undo is undone', () => {
  const done = named('done', fetch([fetched('a'), fetched('b')]));
  const back = named('back', undo(done));
  const fateAfter = (...later: Report[]) => new Fates(inTurn([done, ...later]).reverse()).ofSteps([done]);
  assert.equal(fateAfter(back), 'undone');
  assert.equal(fateAfter(named('back', undo(done, [fetched('a')]))), 'partly-undone');
  assert.equal(fateAfter(back, named('again', undo(back))), undefined);
  assert.equal(
    fateAfter({ ...undo(done, [fetched('a', { status: 'rejected' })]), id: 'no', outcome: 'failed' }),
    undefined,
  );
  assert.equal(shown([done], { fate: 'undone' }), 'Fetch a, b | undone · now');
});

test('the undo of a rewrite that moved a tag is no undo of a fetch', () => {
  const rewrite = update([row(), row({ ref: 'refs/tags/v1' })], { request: { action: 'rewrite' } });
  assert.equal(reportTitle(undo(rewrite)), 'Restore main');
});
