// The one way in which a flow pushes. It fixes the ids to send, and judges those very ids: nothing is taken from the
// remote unasked, and nothing goes back unasked that the remote has dropped.
import { readConfig, readSetup } from '../git/config';
import { listRemote } from '../git/ls-remote';
import { areAncestors, isAncestor } from '../git/objects';
import { readRefs } from '../git/refs';
import { HEADS, shortName } from '../git/refspec';
import { defaultPushRemote, trackingRef } from '../git/remotes';
import type { Worktree } from '../git/worktree';
import type { Flow } from '../model/flows';
import { hideCredentials } from '../model/foreign-text';
import { fail, ProblemError, problemOf } from '../model/problem';
import { compact, type Heading, type Problem, type RefResult, type RemoteBranch, type Report } from '../model/report';
import type { PushOptions } from '../model/requests';
import type { PushAgain, Step, UpdateStep } from '../model/steps';
import type { Engine } from '../operations/engine';
import { operate, reportKnown } from '../operations/operate';
import { byIds, leaseOn, planPush, type PushPlan } from '../operations/push/plan';
import { push } from '../operations/push/push';
import { applyPush } from '../operations/push/push-by-id';
import { integrate } from '../operations/update/integrate';
import { lostThere } from '../reading/divergence';
import { findForcedAway, type ForcedAway } from '../reading/forced-away';
import { Reading } from '../reading/reading';
import { asStep, corrected, runFlow, wentWell, withRest, type RunningFlow } from './flow';
import { askIfItCanLose, askAboutPush, type Leases } from './loss-questions';
import { addressFor, lookAtRemoteBranch } from './remote-branch';

/** What an earlier step found out about a local ref. */
export interface Checked {
  ref: string;
  /** The id to send. Absent where a preview cannot know it. */
  oid?: string;
  /** The remote's branch that it was judged against. */
  there?: RemoteBranch;
  /** Commits whose history an update is known to have put into `oid`. */
  holds?: string[];
  /** The user has agreed that `oid` replaces the commit of `there`. */
  replaces?: boolean;
  /** It is from before a conflict. The user has worked on the branch since, so what it holds now is sent. */
  isOld?: boolean;
}

export interface Guard {
  checked?: readonly Checked[];
  /** The user has agreed to whatever these leases allow. */
  agreed?: Leases;
  again?: PushAgain;
  /** The steps after this push, for an update that it makes first. */
  rest?: readonly Step[];
  /** Nothing was judged earlier, so git is given the names, which is what a pre-push hook expects to see. */
  byName?: boolean;
}

export function checkedBy({ refs, request: { action, replaces } }: Report): Checked[] {
  return refs.map(({ ref, oldOid, newOid, upstream }) => ({
    ref,
    oid: newOid ?? (action === 'rebase' || action === 'merge' ? undefined : upstream?.oid),
    there: upstream,
    holds: replaces ? [] : [upstream?.oid ?? [], (action === 'merge' && oldOid) || []].flat(),
    replaces,
  }));
}

export function pushHeading(options: PushOptions): Heading {
  return { operation: 'push', side: 'remote', remote: options.remote ?? '', request: options };
}

/** Gives the push's report, or that of an update which had to come first and did not go well. */
export function guardedPush(flow: RunningFlow, asked: PushOptions, guard: Guard = {}): Promise<Report> {
  const request = compact({ ...asked, dryRun: flow.dryRun || undefined });
  return asStep(pushHeading(request), async () => {
    flow.stopIfCancelled();
    const { remote, plan, problem } = await tryToPlan(flow.engine.worktree, request);
    if (!plan && guard.again) throw new ProblemError(problem);
    // Whether it could force is not known, so it is not sent.
    if (!plan) return reportKnown(flow.engine, { ...pushHeading(request), remote }, { problem });

    const checked = [...(guard.checked ?? [])];
    const exactPlan = (): PushPlan =>
      byIds(plan, new Map(checked.flatMap(({ ref, oid, isOld }) => (oid && !isOld ? [[ref, oid]] : []))));
    const again = guard.again ?? (guard.byName && !flow.dryRun ? {} : undefined);
    const rest: Step[] = [{ do: 'push', options: asked, again: again ?? {} }, ...(guard.rest ?? [])];
    const reading = new Reading(flow.engine, plan.setup.config);
    const updates = [
      ...(again ? await findReviving(flow, exactPlan(), request, checked, again) : []).map(
        (step) => () => takeIn(flow, step, rest),
      ),
      ...(flow.dryRun && guard.byName ? [] : await findRevivingAnew(reading, exactPlan(), checked)).map(
        (found) => () => dropForcedAway(flow, found, rest),
      ),
    ];
    for (const run of updates) {
      const update = await run();
      if (!wentWell(update)) return update;
      checked.push(...checkedBy(update));
    }
    return asStep({ ...pushHeading(request), remote }, () =>
      send(flow, guard.byName && updates.length === 0 ? plan : exactPlan(), request, checked, guard.agreed ?? {}),
    );
  });
}

