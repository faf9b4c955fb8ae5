import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { readSetup } from '../../git/config';
import { OFFLINE } from '../../git/environment';
import { readRefs } from '../../git/refs';
import { defaultPushRemote, trackingRef, type Remote } from '../../git/remotes';
import { openNested, type Worktree } from '../../git/worktree';
import { problemOf } from '../../model/problem';
import type { PushOptions } from '../../model/requests';
import { addTo } from '../../model/slices';
import { lostThere } from '../../reading/divergence';
import { Reading } from '../../reading/reading';
import type { Engine } from '../engine';
import { realFolderIn } from '../fetch/submodules/choose';
import { changedGitlinks, listNewCommits } from '../fetch/submodules/gitlinks';
import { planPush, type PushUpdate } from './plan';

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

/** Whether this push of a submodule would send back commits that its remote has dropped. */
export async function wouldRevive(submodule: Engine, options: SubmodulePush['options']): Promise<boolean> {
  const { worktree } = submodule;
  const setup = await readSetup(worktree);
  const remote = options.remote ?? defaultPushRemote(worktree, setup);
  // The push itself will say why it cannot be planned.
  const plan = await planPush(worktree, setup, remote, options).catch((error: unknown) => void problemOf(error));
  const reading = new Reading(submodule, setup.config);
  for (const { ref, source = '', newOid } of plan?.updates ?? []) {
    const [oid] = await reading.refs([(plan && trackingRef(plan.remote, ref)) ?? []].flat());
    const divergence = oid && newOid && (await reading.divergence({ ref: source, oid: newOid }, { remote, ref, oid }));
    if (divergence && lostThere(divergence).length > 0) return true;
  }
  return false;
}

/** Git's test: a submodule without tracking refs is taken to be nobody's to push. */
async function hasUnpushed({ git }: Worktree, oids: string[]): Promise<boolean> {
  const list = (args: string[], input?: string[]): Promise<string> =>
    git.read(['rev-list', '--max-count=1', '--ignore-missing', ...args], { env: OFFLINE, input });
  return (await list(['--stdin', '--not', '--remotes'], oids)) !== '' && (await list(['--remotes'])) !== '';
}
