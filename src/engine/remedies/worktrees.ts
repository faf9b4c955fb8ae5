import { existsSync, mkdtempSync, readFileSync, realpathSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { basename, dirname, join, resolve } from 'node:path';
import type { ListedBranch } from '../git/branches';
import { failureOf } from '../git/git';
import { shortName } from '../git/refspec';
import { allGitDirs, type Worktree } from '../git/worktree';
import { orUndefined } from '../model/problem';
import { isKnownDead, thisOwner } from '../store/owner';

const FOLDER_PREFIX = 'refledger-repair-';
/** In the git directory of a worktree of ours. It names the process at work there, or is empty once the user is. */
const MARKER = 'refledger-repair';
const IN_PROGRESS = ['rebase-merge', 'rebase-apply', 'MERGE_HEAD', 'CHERRY_PICK_HEAD', 'REVERT_HEAD'];

/** Checks a branch out beside the repository, so that the user's own worktree stays on its branch. */
export async function addTemporaryWorktree(worktree: Worktree, branch: ListedBranch): Promise<string> {
  const folder = join(realpathSync.native(mkdtempSync(join(tmpdir(), FOLDER_PREFIX))), basename(worktree.root));
  const result = await worktree.git.run(['worktree', 'add', '--quiet', '--', folder, shortName(branch.ref)], {
    mayExitWith: 'anything',
  });
  if (result.exitCode !== 0) await removeTemporaryWorktree(worktree, folder, { force: true });
  if (result.exitCode !== 0) throw failureOf(result);
  writeFileSync(join(await gitDirOf(worktree, folder), MARKER), thisOwner());
  return folder;
}

/** Without `force`, git keeps a worktree that has changes. */
export async function removeTemporaryWorktree(
  worktree: Worktree,
  folder: string,
  { force = false } = {},
): Promise<void> {
  await worktree.git.run(['worktree', 'remove', ...(force ? ['--force'] : []), '--', folder], {
    mayExitWith: 'anything',
  });
  if (!existsSync(folder)) rmSync(dirname(folder), { recursive: true, force: true });
}

export async function gitDirOf(worktree: Worktree, folder: string): Promise<string> {
  return (await worktree.git.in(folder).query(['rev-parse', '--absolute-git-dir'])).stdout.replace(/\r?\n$/, '');
}

export function hasOperationInProgress(gitDir: string): boolean {
  return IN_PROGRESS.some((name) => existsSync(join(gitDir, name)));
}

export function keepForTheUser(gitDir: string): void {
  writeFileSync(join(gitDir, MARKER), '');
}

/** Removes our worktrees in which the user has finished or given up, and those that a killed repair left. */
export async function tidyWorktrees(worktree: Worktree): Promise<void> {
  for (const gitDir of allGitDirs(worktree)) {
    const read = (name: string): string | undefined => orUndefined(() => readFileSync(join(gitDir, name), 'utf8'));
    const [owner, link] = [read(MARKER), read('gitdir')];
    if (owner === undefined || !link || (owner !== '' && !isKnownDead(owner))) continue;
    const folder = dirname(resolve(gitDir, link.trim()));
    const isOurs = basename(dirname(folder)).startsWith(FOLDER_PREFIX) && folder !== worktree.root;
    if (isOurs && (await isFinished(worktree, folder, gitDir))) await removeTemporaryWorktree(worktree, folder);
  }
}

async function isFinished(worktree: Worktree, folder: string, gitDir: string): Promise<boolean> {
  if (!existsSync(folder)) return true;
  if (hasOperationInProgress(gitDir)) return false;
  // After `git rebase --quit`, a detached HEAD may be all that holds the user's commits.
  return (await worktree.git.in(folder).query(['symbolic-ref', 'HEAD'], { mayExitWith: [128] })).exitCode === 0;
}
