// The one way in which a flow pushes. It fixes the ids to send, and judges those very ids: nothing is taken from the
// remote unasked, and nothing goes back unasked that the remote has dropped.
import { compareCommits, describeCommits, listCommits, type CommitList } from '../git/commits';
import { readConfig, readSetup, type Config } from '../git/config';
import { listRemote } from '../git/ls-remote';
import { areAncestors, isAncestor, resolveObjects } from '../git/objects';
import { readRefs } from '../git/refs';
import { HEADS, shortName } from '../git/refspec';
import { addressOf, defaultPushRemote, describeRemote, requireRemote, trackingRef } from '../git/remotes';
import type { Connection } from '../git/transfer';
import type { Worktree } from '../git/worktree';
import type { CommitSummary, Flow, Loss, Question } from '../model/flows';
import { hideCredentials } from '../model/foreign-text';
import { MAX_COMMITS_LISTED } from '../model/limits';
import { shortId } from '../model/object-id';
import { fail, ProblemError, problemOf } from '../model/problem';
import { compact, type Heading, type Problem, type RefResult, type RemoteBranch, type Report } from '../model/report';
import type { PushOptions } from '../model/requests';
import type { PushAgain, Step, UpdateStep } from '../model/steps';
import type { Engine } from '../operations/engine';
import { downloadMissing } from '../operations/fetch/download';
import { operate, reportKnown } from '../operations/operate';
import { byIds, isUnguarded, leaseOn, planPush, type PushPlan } from '../operations/push/plan';
import { push } from '../operations/push/push';
import { applyPush, pushUrlOf } from '../operations/push/push-by-id';
import type { LossQuestion } from '../operations/step-context';
import { integrate } from '../operations/update/integrate';
import { lostThere } from '../reading/divergence';
import { findForcedAway, type ForcedAway } from '../reading/forced-away';
import { isLoss, sortRows } from '../reading/losses';
import { Reading } from '../reading/reading';
import { lostIn, summaryOf } from '../reading/sorting';
import { asStep, corrected, runFlow, wentWell, withRest, type RunningFlow } from './flow';

/** Remote ref -> the id that it must still have. */
type Leases = Record<string, string>;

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

// What the remote would lose

/** Each costs git commands, and a question has room for no more. */
const MAX_DESCRIBED = 12;
const LATEST_COMMITS = 10;

/**
 * The dry run of a push that can force or delete, once the user has agreed to it. Nothing for a push that cannot.
 * A lease fixes what is there, but not what replaces it, so one from an earlier push is no consent to this one.
 */
export async function askIfItCanLose(
  flow: RunningFlow,
  plan: PushPlan,
  request: PushOptions,
  agreed: Leases = {},
): Promise<Report | undefined> {
  const isUnasked = (ref: string): boolean => !Object.hasOwn(agreed, ref);
  if (!Object.keys(request.leases ?? {}).some(isUnasked) && !isUnguarded(plan, request)) return undefined;
  // An atomic dry run would hide what the refs beside a refused one do.
  const preview = await push(flow.plainEngine, { ...request, atomic: false, dryRun: true, ...flow.controls }, plan);
  flow.stopIfCancelled();
  const unasked = preview.refs.filter(({ ref }) => isUnasked(ref));
  await askAboutPush(flow, preview, unasked);
  return preview;
}

/** Asks before these rows of a push force or delete. Those commits are downloaded, to be shown now and put back later. */
export async function askAboutPush(flow: RunningFlow, report: Report, rows: readonly RefResult[]): Promise<void> {
  const losses = rows.filter(isLoss);
  if (losses.length === 0) return;
  const { worktree } = flow.engine;
  const config = await readConfig(worktree.git);
  const download = async (url?: string): Promise<void> => {
    const tips = new Map(losses.flatMap((row) => (row.url === url && row.oldOid ? [[row.ref, row.oldOid]] : [])));
    await downloadMissing(worktree, config, addressFor(worktree, config, report, { url }), tips, flow.controls);
  };
  for (const url of new Set(losses.filter(({ oldOid }) => oldOid).map((row) => row.url)))
    await download(url).catch(unlessCancelled);
  await askAboutLosses(flow, report, losses);
}

