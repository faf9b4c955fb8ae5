import { readConfig, type Config } from '../../git/config';
import { remoteNames } from '../../git/remotes';
import { hasFeature } from '../../git/version';
import type { Worktree } from '../../git/worktree';
import { problemOf } from '../../model/problem';

/** The remotes of `git fetch --all`. Nothing if there is no remote at all. */
export async function allRemotes(worktree: Worktree): Promise<string[] | undefined> {
  const config = await configOf(worktree);
  return config && unskippedRemotes(config);
}

/** The remotes of `git fetch [<name>]`: a group's, or all of them under `fetch.all`. Nothing for a plain fetch. */
export async function configuredRemotes(worktree: Worktree, name?: string): Promise<string[] | undefined> {
  const config = await configOf(worktree);
  if (!config) return undefined;
  if (name !== undefined) return membersOf(config, name);
  const isAll = hasFeature(worktree.version, 'fetchAllSetting') && config.flag('fetch.all');
  return isAll ? unskippedRemotes(config) : undefined;
}

/** Each `remotes.<group>` with its remotes. */
export async function listRemoteGroups(worktree: Worktree): Promise<{ name: string; remotes: string[] }[]> {
  const config = await configOf(worktree);
  if (!config) return [];
  return config.variablesOf('remotes').flatMap((name) => {
    const remotes = membersOf(config, name);
    return remotes ? { name, remotes } : [];
  });
}

function unskippedRemotes(config: Config): string[] | undefined {
  const isSkipped = (name: string): boolean =>
    (config.flag(`remote.${name}.skipfetchall`) ?? config.flag(`remote.${name}.skipdefaultupdate`)) === true;
  const remotes = remoteNames(config);
  return remotes.length > 0 ? remotes.filter((name) => !isSkipped(name)) : undefined;
}

/** As in git, a group of one does not hide a remote of the same name. */
function membersOf(config: Config, group: string): string[] | undefined {
  const members = new Set(config.all(`remotes.${group}`).flatMap((value) => value.match(/\S+/g) ?? []));
  return members.size > (remoteNames(config).includes(group) ? 1 : 0) ? [...members] : undefined;
}

/** If it cannot be read, the fetch reports why. */
function configOf({ git }: Worktree): Promise<Config | undefined> {
  return readConfig(git).catch((error: unknown) => void problemOf(error));
}
