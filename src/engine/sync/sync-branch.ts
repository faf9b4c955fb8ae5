import type { ListedBranch } from '../git/branches';
import type { Config } from '../git/config';
import { shortName } from '../git/refspec';
import type { Strategy } from '../model/flows';
import { shortId } from '../model/object-id';
import { fail } from '../model/problem';
import type { RemoteBranch, Report } from '../model/report';
import type { RunningFlow } from '../operations/flow';
import { findDivergence } from '../operations/update/divergence';
import { formerRemoteTips, onceHeld } from '../operations/update/former-tips';
import { integrate } from '../operations/update/integrate';
import { requireBranch } from '../operations/update/move-branch';
import { updateHeading } from '../operations/update/move-branches';
import { pushHeading } from '../remedies/push-asking';
import { deleteLanded, requireListed } from './clean-up';
import { renameBehind } from './default-branch';
import type { PushDestination } from './destination';
import type { FetchedTips, Place } from './fetch-tips';
import { ForceConsent } from './force-consent';
import { Judge } from './judge';
import { readOverview, type LocalBranch, type Overview } from './overview';
import { foreseePushOfBranch, pushBranch, pushOptionsFor } from './push-step';

/** One branch of a Sync. */
export interface SyncJob {
  ref: string;
  /** Absent only where the push gives it one. */
  upstream?: Place;
  /** Absent for a pull, and where `git push` would not send it. */
  destination?: PushDestination;
  strategy?: Strategy;
}

/** Updates the branch and pushes it, once the fetches are done. It throws what keeps it from starting. */
export async function syncBranch(flow: RunningFlow, config: Config, job: SyncJob, tips: FetchedTips): Promise<unknown> {
  const { ref, destination, strategy } = job;
  const { worktree } = flow.engine;
  if (!job.upstream) return destination && publishBranch(flow, config, ref, destination, tips.at(destination));
  const upstream = tips.at(job.upstream);
  if (!upstream) return dealWithGone(flow, ref, job.upstream);
  const there = destination && tips.at(destination);
  const goesElsewhere = destination && (destination.remote !== upstream.remote || destination.ref !== upstream.ref);
  if (goesElsewhere && !there && (await wouldBringBack(flow, config, ref, destination)))
    return dealWithGone(flow, ref, destination);

  const [branch, wasMine] = await Promise.all([
    requireBranch(worktree, ref),
    onceHeld(worktree.git, ref, upstream.oid),
  ]);
  // The everyday case is spared a second look at the two sides: the update has its own.
  const need =
    branch.oid === upstream.oid ? 'nothing' : wasMine ? await findNeed(flow, config, branch, upstream) : 'update';
  const force = new ForceConsent(flow, config, branch, goesElsewhere || need === 'force' ? there : undefined);
  const willPush = destination && (there ?? !destination.ifPresent);
  let tip: string | undefined = branch.oid;
  if (need === 'update') {
    flow.nextStep = updateHeading(upstream.remote, {});
    const { outcome, refs } = await integrate(flow, {
      ref,
      remote: upstream.remote,
      upstream: () => Promise.resolve(upstream),
      strategy,
      alwaysMerges: config.flag('pull.ff') === false,
      thenPush: willPush ? pushOptionsFor(ref, destination) : undefined,
      beforeMove: willPush ? await force.beforeUpdate(upstream) : undefined,
    });
    if (outcome !== 'ok') return undefined;
    tip = refs[0]?.newOid;
  }
  // A branch with nothing of its own is not published.
  if (!willPush || tip === (there ?? upstream).oid) return undefined;

  flow.nextStep = pushHeading(pushOptionsFor(ref, destination));
  const forces = await force.beforePush(tip);
  const isForeseen = flow.dryRun && tip !== branch.oid;
  return isForeseen
    ? foreseePushOfBranch(flow, ref, destination, { there, tip, forces })
    : pushBranch(flow, ref, destination, { there, forces });
}

/** A branch without an upstream may have been pushed before, so it gets the same care as any other. */
async function publishBranch(
  flow: RunningFlow,
  config: Config,
  ref: string,
  destination: PushDestination,
  there?: RemoteBranch,
): Promise<Report> {
  if (!there && (await wouldBringBack(flow, config, ref, destination))) return dealWithGone(flow, ref, destination);
  const branch = await requireBranch(flow.engine.worktree, ref);
  flow.nextStep = pushHeading(pushOptionsFor(ref, destination));
  const forces = await new ForceConsent(flow, config, branch, there).beforePush(branch.oid);
  return pushBranch(flow, ref, destination, { there, forces });
}

/** For a destination that the remote lacks: whether it once had it, or the branch has landed. */
async function wouldBringBack(
  flow: RunningFlow,
  config: Config,
  ref: string,
  destination: PushDestination,
): Promise<boolean> {
  if (!destination.tracking) return false;
  const wasThere = (await formerRemoteTips(flow.engine, config, { ...destination, oid: '' })).length > 0;
  return wasThere || (await judgeLanding(flow, ref)).landedAs !== undefined;
}

/** `force`: the remote has only what this branch was rewritten away from, and that must not come back. */
async function findNeed(
  flow: RunningFlow,
  config: Config,
  branch: ListedBranch,
  upstream: RemoteBranch,
): Promise<'nothing' | 'update' | 'force'> {
  const { rewrittenHere, incoming, removedThere } = await findDivergence(flow.engine, config, branch, upstream);
  return rewrittenHere ? 'force' : incoming + removedThere.size > 0 ? 'update' : 'nothing';
}

async function judgeLanding(
  flow: RunningFlow,
  ref: string,
  gone?: Place,
): Promise<{ overview: Overview; branch: LocalBranch; landedAs?: string }> {
  const overview = await readOverview(flow.engine.worktree);
  const listed = requireListed(overview.branches, ref);
  // Only a real, whole fetch remembers what is gone.
  const branch = { ...listed, gone: listed.gone ?? gone };
  return { overview, branch, landedAs: await new Judge(flow.engine, overview, [branch]).landingOf(branch) };
}

/** It is never pushed back. If it has landed, it may be deleted. */
async function dealWithGone(flow: RunningFlow, ref: string, gone: Place): Promise<Report> {
  const { overview, branch, landedAs } = await judgeLanding(flow, ref, gone);
  if (landedAs && !branch.checkedOutAt) return deleteLanded(flow, [{ branch, landedAs }]);
  const name = shortName(ref);
  const rename = renameBehind(overview, branch);
  const message = rename
    ? `The default branch of ${rename.remote} is now called ${shortName(rename.to)}. Follow the rename in the Branches view.`
    : landedAs
      ? `The branch ${name} has landed as ${shortId(landedAs)}. Switch to another branch, and Clean Up deletes it.`
      : `The branch ${shortName(gone.ref)} is gone from ${gone.remote}. Push ${name} if you want it there again.`;
  return fail('upstream-gone', message, { branch: ref });
}
