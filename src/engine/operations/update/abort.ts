import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { applyChange, mergeCommits, type MergedTree } from '../../git/merge-trees';
import { resolveObjects } from '../../git/objects';
import { nulEnded, withPathsOf } from '../../git/scratch';
import { changedPaths, readStatus } from '../../git/status';
import type { Worktree } from '../../git/worktree';
import { fail } from '../../model/problem';
import type { RefResult, Report, Stop } from '../../model/report';
import type { Engine } from '../engine';
import { abortKeepingEdits } from './abort-git';
import { TAKEN_BACK } from './former-tips';
import { findObstacles, moveFilesAside, newSavedFolder, saveCopies } from './in-the-way';
import { withUpdateLock } from './lock';
import { switchBranch } from './run-route';
import { completeRecord, isStillOpen, placeOf, replaceRow } from './stopped';
import { SetAside, switchFiles } from './uncommitted';

type StoppedRow = RefResult & { stopped: Stop };

/**
 * Puts the branch, the index and the files back as they were before the update. The resolution of the conflict is
 * discarded. Any other edit that has to go is copied to the row's `savedIn` first.
 */
export function abortUpdate(engine: Engine, report: Report, row: RefResult): Promise<Report> {
  return withUpdateLock(engine.worktree, undefined, async () => {
    const { stopped } = row;
    const place = await placeOf(engine.worktree, row);
    if (place && stopped && (await isStillOpen(place, row))) {
      if (stopped.during === 'uncommitted') await takeMoveBack(engine, report, place, { ...row, stopped });
      else {
        const savedIn = row.savedIn ?? newSavedFolder(place);
        const edited = await editedSince(place, await mergeThatStopped(place));
        try {
          moveFilesAside(place, savedIn, await untrackedInTheWay(place, row));
          await abortKeepingEdits(place, stopped.during, await pathsOfUpdate(place, row), savedIn, edited);
        } finally {
          if (existsSync(savedIn)) await replaceRow(engine, report.id, { ...row, savedIn });
        }
      }
    }
    return (await completeRecord(engine, report.id)) ?? report;
  });
}

/** The branch has moved, and the uncommitted changes were applied on top with conflicts. They are still in the stash. */
async function takeMoveBack(engine: Engine, { id }: Report, place: Worktree, row: StoppedRow): Promise<void> {
  const { ref, oldOid = '', newOid = '', stash, stopped, keptFiles = [] } = row;
  const aside = stash ? await SetAside.find(place, stash) : undefined;
  if (!aside) fail('cannot-undo', 'The stash entry with your changes is gone, so the files are their only copy.');
  const { commit, base } = aside.snapshot;
  const { unmerged, changes } = await readStatus(place.git);
  const [applied, switched] = await Promise.all([
    changedPaths(place.git, [`${commit} ${base}`]),
    changedPaths(place.git, [`${newOid} ${oldOid}`]),
  ]);
  // What the user has edited in any other file is not in the way, and stays.
  const inTheWay = new Set(
    [...applied, ...switched.filter(({ path }) => !keptFiles.includes(path))].map(({ path }) => path),
  );
  const discarded = changes.map(({ path }) => path).filter((path) => inTheWay.has(path));

  const edited = await editedSince(place, await applyChange(place, { commit, parent: base }, newOid));
  const folder = row.savedIn ?? newSavedFolder(place);
  saveCopies(
    place,
    folder,
    discarded.filter((path) => edited.has(path)),
  );
  moveFilesAside(place, folder, await untrackedInTheWay(place, row));
  const saved = { ...row, savedIn: existsSync(folder) ? folder : undefined };
  if (saved.savedIn) await replaceRow(engine, id, saved);

  await discardChanges(place, [...unmerged, ...discarded]);
  await switchBranch(place, { ref, oldOid: newOid, newOid: oldOid }, TAKEN_BACK, keptFiles);
  // From here on it ends like an aborted merge: the branch is where it was, and the changes come out of the stash.
  await replaceRow(engine, id, { ...saved, status: 'rejected', stopped: { ...stopped, during: 'merge' } });
}

/** What the user has written since where the old commit has a file. Git would overwrite it if it is ignored. */
async function untrackedInTheWay(place: Worktree, { oldOid = '', keptFiles = [] }: RefResult): Promise<string[]> {
  const flags = ['--cached', '--name-only', '-z', '--no-renames', '--ignore-submodules', '--diff-filter=D'];
  const returning = await place.git.readFields(['diff-index', ...flags, oldOid, '--']);
  const { untracked, ignored } = await findObstacles(place, returning, new Set(keptFiles));
  // A submodule or another clone is not ours to move.
  return [...untracked, ...ignored].filter((path) => !existsSync(join(place.root, path, '.git')));
}

async function discardChanges(place: Worktree, paths: readonly string[]): Promise<void> {
  const { git } = place;
  await git.run(['update-index', '--add', '--remove', '-z', '--stdin'], { input: nulEnded(paths) });
  await switchFiles(git, await withPathsOf(place, 'HEAD', await git.readLine(['write-tree']), paths), 'HEAD');
}

/** What git left in the files when it stopped, worked out again in memory. None if git was killed between two steps. */
async function mergeThatStopped(place: Worktree): Promise<MergedTree | undefined> {
  const ids = await resolveObjects(place.git, ['MERGE_HEAD', 'REBASE_HEAD', 'REBASE_HEAD^']);
  const [merged, commit, parent] = [ids.get('MERGE_HEAD'), ids.get('REBASE_HEAD'), ids.get('REBASE_HEAD^')];
  if (merged) return mergeCommits(place, 'HEAD', merged);
  return commit ? applyChange(place, { commit, parent }, 'HEAD') : undefined;
}

/** The files that merged cleanly and have changed since. Once an edit is staged, no status tells it from git's own. */
async function editedSince({ git }: Worktree, left: MergedTree | undefined): Promise<Set<string>> {
  if (!left) return new Set();
  const flags = ['--name-only', '-z', '--no-renames', '--ignore-submodules'];
  const paths = await git.readFields(['diff', ...flags, left.tree, '--'], {
    // Without this, a file that was only touched would be listed too.
    config: { 'diff.autoRefreshIndex': 'true' },
  });
  return new Set(paths.filter((path) => !left.conflicts.includes(path)));
}

async function pathsOfUpdate({ git }: Worktree, { oldOid, upstream }: RefResult): Promise<Set<string>> {
  const stoppedAt = await resolveObjects(git, ['HEAD', 'REBASE_HEAD']);
  const spans = [upstream?.oid ?? [], ...stoppedAt.values()].flat().map((oid) => `${oid} ${oldOid}`);
  return new Set((await changedPaths(git, spans)).map(({ path }) => path));
}
