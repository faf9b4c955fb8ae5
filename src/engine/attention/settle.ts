import type { Journal } from '../journal/journal';
import { isUnsettled, type RefResult, type Report, type Settlement } from '../model/report';
import { mapInSlices } from '../model/slices';

type Judge = (row: RefResult) => Settlement | undefined;

/** Marks the open rows of a record, and its problem once no row is open. */
export function settle(journal: Journal, id: string, ofRow: Judge, ofProblem?: Settlement): Promise<void> {
  return journal.amend(id, (report) => settled(report, ofRow, ofProblem));
}

/** Dismisses some rows of a record, or all of it. Refs that were only held back go with the last ref at fault. */
export function dismiss(journal: Journal, id: string, refs?: readonly string[]): Promise<void> {
  if (!refs) return settle(journal, id, () => 'dismissed', 'dismissed');
  const chosen = new Set(refs);
  return journal.amend(id, (report) => {
    const faults = report.refs.filter((row) => isUnsettled(row) && !row.blockedBy);
    const takesLastFault = faults.length > 0 && faults.every((row) => chosen.has(row.ref));
    return settled(report, (row) =>
      chosen.has(row.ref) || (takesLastFault && row.blockedBy) ? 'dismissed' : undefined,
    );
  });
}

/** The same object if nothing changes. */
async function settled(report: Report, ofRow: Judge, ofProblem?: Settlement): Promise<Report> {
  let ofLastRow: Settlement | undefined;
  const refs = await mapInSlices(report.refs, (row) => {
    const settlement = isUnsettled(row) ? ofRow(row) : undefined;
    if (!settlement) return row;
    ofLastRow = settlement;
    return { ...row, settled: settlement };
  });
  // A problem that came with rows is over when they are.
  const settlement = ofProblem ?? ofLastRow;
  if (report.problem && !report.problem.settled && settlement && !refs.some(isUnsettled))
    return { ...report, refs, problem: { ...report.problem, settled: settlement } };
  return ofLastRow ? { ...report, refs } : report;
}
