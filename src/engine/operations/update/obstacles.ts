import { existsSync } from 'node:fs';
import { join } from 'node:path';
import type { Config } from '../../git/config';
import { fitArguments } from '../../git/refs';
import { SUBMODULE_MODE, type ChangedPath } from '../../git/status';
import type { Worktree } from '../../git/worktree';
import { forEachInSlices } from '../../model/slices';
import { occupantOf, spellingOnDisk, withFolders } from './files';

export interface Obstacles {
  untracked: string[];
  /** Git would overwrite these without a word. */
  ignored: string[];
}

/** The files that git does not track, and that lie at, above or beneath a file which these changes add. */
export async function findObstacles(
  { git, root }: Worktree,
  config: Config,
  changes: readonly ChangedPath[],
  except: ReadonlySet<string> = new Set(),
): Promise<Obstacles> {
  const occupied = new Set<string>();
  await forEachInSlices(changes, ({ path, before, after }) => {
    const isAdded = after && after.mode !== SUBMODULE_MODE && (!before || before.mode === SUBMODULE_MODE);
    const occupant = isAdded && occupantOf(root, path);
    if (occupant) occupied.add(config.flag('core.ignorecase') ? spellingOnDisk(root, occupant) : occupant);
  });
  // Git does not look into a submodule or another clone, and would overwrite or delete what is there.
  const nested = [...new Set([...occupied].flatMap(withFolders))].filter((part) =>
    existsSync(join(root, part, '.git')),
  );
  if (nested.length > 0 || occupied.size === 0) return { untracked: nested, ignored: [] };

  // One listing of everything is quicker than many of a few paths each, and takes any name.
  const paths = fitArguments([...occupied]) ? [...occupied] : [];
  const list = async (...flags: string[]): Promise<string[]> => {
    const listed = await git.readFields([
      '--literal-pathspecs',
      'ls-files',
      '-z',
      '--others',
      ...flags,
      '--',
      ...paths,
    ]);
    return listed.filter((path) => !except.has(path) && withFolders(path).some((part) => occupied.has(part)));
  };
  const all = await list();
  const notIgnored = new Set(all.length > 0 ? await list('--exclude-standard') : []);
  // A clone within an ignored folder is listed with a slash.
  const isUntracked = (path: string): boolean => notIgnored.has(path) || path.endsWith('/');
  return { untracked: all.filter(isUntracked), ignored: all.filter((path) => !isUntracked(path)) };
}
