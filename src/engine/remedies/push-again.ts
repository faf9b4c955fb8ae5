import { readConfig } from '../git/config';
import { readRefs } from '../git/refs';
import { HEADS, shortName } from '../git/refspec';
import { describeRemote, trackingRef } from '../git/remotes';
import { fail } from '../model/problem';
import { isRefused, type RefResult, type Report } from '../model/report';
import type { PushOptions } from '../model/requests';
import { fetch } from '../operations/fetch/fetch';
import type { RunningFlow } from '../operations/flow';
import { leaseOn } from '../operations/push/plan';
import { retryRequest, type RetryChanges } from '../operations/push/retry';
import { findDivergence, lostThere } from '../operations/update/divergence';
import { integrate, type Integration } from '../operations/update/integrate';
import { isDivergedPush, lookAtRemoteBranch } from './evidence';
import { pushAfterUpdate } from './push-after-update';
import { pushHeading } from './push-asking';
import { wentWell, type Case } from './remedy';

export interface Again extends RetryChanges {
  /** Options that replace those of the refused push. */
  options?: PushOptions;
  /** Updates of this flow that have looked at the remote's branch already. */
  after?: Report[];
}

/** The refused push once more: its options, and its refused refs as they stand now. */
export function requestAgain(
  { report, row }: Pick<Case, 'report' | 'row'>,
  { options, ...changes }: Again = {},
): PushOptions {
  return { atomic: false, ...retryRequest(report, { only: row?.ref, ...changes }), ...options };
}

/** Sends a refused push again. It asks before anything is forced or deleted, or goes back that the remote has dropped. */
export async function pushAgain(
  flow: RunningFlow,
  subject: Pick<Case, 'report' | 'row'>,
  again: Again = {},
): Promise<Report> {
  const request = requestAgain(subject, again);
  const updates = [...(again.after ?? [])];
  flow.nextStep = pushHeading(request);
  for (const row of await rowsThatCouldRevive(flow, subject.report, request, again)) {
    const update = await takeIn(flow, subject.report, row, { strategy: 'rebase', thenPush: request });
    if (!wentWell(update)) return update;
    updates.push(update);
  }
  return pushAfterUpdate(flow, updates, request);
}

/** Brings the remote's commits into the branch of a refused row, by their id. */
export function takeIn(
  flow: RunningFlow,
  report: Report,
  row: RefResult,
  how: Pick<Integration, 'strategy' | 'thenPush'>,
): Promise<Report> {
  const { worktree } = flow.engine;
  return integrate(flow, {
    ...how,
    ref: row.source ?? '',
    remote: report.remote,
    upstream: async () =>
      (await lookAtRemoteBranch(worktree, await readConfig(worktree.git), report, row, flow.controls)) ??
      fail('upstream-gone', `${shortName(row.ref)} has been deleted on ${report.remote}.`),
  });
}

/** The branches whose plain push would go through, and take commits along that the remote has dropped. */
async function rowsThatCouldRevive(
  flow: RunningFlow,
  report: Report,
  request: PushOptions,
  { after = [], rename }: Again,
): Promise<RefResult[]> {
  const { engine } = flow;
  const { worktree } = engine;
  const lookedAt = new Set(after.flatMap(({ refs }) => refs.flatMap(({ upstream }) => upstream?.ref ?? [])));
  const sent = new Set(request.refspecs);
  const isRenamed = ({ ref }: RefResult): boolean => rename?.from === ref;
  const rows = report.refs.filter(
    (row) =>
      isBranchToBranch(row) &&
      isRefused(row.status) &&
      !lookedAt.has(row.ref) &&
      (isRenamed(row) || (sent.has(`${row.source}:${row.ref}`) && leaseOn(row.ref, request) === undefined)),
  );
  if (rows.length === 0) return [];
  const config = await readConfig(worktree.git);
  const remote = describeRemote(config, report.remote);
  const values = await readRefs(
    worktree.git,
    rows.flatMap(({ ref, source = '' }) => [source, trackingRef(remote, ref) ?? source]),
  );

  const found: RefResult[] = [];
  for (const row of rows) {
    const { ref, source = '' } = row;
    const [oid, tracked] = [values.get(source), values.get(trackingRef(remote, ref) ?? '')];
    // Only a refusal that says the remote has moved is worth a second connection, and maybe a second password.
    const upstream = isDivergedPush(report, row)
      ? await lookAtRemoteBranch(worktree, config, report, row, flow.controls)
      : tracked && { remote: report.remote, ref, oid: tracked };
    if (!oid || !upstream || upstream.oid === oid) continue;
    const divergence = await findDivergence(engine, config, { ref: source, oid }, upstream);
    if (lostThere(divergence).length > 0 && (divergence.incoming === 0 || isRenamed(row))) found.push(row);
  }
  return found;
}

export function isBranchToBranch({ ref, source }: RefResult): boolean {
  return source?.startsWith(HEADS) === true && ref.startsWith(HEADS);
}

/** A fetch with the options of an earlier one, as a click. */
export function fetchAgain(
  flow: RunningFlow,
  { remote, request: { refspecs, mode, prune, tags } }: Report,
): Promise<Report> {
  flow.stopIfCancelled();
  return fetch(flow.engine, {
    remote: remote || undefined,
    refspecs,
    mode,
    prune,
    tags,
    dryRun: flow.dryRun || undefined,
    ...flow.controls,
  });
}
