import type { Git } from '../../git/git';
import { shortName } from '../../git/refspec';
import { changedPaths, hasOperationInProgress, readStatus, type UncommittedChange } from '../../git/status';
import type { Worktree } from '../../git/worktree';
import { fail } from '../../model/problem';
import { findObstacles, withFolders, type Obstacles } from './in-the-way';
import { keptFilesOf, makesCommits, type Route } from './route';
import { takeSnapshot, type Snapshot } from './uncommitted';

/** A checked-out branch that is about to move, and what its worktree holds. */
export interface Look {
  place: Worktree;
  branch: { ref: string; oid: string };
  route: Route;
  changes: UncommittedChange[];
  /** The paths that git will change. */
  touched: string[];
  /** Present if the uncommitted changes have to be taken out of git's way. */
  snapshot?: Snapshot;
  obstacles: Obstacles;
}

/** Finds out what a move would meet in the worktree. It changes nothing. */
export async function lookAtWorktree(place: Worktree, branch: Look['branch'], route: Route): Promise<Look> {
  const { head, branch: checkedOut, changes, unmerged } = await readStatus(place.git);
  if (hasOperationInProgress(place) || unmerged.length > 0)
    fail('operation-in-progress', `A merge, rebase or conflict is open in ${place.root}. Finish or abort that first.`);
  if (head !== branch.oid || checkedOut !== branch.ref)
    fail('ref-moved', `${shortName(branch.ref)} has changed meanwhile.`);

  const kept = new Set(keptFilesOf(route));
  const touched = (await changedPaths(place.git, await spansOf(place.git, branch.oid, route))).filter(
    ({ path }) => !kept.has(path),
  );
  const changed = new Set(changes.map(({ path }) => path));
  const changedFolders = new Set([...changed].flatMap(withFolders));
  const overlaps = touched.some(
    ({ path }) => changedFolders.has(path) || withFolders(path).some((part) => changed.has(part)),
  );
  const setsAside = changes.length > 0 && (makesCommits(route) || overlaps);

  const written = touched.filter(({ isDeleted, oldSubmodule }) => !isDeleted && oldSubmodule === undefined);
  const restored = setsAside ? changes.filter(({ isSubmodule }) => !isSubmodule) : [];
  const [obstacles, snapshot] = await Promise.all([
    findObstacles(
      place,
      [...written, ...restored].map(({ path }) => path),
      changed,
    ),
    setsAside ? takeSnapshot(place, branch.oid, changes) : undefined,
  ]);
  return { place, branch, route, changes, touched: touched.map(({ path }) => path), snapshot, obstacles };
}

/** Every change that git will make to the files, also those that a later commit takes back. */
async function spansOf(git: Git, tip: string, route: Route): Promise<string[]> {
  if (route.action === 'merge') return [`${route.target} ${await git.readLine(['merge-base', tip, route.target])}`];
  const steps = route.action === 'rebase' ? route.steps : [];
  const picks = steps.flatMap((step) =>
    'commit' in step ? (step.command === 'merge' ? `${step.commit} ${route.target}` : step.commit) : [],
  );
  return [`${route.target} ${tip}`, ...picks];
}
