import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { readConfig, type Config } from '../../git/config';
import { resolveObjects } from '../../git/objects';
import { nulEnded, withScratchFile } from '../../git/scratch';
import { changedPaths, filesDifferingFrom, readStatus, readUnwatchedPaths } from '../../git/status';
import type { Worktree } from '../../git/worktree';
import { fail } from '../../model/problem';
import type { UpdateRow, Report } from '../../model/report';
import { TAKEN_BACK } from '../../reading/former-tips';
import { LookAgain, lookingAgain } from './answers';
import { planFiles, withFilteredEdits } from './carry';
import { filesInTheWay } from './refusals';
import {
  fileAt,
  haveSameBytes,
  holdFile,
  ifAnySaved,
  moveFile,
  moveFilesAside,
  newSavedFolder,
  saveCopies,
} from './files';
import { land } from './land';
import { withUpdateLock, type Repository } from './lock';
import { findObstacles } from './obstacles';
import { refreshIndex, runOnIndex } from './run-git';
import { completeRecord, replaceRow, whereStillOpen } from './stopped';
import { discardChanges, laidDownPaths } from './waiting';

/**
 * Puts the branch, the index and the files back as they were before the update. Whatever the user has resolved or
 * edited since, and has to go, is copied to the row's `savedIn` first.
 */
export function abortUpdate(repository: Repository, report: Report, row: UpdateRow): Promise<Report> {
  return withUpdateLock(repository, undefined, async () => {
    const worktree = await whereStillOpen(repository.worktree, row);
    let resolutions: string[] = [];
    if (worktree && row.stopped) {
      const config = await readConfig(worktree.git);
      const savedIn = row.savedIn ?? newSavedFolder(worktree);
      let aborted = row;
      try {
        resolutions = await (row.stopped.during === 'uncommitted' ? takeLandingBack : abortGit)(
          worktree,
          config,
          row,
          savedIn,
        );
        // It ends like any update that never moved the branch, and the changes come out of the stash.
        aborted = {
          ...row,
          status: 'rejected',
          stopped: { ...row.stopped, during: row.stopped.during === 'rebase' ? 'rebase' : 'merge' },
        };
      } finally {
        const problem = (await repository.journal.find(report.id))?.problem;
        await replaceRow(repository, report.id, { ...aborted, savedIn: ifAnySaved(savedIn) }, problem);
      }
    }
    return (await completeRecord(repository, report.id, resolutions)) ?? report;
  });
}

