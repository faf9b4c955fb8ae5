import { existsSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { readConfig, type Config } from '../../git/config';
import { resolveObject } from '../../git/objects';
import { withScratchFile } from '../../git/scratch';
import { changedPaths, hasOperationInProgress, readStatus } from '../../git/status';
import { encode } from '../../git/text';
import type { Worktree } from '../../git/worktree';
import { fail, orUndefined, ProblemError, problemOf } from '../../model/problem';
import type { UpdateRow, Report } from '../../model/report';
import type { Controls } from '../../model/requests';
import { ifAnySaved, newSavedFolder } from './files';
import { withUpdateLock, type Repository } from './lock';
import { findObstacles } from './obstacles';
import { conflictIn, filesInTheWay, listFiles } from './refusals';
import { failureOfUpdate, runAndListen, waitForIndex, type Said } from './run-git';
import { completeRecord, replaceRow, whereStillOpen } from './stopped';
import { discardChanges } from './waiting';

/** Has git go on once the conflicts are resolved. Gives the record as it is then, which may be at the next conflict. */
export function continueUpdate(
  repository: Repository,
  report: Report,
  row: UpdateRow,
  controls: Controls,
): Promise<Report> {
  return withUpdateLock(repository, controls.signal, async () => {
    const worktree = await whereStillOpen(repository.worktree, row);
    if (worktree) {
      const config = await readConfig(worktree.git);
      const isRebase = row.stopped?.during === 'rebase';
      const savedIn = row.savedIn ?? newSavedFolder(worktree);
      const note = (files: string[] = []): Promise<void> =>
        replaceRow(repository, report.id, { ...row, files, savedIn: ifAnySaved(savedIn) }, conflictIn(files));
      const { unmerged } = await readStatus(worktree.git);
      if (unmerged.length > 0) fail('conflict', `${conflictIn(unmerged).message}. Resolve and stage them first.`);
      if (isRebase) {
        if (await redoInterruptedStep(worktree, config, savedIn)) await note(row.files);
        await refuseFilesInTheWay(worktree, config, row);
      }
      const said = await continueGit(worktree, isRebase ? 'rebase' : 'merge', controls);
      const { unmerged: files } = await readStatus(worktree.git);
      if (files.length > 0) {
        await note(files);
      } else if (await hasOperationInProgress(worktree)) {
        // Now too, because the user may go on in a terminal.
        if (isRebase && (await redoInterruptedStep(worktree, config, savedIn).catch(problemOf))) await note(row.files);
        throw failureOfUpdate(said, controls.signal);
      }
    }
    return (await completeRecord(repository, report.id)) ?? report;
  });
}

/**
 * Git notes a step as done before it begins it. If it is cancelled, killed or fails on a file there, its next
 * `--continue` leaves that commit out without a word. So the step goes back on the list, and its half-written files
 * are discarded. Redoing a step that did finish changes nothing. Gives whether there was such a step.
 */
async function redoInterruptedStep(worktree: Worktree, config: Config, savedIn: string): Promise<boolean> {
  const state = (name: string): string => join(worktree.gitDir, 'rebase-merge', name);
  const stepsIn = (name: string): string[] =>
    (orUndefined(() => readFileSync(state(name), 'latin1')) ?? '').split(/\r?\n/).filter(Boolean);
  const [step = '', toDo] = [stepsIn('done').at(-1), stepsIn('git-rebase-todo')];
  // Git writes these when it stops of its own accord.
  const hasStopped = existsSync(state('stopped-sha')) || existsSync(state('message'));
  if (hasStopped || !/^(pick|fixup|merge|reset|label) /.test(step)) return false;
  if (toDo[0] !== step) writeFileSync(state('git-rebase-todo'), `${[step, ...toDo].join('\n')}\n`, 'latin1');

  const { head = '', changes } = await readStatus(worktree.git);
  const [, command, commit] = /^(\w+) (?:-C )?([0-9a-f]{40,})/.exec(step) ?? [];
  const written = commit ? await changedPaths(worktree.git, [command === 'pick' ? commit : `${commit} ${head}`]) : [];
  const { untracked } = await findObstacles(worktree, config, written);
  const changed = new Set([...untracked, ...changes.map(({ path }) => path)]);
  const paths = written.map(({ path }) => path).filter((path) => changed.has(path));
  if (paths.length > 0) await discardChanges(worktree, config, head, paths, savedIn);
  return true;
}

async function refuseFilesInTheWay(worktree: Worktree, config: Config, { oldOid }: UpdateRow): Promise<void> {
  // Git would speak of conflicts that do not exist, and advise staging an edit that may not belong in the commit.
  const { changes } = await readStatus(worktree.git);
  const unstaged = changes.filter(({ isUnstaged, isSubmodule }) => isUnstaged && !isSubmodule).map(({ path }) => path);
  if (unstaged.length > 0)
    fail(
      'files-in-the-way',
      `These files have edits that are not staged: ${listFiles(unstaged)}. Stage those that belong in this commit, and set the rest aside with "git stash --keep-index".`,
    );

  // The user may have written an ignored file where a commit still to come has one. Git would overwrite it.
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
