import type { ListedBranch } from '../git/branches';
import { compareCommits, type CommitList } from '../git/commits';
import { isAncestor, resolveObject } from '../git/objects';
import { shortName } from '../git/refspec';
import type { Worktree } from '../git/worktree';
import { fail } from '../model/problem';
import type { RefResult } from '../model/report';
import { requireBranch } from './integrate';

/** A rebase of only a branch's own commits, after its upstream was forced. */
export interface OwnCommitsRebase {
  /** Where the tracking ref stands now, which may be several forces on. */
  target: string;
  /** The commits after this one are the branch's own. */
  upstream: string;
  /** What the branch is built on and will no longer hold. */
  dropped: CommitList;
}

export async function planOwnCommitsRebase(
  worktree: Worktree,
  row: RefResult,
  branchRef: string,
): Promise<OwnCommitsRebase> {
  const target = await tipOf(worktree, row);
  const upstream = await forkPoint(worktree, await requireBranch(worktree, branchRef), row);
  const { dropped } = await compareCommits(worktree.git, upstream, target, { readPatches: false });
  return { target, upstream, dropped };
}

export async function tipOf({ git }: Worktree, { ref }: RefResult): Promise<string> {
  return (await resolveObject(git, ref)) ?? fail('no-such-ref', `${shortName(ref)} no longer exists.`);
}

/** Where a branch left its upstream. The row's old value serves, unless the branch is built on another force's version. */
export async function forkPoint({ git }: Worktree, branch: ListedBranch, { ref, oldOid }: RefResult): Promise<string> {
  if (!oldOid) fail('missing-objects', `What ${shortName(ref)} held before is not known.`);
  const found = (await git.run(['merge-base', '--fork-point', ref, branch.ref], { mayExitWith: [1] })).stdout.trim();
  return found && !(await isAncestor(git, found, oldOid)) ? found : oldOid;
}
