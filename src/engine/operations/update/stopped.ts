// An update that stopped on a conflict, or was cut short by a kill, and how it comes to its end.
import { existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { readConfig } from '../../git/config';
import type { Git } from '../../git/git';
import { isAncestor, resolveObject } from '../../git/objects';
import { readReflogs } from '../../git/reflog';
import { hasOperationInProgress, readStatus } from '../../git/status';
import type { Worktree } from '../../git/worktree';
import { CANCELLED, orUndefined, problemOf } from '../../model/problem';
import { compact, revise, type Problem, type RefResult, type Report } from '../../model/report';
import { ifUnlocked } from '../../store/lock';
import type { Engine } from '../engine';
import { INTERRUPTED } from '../recover';
import { putSavedFilesBack } from './in-the-way';
import { UPDATE_LOCK } from './lock';
import { hasArrived } from './run-route';
import { followSubmodules } from './submodules';
import { carry, SetAside } from './uncommitted';
import { isTemporaryWorktree, tidyWorktrees, worktreeAt } from './worktrees';

/** Completes the records of the updates that the user has finished or given up, in a terminal or elsewhere. */
export async function noticeFinishedUpdates(engine: Engine): Promise<void> {
  const { worktree, journal } = engine;
  const waiting = (await journal.listOpen()).filter(({ refs }) => refs.some((row) => row.stopped));
  if (waiting.length === 0) return;
  await journal.tolerantly('brought up to date', async () => {
    await ifUnlocked(worktree.commonDir, UPDATE_LOCK, async () => {
      for (const { id } of waiting) await completeRecord(engine, id);
    });
  });
}

export async function placeOf(worktree: Worktree, { stopped }: RefResult): Promise<Worktree | undefined> {
  return stopped && existsSync(stopped.worktree) ? worktreeAt(worktree, stopped.worktree) : undefined;
}

/** Whether git still waits in this update, and not in one that the user has begun since. */
export async function isStillOpen(
  place: Worktree,
  { ref, oldOid, newOid, stopped, upstream }: RefResult,
): Promise<boolean> {
  const read = (name: string): string | undefined =>
    orUndefined(() => readFileSync(join(place.gitDir, name), 'utf8').trim());
  if (stopped?.during === 'rebase')
    return read('rebase-merge/head-name') === ref && read('rebase-merge/orig-head') === oldOid;
  if (stopped?.during === 'merge') return upstream !== undefined && read('MERGE_HEAD') === upstream.oid;
  const { branch, head, unmerged } = await readStatus(place.git);
  return !hasOperationInProgress(place) && branch === ref && head === newOid && unmerged.length > 0;
}

export async function completeRecord(engine: Engine, id: string): Promise<Report | undefined> {
  const { worktree, journal } = engine;
  const report = await journal.find(id);
  const row = report?.refs.find(({ stopped }) => stopped);
  const place = row && (await placeOf(worktree, row));
  if (!report || !row || (place && (await isStillOpen(place, row)))) return report;

  const hadMoved = row.stopped?.during === 'uncommitted';
  const newOid = hadMoved ? row.newOid : await findResult(worktree.git, row);
  // Changes that met a conflict are in the files already. Their entry stays, since it alone knows what was staged.
  const stash = hadMoved || !place ? row.stash : await bringBackChanges(place, row);
  // Nobody would look for a saved file in a temporary worktree.
  const savedIn = place && !isTemporaryWorktree(place) ? putSavedFilesBack(place, row.savedIn) : row.savedIn;
  const closed = { ...row, stash, savedIn, stopped: undefined, files: undefined };
  if (newOid) {
    const onlyAdds = await isAncestor(worktree.git, row.oldOid ?? '', newOid);
    const awaitsPush = report.request.thenPush ? true : undefined;
    if (place) await followSubmodules(place, await readConfig(worktree.git), row.oldOid ?? '', newOid, {});
    await replaceRow(engine, id, {
      ...closed,
      newOid,
      status: onlyAdds ? 'fast-forward' : 'forced',
      cause: undefined,
      awaitsPush,
    });
  } else {
    const settled = (stash ?? savedIn) ? undefined : 'dismissed';
    await replaceRow(
      engine,
      id,
      { ...closed, settled },
      row.cause === 'interrupted' ? { ...INTERRUPTED, settled } : { ...CANCELLED, settled },
    );
  }
  await tidyWorktrees(worktree);
  return journal.find(id);
}

/** Where git took the branch. The user may have committed more since, and an undo must not take that for ours. */
async function findResult(
  git: Git,
  { ref, oldOid = '', newOid, upstream, stopped }: RefResult,
): Promise<string | undefined> {
  const reflog = (await readReflogs(git, [ref])).get(ref) ?? [];
  const entry = reflog[reflog.findIndex(({ oid }) => oid === oldOid) - 1];
  // After an abort, the user's own amend can look like the result of a rebase.
  if (entry && stopped?.during === 'rebase' && !entry.message.includes('(finish)')) return undefined;
  const next = entry?.oid ?? (await resolveObject(git, ref));
  const journey = { oldOid, target: newOid ?? upstream?.oid ?? '', isRebase: stopped?.during === 'rebase' };
  return next && (await hasArrived(git, journey, next)) ? next : undefined;
}

/** Gives the stash entry if the changes have to stay there. */
async function bringBackChanges(place: Worktree, { ref, stash }: RefResult): Promise<string | undefined> {
  const aside = stash ? await SetAside.find(place, stash) : undefined;
  if (!aside) return undefined;
  const { head, branch, changes, unmerged } = await readStatus(place.git);
  // Bringing back the index would undo whatever has been staged since.
  if (
    !head ||
    branch !== ref ||
    hasOperationInProgress(place) ||
    unmerged.length > 0 ||
    changes.some(({ isStaged }) => isStaged)
  )
    return stash;
  const carried = await carry(place, aside.snapshot, head);
  if (carried.conflicts.length === 0) await aside.bringBack(carried).catch(problemOf);
  return aside.dropEntry();
}

export function replaceRow({ journal }: Engine, id: string, row: RefResult, problem?: Problem): Promise<void> {
  return journal.amend(id, (report) =>
    revise(report, { refs: report.refs.map((old) => (old.ref === row.ref ? compact(row) : old)), problem }),
  );
}
