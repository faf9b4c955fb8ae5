import { withAlarms } from '../attention/alarms';
import { recordNews } from '../attention/record-news';
import {
  compact,
  createReport,
  isChange,
  nextStamp,
  revise,
  stampAt,
  type RefResult,
  type Report,
  type Stamp,
} from '../model/report';
import type { Engine } from '../operations/engine';
import { keepFetchBooks } from '../operations/fetch/bookkeeping';
import { withLosses } from '../reading/losses';
import type { Sighting } from './printed/sighting';

/** We hear of a command some time after it has started, more so over a slow connection. */
const HEARD_LATE_MS = 30_000;

/**
 * Records what git printed. The reflog has told of the same moves by now, in this window or another, and knows
 * less. So its records give up those rows, and one that gives up all of them hands over its id.
 */
export async function mergeSightings(
  engine: Engine,
  sightings: readonly Sighting[],
  startedBy: Report['startedBy'],
  startedAt: number,
): Promise<Report[]> {
  const { journal } = engine;
  const records = (await journal.list()).filter(
    ({ fromReflog, time }) => fromReflog && time >= startedAt - HEARD_LATE_MS,
  );
  const left = new Map(records.map((record) => [record, new Map(record.refs.map((row) => [row.ref, row]))]));
  const reports: Report[] = [];
  // Last first, as the records are: of two moves of one ref, each then meets its own.
  for (const { heading, findings, unprinted = [] } of sightings.toReversed()) {
    // A push that was given a URL is in the reflog under the remote's name.
    const urls = new Set(findings.refs.flatMap(({ url }) => url ?? []));
    const twins = records.filter(
      ({ operation, remote, refs }) =>
        operation === heading.operation && (remote === heading.remote || urls.has(refs[0]?.url ?? '')),
    );
    const taken = new Map<string, { record: Report; row: RefResult }>();
    const refs = findings.refs.map((row) => {
      // Git also moves the tracking ref of a branch that the server already had.
      if (!isChange(row.status) && row.status !== 'up-to-date') return row;
      const record = taken.has(row.ref) ? undefined : twins.find((one) => isSameMove(row, left.get(one)?.get(row.ref)));
      const twin = record && left.get(record)?.get(row.ref);
      if (record && twin) {
        taken.set(row.ref, { record, row: twin });
        left.get(record)?.delete(row.ref);
      }
      const known = taken.get(row.ref)?.row;
      if (!known) return row;
      // The force went over commits that were never fetched, and over some that were.
      const lastFetched = row.unfetchedOid &&
        known.status === 'forced' && { oldOid: known.oldOid, oldOidUnsure: true as const };
      return compact({ ...row, ...lastFetched, newOid: known.newOid, settled: known.settled });
    });
    // An earlier record of the same commit is of the push that really sent it.
    for (const rows of twins.filter(({ time }) => time >= startedAt).map((record) => left.get(record)))
      for (const row of unprinted) if (isSameMove(row, rows?.get(row.ref))) rows?.delete(row.ref);
    if (refs.length === 0 && !findings.problem) continue;
    const donors = [...taken.values()].map(({ record }) => record);
    const stamp = stampFor(donors, (record) => left.get(record)?.size === 0, reports[0]);
    const report = createReport({ ...heading, startedBy }, { ...findings, refs }, stamp);
    reports.unshift(await withAlarms(engine, await withLosses(engine, report)));
  }

  for (const report of reports) {
    await keepFetchBooks(engine, report);
    await recordNews(journal, report);
  }
  for (const [record, rows] of left) {
    const isReplaced = reports.some(({ id, outcome, refs }) => id === record.id && isKept(outcome, refs));
    if (rows.size === record.refs.length || isReplaced) continue;
    if (rows.size === 0) await journal.forget(record.id);
    else await journal.amend(record.id, (now) => revise(now, { refs: now.refs.filter(({ ref }) => rows.has(ref)) }));
  }
  return reports;
}

function isSameMove(printed: RefResult, logged: RefResult | undefined): boolean {
  if (!logged || printed.status === 'deleted') return false;
  return printed.newOid ? printed.newOid === logged.newOid : printed.status === 'new' && logged.status === 'new';
}

/** The history keeps no report whose refs were all up to date. */
function isKept(outcome: Report['outcome'], refs: RefResult[]): boolean {
  return outcome !== 'ok' || refs.some(({ status }) => status !== 'up-to-date');
}

/** The time of the move where the reflog knows it, and always before that of the next report from the same line. */
function stampFor(donors: Report[], isEmptied: (record: Report) => boolean, next: Report | undefined): Stamp {
  const now = nextStamp();
  const latest = next ? next.time - 1 : now.time;
  const time = donors.reduce((earliest, donor) => Math.min(earliest, donor.time), latest);
  const heir = donors.find((donor) => isEmptied(donor) && donor.time === time);
  return heir ? { id: heir.id, time } : stampAt(time, String(now.time));
}
