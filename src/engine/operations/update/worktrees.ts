import { existsSync, readFileSync, writeFileSync } from 'node:fs';
import { basename, dirname, join, resolve } from 'node:path';
import { shortName } from '../../git/refspec';
import { hasOperationInProgress } from '../../git/status';
import { allGitDirs, type Worktree } from '../../git/worktree';
import { orUndefined } from '../../model/problem';
import { nextStamp } from '../../model/report';
import { ensureStore, storePath, tidyAway } from '../../store/folder';
import { isKnownDead, thisOwner } from '../../store/owner';

/** Version 0.2 made these folders in the system's temporary one, which macOS sweeps after three days. */
const FOLDER_PREFIX = 'refledger-repair-';
/** In the git directory of a worktree of ours. It names the process at work there, or is empty once the user is. */
const MARKER = 'refledger-repair';
const CONFLICTS = 'conflicts';
const MAX_NAME_LENGTH = 40;

/** Another worktree of the same repository. */
export async function worktreeAt(worktree: Worktree, folder: string): Promise<Worktree> {
  if (folder === worktree.root) return worktree;
  const git = worktree.git.in(folder, [join(folder, '.git')]);
  return { ...worktree, git, root: folder, gitDir: await git.readLine(['rev-parse', '--absolute-git-dir']) };
}

/** The top of every worktree that can be found from here. */
export function rootsOf(worktree: Worktree): string[] {
  const linked = allGitDirs(worktree).flatMap((gitDir) => linkedRootOf(gitDir) ?? []);
  return [...new Set([worktree.root, ...linked])].filter((root) => existsSync(join(root, '.git')));
}

function linkedRootOf(gitDir: string): string | undefined {
  const link = orUndefined(() => readFileSync(join(gitDir, 'gitdir'), 'utf8'));
  return link && dirname(resolve(gitDir, link.trim()));
}

/** Checks a branch out inside the git directory, so that its conflict leaves the user's own worktree alone. */
export async function addConflictWorktree(worktree: Worktree, ref: string): Promise<Worktree> {
  // Source Control shows this name.
  const name = `conflict-in-${shortName(ref)
    .replace(/[^\p{L}\p{N}_]+/gu, '-')
    .slice(-MAX_NAME_LENGTH)}`;
  const folder = join(ensureStore(worktree.commonDir, CONFLICTS), FOLDER_PREFIX + nextStamp().time, name);
  try {
    await worktree.git.run(['worktree', 'add', '--quiet', '--no-checkout', '--', folder, shortName(ref)]);
    const added = await worktreeAt(worktree, folder);
    writeFileSync(join(added.gitDir, MARKER), thisOwner());
    await added.git.run(['read-tree', '--reset', '-u', '--no-recurse-submodules', 'HEAD']);
    // A `post-checkout` hook may need what only the user's worktree has installed, and an older git fails over it.
    return { ...added, git: added.git.with({}, { 'core.hooksPath': join(added.gitDir, 'no-hooks') }) };
  } catch (error) {
    await removeConflictWorktree(worktree, folder, { force: true });
    throw error;
  }
}

/** Without `force`, git keeps a worktree that has changes. Whatever stays is met again by `tidyWorktrees`. */
async function removeConflictWorktree(worktree: Worktree, folder: string, { force = false } = {}): Promise<void> {
  const args = ['worktree', 'remove', ...(force ? ['--force'] : []), '--', folder];
  await worktree.git.run(args, { mayExitWith: 'anything' });
  if (!existsSync(folder)) await tidyAway(dirname(folder));
}

/** Whether this is the top of a worktree that we made for a conflict. */
export function isConflictFolder(root: string): boolean {
  return basename(dirname(root)).startsWith(FOLDER_PREFIX);
}

/** From now on it is removed as soon as nothing is under way in it. */
export function releaseConflictWorktree({ gitDir }: Worktree): void {
  if (existsSync(gitDir)) writeFileSync(join(gitDir, MARKER), '');
}

/** Removes our worktrees in which the user has finished or given up, and those that a killed repair left. */
export async function tidyWorktrees(worktree: Worktree): Promise<void> {
  for (const gitDir of allGitDirs(worktree)) {
    const owner = orUndefined(() => readFileSync(join(gitDir, MARKER), 'utf8'));
    let folder = owner === '' || (owner && isKnownDead(owner)) ? linkedRootOf(gitDir) : undefined;
    if (!folder) continue;
    // It moves along when the user moves the repository's folder, and git's links to it do not.
    const moved = storePath(worktree.commonDir, CONFLICTS, basename(dirname(folder)), basename(folder));
    if (!existsSync(folder) && existsSync(moved)) await worktree.git.run(['worktree', 'repair', (folder = moved)]);
    const isOurs = isConflictFolder(folder) && folder !== worktree.root;
    if (isOurs && (await isFinished(worktree, folder, gitDir))) await removeConflictWorktree(worktree, folder);
  }
}

async function isFinished(worktree: Worktree, folder: string, gitDir: string): Promise<boolean> {
  if (!existsSync(folder)) return true;
  // A sweep of old files can take the link to the repository, and leave the user's resolutions.
  if (!existsSync(join(folder, '.git'))) writeFileSync(join(folder, '.git'), `gitdir: ${gitDir}\n`);
  if (await hasOperationInProgress({ ...worktree, gitDir, git: worktree.git.in(folder) })) return false;
  // After `git rebase --quit`, a detached HEAD may be all that holds the user's commits.
  return (await worktree.git.in(folder).query(['symbolic-ref', 'HEAD'], { mayExitWith: [128] })).exitCode === 0;
}
