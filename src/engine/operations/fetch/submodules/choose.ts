import { existsSync, readFileSync, realpathSync } from 'node:fs';
import { join, sep } from 'node:path';
import { Config } from '../../../git/config';
import { OFFLINE } from '../../../git/environment';
import type { Git } from '../../../git/git';
import { hasFeature } from '../../../git/version';
import type { Worktree } from '../../../git/worktree';
import { orUndefined } from '../../../model/problem';
import { changedGitlinks, listNewCommits, type Gitlink, type NewCommits } from './gitlinks';

/** The values of `fetch.recurseSubmodules`. `on-demand`: only if the new commits point at something that it lacks. */
export type Recursion = 'always' | 'on-demand' | 'never';

export interface Submodule {
  name: string;
  path: string;
  /** Its worktree or, if it is not checked out, its git directory. */
  folder: string;
  recursion: Recursion;
  /** Where the new commits point it. Absent if that cannot be told. */
  gitlinks?: Gitlink[];
}

/** The submodules that `git fetch` would consider after bringing `tips`. It starts no process where there are none. */
export async function chooseSubmodules(
  worktree: Worktree,
  config: Config,
  inherited: Recursion | undefined,
  findTips: () => string[],
): Promise<{ submodules: Submodule[]; commits: NewCommits }> {
  const { git, root, gitDir } = worktree;
  const none = { submodules: [], commits: new Map() };
  const text = orUndefined(() => readFileSync(join(root, '.gitmodules'), 'utf8'));
  if (root === gitDir || (text === undefined && !existsSync(join(gitDir, 'modules')))) return none;
  const overall = recursionIn(config, config.lastOf('fetch.recursesubmodules', 'submodule.recurse'));
  const tips = overall === 'never' ? [] : findTips();
  const mayBeAlways =
    [overall, inherited].includes('always') ||
    config.subsections('submodule', 'fetchrecursesubmodules').length > 0 ||
    /recursesubmodules/i.test(text ?? '');
  if (overall === 'never' || (tips.length === 0 && !mayBeAlways)) return none;

  const [modules, commits] = await Promise.all([
    text === undefined ? new Config('') : readModules(git, ['--file', '.gitmodules']),
    listNewCommits(git, tips),
  ]);
  const gitlinks = await changedGitlinks(git, commits);
  const submodules: Submodule[] = [];
  for (const [name, paths] of await pathsByName(git, modules, gitlinks ?? [])) {
    const ownKey = `submodule.${name}.fetchrecursesubmodules`;
    const recursion =
      overall ??
      recursionIn(modules, 'fetch.recursesubmodules') ??
      recursionIn(config, ownKey) ??
      recursionIn(modules, ownKey) ??
      inherited ??
      'on-demand';
    const own = gitlinks?.filter(({ path }) => paths.includes(path));
    const isWanted = recursion === 'always' || (recursion === 'on-demand' && own?.length !== 0);
    const [path = name] = paths;
    const folder = isWanted && locateSubmodule(worktree, config, name, path);
    if (folder) submodules.push({ name, path, folder, recursion, gitlinks: own });
  }
  return { submodules, commits };
}

function recursionIn(config: Config, key = ''): Recursion | undefined {
  if (config.get(key) === undefined) return undefined;
  return config.get(key) === 'on-demand' ? 'on-demand' : config.flag(key) ? 'always' : 'never';
}

/** A submodule keeps its name when it moves. Its path in the worktree comes first. */
async function pathsByName(git: Git, modules: Config, gitlinks: readonly Gitlink[]): Promise<Map<string, string[]>> {
  const pathIn = (file: Config, name: string): string => file.get(`submodule.${name}.path`) ?? '';
  const paths = new Map(modules.subsections('submodule', 'path').map((name) => [name, [pathIn(modules, name)]]));
  const known = new Set([...paths.values()].flat());
  for (const { path, commit } of gitlinks) {
    if (known.has(path)) continue;
    known.add(path);
    const theirs = await readModules(git, ['--blob', `${commit}:.gitmodules`]);
    const name = theirs.subsections('submodule', 'path').find((other) => pathIn(theirs, other) === path) ?? path;
    paths.set(name, [...(paths.get(name) ?? []), path]);
  }
  return paths;
}

/** A file that is missing, or in mid-conflict, names no submodule. */
async function readModules(git: Git, source: string[]): Promise<Config> {
  const args = ['config', ...source, '--no-includes', '--list', '-z'];
  return new Config(await git.read(args, { env: OFFLINE, mayExitWith: 'anything' }));
}

function locateSubmodule(
  { root, gitDir, version }: Worktree,
  config: Config,
  name: string,
  path: string,
): string | undefined {
  const checkout = realFolderIn(root, path);
  if (checkout && existsSync(join(checkout, '.git'))) return checkout;
  const isActive = config.flag(`submodule.${name}.active`) ?? config.get(`submodule.${name}.url`) !== undefined;
  return isActive && hasFeature(version, 'fetchUnpopulatedSubmodules')
    ? realFolderIn(join(gitDir, 'modules'), name)
    : undefined;
}

/** Names and paths come from the remote's commits. They must not lead to a repository elsewhere on this machine. */
export function realFolderIn(parent: string, path: string): string | undefined {
  const [realParent, real] = [parent, join(parent, path)].map((folder) =>
    orUndefined(() => realpathSync.native(folder)),
  );
  return realParent && real?.startsWith(realParent + sep) ? real : undefined;
}
