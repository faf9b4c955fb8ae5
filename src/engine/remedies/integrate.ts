import { branchesBeingRebased, listBranches, type ListedBranch } from '../git/branches';
import type { Git } from '../git/git';
import { resolveObject } from '../git/objects';
import { HEADS, isValidRefName, shortName } from '../git/refspec';
import { hasWholeHistory } from '../git/whole-history';
import type { Worktree } from '../git/worktree';
import { fail } from '../model/problem';
import { Batch } from '../refs/batch';
import { StagedChanges } from './staged-changes';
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
  folder: string;
  /** `autostash`: the branch is done, and the uncommitted changes clash with it. They are also in the stash. */
  during: 'rebase' | 'merge' | 'autostash';
}

export async function requireBranch(worktree: Worktree, ref: string): Promise<ListedBranch> {
  await tidyWorktrees(worktree);
  if (branchesBeingRebased(worktree).has(ref))
    fail('checked-out', `${shortName(ref)} is being rebased. Finish or abort that first.`);
  return (
    (await listBranches(worktree)).find((branch) => branch.ref === ref) ??
    fail('no-such-ref', `The branch ${shortName(ref)} no longer exists.`)
  );
}

/** Replays the commits of a branch that are not in `upstream` onto a commit. */
export function rebase(
  worktree: Worktree,
  branch: ListedBranch,
  onto: string,
  upstream: string,
  { keepMerges = false } = {},
): Promise<Conflict | undefined> {
  return integrate(worktree, branch, 'rebase', [
    ...(keepMerges ? ['--rebase-merges'] : []),
    '--no-fork-point',
    '--onto',
    onto,
    upstream,
  ]);
}

export function merge(
  worktree: Worktree,
  branch: ListedBranch,
  commit: string,
  message: string,
): Promise<Conflict | undefined> {
  return integrate(worktree, branch, 'merge', [
    '--ff',
    '--commit',
    '--no-squash',
    '--no-edit',
    `--message=${message}`,
    commit,
  ]);
}

async function integrate(
  worktree: Worktree,
  branch: ListedBranch,
  command: 'rebase' | 'merge',
  args: string[],
): Promise<Conflict | undefined> {
  const folder = branch.checkedOutAt ?? (await addTemporaryWorktree(worktree, branch));
  const { git, gitDir, staged } = await enter(worktree, folder);
  // Other branches are not ours to move.
  const result = await git.run([command, '--autostash', ...args], {
    config: { 'rebase.updateRefs': 'false' },
    env: { GIT_EDITOR: ':' },
    mayExitWith: 'anything',
  });
  const during = hasOperationInProgress(gitDir) ? command : (await hasUnmergedFiles(git)) ? 'autostash' : undefined;
  if (during) {
    if (!branch.checkedOutAt) keepForTheUser(gitDir);
    if (during !== 'autostash') await staged?.save();
    return { folder, during };
  }
  if (!branch.checkedOutAt) await removeTemporaryWorktree(worktree, folder, { force: true });
  await staged?.restore();
  if (result.exitCode !== 0) fail('unknown', result.stderr.trim().slice(0, 2000) || `git ${command} failed.`);
  return undefined;
}

/** Makes sure that the user is in the middle of nothing in a worktree, and notes what is staged there. */
async function enter(
  worktree: Worktree,
  folder: string,
): Promise<{ git: Git; gitDir: string; staged?: StagedChanges }> {
  const git = worktree.git.in(folder);
  const gitDir = await gitDirOf(worktree, folder);
  if (hasOperationInProgress(gitDir) || (await hasUnmergedFiles(git)))
    fail('checked-out', `A merge, rebase or conflict is open in ${folder}. Finish or abort that first.`);
  return { git, gitDir, staged: await StagedChanges.note(git, gitDir) };
}

async function hasUnmergedFiles(git: Git): Promise<boolean> {
  return (await git.run(['ls-files', '--unmerged'])).stdout !== '';
}

/** Moves a branch to a commit, and gives the name of the branch that keeps its old tip. */
export async function resetWithBackup(worktree: Worktree, branch: ListedBranch, target: string): Promise<string> {
  const backup = `${shortName(branch.ref)}-backup-${branch.oid.slice(0, 7)}`;
  const isNew = (await resolveObject(worktree.git, HEADS + backup)) !== branch.oid;
  if (isNew) await createBranch(worktree, backup, branch.oid);
  try {
    await (branch.checkedOutAt
      ? resetWorktree(worktree, branch.checkedOutAt, target)
      : resetRef(worktree, branch, target));
  } catch (error) {
    const isUnmoved = (await resolveObject(worktree.git, branch.ref)) === branch.oid;
    if (isNew && isUnmoved) await worktree.git.run(['update-ref', '-d', HEADS + backup, branch.oid]);
    throw error;
  }
  return backup;
}

async function resetWorktree(worktree: Worktree, folder: string, target: string): Promise<void> {
  const { git, staged } = await enter(worktree, folder);
  // `--keep` carries uncommitted changes along, and refuses where it cannot.
  const result = await git.run(['reset', '--keep', target, '--'], { mayExitWith: 'anything' });
  if (result.exitCode !== 0)
    fail('checked-out', `Uncommitted changes are in the way, so nothing was reset.\n${result.stderr.trim()}`);
  await staged?.restore();
}

async function resetRef(worktree: Worktree, branch: ListedBranch, target: string): Promise<void> {
  const batch = new Batch([{ ref: branch.ref, oldOid: branch.oid, newOid: target }], 'atomic');
  await batch.run({ worktree, reflogMessage: `reset: moving to ${target}` });
  const outcome = batch.outcomes.get(branch.ref);
  if (typeof outcome === 'object') fail(outcome.cause, outcome.reason);
}

export async function createBranch(worktree: Worktree, name: string, oid: string): Promise<void> {
  if (!isValidRefName(name) || name.startsWith('-')) fail('bad-request', `'${name}' is not a valid branch name.`);
  const commit =
    (await resolveObject(worktree.git, `${oid}^{commit}`)) ??
    fail('missing-objects', `The commit ${oid.slice(0, 7)} is not in this repository.`);
  if (!(await hasWholeHistory(worktree.git, [commit])))
    fail('missing-objects', `Part of the history of ${oid.slice(0, 7)} is no longer in this repository.`);
  await worktree.git.run(['branch', '--no-track', '--', name, commit]);
}
