// A conflict that the user has agreed to. Only this runs git's rebase or merge in their worktree.
import { join } from 'node:path';
import type { Config } from '../../git/config';
import { resolveObject } from '../../git/objects';
import { withScratchFile } from '../../git/scratch';
import { changedPaths, readStatus, readTree, readUnwatchedPaths, type UncommittedChange } from '../../git/status';
import type { Worktree } from '../../git/worktree';
import type { Cause } from '../../model/causes';
import { ProblemError, problemOf } from '../../model/problem';
import { compact, hasWaitingChanges, type Findings, type UpdateRow } from '../../model/report';
import type { Controls } from '../../model/requests';
import { abortGit } from './abort';
import { LookAgain } from './answers';
import { hasMetConflict, startRoute, type Route } from './build';
import { findHiddenEdits, withFilteredEdits } from './carry';
import { continueGit } from './continue';
import { conflictIn, refusal } from './refusals';
import {
  fileAt,
  holdFile,
  ifAnySaved,
  moveFile,
  moveFilesAside,
  newSavedFolder,
  removeFile,
  signatureOf,
} from './files';
import { findObstacles, type Obstacles } from './obstacles';
import { failureOfUpdate, metLockedIndex, refreshIndex, waitForIndex, type Said } from './run-git';
import { closeRow, isStillOpen } from './stopped';
import { setAside, snapshotOf } from './waiting';

/** Git's words for a worktree that has changed since it was cleared. */
const NOT_CLEAN = /unstaged changes|uncommitted changes|would be overwritten|cannot lock ref|update_ref failed/;

const CHECKOUT_FAULTS: Cause[] = ['filter-failed', 'disk-full', 'file-in-use', 'read-only'];

export interface ConflictPlan {
  /** They wait until the conflict is over. */
  changes: UncommittedChange[];
  obstacles: Obstacles;
  /** Every path that git may write. */
  touched: string[];
}

/** What git would meet on a route, also in the files that a later commit takes back. It changes nothing. */
export async function planConflict(
  worktree: Worktree,
  config: Config,
  tip: string,
  route: Route,
  known: readonly UncommittedChange[],
): Promise<ConflictPlan> {
  const { git } = worktree;
  const picks = (route.action === 'rebase' ? route.steps : []).flatMap((step) =>
    'commit' in step ? (step.command === 'merge' ? `${step.commit} ${route.target}` : step.commit) : [],
  );
  const start = route.action === 'merge' ? await git.readLine(['merge-base', tip, route.target]) : tip;
  const [touched, tree, unwatched] = await Promise.all([
    changedPaths(git, [`${route.target} ${start}`, ...picks]),
    readTree(git, tip),
    readUnwatchedPaths(git),
  ]);
  const asCommitted = [...new Set(touched.map(({ path }) => path))].map((path) => ({
    path,
    isDeleted: false,
    before: tree.get(path),
  }));
  return withScratchFile(worktree, async (scratch) => {
    const changes = await withFilteredEdits(worktree, config, asCommitted, known, scratch);
    const written = [
      ...touched.map((change) => ({ ...change, before: tree.get(change.path) })),
      ...changes.map(({ path, committed }) => ({ path, isDeleted: false, after: committed })),
    ];
    const { untracked, ignored } = await findObstacles(
      worktree,
      config,
      written,
      new Set(changes.map(({ path }) => path)),
    );
    // Git would refuse over an edited assume-unchanged file, but only halfway through.
    const hidden = await findHiddenEdits(
      worktree,
      asCommitted.filter(({ path }) => unwatched.has(path)),
      scratch,
    );
    return {
      changes,
      obstacles: { untracked: [...untracked, ...hidden.map(({ path }) => path)], ignored },
      touched: asCommitted.map(({ path }) => path),
    };
  });
}

export interface ConflictStart extends Controls {
  row: Omit<UpdateRow, 'status'> & { oldOid: string };
  route: Route;
  plan: ConflictPlan;
  /** Notes where the user's things will be, in case we are killed. */
  intend: (row: UpdateRow) => Promise<void>;
}

