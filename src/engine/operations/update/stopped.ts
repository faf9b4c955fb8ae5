// An update that stopped on a conflict in a worktree, and how it comes to its end.
import { existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { listBranches } from '../../git/branches';
import { readConfig } from '../../git/config';
import type { Git } from '../../git/git';
import { areAncestors, isAncestor, resolveObject, resolveObjects } from '../../git/objects';
import { readReflogs } from '../../git/reflog';
import { shortName } from '../../git/refspec';
import { hasOperationInProgress, readStatus } from '../../git/status';
import type { Worktree } from '../../git/worktree';
import { CANCELLED, orUndefined, ProblemError, problemOf } from '../../model/problem';
import { compact, hasWaitingChanges, revise, type Problem, type UpdateRow, type Report } from '../../model/report';
import { INTERRUPTED } from '../recover';
import { ifAnySaved, moveFilesAside, newSavedFolder, putSavedFilesBack } from './files';
import { hasUnfinishedLanding } from './land';
import { unlessUpdating, withUpdateLock, type Repository } from './lock';
import { followSubmodules } from './submodules';
import { afterResolution, bringBack, discardChanges, type Insistence, type Left } from './waiting';
import { isConflictFolder, rootsOf, tidyWorktrees, worktreeAt } from './worktrees';

/** Puts right a landing that was cut short, and completes the records of updates that the user has finished elsewhere. */
export async function noticeFinishedUpdates(repository: Repository): Promise<void> {
  const { worktree, journal } = repository;
  const waiting = (await journal.listOpen()).filter(({ refs }) => refs.some((row) => row.stopped));
  if (waiting.length === 0 && !hasUnfinishedLanding(worktree)) return;
  await journal.tolerantly('brought up to date', () =>
    unlessUpdating(repository, async () => {
      for (const { id } of waiting) await completeRecord(repository, id);
    }),
  );
}

/** The worktree in which git still waits in this update, and not in one that the user has begun since. */
export async function whereStillOpen(repository: Worktree, row: UpdateRow): Promise<Worktree | undefined> {
  const worktree = await worktreeOfStop(repository, row);
  return worktree && (await isStillOpen(worktree, row)) ? worktree : undefined;
}

async function worktreeOfStop(repository: Worktree, row: UpdateRow): Promise<Worktree | undefined> {
  await tidyWorktrees(repository);
  if (!row.stopped) return undefined;
  if (existsSync(join(row.stopped.worktree, '.git'))) return worktreeAt(repository, row.stopped.worktree);
  // The user may have moved or renamed its folder.
  for (const root of rootsOf(repository)) {
    const worktree = await worktreeAt(repository, root);
    if (await isStillOpen(worktree, row)) return worktree;
    if (row.stash && (await readStatus(worktree.git)).branch === row.ref) return worktree;
  }
  return undefined;
}

export async function isStillOpen(
  worktree: Worktree,
  { ref, oldOid, stopped, upstream, files = [] }: UpdateRow,
): Promise<boolean> {
  const read = (name: string): string | undefined =>
    orUndefined(() => readFileSync(join(worktree.gitDir, name), 'utf8').trim());
  if (stopped?.during === 'rebase')
    return read('rebase-merge/head-name') === ref && read('rebase-merge/orig-head') === oldOid;
  if (stopped?.during === 'merge') return upstream !== undefined && read('MERGE_HEAD') === upstream.oid;
  const { branch, unmerged } = await readStatus(worktree.git);
  return branch === ref && unmerged.some((path) => files.includes(path)) && !(await hasOperationInProgress(worktree));
}

/** `copies` are those that Abort has just saved, and that belong in no worktree. */
export async function completeRecord(
  repository: Repository,
  id: string,
  copies: readonly string[] = [],
): Promise<Report | undefined> {
  const { journal } = repository;
  const report = await journal.find(id);
  const row = report?.refs.find(({ stopped }) => stopped);
  const worktree = row && (await worktreeOfStop(repository.worktree, row));
  if (!report || !row?.stopped) return report;
  if (worktree && (await isStillOpen(worktree, row))) {
    if (worktree.root !== row.stopped.worktree)
      await replaceRow(
        repository,
        id,
        { ...row, stopped: { ...row.stopped, worktree: worktree.root } },
        report.problem,
      );
    return journal.find(id);
  }

  const closed = await closeRow(worktree ?? repository.worktree, row, { hasWorktree: !!worktree, copies });
  if (closed.status !== 'rejected') {
    await replaceRow(repository, id, {
      ...closed,
      awaitsPush: report.rest?.length || report.request.thenPush ? true : undefined,
    });
  } else {
    const settled = hasWaitingChanges(closed) ? undefined : 'dismissed';
    const problem = row.cause === 'interrupted' ? INTERRUPTED : CANCELLED;
    await replaceRow(repository, id, { ...closed, settled }, { ...problem, settled });
  }
  await tidyWorktrees(repository.worktree);
  return journal.find(id);
}

interface Closing {
  /** False once the worktree of the stop is gone. */
  hasWorktree?: boolean;
  /** The user has switched a moment ago, and git would have taken their changes along. */
  onAnyBranch?: boolean;
  copies?: readonly string[];
}

/** The row of an update that git no longer waits in: where the branch went, and what came back. */
export async function closeRow(
  worktree: Worktree,
  row: UpdateRow,
  { hasWorktree = true, onAnyBranch, copies }: Closing,
): Promise<UpdateRow> {
  const { git } = worktree;
  const { oldOid = '', stash, waiting, savedIn } = row;
  const [newOid, config] = await Promise.all([findResult(git, row), readConfig(git)]);
  let left: Left = { stash, waiting, savedIn };
  if (hasWorktree && stash) {
    // A kill can come before the changes are laid down, and then the cause is `interrupted`.
    const wereLaidDown = row.stopped?.during === 'uncommitted' && row.cause === 'conflict';
    if (wereLaidDown) left = await afterResolution(worktree, left);
    else if (!(await whyChangesMustWait(worktree, onAnyBranch ? undefined : row.ref)))
      left = await bringBack(worktree, config, left, 'if-they-fit').catch((error: unknown) => problemOf(error) && left);
  }
  // Nobody would look for a saved file in a worktree of ours.
  const isUsers = hasWorktree && !isConflictFolder(worktree.root);
  if (hasWorktree && !isUsers)
    left = { ...left, savedIn: await emptyConflictWorktree(worktree, row.ref, left.savedIn) };
  const closed = {
    ...row,
    stash: left.stash,
    waiting: left.waiting,
    savedIn: isUsers ? putSavedFilesBack(worktree, left.savedIn, copies) : left.savedIn,
    stopped: undefined,
    firstStop: undefined,
    files: undefined,
  };
  if (!newOid) return compact({ ...closed, status: 'rejected' });
  if (isUsers) await followSubmodules(worktree, config, oldOid, newOid, {});
  const status = (await isAncestor(git, oldOid, newOid)) ? 'fast-forward' : 'forced';
  return compact({ ...closed, newOid, status, cause: undefined });
}

/** A stray file, such as a merge tool's backup, would keep our worktree alive, and the branch with it. */
async function emptyConflictWorktree(
  worktree: Worktree,
  ref: string,
  savedIn = newSavedFolder(worktree),
): Promise<string | undefined> {
  const { git } = worktree;
  const { head = '', changes } = await readStatus(git);
  if (await whyChangesMustWait(worktree, ref)) return ifAnySaved(savedIn);
  const edited = changes.map(({ path }) => path);
  if (edited.length > 0) await discardChanges(worktree, await readConfig(git), head, edited, savedIn);
  moveFilesAside(worktree, savedIn, await git.readFields(['ls-files', '-z', '--others', '--exclude-standard']));
  return ifAnySaved(savedIn);
}

async function whyChangesMustWait(worktree: Worktree, ref: string | undefined): Promise<Problem | undefined> {
  const { branch, unmerged } = await readStatus(worktree.git);
  if (unmerged.length > 0 || (await hasOperationInProgress(worktree)))
    return {
      cause: 'operation-in-progress',
      message: 'A merge, rebase or conflict is open. Finish or abort that first.',
    };
  return ref && branch !== ref ? notCheckedOut(ref) : undefined;
}

function notCheckedOut(ref: string): Problem {
  return { cause: 'bad-request', message: `These changes were made on ${shortName(ref)}. Switch to it first.` };
}

/** Where git took the branch. The user may have done more since, and an undo must not take that for ours. */
async function findResult(git: Git, row: UpdateRow): Promise<string | undefined> {
  const { ref, oldOid = '', newOid, upstream, stopped } = row;
  if (stopped?.during === 'uncommitted' && row.cause === 'conflict') return newOid;
  const reflog = (await readReflogs(git, [ref])).get(ref) ?? [];
  const index = reflog.findIndex(({ oid }) => oid === oldOid);
  const entry = index < 0 ? reflog.at(-1) : reflog[index - 1];
  const next = entry?.oid ?? (await resolveObject(git, ref));
  if (!next || next === oldOid) return undefined;
  // The new commit was known beforehand.
  if (newOid) return next === newOid ? next : undefined;
  const target = upstream?.oid ?? '';
  if (stopped?.during === 'merge') {
    const parents = await resolveObjects(git, [`${next}^1`, `${next}^2`]);
    return parents.get(`${next}^1`) === oldOid && parents.get(`${next}^2`) === target ? next : undefined;
  }
  // After an abort, the user's own amend or reset can look like the result of a rebase.
  if (entry && !entry.message.includes('(finish)')) return undefined;
  const [holdsTarget, holdsOldTip] = await areAncestors(git, [
    [target, next],
    [oldOid, next],
  ]);
  return holdsTarget && !holdsOldTip ? next : undefined;
}

/** Brings back the changes that a recorded update left waiting, into the worktree that has its branch now. */
export function restoreWaitingChanges(
  repository: Repository,
  id: string,
  ref: string,
  insistence: Insistence,
): Promise<Report | undefined> {
  const { journal } = repository;
  return withUpdateLock(repository, undefined, async () => {
    const row = (await journal.find(id))?.refs.find((one) => one.ref === ref);
    if (!row || row.stopped || !hasWaitingChanges(row)) return journal.find(id);
    const branch = (await listBranches(repository.worktree, { only: ref })).find((one) => one.ref === ref);
    const worktree = await worktreeAt(repository.worktree, branch?.checkedOutAt ?? repository.worktree.root);
    // The changes of a branch that has been deleted can only go here.
    const obstacle = await whyChangesMustWait(worktree, branch?.ref);
    if (obstacle && insistence !== 'if-they-fit') throw new ProblemError(obstacle);
    if (obstacle) return journal.find(id);

    const { stash, waiting, savedIn } = await bringBack(worktree, await readConfig(worktree.git), row, insistence);
    const isOver = row.status === 'rejected' && !hasWaitingChanges({ stash, waiting });
    const settled = isOver ? ('resolved' as const) : undefined;
    const { problem } = (await journal.find(id)) ?? {};
    await replaceRow(
      repository,
      id,
      { ...row, stash, waiting, savedIn, settled },
      problem && compact({ ...problem, settled }),
    );
    return journal.find(id);
  });
}

export function replaceRow({ journal }: Repository, id: string, row: UpdateRow, problem?: Problem): Promise<void> {
  return journal.amend(id, (report) =>
    revise(report, { refs: report.refs.map((old) => (old.ref === row.ref ? compact(row) : old)), problem }),
  );
}