/** A single push, which asks before it forces or deletes. */
export function pushWithQuestions(engine: Engine, options: PushOptions, request: Flow): Promise<Report[]> {
  return runFlow(engine, {}, request, pushHeading(options), (flow) => guardedPush(flow, options, { byName: true }));
}

/** Asks about what the chosen rows of a previewed push force or delete. Gives a report only if the answer is no. */
export function confirmPreview(
  engine: Engine,
  preview: Report,
  rows: readonly RefResult[],
  request: Flow,
): Promise<Report[]> {
  const heading = pushHeading({ remote: preview.remote });
  return runFlow(engine, {}, request, heading, (flow) => askAboutPush(flow, preview, rows));
}

type Planned = { remote: string } & ({ plan: PushPlan; problem?: never } | { plan?: never; problem: Problem });

export async function tryToPlan(worktree: Worktree, options: PushOptions): Promise<Planned> {
  let remote = options.remote ?? '';
  try {
    const setup = await readSetup(worktree);
    remote ||= defaultPushRemote(worktree, setup);
    return { remote, plan: await planPush(worktree, setup, remote, options) };
  } catch (error) {
    return { remote, problem: problemOf(error) };
  }
}

/** A push that can force or delete is a dry run first, is confirmed against that, and is sent as its ids under leases. */
async function send(
  flow: RunningFlow,
  plan: PushPlan,
  asked: PushOptions,
  checked: readonly Checked[],
  agreedBefore: Leases,
): Promise<Report> {
  const { controls } = flow;
  const remote = plan.remote.name;
  const replacing = (some: readonly Checked[]): Leases =>
    Object.fromEntries(
      some.flatMap(({ ref, there, replaces }) =>
        replaces && there?.remote === remote && plan.updates.some((one) => one.source === ref && one.ref === there.ref)
          ? [[there.ref, there.oid]]
          : [],
      ),
    );
  // In a conflict the user may have skipped a commit, so that force is asked about again.
  const agreed = { ...replacing(checked.filter(({ isOld }) => !isOld)), ...agreedBefore };
  const guards = await leasesAgainstDrops(flow, plan, checked, agreed);
  const leases = { ...asked.leases, ...replacing(checked), ...agreed, ...guards };
  const request = Object.keys(leases).length > 0 ? { ...asked, leases } : asked;
  const engine = {
    ...flow.engine,
    correct: async (report: Report) => corrected(flow.engine, await asPlainPush(flow, report, guards)),
  };
  const isUnmade = ({ ref, oid }: Checked): boolean => !oid && plan.updates.some(({ source }) => source === ref);
  if (flow.dryRun && checked.some(isUnmade)) return foretellPush(engine, plan, request, checked);

  const refusal = await flow.engine.findRefusedSecret?.(plan);
  if (refusal) {
    const unsent = compact({ ...request, setUpstream: plan.publishes || request.setUpstream });
    return reportKnown(engine, { ...pushHeading(unsent), remote }, refusal);
  }

  const preview = await askIfItCanLose(flow, plan, request, { ...agreed, ...guards });
  if (!preview || flow.dryRun) return push(engine, { ...request, ...controls }, plan);
  // A dry run that failed is applied too: that records the failure, with its remedies.
  return operate(engine, { ...pushHeading(request), remote, applies: preview.id }, (operation) =>
    applyPush(operation, { ...preview, remote }, { atomic: request.atomic ?? false, ...controls }),
  );
}

