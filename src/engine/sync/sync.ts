import { listBranches, type ListedBranch } from '../git/branches';
import { readSetup, type Config } from '../git/config';
import { areAncestors } from '../git/objects';
import { HEADS, shortName } from '../git/refspec';
import { hasOperationInProgress } from '../git/status';
import type { Worktree } from '../git/worktree';
import { fail, problemOf } from '../model/problem';
import type { Problem, Report } from '../model/report';
import type { SyncRequest } from '../model/sync';
import type { Engine } from '../operations/engine';
import { runFlow, type RunningFlow } from '../operations/flow';
import { reportKnown } from '../operations/operate';
import { onceHeld } from '../operations/update/former-tips';
import { refuseIfBeingRebased } from '../operations/update/move-branch';
import { moveBranches, updateHeading, type BranchMove } from '../operations/update/move-branches';
import { requireListed } from './clean-up';
import { findPushDestination } from './destination';
import { FetchedTips, type Place } from './fetch-tips';
import { configuredStrategy } from './strategy';
import { syncBranch, type SyncJob } from './sync-branch';

const STRATEGIES: readonly unknown[] = ['rebase', 'merge', 'ff-only', undefined];

/** Fetch, update and push as one flow. A branch that cannot be synced does not stop the others. */
export function sync(engine: Engine, request: SyncRequest = {}): Promise<Report[]> {
  const name = request.all ? 'syncAll' : request.push === false ? 'pull' : 'sync';
  return runFlow(engine, { name }, request, updateHeading('', {}), async (flow) => {
    if (!STRATEGIES.includes(request.strategy)) fail('bad-request', 'The strategy is rebase, merge or ff-only.');
    const { worktree } = engine;
    const [setup, listed] = await Promise.all([readSetup(worktree), listBranches(worktree)]);
    const { config } = setup;
    const chosen = request.branches ? [...new Set(request.branches)] : [setup.branch && HEADS + setup.branch];
    const obstacles: Problem[] = [];
    const noteObstacle = (error: unknown): undefined => {
      const problem = problemOf(error);
      if (problem.cause === 'cancelled') throw error;
      obstacles.push(problem);
    };

    const jobs: SyncJob[] = [];
    for (const ref of chosen) {
      const job = await prepare(worktree, config, listed, ref, request).catch(noteObstacle);
      if (job) jobs.push(job);
    }
    const others = listed.filter(({ ref, upstream }) => request.all && upstream && !chosen.includes(ref));
    const places = [...jobs.flatMap(placesOf), ...others.flatMap(({ upstream }) => upstream ?? [])];
    const tips = await FetchedTips.fetch(flow, config, places, request.prune);
    const wasCancelled = (): boolean => flow.reports.at(-1)?.outcome === 'cancelled';
    // A fetch that only had trouble with other refs, such as a tag, does not fail the Sync.
    const failures = places.some((place) => !tips.isKnown(place)) ? flow.reports.filter(hasFailed) : [];
    const fetches = flow.reports.length;

    for (const job of jobs) {
      if (wasCancelled()) return;
      if (placesOf(job).every((place) => tips.isKnown(place)))
        await syncBranch(flow, config, job, tips).catch(noteObstacle);
      tips.notePushes(flow.reports);
    }
    if (wasCancelled()) return;
    if (others.length > 0) await fastForwardOthers(flow, new Set(others.map(({ ref }) => ref)), tips);
    if (wasCancelled()) return;

    for (const problem of obstacles) await reportObstacle(flow, problem);
    const [failure] = [...failures, ...flow.reports.slice(fetches).filter(hasFailed)];
    if (failure && flow.reports.at(-1)?.outcome === 'ok') await reportObstacle(flow, asLastWord(failure));
    if (flow.reports.length === 0)
      await reportKnown(flow.engine, updateHeading('', { dryRun: flow.dryRun || undefined }));
  });
}

/** Finds what stands in the way before any network is used. Without a `ref`, HEAD is detached. */
async function prepare(
  worktree: Worktree,
  config: Config,
  listed: readonly ListedBranch[],
  ref: string | undefined,
  request: SyncRequest,
): Promise<SyncJob> {
  const isHere = !request.branches || listed.some((branch) => branch.ref === ref && branch.isCurrent);
  if (isHere && hasOperationInProgress(worktree))
    fail('operation-in-progress', 'A rebase, merge or cherry-pick is under way. Finish or abort that first.');
  if (!ref) fail('detached-head', 'HEAD is detached: there is no current branch to sync.');
  refuseIfBeingRebased(worktree, ref);
  const name = shortName(ref);
  if (!request.branches && !listed.some((branch) => branch.ref === ref))
    fail('empty-repository', `The branch ${name} has no commits yet.`);
  requireListed(listed, ref);

  const remote = config.get(`branch.${name}.remote`);
  const [merge, another] = config.all(`branch.${name}.merge`);
  if (another) fail('bad-request', `The branch ${name} has several upstream branches.`);
  const upstream = remote && merge ? { remote, ref: merge.startsWith('refs/') ? merge : HEADS + merge } : undefined;
  const destination = request.push === false ? undefined : await findPushDestination(worktree, config, ref);
  if (!upstream && !destination?.publishes)
    fail('no-upstream', `The branch ${name} has no upstream branch. Publish it first.`, { branch: ref });
  return { ref, upstream, destination, strategy: request.strategy ?? configuredStrategy(config, name) };
}

/** A destination without a tracking ref, such as Gerrit's `refs/for/main`, cannot be fetched. */
function placesOf({ upstream, destination }: SyncJob): Place[] {
  return [...(upstream ? [upstream] : []), ...(destination?.tracking ? [destination] : [])];
}

/** Only plain fast-forwards: a branch with commits of its own, or one that was reset away from these, stays. */
async function fastForwardOthers(flow: RunningFlow, refs: ReadonlySet<string>, tips: FetchedTips): Promise<void> {
  const { git } = flow.engine.worktree;
  const apart = (await listBranches(flow.engine.worktree)).flatMap(({ ref, oid: oldOid, upstream: followed }) => {
    const upstream = refs.has(ref) && followed ? tips.at(followed) : undefined;
    return upstream && upstream.oid !== oldOid ? [{ ref, oldOid, newOid: upstream.oid, upstream }] : [];
  });
  const isBehind = await areAncestors(
    git,
    apart.map(({ oldOid, newOid }) => [oldOid, newOid]),
  );
  const moves: BranchMove[] = [];
  for (const move of apart.filter((_, index) => isBehind[index])) {
    flow.stopIfCancelled();
    if (!(await onceHeld(git, move.ref, move.newOid))) moves.push(move);
  }
  if (moves.length > 0) await moveBranches(flow, { action: 'fast-forward', moves });
}

function hasFailed({ outcome }: Report): boolean {
  return outcome !== 'ok';
}

/** Other branches went well afterwards, and the last report has to say that not all did. */
function asLastWord({ problem, refs }: Report): Problem {
  const cause = problem?.cause ?? refs.find((row) => row.cause)?.cause ?? 'unknown';
  return { cause, message: 'Not every branch could be synced.' };
}

/** Only a missing upstream has a remedy, so only that stays open. */
function reportObstacle(flow: RunningFlow, problem: Problem): Promise<Report> {
  const heading = updateHeading('', { dryRun: flow.dryRun || undefined });
  const notStarted = problem.cause === 'no-upstream' ? undefined : true;
  return reportKnown(flow.engine, { ...heading, notStarted }, { problem });
}