/** Asks before these rows force or delete refs, showing the commits that each would lose. `undone` is what they undo. */
export async function askAboutLosses(
  flow: RunningFlow,
  { side, remote }: Pick<Report, 'side' | 'remote'>,
  rows: readonly RefResult[],
  undone?: Report,
): Promise<void> {
  const { worktree } = flow.engine;
  const reading = new Reading(flow.engine);
  const unsure = new Set(undone?.refs.filter(({ oldOidUnsure }) => oldOidUnsure).map(({ ref }) => ref));
  const sortings = await sortRows(reading, { side, remote }, rows);
  const losses: Loss[] = [];
  const returning: CommitSummary[] = [];
  for (const [index, { ref, source = '', url, oldOid, newOid }] of rows.entries()) {
    const sorting = sortings[index];
    const isDescribed = index < MAX_DESCRIBED;
    // Without its commits the ref is still listed, and the question says that they could not be read.
    const latest =
      isDescribed && (!sorting || (!newOid && sorting.leaving.length === 0))
        ? (await compareTips(worktree, oldOid, newOid).catch(unlessCancelled))?.dropped
        : undefined;
    const told = sorting && {
      commits: lostOnesFirst(sorting.leaving.map(summaryOf)),
      total: sorting.leaving.length,
      lost: lostIn(sorting).length,
    };
    losses.push(
      compact({
        ref,
        url,
        oldOid,
        newOid,
        ...told,
        ...(latest && { total: undefined, ...latest }),
        isUnsure: unsure.has(ref) || undefined,
      }),
    );
    if (
      !isDescribed ||
      !(sorting ?? latest) ||
      side === 'local' ||
      undone ||
      !ref.startsWith(HEADS) ||
      !oldOid ||
      !newOid
    )
      continue;
    const divergence = await reading.divergence({ ref: source, oid: newOid }, { remote, ref, oid: oldOid });
    returning.push(...(await describeCommits(worktree.git, lostThere(divergence))));
  }
  await flow.ask({
    kind: rows.length > 0 && rows.every(({ newOid }) => !newOid) ? 'delete' : 'force',
    ref: rows[0]?.ref ?? '',
    ...stakesOf(losses),
    total: losses.reduce((sum, { total, commits = [] }) => sum + (total ?? commits.length), 0),
    remote,
    side,
    losses,
    returning: returning.length > 0 ? returning : undefined,
    isUndo: undone && true,
  });
}

/** Where they do not all fit in a question, the lost ones are listed. The order stays. */
function lostOnesFirst(commits: readonly CommitSummary[]): CommitSummary[] {
  const [lost, others] = [true, false].map((isLost) => commits.filter(({ fate }) => (fate === 'lost') === isLost));
  const listed = new Set([...(lost ?? []), ...(others ?? [])].slice(0, MAX_COMMITS_LISTED));
  return commits.filter((commit) => listed.has(commit));
}

/** In doubt a commit is lost. An empty `lost` is a promise, so there is none while a ref's commits are unread. */
export function stakesOf(losses: readonly Loss[]): Pick<Question, 'commits' | 'lost'> {
  const commits = lostOnesFirst(
    losses.flatMap(({ commits: own = [], lost }) =>
      lost === undefined ? own.map((one): CommitSummary => ({ ...one, fate: 'lost' })) : own,
    ),
  );
  const lost = commits.filter(({ fate }) => fate === 'lost');
  return { commits, lost: lost.length > 0 || losses.every((loss) => loss.lost === 0) ? lost : undefined };
}

/**
 * The question for a Sync whose push would replace commits that the branch once had, or bring back some that the remote
 * has dropped. The pushed id will hold the history of `kept`, and copies of the branch's other commits but for
 * `leftOut`. Other people's commits are never offered: that push is
 * left to be refused, and its row has the remedies.
 */
