import { readConfig, readSetup } from '../git/config';
import { readRefs } from '../git/refs';
import { HEADS, shortName } from '../git/refspec';
import { defaultPushRemote, trackingRef } from '../git/remotes';
import { hideCredentials } from '../model/foreign-text';
import { fail } from '../model/problem';
import type { RefResult, Report } from '../model/report';
import type { PushOptions } from '../model/requests';
import type { RunningFlow } from '../operations/flow';
import { leaseOn, planPush } from '../operations/push/plan';
import type { RetryChanges } from '../operations/push/retry';
import { findDivergence, lostThere } from '../operations/update/divergence';
import { integrate, type Integration } from '../operations/update/integrate';
import { lookAtRemoteBranch } from './look-at-remote';
import { pushAfterUpdate } from './push-after-update';
import { pushHeading } from './push-asking';
import { wentWell } from './remedy';

/** A local branch on its way to a remote's. */
export type BranchOnItsWay = Pick<RefResult, 'ref' | 'source' | 'url'>;

export interface Knowledge {
  /** Updates that have looked at the remote's branch, and asked what had to be asked. */
  after?: readonly Report[];
  /** The remote is known to have moved these, so their tracking refs say too little. */
  moved?: readonly BranchOnItsWay[];
  rename?: RetryChanges['rename'];
}

/** A push that first asks about the commits which the remote has dropped, wherever it would send such back. */
export async function pushRevivingNothing(flow: RunningFlow, request: PushOptions, known: Knowledge): Promise<Report> {
  const updates = [...(known.after ?? [])];
  flow.nextStep = pushHeading(request);
  const { remote, branches } = await findReviving(flow, request, known);
  for (const branch of branches) {
    const update = await takeIn(flow, { remote }, branch, { strategy: 'rebase', thenPush: request });
    if (!wentWell(update)) return update;
    updates.push(update);
  }
  return pushAfterUpdate(flow, updates, request);
}

/** Brings the remote's commits into the local branch, by their id. */
export function takeIn(
  flow: RunningFlow,
  { remote }: Pick<Report, 'remote'>,
  branch: BranchOnItsWay,
  how: Pick<Integration, 'strategy' | 'thenPush'>,
): Promise<Report> {
  const { worktree } = flow.engine;
  return integrate(flow, {
    ...how,
    ref: branch.source ?? '',
    remote,
    upstream: async () =>
      (await lookAtRemoteBranch(worktree, await readConfig(worktree.git), { remote }, branch, flow.controls)) ??
      fail('upstream-gone', `${shortName(branch.ref)} has been deleted on ${remote}.`),
  });
}

/** The branches whose plain push would go through, and take dropped commits along. A force has its own question. */
async function findReviving(
  { engine, controls, dryRun }: RunningFlow,
  request: PushOptions,
  { after = [], moved = [], rename }: Knowledge,
): Promise<{ remote: string; branches: BranchOnItsWay[] }> {
  const { worktree } = engine;
  const setup = await readSetup(worktree);
  const { config } = setup;
  const plan = await planPush(worktree, setup, request.remote || defaultPushRemote(worktree, setup), request);
  const remote = plan.remote.name;
  const plain = plan.updates
    .filter(({ ref, source, force }) => source?.startsWith(HEADS) && !force && leaseOn(ref, request) === undefined)
    .map((update) => ({
      ...update,
      isRenamed: update.ref === rename?.to,
      ref: update.ref === rename?.to ? rename.from : update.ref,
    }))
    .filter(({ ref }) => ref.startsWith(HEADS));
  const tracked = await readRefs(
    worktree.git,
    plain.flatMap(({ ref }) => trackingRef(plan.remote, ref) ?? []),
  );
  const updated = after.flatMap(({ refs }) => refs);

  const branches: BranchOnItsWay[] = [];
  for (const { ref, source = '', newOid: oid = '', isRenamed } of plain) {
    const update = updated.findLast(
      (row) => row.ref === source && row.upstream?.ref === ref && row.upstream.remote === remote,
    );
    const looked = update && (dryRun || update.newOid === oid) ? update.upstream : undefined;
    // Its lease does the rest. A lease cannot be given for one of several URLs, so that one is looked at again.
    if (looked && !looked.url) continue;
    const hasMoved = update?.upstream ?? moved.find((row) => row.ref === ref);
    const branch = { ref, source, url: hasMoved?.url ?? hideCredentials(plan.remote.pushUrls[0] ?? '') };
    const trackedOid = tracked.get(trackingRef(plan.remote, ref) ?? '');
    // Only a remote that is known to have moved is worth a second connection, and maybe a second password.
    const upstream = hasMoved
      ? await lookAtRemoteBranch(worktree, config, { remote }, branch, controls)
      : trackedOid && { remote, ref, oid: trackedOid };
    if (!upstream || upstream.oid === oid || upstream.oid === looked?.oid) continue;
    const divergence = await findDivergence(engine, config, { ref: source, oid }, upstream);
    if (lostThere(divergence).length > 0 && (divergence.incoming === 0 || isRenamed)) branches.push(branch);
  }
  return { remote, branches };
}
