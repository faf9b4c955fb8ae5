import { runFlow } from '../flows/flow';
import { deleteLanded, findLanded, requireListed, type Landed } from '../flows/landed-branches';
import { branchesInUse } from '../git/branches';
import { compact, type RefResult, type Report } from '../model/report';
import type { CleanUpRequest } from '../model/sync';
import type { Engine } from '../operations/engine';
import { reportKnown } from '../operations/operate';
import { inspectWorktree } from '../operations/update/landed-worktrees';
import { updateHeading } from '../operations/update/move-branches';
import { Reading } from '../reading/reading';
import { configBehind, readOverview, type LocalBranch } from '../standing/overview';

/** Deletes the branches that have landed, after one question. With none to delete, its one report has no rows. */
export function cleanUp(engine: Engine, request: CleanUpRequest = {}): Promise<Report[]> {
  const heading = updateHeading('', { action: 'delete', dryRun: request.dryRun || undefined });
  return runFlow(engine, { name: 'cleanUp' }, request, heading, async (flow) => {
    const overview = await readOverview(engine.worktree);
    const named =
      request.branches && [...new Set(request.branches)].map((ref) => requireListed(overview.branches, ref));
    const chosen = named ?? overview.branches;
    const inUse = await branchesInUse(engine.worktree);
    const { landings, bases } = await findLanded(
      new Reading(engine, configBehind(overview)),
      overview,
      chosen,
      named !== undefined,
    );
    flow.stopIfCancelled();
    const landed: Landed[] = [];
    const kept: RefResult[] = [];
    for (const branch of chosen) {
      const { ref, checkedOutAt: path } = branch;
      const landedAs = landings.get(branch);
      const found =
        request.worktrees && landedAs && path ? await inspectWorktree(engine.worktree, path, branch) : undefined;
      const worktree = path && found?.ignored ? { path, ignored: found.ignored } : undefined;
      const use = worktree ? undefined : (found?.obstacle ?? inUse.get(ref));
      if (landedAs && !use) landed.push({ branch, landedAs, worktree });
      else if (named) kept.push(keptRow(branch, use));
    }
    if (landed.length > 0) await deleteLanded(flow, landed, bases);
    if (landed.length === 0 || kept.length > 0) await reportKnown(flow.engine, heading, { refs: kept });
  });
}

function keptRow({ ref, oid: oldOid }: LocalBranch, use: string | undefined): RefResult {
  return compact({ ref, oldOid, status: 'rejected', cause: use ? 'checked-out' : 'not-landed', reason: use });
}
