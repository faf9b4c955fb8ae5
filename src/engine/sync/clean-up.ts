import { branchesInUse } from '../git/branches';
import { asStep, runFlow, type RunningFlow } from '../flows/flow';
import { describeCommits } from '../git/commits';
import type { CommitSummary } from '../model/flows';
import { MAX_COMMITS_LISTED } from '../model/limits';
import { fail } from '../model/problem';
import { compact, type RefResult, type Report } from '../model/report';
import { chunksOf } from '../model/slices';
import type { CleanUpRequest, LandedLoss } from '../model/sync';
import type { Engine } from '../operations/engine';
import { reportKnown } from '../operations/operate';
import type { NewQuestion } from '../operations/step-context';
import { moveBranches, updateHeading } from '../operations/update/move-branches';
import { Reading } from '../reading/reading';
import { readOverview, type LocalBranch } from './overview';
import { landingsOf } from './standing';

export interface Landed {
  branch: LocalBranch;
  landedAs: string;
}

/** Deletes the branches that have landed, after one question. With none to delete, its one report has no rows. */
export function cleanUp(engine: Engine, request: CleanUpRequest = {}): Promise<Report[]> {
  const heading = updateHeading('', { action: 'delete', dryRun: request.dryRun || undefined });
  return runFlow(engine, { name: 'cleanUp' }, request, heading, async (flow) => {
    const overview = await readOverview(engine.worktree);
    const named =
      request.branches && [...new Set(request.branches)].map((ref) => requireListed(overview.branches, ref));
    const chosen = named ?? overview.branches;
    const inUse = await branchesInUse(engine.worktree);
    const unused = chosen.filter(({ ref }) => !inUse.has(ref));
    const landings = await landingsOf(new Reading(engine), overview, unused);
    flow.stopIfCancelled();
    const landed: Landed[] = [];
    const kept: RefResult[] = [];
    for (const branch of chosen) {
      const { ref, oid: oldOid } = branch;
      const use = inUse.get(ref);
      const landedAs = landings.get(branch);
      if (landedAs) landed.push({ branch, landedAs });
      else if (named)
        kept.push(compact({ ref, oldOid, status: 'rejected', cause: use ? 'checked-out' : 'not-landed', reason: use }));
    }
    if (landed.length > 0) await deleteLanded(flow, landed);
    if (landed.length === 0 || kept.length > 0) await reportKnown(flow.engine, heading, { refs: kept });
  });
}

export function requireListed<T extends { ref: string }>(branches: readonly T[], ref: string): T {
  return (
    branches.find((branch) => branch.ref === ref) ??
    fail('no-such-ref', `There is no branch ${ref}. Give its full name.`)
  );
}

/** Each is deleted only at the commit that was judged, and only if no worktree has taken it meanwhile. */
export async function deleteLanded(flow: RunningFlow, landed: readonly Landed[]): Promise<Report> {
  const { git } = flow.engine.worktree;
  const oids = [...new Set(landed.flatMap(({ branch, landedAs }) => [branch.oid, landedAs]))];
  const commits = new Map<string, CommitSummary>();
  // One call describes a hundred at most.
  for (const chunk of chunksOf(oids, 100))
    for (const commit of await describeCommits(git, chunk)) commits.set(commit.oid, commit);
  const tipOf = ({ branch }: Landed): CommitSummary[] => [commits.get(branch.oid) ?? []].flat();
  const question: NewQuestion = {
    kind: 'delete',
    ref: landed[0]?.branch.ref ?? '',
    side: 'local',
    commits: landed.slice(0, MAX_COMMITS_LISTED).flatMap(tipOf),
    losses: landed.map((one): LandedLoss => ({
      ref: one.branch.ref,
      oldOid: one.branch.oid,
      commits: tipOf(one),
      landedAs: commits.get(one.landedAs),
    })),
  };
  await asStep(updateHeading('', { action: 'delete' }), () => flow.ask(question));
  const moves = landed.map(({ branch }) => ({ ref: branch.ref, oldOid: branch.oid }));
  return moveBranches(flow, { action: 'delete', moves });
}
