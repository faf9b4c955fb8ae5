import type { Worktree } from '../../git/worktree';
import { readRefs } from '../../git/refs';
import { refsToApply, type Operation } from '../operate';
import { ProblemError } from '../../model/problem';
import { compact, isChange, isRefused, notMoved, type Findings, type FetchRow, type Report } from '../../model/report';
import { controlsOf, type ApplyRequest, type FetchMode } from '../../model/requests';
import { forEachInSlices } from '../../model/slices';
import { refuseCheckedOut, refuseRenamesByCase, survey, type Verdict } from '../../refs/survey';
import { commitPlan, markAffectedBranches, requireMode, rowsAfter } from './commit';
import type { FetchHead } from './fetch-head';

/** The plan, with what a dry run cannot foresee: locked refs and name conflicts. No hook runs. */
export async function foresee(worktree: Worktree, plan: Findings, mode: FetchMode | 'restore'): Promise<Findings> {
  const planned = mode === 'restore' ? plan.refs : await markAffectedBranches(worktree, plan.refs);
  const updates = planned.filter((row) => isChange(row.status));
  const outcomes = new Map<string, Verdict | 'committed'>(updates.length > 0 ? await survey(worktree, updates) : []);
  for (const [ref, verdict] of await refuseCheckedOut(worktree, updates)) outcomes.set(ref, verdict);
  if (mode === 'atomic') {
    for (const [ref, verdict] of await refuseRenamesByCase(worktree, updates)) outcomes.set(ref, verdict);
  } else {
    // These modes delete a ref that is in the way first.
    const pruned = new Set(
      updates.filter((row) => row.status === 'deleted' && !outcomes.has(row.ref)).map((row) => row.ref),
    );
    for (const [ref, verdict] of outcomes)
      if (typeof verdict === 'object' && pruned.has(verdict.conflictsWith ?? '')) outcomes.delete(ref);
  }
  const anyRefused =
    planned.some((row) => isRefused(row.status)) ||
    [...outcomes.values()].some((verdict) => typeof verdict === 'object');
  const isAllOrNothing = mode === 'atomic' || mode === 'restore';
  if (!(isAllOrNothing && anyRefused))
    await forEachInSlices(updates, ({ ref }) => outcomes.has(ref) || outcomes.set(ref, 'committed'));
  return { refs: await rowsAfter(planned, outcomes), messages: plan.messages };
}

/** A change that was previewed, deferred or stopped, as it would be planned again. */
export function asPlanned(report: Report, row: FetchRow): FetchRow | undefined {
  const status = row.planned ?? (report.request.dryRun && isChange(row.status) ? row.status : undefined);
  return status && compact({ ref: row.ref, source: row.source, oldOid: row.oldOid, newOid: row.newOid, status });
}

/** Commits changes whose objects are already here, against the old values in the report. It uses no network. */
export async function applyFetch(
  operation: Operation,
  report: Report,
  request: ApplyRequest,
  fetchHead?: FetchHead,
): Promise<Findings> {
  const mode = request.mode ?? report.request.mode ?? 'partial';
  requireMode(mode);
  if (report.problem && report.refs.length === 0) throw new ProblemError(report.problem);
  const chosen = await chosenRefs(operation.worktree, report, request);
  const refs: FetchRow[] = [];
  await forEachInSlices(report.refs, (row) => {
    const planned = asPlanned(report, row);
    if (!report.request.dryRun) {
      if (planned && chosen.has(row.ref)) refs.push(planned);
    } else if (chosen.has(row.ref)) {
      refs.push(planned ?? row);
    } else if (planned) {
      // This row is what keeps the background fetch from applying it a moment later.
      refs.push(notMoved(planned, { status: 'deferred', cause: 'held' }));
    }
  });
  const entries = fetchHead?.entries.filter(({ destination }) => !destination || chosen.has(destination)) ?? [];
  return commitPlan(
    operation,
    { refs, messages: [] },
    { ...controlsOf(request), mode, fetchHead: fetchHead && [{ ...fetchHead, entries }] },
  );
}

/** What was asked for, or else all that is not settled, and the refs that were up to date and still are. */
async function chosenRefs({ git }: Worktree, report: Report, request: ApplyRequest): Promise<Set<string>> {
  const asked = refsToApply(report, request);
  const level = report.request.dryRun ? report.refs.filter(({ status }) => status === 'up-to-date') : [];
  const values = await readRefs(
    git,
    level.map(({ ref }) => ref),
  );
  const chosen = new Set<string>();
  await forEachInSlices(report.refs, ({ ref, status, newOid, settled }) => {
    if (status === 'up-to-date' ? values.get(ref) === newOid : (asked?.has(ref) ?? !settled)) chosen.add(ref);
  });
  return chosen;
}
