import { runFlow } from '../flows/flow';
import { plainStep, runPlan } from '../flows/run-steps';
import { readSetup } from '../git/config';
import { HEADS, isValidRefName, REMOTES, shortName } from '../git/refspec';
import { defaultPushRemote, remoteNames } from '../git/remotes';
import { hasOperationInProgress } from '../git/status';
import { fail } from '../model/problem';
import type { Report } from '../model/report';
import type { Step } from '../model/steps';
import type { SyncRequest } from '../model/sync';
import { changeConfig } from '../operations/config-changes';
import type { Engine } from '../operations/engine';
import { defaultBranchesOf } from '../operations/fetch/remote-memory';
import { updateHeading } from '../operations/update/move-branches';
import { homeRemote } from '../reading/base-facts';
import { baseKey, forgetBase, readRecordedBases } from '../reading/base-records';
import { Reading } from '../reading/reading';
import { requireListed } from '../flows/landed-branches';
import { configuredStrategy, requireStrategy } from '../standing/strategy';

/** Fetches, and then brings the whole stacks of these branches level with their bases, here and on the remote. */
export function updateFromBase(engine: Engine, request: SyncRequest): Promise<Report[]> {
  return runFlow(engine, { name: 'updateFromBase' }, request, updateHeading('', {}), async (flow) => {
    requireStrategy(request.strategy);
    const { worktree } = engine;
    const reading = new Reading(engine);
    const [config, listed] = await Promise.all([reading.config(), reading.branches()]);
    if (!request.branches && (await hasOperationInProgress(worktree)))
      fail('operation-in-progress', 'A rebase, merge or cherry-pick is under way. Finish or abort that first.');
    const current = request.branches ? undefined : (await readSetup(worktree, config)).branch;
    if (!request.branches && !current) fail('detached-head', 'HEAD is detached: there is no current branch to update.');
    const refs = [...new Set(request.branches ?? [HEADS + current])];
    const chosen = refs.map((ref) => requireListed(listed, ref));

    const recordedOf = readRecordedBases(worktree, config);
    const used = chosen.flatMap(({ ref, upstream }) => [
      upstream?.remote,
      defaultPushRemote(worktree, { config, branch: shortName(ref) }),
      remoteNames(config).find((name) => recordedOf(ref)[0]?.startsWith(`${REMOTES}${name}/`)),
    ]);
    const remotes = remoteNames(config).filter((name) => name === homeRemote(config) || used.includes(name));
    const fetches = remotes.map((remote): Step => {
      const wanted = [defaultBranchesOf(worktree, remote).defaultBranch ?? `${HEADS}main`];
      return { do: 'fetch', options: { remote, prune: request.prune }, wanted, keepsAll: true };
    });
    const merges = refs.some((ref) => configuredStrategy(config, shortName(ref)) === 'merge');
    const strategy = request.strategy ?? (merges ? 'merge' : undefined);
    const update: Step = { do: 'restack', refs, strategy, push: request.push !== false };
    await runPlan(flow, [...fetches, update], { reading });
  });
}

/** Records the user's choice. Without a base it forgets that, and what was worked out. */
export async function setBase(engine: Engine, ref: string, base?: string): Promise<Report> {
  const reports = await runFlow(engine, { name: 'setBase' }, {}, updateHeading('', {}), async (flow) => {
    const reading = new Reading(engine);
    const branch = requireListed(await reading.branches(), ref);
    if (base !== undefined) {
      const isBranch = isValidRefName(base) && (base.startsWith(HEADS) || base.startsWith(REMOTES));
      if (!isBranch || base.endsWith('/HEAD') || !(await reading.refs([base]))[0])
        fail('no-such-ref', `There is no branch ${base}. Give its full name.`);
      const recordedOf = readRecordedBases(engine.worktree, await reading.config());
      const below = new Set([base]);
      for (const one of below) for (const next of recordedOf(one).slice(0, 1)) below.add(next);
      const isItsOwn =
        base === branch.upstream?.tracking && branch.upstream.ref === ref && base === branch.pushTracking;
      if (below.has(ref) || isItsOwn)
        fail('bad-request', `That would make ${shortName(ref)} its own base.`, { branch: ref });
    }
    await plainStep(flow, '', async (operation) => {
      await changeConfig(operation, [{ key: baseKey(ref), after: base ? [base] : [] }]);
      if (!base) await forgetBase(engine.worktree, ref);
    });
  });
  return reports.at(-1) as Report;
}
