// An update that stopped on a conflict, or was cut short by a kill, and how it comes to its end.
import { existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { readConfig } from '../../git/config';
import type { Git } from '../../git/git';
import { isAncestor, resolveObject } from '../../git/objects';
import { readReflogs } from '../../git/reflog';
import { nulEnded, withPathsOf } from '../../git/scratch';
import { changedPaths, hasOperationInProgress, readStatus } from '../../git/status';
import type { Worktree } from '../../git/worktree';
import { CANCELLED, fail, orUndefined, ProblemError, problemOf } from '../../model/problem';
import { compact, revise, type Problem, type RefResult, type Report } from '../../model/report';
import type { Controls } from '../../model/requests';
import { ifUnlocked } from '../../store/lock';
import type { Engine } from '../engine';
import { INTERRUPTED } from '../recover';
import { TAKEN_BACK } from './former-tips';
import { putSavedFilesBack } from './in-the-way';
import { conflictIn } from './move-branch';
import { UPDATE_LOCK, withUpdateLock } from './move-branches';
import { diagnoseUpdate } from './move-checked-out';
import { hasArrived, runWithHooks, switchBranch } from './run-route';
import { followSubmodules } from './submodules';
import { carry, SetAside, switchFiles } from './uncommitted';
import { tidyWorktrees, worktreeAt } from './worktrees';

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

/** Has git go on once the conflicts are resolved. Gives the record as it is then, which may be at the next conflict. */
export function continueUpdate(engine: Engine, report: Report, row: RefResult, controls: Controls): Promise<Report> {
  return withUpdateLock(engine.worktree, controls.signal, async () => {
    const place = await placeOf(engine.worktree, row);
    if (place && row.stopped && (await isStillOpen(place, row))) {
      const { unmerged } = await readStatus(place.git);
      if (unmerged.length > 0) fail('conflict', `${conflictIn(unmerged).message}. Resolve and stage them first.`);
      const result = await runWithHooks(
        place,
        [row.stopped.during === 'rebase' ? 'rebase' : 'merge', '--continue'],
        controls,
      );
      const { unmerged: files } = await readStatus(place.git);
      if (files.length > 0) await replaceRow(engine, report.id, { ...row, files }, conflictIn(files));
      else if (hasOperationInProgress(place))
        throw new ProblemError(
          controls.signal?.aborted ? CANCELLED : diagnoseUpdate(result.stderr.split('\n'), result),
        );
    }
    return (await completeRecord(engine, report.id)) ?? report;
  });
}

/** Puts the branch, the index and the files back as they were before the update. */
export function abortUpdate(engine: Engine, report: Report, row: RefResult): Promise<Report> {
  return withUpdateLock(engine.worktree, undefined, async () => {
    const { ref, oldOid = '', newOid = '', stopped } = row;
    const place = await placeOf(engine.worktree, row);
    if (!place || !stopped || !(await isStillOpen(place, row)))
      return (await completeRecord(engine, report.id)) ?? report;
    if (stopped.during === 'uncommitted') {
      if (!row.stash || !(await SetAside.find(place.git, row.stash)))
        fail('cannot-undo', 'The stash entry with your changes is gone, so the files are their only copy.');
      await discardAppliedStash(place, row.stash);
      await switchBranch(place, { ref, oldOid: newOid, newOid: oldOid }, TAKEN_BACK, row.keptFiles);
      await replaceRow(engine, report.id, { ...row, status: 'rejected', stopped: { ...stopped, during: 'merge' } });
    } else {
      await place.git.run([stopped.during, '--abort']);
    }
    return (await completeRecord(engine, report.id)) ?? report;
  });
}

/** Only the paths of the stash entry go back to HEAD. What the user has edited elsewhere since stays. */
async function discardAppliedStash(place: Worktree, stash: string): Promise<void> {
  const { git } = place;
  const { unmerged, changes } = await readStatus(git);
  const applied = new Set(
    (await changedPaths(git, [`${stash} ${await git.readLine(['rev-parse', `${stash}^`])}`])).map(({ path }) => path),
  );
  const paths = [...unmerged, ...changes.map(({ path }) => path).filter((path) => applied.has(path))];
  const input = nulEnded(paths);
  await git.run(['update-index', '--add', '--remove', '-z', '--stdin'], { input });
  const from = await withPathsOf(place, 'HEAD', await git.readLine(['write-tree']), paths);
  await switchFiles(git, from, 'HEAD');
}

async function placeOf(worktree: Worktree, { stopped }: RefResult): Promise<Worktree | undefined> {
  return stopped && existsSync(stopped.worktree) ? worktreeAt(worktree, stopped.worktree) : undefined;
}

/** Whether git still waits in this update, and not in one that the user has begun since. */
async function isStillOpen(place: Worktree, { ref, oldOid, stopped, upstream }: RefResult): Promise<boolean> {
  const read = (name: string): string | undefined =>
    orUndefined(() => readFileSync(join(place.gitDir, name), 'utf8').trim());
  if (stopped?.during === 'rebase')
    return read('rebase-merge/head-name') === ref && read('rebase-merge/orig-head') === oldOid;
  if (stopped?.during === 'merge') return upstream !== undefined && read('MERGE_HEAD') === upstream.oid;
  return !hasOperationInProgress(place) && (await readStatus(place.git)).unmerged.length > 0;
}

async function completeRecord(engine: Engine, id: string): Promise<Report | undefined> {
  const { worktree, journal } = engine;
  const report = await journal.find(id);
  const row = report?.refs.find(({ stopped }) => stopped);
  const place = row && (await placeOf(worktree, row));
  if (!report || !row || (place && (await isStillOpen(place, row)))) return report;

  const hadMoved = row.stopped?.during === 'uncommitted';
  const newOid = hadMoved ? row.newOid : await findResult(worktree.git, row);
  // Changes that met a conflict are in the files already. Their entry stays, since it alone knows what was staged.
  const stash = hadMoved || !place ? row.stash : await bringBackChanges(place, row);
  const savedIn = place ? putSavedFilesBack(place, row.savedIn) : row.savedIn;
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
    const settled = stash ? undefined : 'dismissed';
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
  const next = reflog[reflog.findIndex(({ oid }) => oid === oldOid) - 1]?.oid ?? (await resolveObject(git, ref));
  const journey = { oldOid, target: newOid ?? upstream?.oid ?? '', isRebase: stopped?.during === 'rebase' };
  return next && (await hasArrived(git, journey, next)) ? next : undefined;
}

/** Gives the stash entry if the changes have to stay there. */
async function bringBackChanges(place: Worktree, { ref, stash }: RefResult): Promise<string | undefined> {
  const aside = stash ? await SetAside.find(place.git, stash) : undefined;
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

function replaceRow({ journal }: Engine, id: string, row: RefResult, problem?: Problem): Promise<void> {
  return journal.amend(id, (report) =>
    revise(report, { refs: report.refs.map((old) => (old.ref === row.ref ? compact(row) : old)), problem }),
  );
}
