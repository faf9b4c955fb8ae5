import { join } from 'node:path';
import { describeCommits } from '../git/commits';
import { readConfig } from '../git/config';
import { shortName } from '../git/refspec';
import type { CommitSummary } from '../model/flows';
import { MAX_COMMITS_LISTED } from '../model/limits';
import { fail } from '../model/problem';
import { compact, revise, type RefResult, type Report } from '../model/report';
import { chunksOf } from '../model/slices';
import type { LandedLoss } from '../model/sync';
import { removeWorktree } from '../operations/update/landed-worktrees';
import { moveBranches, type BranchMove } from '../operations/update/move-branches';
import { baseKey, rememberBases } from '../reading/base-records';
import type { Reading } from '../reading/reading';
import { BaseStandings } from '../standing/base-standing';
import type { LocalBranch, Overview } from '../standing/overview';
import { landingsOf } from '../standing/standing';
import { corrected, type RunningFlow } from './flow';

export interface Landed extends Pick<LandedLoss, 'worktree'> {
  branch: LocalBranch;
  landedAs: string;
}

/** A branch that the remote keeps, or that has no upstream, counts only if it `isNamed`. */
export async function findLanded(
  reading: Reading,
  overview: Overview,
  chosen: readonly LocalBranch[],
  isNamed = false,
): Promise<{ landings: Map<LocalBranch, string>; bases?: BaseStandings }> {
  const bases = await BaseStandings.read(reading, overview);
  const landings = await landingsOf(reading, overview, chosen);
  await bases?.findLandings(chosen === overview.branches ? [...landings.keys()] : undefined);
  for (const branch of chosen.filter((one) => !landings.has(one) && (isNamed || one.gone))) {
    const landedAs = bases?.of(branch)?.landedAs;
    if (landedAs) landings.set(branch, landedAs);
  }
  return { landings, bases };
}

/** A landed branch's changes are in its base, which need not be the default branch. */
function losingNothing(row: RefResult): RefResult {
  return row.status === 'deleted' ? { ...row, lost: 0 } : row;
}

export function requireListed<T extends { ref: string }>(branches: readonly T[], ref: string): T {
  return (
    branches.find((branch) => branch.ref === ref) ??
    fail('no-such-ref', `There is no branch ${ref}. Give its full name.`)
  );
}

/**
 * Each is deleted only at the commit that was judged, and only if no worktree has taken it meanwhile. Its children go
 * on to its base.
 */
export async function deleteLanded(
  flow: RunningFlow,
  landed: readonly Landed[],
  bases?: BaseStandings,
): Promise<Report> {
  const { worktree: repository } = flow.engine;
  const oids = [...new Set(landed.flatMap(({ branch, landedAs }) => [branch.oid, landedAs]))];
  const commits = new Map<string, CommitSummary>();
  // One call describes a hundred at most.
  for (const chunk of chunksOf(oids, 100))
    for (const commit of await describeCommits(repository.git, chunk)) commits.set(commit.oid, commit);
  const deleted = new Set(landed.map(({ branch }) => branch.ref));
  const losses = landed.map(({ branch: { ref, oid }, landedAs, worktree }): LandedLoss => {
    const children = bases?.childrenOf(ref, deleted) ?? [];
    return compact({
      ref,
      oldOid: oid,
      commits: [commits.get(oid) ?? []].flat(),
      landedAs: commits.get(landedAs),
      children: children.length > 0 ? children : undefined,
      worktree,
    });
  });
  await flow.ask({
    kind: 'delete',
    ref: landed[0]?.branch.ref ?? '',
    side: 'local',
    commits: losses.slice(0, MAX_COMMITS_LISTED).flatMap((loss) => loss.commits ?? []),
    files: landed.flatMap(({ worktree }) => worktree?.ignored.map((path) => join(worktree.path, path)) ?? []),
    losses,
  });

  const messages: string[] = [];
  const moves: BranchMove[] = [];
  for (const { branch, worktree } of landed) {
    const obstacle =
      worktree && !flow.dryRun && (await removeWorktree(repository, worktree.path, branch, worktree.ignored));
    if (obstacle) messages.push(`${shortName(branch.ref)} is ${obstacle}.`);
    // The branch of a worktree that stays is refused as checked out.
    moves.push({ ref: branch.ref, oldOid: branch.oid, removedWorktree: obstacle ? undefined : worktree?.path });
  }
  const orphans = losses.flatMap(({ ref, oldOid, children = [] }) =>
    children.map((child) => ({ ...child, parent: ref, landed: oldOid })),
  );
  // Without the parent, nothing else would tell that its commits are not the child's own.
  if (!flow.dryRun) await rememberBases(flow.engine, orphans);
  const config = orphans.length > 0 ? await readConfig(repository.git) : undefined;
  const changes = orphans
    .filter(({ ref, parent }) => config?.get(baseKey(ref)) === parent)
    .map(({ ref, base }) => ({ key: baseKey(ref), after: [base] }));
  // A preview has removed no worktree, and must not show its branch as refused for that.
  const foretell = (report: Report): Promise<Report> => {
    const refs = report.refs.map((row): RefResult =>
      row.removedWorktree
        ? { ref: row.ref, oldOid: row.oldOid, removedWorktree: row.removedWorktree, status: 'deleted' }
        : row,
    );
    return corrected(flow.engine, revise(report, { refs: refs.map(losingNothing) }));
  };
  const explain = (report: Report): Promise<Report> =>
    corrected(flow.engine, {
      ...report,
      refs: report.refs.map(losingNothing),
      messages: [...report.messages, ...messages],
    });
  const engine = { ...flow.engine, correct: flow.dryRun ? foretell : explain };
  return moveBranches({ ...flow, engine }, { action: 'delete', moves, config: changes });
}
