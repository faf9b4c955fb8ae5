import { listRemote } from '../../git/ls-remote';
import { resolveObjects } from '../../git/objects';
import { listRefs, readRefs, type RefValues } from '../../git/refs';
import { HEADS, REMOTES, sourceOf } from '../../git/refspec';
import { addressOf, trackingRef } from '../../git/remotes';
import type { Worktree } from '../../git/worktree';
import { hideCredentials } from '../../model/foreign-text';
import { NAMES_PER_COMMAND } from '../../model/limits';
import { isObjectId } from '../../model/object-id';
import { problemOf } from '../../model/problem';
import type { RefResult } from '../../model/report';
import { mapInSlices } from '../../model/slices';
import { controlsOf, type PushRequest } from '../../model/requests';
import { givenNameOf, isUnguarded, leaseOn, type PushPlan } from './plan';

/** One push URL, and what we knew of it before the push. */
export interface PushUrl {
  plan: PushPlan;
  request: PushRequest;
  /** With credentials hidden. */
  url: string;
  /** What the remote held, if we asked. */
  before?: RefValues;
  /** Our tracking refs. They are read first, because a push that reaches one of several URLs moves them. */
  tracking: RefValues;
}

export async function surveyPushUrls(
  worktree: Worktree,
  plan: PushPlan,
  request: PushRequest,
  urls: readonly string[],
): Promise<PushUrl[]> {
  const tracking = await readTracking(worktree, plan);
  const pushUrls: PushUrl[] = [];
  for (const url of urls) {
    const before = needsOldValues(plan, request) ? await lookBefore(worktree, plan, request, url) : undefined;
    pushUrls.push({ plan, request, url: hideCredentials(url), before, tracking });
  }
  return pushUrls;
}

async function readTracking({ git }: Worktree, plan: PushPlan): Promise<RefValues> {
  if (plan.prune) return (await listRefs(git)).values;
  const names = plan.updates.flatMap(({ ref }) => trackingRef(plan.remote, ref) ?? []);
  return names.every(plan.wasSought) ? plan.sources : readRefs(git, names);
}

/** What a ref held before, as far as we know: a lease says so only if the push went through. */
export function knownOldOid({ request, before }: PushUrl, ref: string): string | undefined {
  const lease = leaseOn(ref, request);
  return lease !== undefined && isObjectId(lease) ? lease.toLowerCase() : before?.get(ref);
}

/** Where a remote ref's tracking ref stood: the best guess at the remote, and a way to see it change. */
export function trackedOid({ plan, tracking }: PushUrl, ref: string): string | undefined {
  return tracking.get(trackingRef(plan.remote, ref) ?? '');
}

/** A branch that the server has deleted since the last fetch keeps no commit there. Each deletion is told of those. */
export async function withStaleRefs(
  { git }: Worktree,
  { plan, before }: PushUrl,
  rows: RefResult[],
): Promise<RefResult[]> {
  const deleted = rows.filter(({ status, oldOid }) => status === 'deleted' && oldOid).slice(0, NAMES_PER_COMMAND);
  if (!before || deleted.length === 0) return rows;
  const tips = await resolveObjects(
    git,
    deleted.map(({ oldOid }) => `${oldOid}^{commit}`),
  );
  if (tips.size === 0) return rows;
  const holding = [...tips.values()].map((oid) => `--contains=${oid}`);
  const staleRefs: string[] = [];
  await git.eachLine(['for-each-ref', '--format=%(refname)', ...holding, '--', REMOTES], (ref) => {
    const branch = ref.endsWith('/HEAD') ? undefined : sourceOf(ref, plan.remote.fetchRefspecs);
    if (branch?.startsWith(HEADS) && !before.has(branch) && staleRefs.length < NAMES_PER_COMMAND) staleRefs.push(ref);
  });
  return staleRefs.length > 0
    ? mapInSlices(rows, (row) => (deleted.includes(row) ? { ...row, staleRefs } : row))
    : rows;
}

/** The porcelain never says what a deleted ref held, and a kill would lose what a forced one did. */
function needsOldValues(plan: PushPlan, request: PushRequest): boolean {
  const deletesUnknown = plan.updates.some(({ ref, newOid }) => !newOid && !isObjectId(leaseOn(ref, request) ?? ''));
  // A dry run prints what a force would replace, unless an atomic failure holds that ref back.
  const printsOldValues = request.dryRun && !request.atomic;
  return plan.prune || deletesUnknown || (!printsOldValues && isUnguarded(plan, request));
}

async function lookBefore(
  worktree: Worktree,
  plan: PushPlan,
  request: PushRequest,
  url: string,
): Promise<RefValues | undefined> {
  const interest = plan.prune ? [] : plan.updates.map((update) => givenNameOf(update, plan));
  try {
    return (await listRemote(worktree, addressOf(plan.setup.config, plan.remote, url), interest, controlsOf(request)))
      .refs;
  } catch (error) {
    // A failed sign-in is not tried twice. Any other fault is for the push itself to meet: a server may only take pushes.
    const { cause } = problemOf(error);
    if (plan.remote.pushUrls.length === 1 && (cause === 'authentication' || cause === 'stalled')) throw error;
    return undefined;
  }
}