/**
 * Should the remote drop a commit after we looked, a plain push would send it back as a fast-forward. So each branch
 * goes under a lease on the commit that was looked at. A lease also allows a force, so the id must hold that commit.
 */
async function leasesAgainstDrops(
  { engine }: RunningFlow,
  { remote, updates }: PushPlan,
  checked: readonly Checked[],
  agreed: Leases,
): Promise<Leases> {
  const leases: Leases = {};
  for (const { ref: source, oid, there, holds = [] } of checked) {
    if (!there || there.url || there.remote !== remote.name || Object.hasOwn(agreed, there.ref)) continue;
    const sent = updates.find(
      (update) => update.source === source && update.ref === there.ref && !update.force,
    )?.newOid;
    if (
      sent &&
      ((sent === oid && holds.includes(there.oid)) || (await isAncestor(engine.worktree.git, there.oid, sent)))
    )
      leases[there.ref] = there.oid;
  }
  return leases;
}

/** The user asked for no lease. Where the remote has only gained commits, the row says what a plain push would. */
async function asPlainPush({ engine, controls }: RunningFlow, report: Report, guards: Leases): Promise<Report> {
  const { worktree } = engine;
  if (Object.keys(guards).length === 0) return report;
  const hasGained = async (row: RefResult): Promise<boolean> => {
    const address = addressFor(worktree, await readConfig(worktree.git), report, row);
    const there = (await listRemote(worktree, address, [row.ref], { ...controls, silent: true })).refs.get(row.ref);
    return there !== undefined && !(await isAncestor(worktree.git, there, row.newOid ?? there));
  };
  const refs: RefResult[] = [];
  for (const row of report.refs) {
    const isStale = row.cause === 'stale-lease' && Object.hasOwn(guards, row.ref);
    const isBehind = isStale && (await hasGained(row).catch((error: unknown) => !problemOf(error)));
    refs.push(isBehind ? compact({ ...row, cause: 'fetch-first', reason: undefined }) : row);
  }
  const isStillRefused = (ref: string): boolean => refs.some((row) => row.ref === ref && row.cause === 'stale-lease');
  const kept = Object.entries(report.request.leases ?? {}).filter(
    ([ref]) => !Object.hasOwn(guards, ref) || isStillRefused(ref),
  );
  const leases = kept.length > 0 ? Object.fromEntries(kept) : undefined;
  return { ...report, refs, request: compact({ ...report.request, leases }) };
}

/** A preview is git's own dry run of the checked ids. This stands in where a preview has not made the commit to send. */
async function foretellPush(
  engine: Engine,
  { remote, updates }: PushPlan,
  request: PushOptions,
  checked: readonly Checked[],
): Promise<Report> {
  const refs: RefResult[] = [];
  for (const { ref, source, newOid, force } of updates) {
    const { oid, there, holds = [] } = checked.findLast((one) => one.ref === source) ?? { oid: newOid };
    const oldOid = there?.remote === remote.name && there.ref === ref ? there.oid : undefined;
    const onlyAdds =
      oldOid &&
      (
        await areAncestors(
          engine.worktree.git,
          holds.map((held) => [oldOid, held]),
        )
      ).includes(true);
    const mayForce = force || leaseOn(ref, request) !== undefined;
    const status = !source ? 'deleted' : !oldOid ? 'new' : onlyAdds ? 'fast-forward' : mayForce ? 'forced' : 'rejected';
    const cause = status === 'rejected' ? 'non-fast-forward' : undefined;
    refs.push(compact({ ref, source, oldOid, newOid: oid, status, cause }));
  }
  return reportKnown(engine, pushHeading(request), { refs });
}

// What the remote has dropped

