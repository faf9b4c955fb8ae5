import { branchesBeingRebased, listBranches, type Branch } from '../git/branches';
import type { Clone } from '../git/worktree';
import { succeeded, type Git } from '../git/git';
import { resolveObject } from '../git/objects';
import { HEADS, isValidRefName, shortName } from '../git/refspec';
import { fail } from '../model/problem';
import { Batch } from '../refs/batch';
import { StagedChanges } from './staged-changes';
import { hasWholeHistory } from '../git/whole-history';
import {
  addTemporaryWorktree,
  gitDirOf,
  hasOperationInProgress,
  keepForTheUser,
  removeTemporaryWorktree,
  tidyWorktrees,
} from './worktrees';

/** Git stopped in this worktree, and the user has to go on from there. */
export interface Conflict {
  worktree: string;
  /** `autostash`: the branch is done, and the uncommitted changes clash with it. They are also in the stash. */
  during: 'rebase' | 'merge' | 'autostash';
}

export async function requireBranch(clone: Clone, ref: string): Promise<Branch> {
  await tidyWorktrees(clone);
  if (branchesBeingRebased(clone).has(ref))
    fail('checked-out', `${shortName(ref)} is being rebased. Finish or abort that first.`);
  return (
    (await listBranches(clone)).find((branch) => branch.ref === ref) ??
    fail('no-such-ref', `The branch ${shortName(ref)} no longer exists.`)
  );
}

/** Replays the commits of a branch that are not in `upstream` onto a commit. */
export function rebase(
  clone: Clone,
  branch: Branch,
  onto: string,
  upstream: string,
  { keepMerges = false } = {},
): Promise<Conflict | undefined> {
  return integrate(clone, branch, 'rebase', [
    ...(keepMerges ? ['--rebase-merges'] : []),
    '--no-fork-point',
    '--onto',
    onto,
    upstream,
  ]);
}

export function merge(clone: Clone, branch: Branch, commit: string, message: string): Promise<Conflict | undefined> {
  return integrate(clone, branch, 'merge', [
    '--ff',
    '--commit',
    '--no-squash',
    '--no-edit',
    `--message=${message}`,
    commit,
  ]);
}

async function integrate(
  clone: Clone,
  branch: Branch,
  command: 'rebase' | 'merge',
  args: string[],
): Promise<Conflict | undefined> {
  const worktree = branch.worktree ?? (await addTemporaryWorktree(clone, branch));
  const { git, gitDir, staged } = await enter(clone, worktree);
  // Other branches are not ours to move.
  const result = await git.run([command, '--autostash', ...args], {
    config: { 'rebase.updateRefs': 'false' },
    env: { GIT_EDITOR: ':' },
  });
  const during = hasOperationInProgress(gitDir) ? command : (await hasUnmergedFiles(git)) ? 'autostash' : undefined;
  if (during) {
    if (!branch.worktree) keepForTheUser(gitDir);
    if (during !== 'autostash') await staged?.save();
    return { worktree, during };
  }
  if (!branch.worktree) await removeTemporaryWorktree(clone, worktree, { force: true });
  await staged?.restore();
  if (result.exitCode !== 0) fail('unknown', result.stderr.trim().slice(0, 2000) || `git ${command} failed.`);
  return undefined;
}

/** Makes sure that the user is in the middle of nothing in a worktree, and notes what is staged there. */
async function enter(clone: Clone, worktree: string): Promise<{ git: Git; gitDir: string; staged?: StagedChanges }> {
  const git = clone.git.in(worktree);
  const gitDir = await gitDirOf(clone, worktree);
  if (hasOperationInProgress(gitDir) || (await hasUnmergedFiles(git)))
    fail('checked-out', `A merge, rebase or conflict is open in ${worktree}. Finish or abort that first.`);
  return { git, gitDir, staged: await StagedChanges.note(git, gitDir) };
}

async function hasUnmergedFiles(git: Git): Promise<boolean> {
  return succeeded(await git.run(['ls-files', '--unmerged'])).stdout !== '';
}

/** Moves a branch to a commit, and gives the name of the branch that keeps its old tip. */
export async function resetWithBackup(clone: Clone, branch: Branch, target: string): Promise<string> {
  const backup = `${shortName(branch.ref)}-backup-${branch.oid.slice(0, 7)}`;
  const isNew = (await resolveObject(clone.git, HEADS + backup)) !== branch.oid;
  if (isNew) await createBranch(clone, backup, branch.oid);
  try {
    await (branch.worktree ? resetWorktree(clone, branch.worktree, target) : resetRef(clone, branch, target));
  } catch (error) {
    const isUnmoved = (await resolveObject(clone.git, branch.ref)) === branch.oid;
    if (isNew && isUnmoved) await clone.git.run(['update-ref', '-d', HEADS + backup, branch.oid]);
    throw error;
  }
  return backup;
}

async function resetWorktree(clone: Clone, worktree: string, target: string): Promise<void> {
  const { git, staged } = await enter(clone, worktree);
  // `--keep` carries uncommitted changes along, and refuses where it cannot.
  const result = await git.run(['reset', '--keep', target, '--']);
  if (result.exitCode !== 0)
    fail('checked-out', `Uncommitted changes are in the way, so nothing was reset.\n${result.stderr.trim()}`);
  await staged?.restore();
}

async function resetRef(clone: Clone, branch: Branch, target: string): Promise<void> {
  const batch = new Batch([{ ref: branch.ref, oldOid: branch.oid, newOid: target }], 'atomic');
  await batch.run({ clone, reflogMessage: `reset: moving to ${target}` });
  const outcome = batch.outcomes.get(branch.ref);
  if (typeof outcome === 'object') fail(outcome.cause, outcome.reason);
}

export async function createBranch(clone: Clone, name: string, oid: string): Promise<void> {
  if (!isValidRefName(name) || name.startsWith('-')) fail('bad-request', `'${name}' is not a valid branch name.`);
  const commit =
    (await resolveObject(clone.git, `${oid}^{commit}`)) ??
    fail('missing-objects', `The commit ${oid.slice(0, 7)} is not in this repository.`);
  if (!(await hasWholeHistory(clone.git, [commit])))
    fail('missing-objects', `Part of the history of ${oid.slice(0, 7)} is no longer in this repository.`);
  succeeded(await clone.git.run(['branch', '--no-track', '--', name, commit]));
}
