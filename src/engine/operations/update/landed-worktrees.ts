// The worktrees that Clean Up removes with their branches. `git worktree remove` deletes ignored files without a word.
import { existsSync, readdirSync } from 'node:fs';
import { join, sep } from 'node:path';
import { shortName } from '../../git/refspec';
import { hasOperationInProgress, readUnwatchedPaths } from '../../git/status';
import { encode } from '../../git/text';
import type { Worktree } from '../../git/worktree';
import { problemOf } from '../../model/problem';
import { worktreeAt } from './worktrees';

export type Removable = { ignored: string[]; obstacle?: never } | { ignored?: never; obstacle: string };

/** What would go with the worktree that holds a branch at this commit, or why it has to stay. */
export async function inspectWorktree(
  repository: Worktree,
  folder: string,
  branch: { ref: string; oid: string },
): Promise<Removable> {
  const stays = (why: string): Removable => ({ obstacle: `checked out at '${folder}', which ${why}` });
  if (`${repository.root}${sep}`.startsWith(folder + sep)) return stays('is open here');
  // It may be on a disk that is not plugged in.
  if (!existsSync(join(folder, '.git'))) return stays('cannot be found');
  try {
    const worktree = await worktreeAt(repository, folder);
    if (worktree.gitDir === repository.commonDir) return stays('is the main worktree');
    if (existsSync(join(worktree.gitDir, 'locked'))) return stays('is locked');
    if (await hasOperationInProgress(worktree)) return stays('has a merge or rebase under way');
    // The flags overrule settings that hide untracked files, or a submodule's changes.
    const flags = ['--branch', '--untracked-files=normal', '--ignored=matching', '--ignore-submodules=none'];
    const entries = await worktree.git.readFields(['--no-optional-locks', 'status', '--porcelain=v2', '-z', ...flags]);
    const isAsJudged = [`oid ${branch.oid}`, `head ${shortName(branch.ref)}`].every((line) =>
      entries.includes(`# branch.${line}`),
    );
    if (!isAsJudged) return stays('has changed meanwhile');
    if (entries.some((entry) => !/^[#!] /.test(entry))) return stays('has uncommitted or untracked work');
    const unwatched = [...(await readUnwatchedPaths(worktree.git))];
    if (unwatched.some((path) => existsSync(encode(join(folder, path)))))
      return stays('has files that git does not watch');
    const ignored = entries.filter((entry) => entry.startsWith('! ')).map((entry) => entry.slice(2));
    const holdsRepository = ignored.some((path) => existsSync(encode(join(folder, path, '.git'))));
    return holdsRepository ? stays('holds another repository') : { ignored };
  } catch (error) {
    return stays(`cannot be read: ${problemOf(error).message}`);
  }
}

/** Removes it only if no more goes with it than was shown. Gives the obstacle, if it stays. */
export async function removeWorktree(
  repository: Worktree,
  folder: string,
  branch: { ref: string; oid: string },
  shown: readonly string[],
): Promise<string | undefined> {
  const { ignored, obstacle } = await inspectWorktree(repository, folder, branch);
  if (!ignored) return obstacle;
  const agreed = new Set(shown);
  if (!ignored.every((path) => agreed.has(path))) return `checked out at '${folder}', which has new ignored files`;
  const config = { 'status.showUntrackedFiles': 'normal' };
  const args = ['worktree', 'remove', '--', folder];
  const { exitCode, stderr } = await repository.git.run(args, { config, mayExitWith: 'anything' });
  return exitCode === 0 ? undefined : `checked out at '${folder}', which git did not remove: ${stderr.trim()}`;
}

/** For an undo. Gives what the user should know. */
export async function addWorktreeAgain({ git }: Worktree, folder: string, ref: string): Promise<string[]> {
  if (existsSync(folder) && readdirSync(folder).length > 0)
    return [`${folder} is in use, so the worktree of ${shortName(ref)} was not made again.`];
  await git.run(['worktree', 'add', '--quiet', '--', folder, shortName(ref)]);
  return [];
}