export async function questionAboutOwnCommits(
  reading: Reading,
  branch: { ref: string; oid: string },
  there: RemoteBranch,
  kept: string[],
  leftOut?: ReadonlySet<string>,
): Promise<LossQuestion | undefined> {
  const { git } = reading.worktree;
  const replaced = new Set<string>();
  await git.eachLine(['rev-list', there.oid, '--not', ...kept, '--'], (oid) => replaced.add(oid));
  const total = replaced.size;
  const divergence = await reading.divergence(branch, there);
  if (total > 0 && !divergence.rewrittenHere && !(await reading.onceHeld(branch.ref, there.oid))) return undefined;
  const dropped = lostThere(divergence);
  if (total + dropped.length === 0) return undefined;
  const { leaving = [] } =
    total > 0 ? await reading.sorting({ from: there.oid, to: branch.oid, branch: branch.ref }) : {};
  const sorted = leaving.filter(({ oid }) => replaced.delete(oid)).map(summaryOf);
  // The rest are still in the branch, and are about to be replayed.
  const replayed = (await describeCommits(git, [...replaced].reverse())).map(
    ({ oid, subject, author }): CommitSummary => ({ oid, subject, author, fate: leftOut?.has(oid) ? 'lost' : 'same' }),
  );
  const lost =
    sorted.filter(({ fate }) => fate === 'lost').length + [...replaced].filter((oid) => leftOut?.has(oid)).length;
  const losses = [
    {
      ref: there.ref,
      oldOid: there.oid,
      newOid: branch.oid,
      commits: lostOnesFirst([...sorted, ...replayed]),
      total,
      lost,
    },
  ];
  const returning = dropped.length > 0 ? await describeCommits(git, dropped) : undefined;
  return {
    kind: 'force',
    ref: there.ref,
    remote: there.remote,
    side: 'remote',
    ...stakesOf(losses),
    total,
    losses,
    returning,
  };
}

/** The commits that only `current` has, and only `wanted`. Where one of them is absent, the other's latest. */
export async function compareTips(
  { git }: Worktree,
  current?: string,
  wanted?: string,
): Promise<{ current?: string; wanted?: string; dropped: CommitList; added: CommitList }> {
  const tips = [current ?? [], wanted ?? []].flat();
  const known = await resolveObjects(
    git,
    tips.flatMap((oid) => [oid, `${oid}^{commit}`]),
  );
  const absent = tips.find((oid) => !known.has(oid));
  if (absent) fail('missing-objects', `The commit ${shortId(absent)} is not in this repository.`);
  // A tag can point at a blob or a tree.
  const [from, to] = [known.get(`${current}^{commit}`), known.get(`${wanted}^{commit}`)];
  if (from && to) return { current, wanted, ...(await compareCommits(git, from, to)) };
  const latest = async (tip?: string): Promise<CommitList> =>
    tip ? { commits: await listCommits(git, [tip], LATEST_COMMITS) } : { commits: [], total: 0 };
  return { current, wanted, dropped: await latest(from), added: await latest(to) };
}

function unlessCancelled(error: unknown): undefined {
  if (problemOf(error).cause === 'cancelled') throw error;
  return undefined;
}

// What the remote holds now

export function addressFor(
  worktree: Worktree,
  config: Config,
  report: Pick<Report, 'remote'>,
  row: Pick<RefResult, 'url'>,
): string {
  const remote = requireRemote(worktree, config, report.remote);
  return addressOf(config, remote, pushUrlOf(remote, row));
}

/** Where the ref of a pushed row stands on the remote now, with its commits downloaded. Nothing if it is gone. */
export async function lookAtRemoteBranch(
  worktree: Worktree,
  config: Config,
  report: Pick<Report, 'remote'>,
  row: Pick<RefResult, 'ref' | 'url'>,
  connection: Connection,
): Promise<RemoteBranch | undefined> {
  const { ref } = row;
  const address = addressFor(worktree, config, report, row);
  const oid = (await listRemote(worktree, address, [ref], connection)).refs.get(ref);
  if (!oid) return undefined;
  await downloadMissing(worktree, config, address, new Map([[ref, oid]]), connection);
  // The tracking ref speaks for this URL only if that is the one place which is both fetched and pushed.
  const { url, pushUrls } = describeRemote(config, report.remote);
  const isTracked = pushUrls.length === 1 && projectIn(pushUrls[0] ?? '') === projectIn(url);
  return compact({ remote: report.remote, ref, oid, url: isTracked ? undefined : row.url });
}

/** `owner/name`, which is the same over HTTP and ssh. */
function projectIn(url: string): string {
  return url
    .replace(/(\.git)?[/\\]*$/, '')
    .split(/[/\\:]/)
    .slice(-2)
    .join('/');
}
