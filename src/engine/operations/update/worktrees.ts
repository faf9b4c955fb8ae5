import {
  accessSync,
  constants,
  existsSync,
  mkdirSync,
  mkdtempSync,
  readdirSync,
  readFileSync,
  realpathSync,
  rmSync,
  writeFileSync,
} from 'node:fs';
import { tmpdir } from 'node:os';
import { basename, dirname, join, resolve } from 'node:path';
import type { Git } from '../../git/git';
import { shortName } from '../../git/refspec';
import { hasOperationInProgress } from '../../git/status';
import { allGitDirs, type Worktree } from '../../git/worktree';
import { orUndefined } from '../../model/problem';
import { isKnownDead, thisOwner } from '../../store/owner';

const FOLDER_PREFIX = 'refledger-repair-';
/** In the git directory of a worktree of ours. It names the process at work there, or is empty once the user is. */
const MARKER = 'refledger-repair';

/** Another worktree of the same repository. */
export async function worktreeAt(worktree: Worktree, folder: string): Promise<Worktree> {
  if (folder === worktree.root) return worktree;
  const git = worktree.git.in(folder, [join(folder, '.git')]);
  return { ...worktree, git, root: folder, gitDir: await git.readLine(['rev-parse', '--absolute-git-dir']) };
}

/** Checks a branch out beside the repository, so that the user's own worktree stays on its branch. */
export async function addTemporaryWorktree(worktree: Worktree, ref: string): Promise<Worktree> {
  const folder = join(realpathSync.native(mkdtempSync(join(tmpdir(), FOLDER_PREFIX))), basename(worktree.root));
  try {
    await worktree.git.run(['worktree', 'add', '--quiet', '--no-checkout', '--', folder, shortName(ref)]);
    const temporary = await worktreeAt(worktree, folder);
    writeFileSync(join(temporary.gitDir, MARKER), thisOwner());
    await temporary.git.run(['read-tree', '--reset', '-u', '--no-recurse-submodules', 'HEAD']);
    return { ...temporary, git: await withoutCheckoutHook(temporary) };
  } catch (error) {
    await removeTemporaryWorktree(worktree, folder, { force: true });
    throw error;
  }
}

/** Git runs a hook through its own sh on every system. */
const FORWARDING_HOOK = '#!/bin/sh\nexec "$REFLEDGER_HOOKS/${0##*/}" "$@"\n';

/**
 * The post-checkout hook may need what only the user's worktree has installed, and an older git fails a rebase over it.
 * Git cannot turn one hook off, so it gets a folder that forwards to all the others.
 */
async function withoutCheckoutHook({ git, gitDir }: Worktree): Promise<Git> {
  const hooks = await git.readLine(['rev-parse', '--path-format=absolute', '--git-path', 'hooks']);
  if (!existsSync(join(hooks, 'post-checkout'))) return git;
  const forwarding = join(gitDir, 'refledger-hooks');
  mkdirSync(forwarding);
  for (const name of readdirSync(hooks).filter((other) => other !== 'post-checkout')) {
    const isRunnable = orUndefined(() => (accessSync(join(hooks, name), constants.X_OK), true));
    if (isRunnable) writeFileSync(join(forwarding, name), FORWARDING_HOOK, { mode: 0o755 });
  }
  return git.with({ REFLEDGER_HOOKS: hooks }, { 'core.hooksPath': forwarding });
}

/** Without `force`, git keeps a worktree that has changes. Whatever stays is met again by `tidyWorktrees`. */
export async function removeTemporaryWorktree(
  worktree: Worktree,
  folder: string,
  { force = false } = {},
): Promise<void> {
  const args = ['worktree', 'remove', ...(force ? ['--force'] : []), '--', folder];
  await worktree.git.run(args, { mayExitWith: 'anything' });
  if (!existsSync(folder)) rmSync(dirname(folder), { recursive: true, force: true });
}

export function isTemporaryWorktree({ gitDir }: Worktree): boolean {
  return existsSync(join(gitDir, MARKER));
}

/** From now on it is removed as soon as nothing is under way in it. */
export function releaseTemporaryWorktree({ gitDir }: Worktree): void {
  if (existsSync(gitDir)) writeFileSync(join(gitDir, MARKER), '');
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
  if (hasOperationInProgress({ gitDir })) return false;
  // After `git rebase --quit`, a detached HEAD may be all that holds the user's commits.
  return (await worktree.git.in(folder).query(['symbolic-ref', 'HEAD'], { mayExitWith: [128] })).exitCode === 0;
}
