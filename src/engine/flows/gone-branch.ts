import { shortName } from '../git/refspec';
import { shortId } from '../model/object-id';
import { fail } from '../model/problem';
import type { Report } from '../model/report';
import type { RemoteRef } from '../model/steps';
import { Reading } from '../reading/reading';
import type { BaseStandings } from '../standing/base-standing';
import { renameBehind } from '../standing/default-branch';
import { readOverview, type LocalBranch, type Overview } from '../standing/overview';
import { landingsOf } from '../standing/standing';
import type { RunningFlow } from './flow';
import { deleteLanded, findLanded, requireListed } from './landed-branches';

export async function hasLanded(flow: RunningFlow, ref: string): Promise<boolean> {
  const overview = await readOverview(flow.engine.worktree);
  return (await landingsOf(new Reading(flow.engine), overview, [requireListed(overview.branches, ref)])).size > 0;
}

/** A branch that the remote no longer has is never pushed back. If it has landed, it may be deleted. */
export async function dealWithGone(flow: RunningFlow, ref: string, gone: RemoteRef): Promise<Report> {
  const { overview, branch, landedAs, bases } = await judgeLanding(flow, ref, gone);
  if (landedAs && !branch.checkedOutAt) return deleteLanded(flow, [{ branch, landedAs }], bases);
  const name = shortName(ref);
  const rename = renameBehind(overview, branch);
  const message = rename
    ? `The default branch of ${rename.remote} is now called ${shortName(rename.to)}. Follow the rename first.`
    : landedAs
      ? `The branch ${name} has landed as ${shortId(landedAs)}. Switch to another branch, and Clean Up deletes it.`
      : `The branch ${shortName(gone.ref)} is gone from ${gone.remote}. Push ${name} if you want it there again.`;
  return fail('upstream-gone', message, { branch: ref });
}

async function judgeLanding(
  flow: RunningFlow,
  ref: string,
  gone: RemoteRef,
): Promise<{ overview: Overview; branch: LocalBranch; landedAs?: string; bases?: BaseStandings }> {
  const overview = await readOverview(flow.engine.worktree);
  const listed = requireListed(overview.branches, ref);
  // Only a real, whole fetch remembers what is gone.
  const branch = { ...listed, gone: listed.gone ?? gone };
  const { landings, bases } = await findLanded(new Reading(flow.engine), overview, [branch]);
  return { overview, branch, landedAs: landings.get(branch), bases };
}
