import { readConfig } from '../git/config';
import { listRemote } from '../git/ls-remote';
import { REMOTES, shortName } from '../git/refspec';
import { addressOf, requireRemote } from '../git/remotes';
import type { Flow } from '../model/flows';
import { fail, ProblemError } from '../model/problem';
import { isChange, isRefused, type Heading, type RefResult, type Report } from '../model/report';
import type { Controls } from '../model/requests';
import type { Engine } from '../operations/engine';
import { reportKnown } from '../operations/operate';
import { pushUrlOf } from '../operations/push/push-by-id';
import { isUnanswered } from '../operations/push/unanswered';
import { refuseIfStopped, undo } from '../operations/undo/undo';
import { noticeFinishedUpdates } from '../operations/update/stopped';
import { isLoss } from '../reading/losses';
import { asStep, runFlow, wentWell, type RunningFlow } from './flow';
import { askAboutLosses } from './loss-questions';

/** Takes back the flow that a report belongs to: whole, or not at all. Every check and question comes before any move. */
export async function undoFlow(engine: Engine, reportId: string, request: Flow): Promise<Report[]> {
  await noticeFinishedUpdates(engine);
  const history = await engine.journal.list();
  const first = history.find(({ id }) => id === reportId)?.partOf ?? reportId;
  const undone = new Set<string | undefined>();
  // Newest first, so that an undo which was itself undone does not count.
  for (const { id, outcome, undoes } of history) if (outcome === 'ok' && !undone.has(id)) undone.add(undoes);
  const reports = history.filter((step) => step.id === first || step.partOf === first);
  const open = reports.filter((step) => hasEffect(step) && !undone.has(step.id));
  // A server can refuse what no check foresees, so the pushes are undone first. Within each kind, the last goes first.
  const pushes = open.filter(({ side }) => side === 'remote');
  const steps = [...pushes, ...open.filter(({ side }) => side === 'local')];

  return runFlow(engine, { name: 'undo' }, request, undoHeading(steps[0]), async (flow) => {
    reports.forEach(refuseIfStopped);
    if (steps.length === 0)
      fail('cannot-undo', reports.some(hasEffect) ? 'That has been undone already.' : 'That changed nothing.');
    await checkAll(flow, steps);
    for (const step of pushes) await asStep(undoHeading(step), () => askBeforeUndoingPush(flow, step));
    // The user may have committed, and a teammate pushed, while the questions were open.
    if (pushes.length > 0 && !flow.dryRun) await checkAll(flow, steps);
    await undoAll(flow, steps);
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
    await (report.side === 'local' ? foreseeUndo(flow, report, refs) : askBeforeUndoingPush(flow, report, refs));
    flow.stopIfCancelled();
    await undo(flow.engine, report.id, { refs, dryRun: flow.dryRun || undefined, ...flow.controls });
  });
}

function hasEffect({ refs, configChanges }: Report): boolean {
  return configChanges !== undefined || refs.some((row) => isChange(row.status) || isUnanswered(row));
}

/** It only brought news or took that back, unlike Take Theirs, which is recorded as a fetch too. */
function isPlainFetch({ operation, side, applies, refs, configChanges }: Report): boolean {
  if (operation === 'undo')
    return side === 'local' && !configChanges && refs.every(({ ref }) => ref.startsWith(REMOTES));
  return operation === 'fetch' && applies === undefined;
}

function undoHeading(report: Report | undefined): Heading {
  return { operation: 'undo', side: report?.side ?? 'local', remote: report?.remote ?? '', request: {} };
}

/** Fails unless each step can be taken back, once those before it in the list have been. */
async function checkAll(flow: RunningFlow, steps: readonly Report[]): Promise<void> {
  /** What the undo of the later steps will leave in each ref. */
  const left = new Map<string, string | undefined>();
  for (const step of steps.filter((one) => !isPlainFetch(one))) {
    await asStep(undoHeading(step), async () => {
      flow.stopIfCancelled();
      const keyOf = ({ ref, url }: RefResult): string => (step.side === 'local' ? ref : `${step.remote} ${url} ${ref}`);
      const moved = step.refs.filter(({ status }) => isChange(status));
      const [movedAgain, untouched] = [
        moved.filter((row) => left.has(keyOf(row))),
        moved.filter((row) => !left.has(keyOf(row))),
      ];
      const interrupted = movedAgain.find((row) => left.get(keyOf(row)) !== row.newOid);
      if (interrupted)
        fail('ref-moved', `${shortName(interrupted.ref)} was changed between two steps, so nothing was undone.`);
      const refs = movedAgain.length > 0 ? untouched.map(({ ref }) => ref) : undefined;
      if (refs?.length !== 0) await foreseeUndo(flow, step, refs);
      // The first step is guarded by its own lease.
      if (step.side === 'remote' && step !== steps[0]) await requireStillThere(flow, step, untouched);
      for (const row of moved) left.set(keyOf(row), row.oldOid);
    });
  }
}

