import { shortName } from '../git/refspec';
import type { Flow } from '../model/flows';
import { fail, ProblemError } from '../model/problem';
import { isChange, isRefused, type Heading, type Report } from '../model/report';
import type { Engine } from '../operations/engine';
import { runFlow, type RunningFlow } from '../operations/flow';
import { isUnanswered } from '../operations/push/unanswered';
import { undo } from '../operations/undo/undo';
import { noticeFinishedUpdates } from '../operations/update/stopped';
import { askAboutLosses, isLoss } from './losses';
import { wentWell } from './remedy';

/** Takes back every step of the flow that a report belongs to, last first, and stops at one that cannot be. */
export async function undoFlow(engine: Engine, reportId: string, request: Flow): Promise<Report[]> {
  await noticeFinishedUpdates(engine);
  const history = await engine.journal.list();
  const first = history.find(({ id }) => id === reportId)?.partOf ?? reportId;
  const undone = new Set<string | undefined>();
  // Newest first, so that an undo which was itself undone does not count.
  for (const { id, outcome, undoes } of history) if (outcome === 'ok' && !undone.has(id)) undone.add(undoes);
  const steps = history.filter((step) => (step.id === first || step.partOf === first) && hasEffect(step));
  const open = steps.filter(({ id }) => !undone.has(id));
  return runFlow(engine, { name: 'undo' }, request, undoHeading(open[0]), async (flow) => {
    if (open.length === 0)
      fail('cannot-undo', steps.length > 0 ? 'That has been undone already.' : 'That changed nothing.');
    // Half an undo is worse than none, so the branch is tried before the remote is touched.
    const lastUpdate = open.find((step) => step.request.action);
    if (lastUpdate && lastUpdate !== open[0]) await foreseeUndo(flow, lastUpdate);
    for (const step of open) if (!wentWell(await undoStep(flow, step))) return;
  });
}

/** Undoes one report, or some of its refs. It asks before it changes a remote. */
export function undoAsking(
  engine: Engine,
  report: Report,
  refs: string[] | undefined,
  request: Flow,
): Promise<Report[]> {
  return runFlow(engine, {}, request, undoHeading(report), async (flow) => {
    if (report.side === 'local') await foreseeUndo(flow, report, refs);
    await undoStep(flow, report, refs);
  });
}

function hasEffect({ refs, configChanges }: Report): boolean {
  return configChanges !== undefined || refs.some((row) => isChange(row.status) || isUnanswered(row));
}

function undoHeading(report: Report | undefined): Heading {
  return { operation: 'undo', side: report?.side ?? 'local', remote: report?.remote ?? '', request: {} };
}

async function foreseeUndo(flow: RunningFlow, report: Report, refs?: string[]): Promise<Report> {
  const plan = await undo(flow.plainEngine, report.id, { refs, dryRun: true, ...flow.controls });
  const refused = report.request.action ? plan.refs.find((row) => isRefused(row.status) && !row.blockedBy) : undefined;
  if (plan.problem) throw new ProblemError(plan.problem);
  return refused ? fail(refused.cause ?? 'cannot-undo', `${shortName(refused.ref)} ${refused.reason}`) : plan;
}

async function undoStep(flow: RunningFlow, report: Report, refs?: string[]): Promise<Report> {
  flow.nextStep = undoHeading(report);
  if (report.side === 'remote') {
    const plan = await foreseeUndo(flow, report, refs);
    const unsure = new Set(report.refs.filter(({ oldOidUnsure }) => oldOidUnsure).map(({ ref }) => ref));
    await askAboutLosses(flow, plan, plan.refs.filter(isLoss), { isUndo: true, unsure });
  }
  flow.stopIfCancelled();
  return undo(flow.engine, report.id, { refs, dryRun: flow.dryRun || undefined, ...flow.controls });
}
