import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { OFFLINE } from '../../git/environment';
import { readRefs } from '../../git/refs';
import type { Remote } from '../../git/remotes';
import { openNested, type Worktree } from '../../git/worktree';
import type { PushOptions } from '../../model/requests';
import { addTo } from '../../model/slices';
import { realFolderIn } from '../fetch/submodules/choose';
import { changedGitlinks, listNewCommits } from '../fetch/submodules/gitlinks';
import type { PushUpdate } from './plan';

export interface SubmodulePush {
  path: string;
  worktree: Worktree;
  options: Pick<PushOptions, 'remote' | 'refspecs'>;
}

/**
 * The pushes that `--recurse-submodules=on-demand` would make: one for each submodule that the outgoing commits point at
 * a commit which none of its remotes has. As in git, it goes to the remote of the same name, with the same ref names.
 */
export async function findSubmodulePushes(
  superproject: Worktree,
  remote: Remote,
  updates: readonly PushUpdate[],
): Promise<SubmodulePush[]> {
  const { git, root } = superproject;
  if (!existsSync(join(root, '.gitmodules'))) return [];
  const tips = updates.flatMap(({ newOid }) => newOid ?? []);
  const outgoing = await listNewCommits(git, tips, `--remotes=${remote.configured ? remote.name : '*'}`);
  const oidsByPath = new Map<string, string[]>();
  for (const { path, oid } of (await changedGitlinks(git, outgoing)) ?? []) addTo(oidsByPath, path, oid);

  const pushes: SubmodulePush[] = [];
  for (const [path, oids] of oidsByPath) {
    const folder = realFolderIn(root, path);
    const worktree = folder && existsSync(join(folder, '.git')) && (await openNested(superproject, folder));
    if (!worktree || !(await hasUnpushed(worktree, oids))) continue;
    const names = updates.flatMap(({ source }) => (source?.startsWith('refs/') ? source : []));
    const present = await readRefs(worktree.git, names);
    const refspecs = updates
      .filter(({ source = '' }) => present.has(source))
      .map(({ source, ref, force }) => `${force ? '+' : ''}${source}:${ref}`);
    if (!remote.configured) pushes.push({ path, worktree, options: {} });
    else if (refspecs.length > 0) pushes.push({ path, worktree, options: { remote: remote.name, refspecs } });
  }
  return pushes;
}

/** Git's test: a submodule without tracking refs is taken to be nobody's to push. */
async function hasUnpushed({ git }: Worktree, oids: string[]): Promise<boolean> {
  const list = (args: string[], input?: string[]): Promise<string> =>
    git.read(['rev-list', '--max-count=1', '--ignore-missing', ...args], { env: OFFLINE, input });
  return (await list(['--stdin', '--not', '--remotes'], oids)) !== '' && (await list(['--remotes'])) !== '';
}
