import type { ListedBranch } from '../../git/branches';
import type { Config } from '../../git/config';
import { OFFLINE } from '../../git/environment';
import { withScratchFile } from '../../git/scratch';
import { readStatus } from '../../git/status';
import type { Worktree } from '../../git/worktree';
import { problemOf } from '../../model/problem';
import type { RemoteBranch } from '../../model/report';
import type { Divergence } from '../../reading/divergence';
import { buildAside, type Route } from './build';
import { planFiles } from './carry';
import { planReplay } from './replay';
import { worktreeAt } from './worktrees';

/** Nobody has asked for a forecast, so it must not keep git busy for long. */
const MAX_FORECAST_COMMITS = 500;

/**
 * The files that bringing a branch level with `upstream` would conflict in: at the first commit that does, or else in
 * the uncommitted changes. It is the update's own build, and downloads nothing. Absent where that cannot be told.
 */
export async function forecastConflicts(
  repository: Worktree,
  config: Config,
  branch: Pick<ListedBranch, 'ref' | 'oid' | 'checkedOutAt'>,
  upstream: RemoteBranch,
  divergence: Divergence,
  strategy: 'rebase' | 'merge',
): Promise<string[] | undefined> {
  const { outgoing, incoming, removedThere } = divergence;
  if (incoming + removedThere.size === 0) return [];
  const rebases = outgoing.length > 0 && (strategy === 'rebase' || removedThere.size > 0);
  if (rebases && outgoing.length > MAX_FORECAST_COMMITS) return undefined;
  try {
    const online = await worktreeAt(repository, branch.checkedOutAt ?? repository.root);
    const worktree = { ...online, git: online.git.with({ ...OFFLINE, GIT_LFS_SKIP_SMUDGE: '1' }) };
    const target = upstream.oid;
    let route: Route = { action: outgoing.length === 0 ? 'fast-forward' : 'merge', target, message: 'Forecast' };
    if (rebases) {
      const { steps } = await planReplay(worktree, config, branch, upstream, divergence, { keepsRemoved: false });
      route = { action: 'rebase', target, steps };
    }
    const { oid: newOid, conflicts } = await buildAside(worktree, config, branch, route, { isForecast: true });
    if (!newOid || !branch.checkedOutAt) return conflicts;

    const { changes, unmerged } = await readStatus(worktree.git);
    if (unmerged.length > 0) return undefined;
    if (changes.length === 0) return [];
    const { clashes } = await withScratchFile(worktree, (folder) =>
      planFiles(worktree, config, { oldOid: branch.oid, newOid }, changes, folder),
    );
    return clashes.map(({ path }) => path);
  } catch (error) {
    // A partial clone may lack the files.
    problemOf(error);
    return undefined;
  }
}