async function foreseeUndo(flow: RunningFlow, report: Report, refs?: string[]): Promise<Report> {
  const plan = await undo(flow.plainEngine, report.id, { refs, dryRun: true, ...flow.controls });
  const refused = report.request.action ? plan.refs.find((row) => isRefused(row.status) && !row.blockedBy) : undefined;
  if (plan.problem) throw new ProblemError(plan.problem);
  return refused ? fail(refused.cause ?? 'cannot-undo', `${shortName(refused.ref)} ${refused.reason}`) : plan;
}

async function requireStillThere({ engine, controls }: RunningFlow, push: Report, rows: RefResult[]): Promise<void> {
  const { worktree } = engine;
  const config = await readConfig(worktree.git);
  const remote = requireRemote(worktree, config, push.remote);
  for (const url of new Set(rows.map((row) => row.url))) {
    const sent = rows.filter((row) => row.url === url);
    const names = sent.map(({ ref }) => ref);
    const { refs } = await listRemote(worktree, addressOf(config, remote, pushUrlOf(remote, { url })), names, controls);
    const changed = sent.find(({ ref, newOid }) => refs.get(ref) !== newOid);
    if (changed) fail('stale-lease', `${shortName(changed.ref)} has changed on ${push.remote}, so nothing was undone.`);
  }
}

async function askBeforeUndoingPush(flow: RunningFlow, push: Report, refs?: string[]): Promise<void> {
  const plan = await foreseeUndo(flow, push, refs);
  await askAboutLosses(flow, plan, plan.refs.filter(isLoss), push);
}

/** If a step is refused in spite of the checks, those that were undone before it are done again. */
async function undoAll(flow: RunningFlow, steps: readonly Report[]): Promise<void> {
  const dryRun = flow.dryRun || undefined;
  const done: Report[] = [];
  flow.stopIfCancelled();
  for (const step of steps) {
    // Once it has begun, a cancel would leave it half done.
    const controls = done.length > 0 ? { ...flow.controls, signal: undefined } : flow.controls;
    const report = await (isPlainFetch(step)
      ? undoFetch(flow, step, controls)
      : undo(flow.engine, step.id, { dryRun, ...controls }));
    if (wentWell(report)) done.unshift(report);
    else if (dryRun || done.length === 0 || isPlainFetch(step) || report.outcome === 'cancelled') return;
    else return redo(flow, [report, ...done].filter(hasEffect), report);
  }
}

async function redo(flow: RunningFlow, undos: readonly Report[], refused: Report): Promise<void> {
  for (const { id } of undos) if (!wentWell(await undo(flow.engine, id, flow.controls))) return;
  const cause = refused.problem?.cause ?? refused.refs.find((row) => row.cause)?.cause ?? 'cannot-undo';
  fail(cause, 'One step could not be undone, so the others were put back as they were.');
}

/** A ref that a later fetch has moved again holds newer news, and stays. */
async function undoFetch(flow: RunningFlow, fetch: Report, controls: Controls): Promise<Report> {
  const dryRun = flow.dryRun || undefined;
  const plan = await undo(flow.plainEngine, fetch.id, { dryRun: true, ...controls });
  const overtaken = new Set(plan.refs.filter(({ cause }) => cause === 'ref-moved').map(({ ref }) => ref));
  const refs = overtaken.size > 0 ? plan.refs.map(({ ref }) => ref).filter((ref) => !overtaken.has(ref)) : undefined;
  if (refs?.length !== 0) return undo(flow.engine, fetch.id, { refs, dryRun, ...controls });
  const messages = ['The fetched refs have moved again since, so they stay as they are.'];
  return reportKnown(flow.engine, { ...undoHeading(fetch), undoes: fetch.id, request: { dryRun } }, { messages });
}
