import { runFlow, type RunningFlow } from '../flows/flow';
import { runPlan } from '../flows/run-steps';
import type { RepairRequest } from '../model/flows';
import { fail } from '../model/problem';
import { hasWaitingChanges, isOpen, isUnsettled, type RefResult, type Report } from '../model/report';
import type { Engine } from '../operations/engine';
import { recoverInterrupted } from '../operations/recover';
import { noticeFinishedUpdates } from '../operations/update/stopped';
import { gatherNamedEvidence, gatherRowEvidence } from './refusal-evidence';
import { REMEDIES, remediesFor, remediesForReport } from './table';

const MAX_ROWS_EXAMINED = 20;

/** The remedies for a recorded ref or operation, best first, after a look at how things stand now. */
export async function findRemedies(engine: Engine, reportId: string, ref?: string): Promise<string[]> {
  const report = await currentRecord(engine, reportId);
  if (!report) return [];
  if (ref === undefined) {
    const unfinished = report.refs.find((row) => row.stopped ?? row.awaitsPush ?? hasWaitingChanges(row));
    return unfinished ? remediesFor(report, unfinished) : remediesForReport(report);
  }
  const row = findRow(report, ref);
  if (!row || remediesFor(report, row).length === 0) return [];
  return remediesFor(report, row, await gatherRowEvidence(engine, report, row, { silent: true }));
}

export async function repair(engine: Engine, reportId: string, request: RepairRequest): Promise<Report[]> {
  const report = await currentRecord(engine, reportId);
  const { operation = 'update', side = 'local', remote = '' } = report ?? {};
  // What finishes an update carries on the flow that it was a step of.
  const name =
    report?.operation === 'update' && report.flow
      ? { name: report.flow, partOf: report.partOf ?? report.id }
      : { name: String(request.remedy) };
  return runFlow(engine, name, request, { operation, side, remote, request: {} }, async (flow) => {
    if (!report) fail('bad-request', 'That operation is not in the history.');
    const remedy = REMEDIES.get(request.remedy) ?? fail('bad-request', `There is no remedy '${request.remedy}'.`);
    const subject = { report, row: await rowToRepair(flow, report, request), request };
    await (remedy.steps ? runPlan(flow, await remedy.steps(subject, engine)) : remedy.run(flow, subject));
  });
}

async function currentRecord(engine: Engine, id: string): Promise<Report | undefined> {
  await recoverInterrupted(engine);
  await noticeFinishedUpdates(engine);
  return engine.journal.find(id);
}

/** Among the rows of several push URLs, one that still needs attention comes first. */
function findRow({ refs }: Report, ref: string, url?: string): RefResult | undefined {
  const rows = refs.filter((row) => row.ref === ref && (url === undefined || row.url === url));
  return rows.find(isUnsettled) ?? rows[0];
}

/** Nothing for the operation as a whole. It fails unless the remedy is on offer. */
async function rowToRepair(
  { engine, controls }: RunningFlow,
  report: Report,
  { remedy, ref, url }: RepairRequest,
): Promise<RefResult | undefined> {
  const named =
    ref === undefined
      ? undefined
      : (findRow(report, ref, url) ?? fail('bad-request', `That operation has no row for ${ref}.`));
  // A later try met the same refusal, so the problem is still there.
  const reopened = (row: RefResult): RefResult => (row.settled === 'superseded' ? { ...row, settled: undefined } : row);
  const fitting = (named ? [named] : report.refs)
    .map(reopened)
    .filter((row) => remediesFor(report, row).includes(remedy));
  const isForWhole = remediesForReport(report).includes(remedy);
  if (!named && isForWhole) return undefined;
  if (fitting.length === 1 || (fitting.length > 1 && REMEDIES.get(remedy)?.coversAllRefs)) return fitting[0];
  if (fitting.length > 1) fail('bad-request', `Several refs could take ${remedy}. Name one.`);

  // Some remedies are on offer only in the light of the evidence.
  const faults = (named ? [named] : report.refs).map(reopened).filter((row) => isUnsettled(row) && !row.blockedBy);
  if (named && isForWhole && isUnsettled(named)) return named;
  const tried = faults.length === 1 || REMEDIES.get(remedy)?.coversAllRefs ? faults.slice(0, MAX_ROWS_EXAMINED) : [];
  for (const row of tried) {
    // Nothing is ruled out here: a remedy that cannot work says why when it runs.
    const evidence = await gatherNamedEvidence(engine, report, row, controls);
    if (remediesFor(report, row, evidence).includes(remedy)) return row;
  }
  const isOver = named ? !isUnsettled(named) : !isOpen(report);
  return fail(
    'bad-request',
    isOver ? 'That has been dealt with in the meantime.' : `${remedy} does not apply to that.`,
  );
}
