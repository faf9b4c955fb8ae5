import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import type { Config } from '../../git/config';
import { HEADS, REMOTES, shortName, sourceOf } from '../../git/refspec';
import { decode } from '../../git/text';
import { hasFeature } from '../../git/version';
import type { Worktree } from '../../git/worktree';
import { orUndefined } from '../../model/problem';
import { isChange, isRefused, type FetchRow } from '../../model/report';
import type { Operation } from '../operate';
import type { FetchScope, SeenRefs } from './scope';

export interface RemoteHead {
  /** The branch on the remote that `<remote>/HEAD` named before the fetch. */
  named?: string;
  /** It still does, and there is no tracking ref for that branch. */
  dangles?: boolean;
}

/** Creates or moves `<remote>/HEAD` where this version of git would, once the fetched refs have moved. */
export async function followRemoteHead(
  { worktree, heading }: Operation,
  scope: FetchScope,
  { defaultBranch, local }: SeenRefs,
  rows: readonly FetchRow[],
): Promise<RemoteHead> {
  const { config, remote } = scope;
  const folder = `${REMOTES}${remote.name}/`;
  const head = `${folder}HEAD`;
  const exists = (ref: string): boolean => {
    const change = rows.find((row) => row.ref === ref && isChange(row.status));
    return change ? change.status !== 'deleted' : local.values.has(ref);
  };
  const isLeftAlone = heading.request.downloadOnly === true || rows.some((row) => wouldStopGit(worktree, row));
  const policy = isLeftAlone ? 'never' : policyOf(worktree, scope);
  // A bare mirror follows with its own HEAD. In one of its worktrees, that would be the user's.
  if (worktree.root === worktree.commonDir && config.flag('core.bare') && config.flag(`remote.${remote.name}.mirror`)) {
    if (defaultBranch && policy !== 'never') await point(worktree, 'HEAD', defaultBranch);
    return {};
  }

  const isPoll = defaultBranch === undefined && heading.request.background === true;
  const target = local.symbolic.get(head) ?? (isPoll ? undefined : await danglingTarget(worktree, config, head));
  const named = target && (sourceOf(target, remote.fetchRefspecs) ?? HEADS + target.slice(folder.length));
  const wanted = defaultBranch && folder + shortName(defaultBranch);
  const isMissing = target === undefined && !exists(head);
  const moves = wanted && wanted !== target && (policy === 'always' || (policy === 'create' && isMissing));
  if (moves && exists(wanted) && (await point(worktree, head, wanted))) return { named };
  return { named, dangles: target !== undefined && !exists(target) };
}

/** Git does not come to HEAD after it has rejected a ref. Newer gits do go on past one that cannot be stored. */
function wouldStopGit({ version }: Worktree, { status, cause }: FetchRow): boolean {
  if (!isRefused(status) || cause === 'shallow') return false;
  const isRejected = cause === 'non-fast-forward' || cause === 'tag-exists' || status === 'atomic-fetch-failed';
  return isRejected || !hasFeature(version, 'fetchOutlastsUnstoredRef');
}

/** The `warn` settings create a missing HEAD too. */
function policyOf({ version }: Worktree, { config, remote }: FetchScope): 'never' | 'create' | 'always' {
  if (!hasFeature(version, 'followRemoteHead')) return 'never';
  const setting =
    config.get(`remote.${remote.name}.followremotehead`) ??
    (hasFeature(version, 'fetchFollowRemoteHead') ? config.get('fetch.followremotehead') : undefined);
  return setting === 'never' || setting === 'always' ? setting : 'create';
}

/** No listing shows a symbolic ref whose target is missing. */
async function danglingTarget({ git, commonDir }: Worktree, config: Config, ref: string): Promise<string | undefined> {
  if (config.get('extensions.refstorage') === 'reftable')
    return (await git.readLine(['symbolic-ref', '--quiet', ref], { mayExitWith: [1, 128] })) || undefined;
  return orUndefined(() => /^ref: (.+)/.exec(decode(readFileSync(join(commonDir, ref))))?.[1]);
}

/** Git does not fail a fetch over this either. */
async function point({ git }: Worktree, ref: string, target: string): Promise<boolean> {
  return (await git.run(['symbolic-ref', '-m', 'fetch', ref, target], { mayExitWith: 'anything' })).exitCode === 0;
}