/** Has git give up a rebase or merge. Gives the copies of the user's resolutions, which must not go back by themselves. */
export async function abortGit(worktree: Worktree, config: Config, row: UpdateRow, savedIn: string): Promise<string[]> {
  const { git, root, gitDir } = worktree;
  const isRebase = row.stopped?.during === 'rebase';
  const [{ head = '', changes, unmerged }, known] = await Promise.all([
    readStatus(git),
    // The tree of the files as git left them, conflict markers included.
    resolveObjects(git, ['AUTO_MERGE', row.ref]),
  ]);
  const tip = isRebase ? (known.get(row.ref) ?? row.oldOid ?? '') : head;
  const firstStop = (isRebase && (row.firstStop ?? row.upstream?.oid)) || head;
  const [returning, committedSince] = await Promise.all([
    changedPaths(git, [`${tip} ${head}`]),
    changedPaths(git, [`${head} ${firstStop}`]),
  ]);

  return withScratchFile(worktree, async (scratch) => {
    const leftByGit = known.get('AUTO_MERGE');
    const differing = new Set(
      leftByGit ? await filesDifferingFrom(git, leftByGit) : [...unmerged, ...changes.map(({ path }) => path)],
    );
    const hidden = (await withFilteredEdits(worktree, config, returning, changes, scratch)).slice(changes.length);
    // A merge's abort leaves alone what is only unstaged.
    const atRisk = changes.filter(
      (change) => !change.isSubmodule && (isRebase || change.isStaged || change.isIntentToAdd),
    );
    const conflicted = new Set([...unmerged, ...(row.files ?? [])]);
    const edited = [
      ...[...unmerged, ...atRisk.map(({ path }) => path)].filter((path) => differing.has(path)),
      ...hidden.map(({ path }) => path),
    ];
    const resolved = new Set([
      ...committedSince.map(({ path }) => path),
      ...edited.filter((path) => conflicted.has(path)),
    ]);
    const resolutions = saveCopies(worktree, savedIn, [...resolved]);
    saveCopies(
      worktree,
      savedIn,
      edited.filter((path) => !resolved.has(path)),
    );
    const unstaged = changes.flatMap(({ path, committed, staged }) =>
      committed && !staged ? { path, isDeleted: false, after: committed } : [],
    );
    const { untracked, ignored } = await findObstacles(worktree, config, [...returning, ...unstaged]);
    moveFilesAside(worktree, savedIn, [...untracked, ...ignored]);

    // No status shows an edit to an assume-unchanged file, and git would overwrite it.
    const unwatched = [...(await readUnwatchedPaths(git))].filter((path) => fileAt(root, path));
    const returns = new Set(returning.map(({ path }) => path));
    saveCopies(
      worktree,
      savedIn,
      unwatched.filter((path) => returns.has(path)),
    );
    const staying = unwatched.filter((path) => !returns.has(path));
    for (const path of staying) holdFile(join(root, path), join(scratch, 'unwatched', path));
    try {
      if (isRebase) {
        // Git would put the branch back too, over a commit that the user made just as the rebase began.
        if (tip !== row.oldOid) writeFileSync(join(gitDir, 'rebase-merge', 'orig-head'), `${tip}\n`);
        await runOnIndex(worktree, ['rebase', '--abort']);
      } else {
        // Git refuses while a staged file has an unstaged edit, or one is added with `-N`.
        const blocking = atRisk.filter(({ isUnstaged }) => isUnstaged).map(({ path }) => path);
        await runOnIndex(worktree, ['update-index', '--add', '--remove', '-z', '--stdin'], nulEnded(blocking));
        await refreshIndex(worktree);
        await runOnIndex(worktree, ['reset', '--quiet', '--merge', '--no-recurse-submodules']);
      }
    } finally {
      for (const path of staying) {
        const held = join(scratch, 'unwatched', path);
        if (!haveSameBytes(held, fileAt(root, path))) moveFile(held, join(root, path));
      }
    }
    return resolutions;
  });
}

/** The branch has moved, and uncommitted changes were laid down on it as conflicts. Any other edit goes back with it. */
async function takeLandingBack(worktree: Worktree, config: Config, row: UpdateRow, savedIn: string): Promise<string[]> {
  const { git } = worktree;
  const { ref, keptFiles } = row;
  const move = { ref, oldOid: row.newOid ?? '', newOid: row.oldOid ?? '', keptFiles };
  const [laidDown, { head, unmerged }] = await Promise.all([laidDownPaths(worktree, row), readStatus(git)]);
  if (head !== move.oldOid)
    fail('ref-moved', 'You have committed on top of this update, so it cannot be taken back. Resolve the conflict.');
  const untouched = new Set(laidDown.filter(({ isUntouched }) => isUntouched).map(({ path }) => path));
  const copies: string[] = [];
  const discard = async (paths: string[]): Promise<void> =>
    void copies.push(...(await discardChanges(worktree, config, move.oldOid, paths, savedIn, untouched)));

  await discard([...new Set([...laidDown.map(({ path }) => path), ...unmerged])]);
  const resolutions = [...copies];
  await lookingAgain(() =>
    withScratchFile(worktree, async (scratch) => {
      const plan = await planFiles(worktree, config, move, (await readStatus(git)).changes, scratch);
      const { untracked, ignored } = plan.obstacles;
      if (plan.clashes.length + untracked.length + ignored.length === 0)
        return land(worktree, config, { ...move, plan, reflogMessage: TAKEN_BACK });
      await discard(plan.clashes.map(({ path }) => path));
      moveFilesAside(worktree, savedIn, [...untracked, ...ignored]);
      throw new LookAgain(filesInTheWay([...untracked, ...ignored]));
    }),
  );
  return resolutions;
}
