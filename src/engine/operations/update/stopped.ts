// An update that stopped on a conflict in a worktree, and how it comes to its end.
import { existsSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { listBranches } from '../../git/branches';
import { readConfig, type Config } from '../../git/config';
import type { Git } from '../../git/git';
import { areAncestors, isAncestor, resolveObject, resolveObjects } from '../../git/objects';
import { readReflogs } from '../../git/reflog';
import { shortName } from '../../git/refspec';
import { withScratchFile } from '../../git/scratch';
import { changedPaths, hasOperationInProgress, readStatus } from '../../git/status';
import { encode } from '../../git/text';
import type { Worktree } from '../../git/worktree';
import { CANCELLED, fail, orUndefined, ProblemError, problemOf } from '../../model/problem';
import { compact, hasWaitingChanges, revise, type Problem, type RefResult, type Report } from '../../model/report';
import type { Controls } from '../../model/requests';
import { INTERRUPTED } from '../recover';
import { conflictIn, filesInTheWay } from './refusals';
import { putSavedFilesBack } from './files';
import { hasUnfinishedLanding } from './land';
import { unlessUpdating, withUpdateLock, type Repository } from './lock';
import { findObstacles } from './obstacles';
import { failureOfUpdate, runAndListen, waitForIndex, type Said } from './run-git';
import { followSubmodules } from './submodules';
import { afterResolution, bringBack, type Insistence, type Left } from './waiting';
import { isConflictFolder, tidyWorktrees, worktreeAt } from './worktrees';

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
export async function whereStillOpen(repository: Worktree, row: RefResult): Promise<Worktree | undefined> {
  const worktree = await worktreeOfStop(repository, row);
  return worktree && (await isStillOpen(worktree, row)) ? worktree : undefined;
}

async function worktreeOfStop(repository: Worktree, { stopped }: RefResult): Promise<Worktree | undefined> {
  await tidyWorktrees(repository);
  return stopped && existsSync(join(stopped.worktree, '.git')) ? worktreeAt(repository, stopped.worktree) : undefined;
}

export async function isStillOpen(
  worktree: Worktree,
  { ref, oldOid, stopped, upstream, files = [] }: RefResult,
): Promise<boolean> {
  const read = (name: string): string | undefined =>
    orUndefined(() => readFileSync(join(worktree.gitDir, name), 'utf8').trim());
  if (stopped?.during === 'rebase')
    return read('rebase-merge/head-name') === ref && read('rebase-merge/orig-head') === oldOid;
  if (stopped?.during === 'merge') return upstream !== undefined && read('MERGE_HEAD') === upstream.oid;
  const { branch, unmerged } = await readStatus(worktree.git);
  return branch === ref && unmerged.some((path) => files.includes(path)) && !(await hasOperationInProgress(worktree));
}

/** Has git go on once the conflicts are resolved. Gives the record as it is then, which may be at the next conflict. */
export function continueUpdate(
  repository: Repository,
  report: Report,
  row: RefResult,
  controls: Controls,
): Promise<Report> {
  return withUpdateLock(repository, controls.signal, async () => {
    const worktree = await whereStillOpen(repository.worktree, row);
    if (worktree) {
      const [{ unmerged }, config] = await Promise.all([readStatus(worktree.git), readConfig(worktree.git)]);
      if (unmerged.length > 0) fail('conflict', `${conflictIn(unmerged).message}. Resolve and stage them first.`);
      const isRebase = row.stopped?.during === 'rebase';
      if (isRebase) await refuseIgnoredInTheWay(worktree, config, row);
      const said = await continueGit(worktree, isRebase ? 'rebase' : 'merge', controls);
      const { unmerged: files } = await readStatus(worktree.git);
      if (files.length > 0) await replaceRow(repository, report.id, { ...row, files }, conflictIn(files));
      else if (await hasOperationInProgress(worktree)) throw failureOfUpdate(said, controls.signal);
    }
    return (await completeRecord(repository, report.id)) ?? report;
  });
}

/** The user may have written one since the stop, where a commit still to come has a file. Git would overwrite it. */
async function refuseIgnoredInTheWay(worktree: Worktree, config: Config, { oldOid }: RefResult): Promise<void> {
  const stoppedAt = await resolveObject(worktree.git, 'REBASE_HEAD');
  const toCome = stoppedAt ? await changedPaths(worktree.git, [`${oldOid} ${stoppedAt}`]) : [];
  const { ignored } = await findObstacles(worktree, config, toCome);
  if (ignored.length > 0) throw new ProblemError(filesInTheWay(ignored));
}

/** Git opens an editor for the stopped commit, and would then strip a line such as `#12 Fix it` as a comment. */
export async function continueGit(worktree: Worktree, command: 'rebase' | 'merge', controls: Controls): Promise<Said> {
  const args = [command, '--continue'];
  const format = ['rev-list', '--no-commit-header', '--max-count=1', '--ignore-missing', '--format=%B'];
  const message = command === 'rebase' ? await worktree.git.readLine([...format, 'REBASE_HEAD', '--']) : '';
  const isFixup = existsSync(join(worktree.gitDir, 'rebase-merge', 'message-fixup'));
  await waitForIndex(worktree, controls.signal);
  if (!message || isFixup) return runAndListen(worktree, args, controls);
  return withScratchFile(worktree, (file) => {
    writeFileSync(file, encode(message));
    const env = { GIT_EDITOR: 'cp "$REFLEDGER_MESSAGE"', REFLEDGER_MESSAGE: file };
    return runAndListen(worktree, args, controls, { env, config: { 'commit.cleanup': 'whitespace' } });
  });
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
  if (!report || !row || (worktree && (await isStillOpen(worktree, row)))) return report;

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
  row: RefResult,
  { hasWorktree = true, onAnyBranch, copies }: Closing,
): Promise<RefResult> {
  const { git } = worktree;
  const { oldOid = '', stash, waiting, savedIn } = row;
  const [newOid, config] = await Promise.all([findResult(git, row), readConfig(git)]);
  let left: Left = { stash, waiting, savedIn };
  if (hasWorktree && stash) {
    // A kill can come before that, and then the cause is `interrupted`.
    const wereLaidDown = row.stopped?.during === 'uncommitted' && row.cause === 'conflict';
    if (wereLaidDown) left = await afterResolution(worktree, left);
    else if (!(await whyChangesMustWait(worktree, onAnyBranch ? undefined : row.ref)))
      left = await bringBack(worktree, config, left, 'if-they-fit').catch((error: unknown) => problemOf(error) && left);
  }
  // Nobody would look for a saved file in a worktree of ours.
  const isUsers = hasWorktree && !isConflictFolder(worktree.root);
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
async function findResult(git: Git, row: RefResult): Promise<string | undefined> {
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

export function replaceRow({ journal }: Repository, id: string, row: RefResult, problem?: Problem): Promise<void> {
  return journal.amend(id, (report) =>
    revise(report, { refs: report.refs.map((old) => (old.ref === row.ref ? compact(row) : old)), problem }),
  );
}