/** The updates that come first for each branch whose plain push would go through, and take dropped commits along. */
async function findReviving(
  { engine, controls }: RunningFlow,
  plan: PushPlan,
  request: PushOptions,
  checked: readonly Checked[],
  { moved = [], rename }: PushAgain,
): Promise<UpdateStep[]> {
  const { worktree } = engine;
  const { config } = plan.setup;
  const remote = plan.remote.name;
  // A force has its own question.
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

  const reading = new Reading(engine, config);
  const steps: UpdateStep[] = [];
  for (const { ref, source = '', newOid: oid = '', isRenamed } of plain) {
    const earlier = checked.findLast(
      (one) => one.ref === source && one.there?.ref === ref && one.there.remote === remote,
    );
    const looked = (earlier?.oid ?? oid) === oid ? earlier?.there : undefined;
    // Its lease does the rest. A lease cannot be given for one of several URLs, so that one is looked at again.
    if (looked && (!looked.url || !earlier?.oid)) continue;
    const hasMoved = earlier?.there ?? moved.find((row) => row.ref === ref);
    const onto = { remote, ref, url: hasMoved?.url ?? hideCredentials(plan.remote.pushUrls[0] ?? '') };
    const trackedOid = tracked.get(trackingRef(plan.remote, ref) ?? '');
    // Only a remote that is known to have moved is worth a second connection, and maybe a second password.
    const there = hasMoved
      ? await lookAtRemoteBranch(worktree, config, onto, onto, controls)
      : trackedOid && { remote, ref, oid: trackedOid };
    if (!there || there.oid === oid || there.oid === looked?.oid) continue;
    const divergence = await reading.divergence({ ref: source, oid }, there);
    if (lostThere(divergence).length > 0 && (divergence.incoming === 0 || isRenamed))
      steps.push({ do: 'update', ref: source, onto, look: 'push-url', strategy: 'rebase' });
  }
  return steps;
}

/** For each branch that the remote does not have yet: the commits in it that another of its branches was forced away from. */
async function findRevivingAnew(
  reading: Reading,
  plan: PushPlan,
  checked: readonly Checked[],
): Promise<(ForcedAway & { ref: string })[]> {
  const remote = plan.remote.name;
  const isJudged = (source: string): boolean =>
    checked.some(({ ref, there }) => ref === source && there?.remote === remote);
  const branches = plan.updates.filter(
    ({ ref, source = '' }) => ref.startsWith(HEADS) && source.startsWith(HEADS) && !isJudged(source),
  );
  if (branches.length === 0 || (await reading.forces([remote])).flat().length === 0) return [];
  const tracking = branches.map(({ ref }) => trackingRef(plan.remote, ref) ?? ref);
  const published = await reading.refs(tracking);
  const asked = branches.flatMap(({ ref, source = '', newOid: tip }, at) =>
    tip && !published[at] ? { ref, source, tip } : [],
  );
  const found = await findForcedAway(reading, remote, asked);
  return asked.flatMap(({ source }, at) => found[at]?.map((one) => ({ ...one, ref: source })) ?? []);
}

/** Asks about those commits. To drop them, the branch's own are replayed on the branch that lost them. */
function dropForcedAway(
  flow: RunningFlow,
  { ref, from, lost }: ForcedAway & { ref: string },
  rest: readonly Step[],
): Promise<Report> {
  return integrate(withRest(flow, rest), {
    ref,
    remote: from.remote,
    strategy: 'rebase',
    onlyToDrop: lost,
    thenPush: rest[0]?.do === 'push' ? rest[0].options : undefined,
    upstream: () => Promise.resolve(from),
  });
}

/** Brings what a push URL holds into the local branch. `rest` begins with the push that follows, if one does. */
export function takeIn(flow: RunningFlow, { ref, onto, strategy }: UpdateStep, rest: readonly Step[]): Promise<Report> {
  const { worktree } = flow.engine;
  return integrate(withRest(flow, rest), {
    ref,
    remote: onto.remote,
    strategy,
    thenPush: rest[0]?.do === 'push' ? rest[0].options : undefined,
    upstream: async () =>
      (await lookAtRemoteBranch(worktree, await readConfig(worktree.git), onto, onto, flow.controls)) ??
      fail('upstream-gone', `${shortName(onto.ref)} has been deleted on ${onto.remote}.`),
  });
}
