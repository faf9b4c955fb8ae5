import type { ListedBranch } from '../../git/branches';
import type { Config } from '../../git/config';
import { OFFLINE } from '../../git/environment';
import type { Git } from '../../git/git';
import { applyChange, mergeCommits, mergesInMemory, type MergedTree } from '../../git/merge-trees';
import { scratchCommit } from '../../git/scratch';
import { changedPaths, readStatus, type ChangedPath } from '../../git/status';
import type { Worktree } from '../../git/worktree';
import { problemOf } from '../../model/problem';
import type { RemoteBranch } from '../../model/report';
import type { Divergence } from './divergence';
import { withFolders } from './in-the-way';
import { planReplay, type ReplayStep } from './replay';
import { makesCommits, type Route } from './route';
import { carry, takeSnapshot, type Snapshot } from './uncommitted';
import { worktreeAt } from './worktrees';

/** Each costs two processes. */
const MAX_FORECAST_COMMITS = 500;

/**
 * The files that would conflict: at the first commit that does, or else in the uncommitted changes. Absent where that
 * cannot be told. It touches neither the index nor a file, and downloads nothing.
 */
export async function forecastRoute(
  online: Worktree,
  tip: string,
  route: Route,
  uncommitted?: Snapshot,
): Promise<string[] | undefined> {
  if (makesCommits(route) && !mergesInMemory(online)) return undefined;
  if (route.action === 'rebase' && route.steps.filter((step) => 'commit' in step).length > MAX_FORECAST_COMMITS)
    return undefined;
  const worktree = { ...online, git: online.git.with(OFFLINE) };
  try {
    if (route.action === 'rebase' && !uncommitted && (await touchOtherFiles(worktree.git, route))) return [];
    const { tree, conflicts } =
      route.action === 'rebase'
        ? await replayInMemory(worktree, route.target, route.steps)
        : route.action === 'merge'
          ? await mergeCommits(worktree, tip, route.target)
          : { tree: route.target, conflicts: [] };
    return conflicts.length > 0 || !uncommitted ? conflicts : (await carry(worktree, uncommitted, tree)).conflicts;
  } catch (error) {
    // A partial clone may lack the files. An update that meets a conflict after all goes back, and asks then.
    problemOf(error);
    return undefined;
  }
}

/**
 * Whether the two sides of a rebase keep out of each other's way, so that no replay is needed. That takes two
 * processes however many commits there are. It looks only at a plain line of several commits with none left out.
 */
async function touchOtherFiles(git: Git, { target, steps }: { target: string; steps: ReplayStep[] }): Promise<boolean> {
  const picks = steps.flatMap((step) => (step.command === 'pick' ? step : []));
  const base = picks[0]?.parent;
  const isLine = picks.slice(1).every(({ parent }, index) => parent === picks[index]?.commit);
  if (!base || !isLine || picks.length < 2 || picks.length < steps.length) return false;
  const [ours, theirs] = await Promise.all([
    changedPaths(
      git,
      picks.map(({ commit, parent }) => `${commit} ${parent}`),
    ),
    changedPaths(git, [`${target} ${base}`]),
  ]);
  return !reachesInto(ours, theirs) && !reachesInto(theirs, ours);
}

/** A deletion may be part of a renamed folder, so it reaches all that lies beneath its top folder. */
function reachesInto(changes: readonly ChangedPath[], others: readonly ChangedPath[]): boolean {
  const taken = new Set(others.flatMap(({ path }) => withFolders(path)));
  return changes.some(({ path, isDeleted }) => taken.has(isDeleted ? (withFolders(path)[0] ?? path) : path));
}

async function replayInMemory(worktree: Worktree, onto: string, steps: readonly ReplayStep[]): Promise<MergedTree> {
  const hasMerges = steps.some(({ command }) => command === 'merge');
  const labels = new Map<string, string>();
  const at = (place: string): string => labels.get(place) ?? place;
  let here = onto;
  for (const step of steps) {
    if ('place' in step) {
      if (step.command === 'label') labels.set(step.place, here);
      else here = at(step.place);
      continue;
    }
    for (const other of step.command === 'merge' ? step.places.map(at) : [undefined]) {
      const merged = await (other ? mergeCommits(worktree, here, other) : applyChange(worktree, step, here));
      if (merged.conflicts.length > 0) return merged;
      // Only a later merge needs to know the history of what has been built.
      here = hasMerges ? await scratchCommit(worktree.git, merged.tree, other ? [here, other] : [here]) : merged.tree;
    }
  }
  return { tree: here, conflicts: [] };
}

/** What bringing a branch level with `upstream` would conflict in. Commits that the remote has dropped are left out. */
export async function forecastConflicts(
  worktree: Worktree,
  config: Config,
  branch: Pick<ListedBranch, 'ref' | 'oid' | 'checkedOutAt'>,
  upstream: RemoteBranch,
  divergence: Divergence,
  strategy: 'rebase' | 'merge',
): Promise<string[] | undefined> {
  const target = upstream.oid;
  if (divergence.incoming + divergence.removedThere.size === 0) return [];
  let route: Route = { action: divergence.outgoing.length === 0 ? 'fast-forward' : 'merge', target, message: '' };
  if (route.action === 'merge' && !mergesInMemory(worktree)) return undefined;
  if (route.action === 'merge' && (strategy === 'rebase' || divergence.removedThere.size > 0)) {
    const { steps } = await planReplay(worktree, config, branch, upstream, divergence, { keepsRemoved: false });
    route = { action: 'rebase', target, steps };
  }
  const place = branch.checkedOutAt ? await worktreeAt(worktree, branch.checkedOutAt) : undefined;
  const { changes = [], unmerged = [] } = place ? await readStatus(place.git) : {};
  if (unmerged.length > 0 || (changes.length > 0 && !mergesInMemory(worktree))) return undefined;
  return forecastRoute(
    place ?? worktree,
    branch.oid,
    route,
    place && changes.length > 0 ? await takeSnapshot(place, branch.oid, changes) : undefined,
  );
}
