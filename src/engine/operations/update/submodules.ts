import { existsSync } from 'node:fs';
import { join } from 'node:path';
import type { Config } from '../../git/config';
import { resolveObject } from '../../git/objects';
import { changedPaths, SUBMODULE_MODE } from '../../git/status';
import type { Worktree } from '../../git/worktree';
import { problemOf } from '../../model/problem';
import type { Controls } from '../../model/requests';

/**
 * What `git pull` does under `submodule.recurse`. Left behind, a submodule shows as changed, and the next
 * `commit -a` takes its move back. One that the user has moved is left alone. Gives what is worth saying.
 */
export async function followSubmodules(
  worktree: Worktree,
  config: Config,
  oldOid: string,
  newOid: string,
  { signal }: Controls,
): Promise<string[]> {
  if (!config.flag('submodule.recurse') || !existsSync(join(worktree.root, '.gitmodules'))) return [];
  try {
    const paths: string[] = [];
    for (const { path, before, after } of await changedPaths(worktree.git, [`${newOid} ${oldOid}`])) {
      const folder = join(worktree.root, path);
      if (after?.mode !== SUBMODULE_MODE || !before || !existsSync(join(folder, '.git'))) continue;
      if ((await resolveObject(worktree.git.in(folder), 'HEAD')) === before.oid) paths.push(path);
    }
    if (paths.length > 0)
      await worktree.git.run(
        ['--literal-pathspecs', 'submodule', '--quiet', 'update', '--recursive', '--checkout', '--', ...paths],
        { signal },
      );
    return [];
  } catch (error) {
    return [`A submodule could not be updated: ${problemOf(error).message}`];
  }
}
