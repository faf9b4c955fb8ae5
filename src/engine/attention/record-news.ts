import type { Journal } from '../journal/journal';
import { isChange, isLeftBehind, needsAttention, type RefResult, type Report } from '../model/report';
import { forEachInSlices, mapInSlices } from '../model/slices';
import { settleByReport } from './solved';

/** Records a finished operation if it is news, and settles the earlier problems that it answers. */
export async function recordNews(journal: Journal, report: Report): Promise<void> {
  // The record comes first when it can: reading the history may take a while, and may meet a kill.
  const record = await newsIn(journal, report);
  await (record ? journal.save(record) : journal.withdraw(report.id));
  await settleByReport(journal, report, { isRecorded: record !== undefined });
}

/** The report as the history should keep it, if at all. */
async function newsIn(journal: Journal, report: Report): Promise<Report | undefined> {
  if (report.flow) return report;
  // A change of the default branch is told once. That it dangles is told by every fetch.
  if (report.defaultBranch && !report.defaultBranch.dangles) return report;
  if (report.refs.some((row) => row.status !== 'up-to-date'))
    return report.request.background ? backgroundNewsIn(journal, report) : report;
  // The scheduler shows how the background is faring, and the user knows of a cancel.
  return report.problem && !report.request.background && report.outcome !== 'cancelled' ? report : undefined;
}

/** The background meets the same held or refused ref every few minutes. That is no news, and stays dismissed. */
async function backgroundNewsIn(journal: Journal, report: Report): Promise<Report | undefined> {
  const anyMoved = report.refs.some((row) => isChange(row.status));
  if (!anyMoved && report.problem?.cause === 'other-fetch') return undefined;
  const unmoved = report.refs.filter((row) => needsAttention(row) && !isChange(row.status));
  if (unmoved.length === 0) return report;

  const latest = await latestLocalRows(await journal.list(), unmoved);
  const lastTime = (row: RefResult): RefResult | undefined => {
    const last = latest.get(row.ref)?.row;
    return last && isRepeatOf(last, row) ? last : undefined;
  };
  if (!anyMoved && unmoved.every(lastTime) && !report.refs.some(isLeftBehind)) return undefined;
  const refs = await mapInSlices(report.refs, (row): RefResult => {
    return lastTime(row)?.settled === 'dismissed' ? { ...row, settled: 'dismissed' } : row;
  });
  return { ...report, refs };
}

function isRepeatOf(last: RefResult, row: RefResult): boolean {
  return (
    last.settled !== 'resolved' && last.status === row.status && last.cause === row.cause && last.newOid === row.newOid
  );
}

/** For each of these local refs, the newest recorded row. */
async function latestLocalRows(
  history: readonly Report[],
  rows: readonly RefResult[],
): Promise<Map<string, { report: Report; row: RefResult }>> {
  const latest = new Map<string, { report: Report; row: RefResult }>();
  const sought = new Set<string>();
  await forEachInSlices(rows, (row) => sought.add(row.ref));
  for (const report of history.filter(({ side }) => side === 'local')) {
    if (sought.size === 0) break;
    await forEachInSlices(report.refs, (row) => {
      if (sought.delete(row.ref)) latest.set(row.ref, { report, row });
    });
  }
  return latest;
}
