import { runFlow } from '../flows/flow';
import { runPlan } from '../flows/run-steps';
import type { ListedBranch } from '../git/branches';
import { readSetup, type Config } from '../git/config';
import { HEADS, shortName } from '../git/refspec';
import { describeRemote, trackingRef } from '../git/remotes';
import { hasOperationInProgress } from '../git/status';
import { fail, problemOf } from '../model/problem';
import type { Problem, Report } from '../model/report';
import { addTo } from '../model/slices';
import type { RemoteRef, Step } from '../model/steps';
import type { SyncRequest } from '../model/sync';
import type { Engine } from '../operations/engine';
import { pushDestinationOf } from '../operations/push/destination';
import { refuseIfBeingRebased } from '../operations/update/move-branch';
import { updateHeading } from '../operations/update/move-branches';
import { Reading } from '../reading/reading';
import { requireListed } from '../flows/landed-branches';
import { configuredStrategy, requireStrategy } from '../standing/strategy';

/** Fetch, update and push as one flow. A branch that cannot be synced does not stop the others. */
export function sync(engine: Engine, request: SyncRequest = {}): Promise<Report[]> {
  const name = request.all ? 'syncAll' : request.push === false ? 'pull' : 'sync';
  return runFlow(engine, { name }, request, updateHeading('', {}), async (flow) => {
    requireStrategy(request.strategy);
    const reading = new Reading(engine);
    const [config, listed] = await Promise.all([reading.config(), reading.branches()]);
    const { branch: current } = request.branches ? { branch: undefined } : await readSetup(engine.worktree, config);
    const chosen = new Set(request.branches ?? [current && HEADS + current]);

    const steps: Step[] = [];
    const obstacles: Problem[] = [];
    for (const ref of chosen) {
      try {
        steps.push(...(await planBranch(reading, listed, ref, request)));
      } catch (error) {
        obstacles.push(problemOf(error));
      }
    }
    const others = listed.filter(({ ref, upstream }) => request.all && upstream && !chosen.has(ref));
    const wanted = [...steps.flatMap(remoteRefsOf), ...others.flatMap(({ upstream }) => upstream ?? [])];
    if (others.length > 0) steps.push({ do: 'fast-forward', refs: others.map(({ ref }) => ref) });
    await runPlan(flow, [...planFetches(config, wanted, request), ...steps], { reading, obstacles });
  });
}

/** It finds what stands in the way before any network is used. Without a `ref`, HEAD is detached. */
async function planBranch(
  reading: Reading,
  listed: readonly ListedBranch[],
  ref: string | undefined,
  request: SyncRequest,
): Promise<Step[]> {
  const { worktree } = reading;
  const isHere = !request.branches || listed.some((branch) => branch.ref === ref && branch.isCurrent);
  if (isHere && (await hasOperationInProgress(worktree)))
    fail('operation-in-progress', 'A rebase, merge or cherry-pick is under way. Finish or abort that first.');
  if (!ref) fail('detached-head', 'HEAD is detached: there is no current branch to sync.');
  refuseIfBeingRebased(worktree, ref);
  const name = shortName(ref);
  if (!request.branches && !listed.some((branch) => branch.ref === ref))
    fail('empty-repository', `The branch ${name} has no commits yet.`);
  requireListed(listed, ref);

  const config = await reading.config();
  const remote = config.get(`branch.${name}.remote`);
  const [merge, another] = config.all(`branch.${name}.merge`);
  if (another) fail('bad-request', `The branch ${name} has several upstream branches.`);
  const onto = remote && merge ? { remote, ref: merge.startsWith('refs/') ? merge : HEADS + merge } : undefined;
  const destination = request.push === false ? undefined : pushDestinationOf(worktree, config, ref);
  if (!onto && !destination?.publishes)
    fail('no-upstream', `The branch ${name} has no upstream branch. Publish it first.`, { branch: ref });

  const steps: Step[] = [];
  const strategy = request.strategy ?? configuredStrategy(config, name);
  const alwaysMerges = config.flag('pull.ff') === false || undefined;
  if (onto) steps.push({ do: 'update', ref, onto, look: 'fetch', strategy, alwaysMerges });
  if (destination) {
    const { publishes, tracking, ifPresent, hasOwnUrl } = destination;
    const to = { remote: destination.remote, ref: destination.ref };
    const options = { remote: to.remote, refspecs: [`${ref}:${to.ref}`], setUpstream: publishes || undefined };
    steps.push({ do: 'push', options, branch: { ref, to, isTracked: tracking !== undefined, ifPresent, hasOwnUrl } });
  }
  return steps;
}

function remoteRefsOf(step: Step): RemoteRef[] {
  if (step.do === 'update') return [step.onto];
  return step.do === 'push' && step.branch?.isTracked ? [step.branch.to] : [];
}

/** One for each remote. */
function planFetches(config: Config, refs: readonly RemoteRef[], { prune }: SyncRequest): Step[] {
  const byRemote = new Map<string, string[]>();
  for (const { remote, ref } of refs) addTo(byRemote, remote, ref);
  return [...byRemote].map(([remote, names]) => {
    const wanted = [...new Set(names)];
    const described = describeRemote(config, remote);
    // A plain fetch would leave out a branch that no refspec tracks, as in a single-branch clone.
    const refspecs = wanted.every((ref) => trackingRef(described, ref)) ? undefined : wanted;
    return { do: 'fetch', options: { remote, refspecs, prune }, wanted };
  });
}