/** Starts git on the branch and commit that were shown, and on no other. If it does not stop there, all goes back. */
export async function startConflict(worktree: Worktree, config: Config, start: ConflictStart): Promise<Findings> {
  const { route, plan, signal } = start;
  const branch = { ref: start.row.ref, oid: start.row.oldOid };
  const during = route.action === 'rebase' ? 'rebase' : 'merge';
  const savedIn = newSavedFolder(worktree);
  const stash = plan.changes.length > 0 ? await snapshotOf(worktree, config, branch.oid, plan.changes) : undefined;
  const row: UpdateRow = compact({
    ...start.row,
    stash,
    status: 'rejected',
    cause: 'interrupted',
    stopped: { worktree: worktree.root, during },
  });
  await start.intend(plan.obstacles.ignored.length > 0 ? { ...row, savedIn } : row);

  let said: Said | undefined;
  let failure: ProblemError;
  try {
    if (stash) await setAside(worktree, config, branch, plan.changes, stash);
    moveFilesAside(worktree, savedIn, plan.obstacles.ignored);
    await waitForIndex(worktree, signal);
    said = await startGit(worktree, start, branch);
    const { head, branch: current, unmerged } = await readStatus(worktree.git);
    const isOpen = await isStillOpen(worktree, row);
    const isAsShown = during === 'rebase' ? isOpen : current === branch.ref && head === branch.oid;
    // With `rerere.autoUpdate`, git stops on a conflict that it has staged already.
    if (isOpen && isAsShown && (unmerged.length > 0 || hasMetConflict(said)) && !signal?.aborted) {
      const stopped = {
        ...row,
        savedIn: ifAnySaved(savedIn),
        firstStop: during === 'rebase' ? head : undefined,
        files: unmerged,
        cause: 'conflict',
      } as const;
      return { refs: [compact(stopped)], messages: said.messages, problem: conflictIn(unmerged) };
    }
    // A submodule that only this worktree has can settle what conflicted aside.
    if (isOpen && isAsShown && said.exitCode === 0) said = await continueGit(worktree, during, start);
    const hasMoved = (!isOpen || !isAsShown) && (current !== branch.ref || head !== branch.oid);
    const wasDisturbed = hasMoved || metLockedIndex(said) || said.messages.some((line) => NOT_CLEAN.test(line));
    failure = wasDisturbed && !signal?.aborted ? new LookAgain() : failureOfUpdate(said, signal);
  } catch (error) {
    failure = error instanceof ProblemError ? error : new ProblemError(problemOf(error));
  }

  const messages = said?.messages ?? [];
  let closed: UpdateRow;
  try {
    if (said && (await isStillOpen(worktree, row))) await abortGit(worktree, config, row, savedIn);
    closed = await closeRow(worktree, { ...row, savedIn: ifAnySaved(savedIn) }, { onAnyBranch: true });
  } catch (error) {
    // The row stays stopped, so the next look finishes this.
    const message = `Not everything could be put back yet: ${problemOf(error).message}`;
    return {
      refs: [compact({ ...row, savedIn: ifAnySaved(savedIn) })],
      messages: [...messages, message],
      problem: failure.problem,
    };
  }
  if (closed.status !== 'rejected') return { refs: [closed], messages };
  if (failure instanceof LookAgain && !hasWaitingChanges(closed) && !closed.savedIn) throw failure;
  return { ...refusal(closed, failure.problem), messages };
}

/** When one file cannot be written, git gives up and leaves the others switched. Those go back here. */
function startGit(worktree: Worktree, start: ConflictStart, branch: { ref: string; oid: string }): Promise<Said> {
  const { root } = worktree;
  return withScratchFile(worktree, async (folder) => {
    const { touched } = start.plan;
    const signatures = new Map(touched.map((path) => [path, signatureOf(fileAt(root, path))]));
    for (const path of touched) if (signatures.get(path)) holdFile(join(root, path), join(folder, path));
    // Git's merge trusts the times in the index, and both the set-aside and a hard link have changed some.
    await refreshIndex(worktree);
    const said = await startRoute(worktree, start.route, start, branch);
    const { cause } = failureOfUpdate(said).problem;
    if (said.exitCode === 0 || !CHECKOUT_FAULTS.includes(cause)) return said;
    // Once a rebase is past its first checkout, its abort knows what to put back.
    if ((await resolveObject(worktree.git, 'HEAD')) !== branch.oid) return said;
    const written = touched.filter((path) => signatureOf(fileAt(root, path)) !== signatures.get(path));
    for (const path of written) if (!signatures.get(path)) removeFile(root, path);
    for (const path of written) if (signatures.get(path)) moveFile(join(folder, path), join(root, path));
    return said;
  });
}
