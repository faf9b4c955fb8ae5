import { existsSync, writeFileSync } from 'node:fs';
import { resolveObjects } from '../../git/objects';
import type { GitResult } from '../../git/process';
import { nulEnded, withPathsOf, withScratchFile } from '../../git/scratch';
import { changedPaths, hasOperationInProgress, readStatus } from '../../git/status';
import { encode } from '../../git/text';
import type { Worktree } from '../../git/worktree';
import { CANCELLED, fail, ProblemError } from '../../model/problem';
import type { RefResult, Report } from '../../model/report';
import type { Controls } from '../../model/requests';
import type { Engine } from '../engine';
import { abortKeepingEdits } from './abort';
import { conflictIn } from './file-problems';
import { TAKEN_BACK } from './former-tips';
import { newSavedFolder } from './in-the-way';
import { withUpdateLock } from './move-branches';
import { diagnoseUpdate } from './move-checked-out';
import { runWithHooks, switchBranch } from './run-route';
import { completeRecord, isStillOpen, placeOf, replaceRow } from './stopped';
import { SetAside, switchFiles } from './uncommitted';

/** Has git go on once the conflicts are resolved. Gives the record as it is then, which may be at the next conflict. */
export function continueUpdate(engine: Engine, report: Report, row: RefResult, controls: Controls): Promise<Report> {
  return withUpdateLock(engine.worktree, controls.signal, async () => {
    const place = await placeOf(engine.worktree, row);
    if (place && row.stopped && (await isStillOpen(place, row))) {
      const { unmerged } = await readStatus(place.git);
      if (unmerged.length > 0) fail('conflict', `${conflictIn(unmerged).message}. Resolve and stage them first.`);
      const result = await continueGit(place, row.stopped.during === 'rebase' ? 'rebase' : 'merge', controls);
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
      if (!row.stash || !(await SetAside.find(place, row.stash)))
        fail('cannot-undo', 'The stash entry with your changes is gone, so the files are their only copy.');
      await discardAppliedStash(place, row.stash);
      await switchBranch(place, { ref, oldOid: newOid, newOid: oldOid }, TAKEN_BACK, row.keptFiles);
      await replaceRow(engine, report.id, { ...row, status: 'rejected', stopped: { ...stopped, during: 'merge' } });
    } else {
      const savedIn = row.savedIn ?? newSavedFolder(place);
      await abortKeepingEdits(place, stopped.during, await pathsOfUpdate(place, row), savedIn);
      if (existsSync(savedIn)) await replaceRow(engine, report.id, { ...row, savedIn });
    }
    return (await completeRecord(engine, report.id)) ?? report;
  });
}

async function pathsOfUpdate({ git }: Worktree, { oldOid, upstream }: RefResult): Promise<Set<string>> {
  const stoppedAt = await resolveObjects(git, ['HEAD', 'REBASE_HEAD']);
  const spans = [upstream?.oid ?? [], ...stoppedAt.values()].flat().map((oid) => `${oid} ${oldOid}`);
  return new Set((await changedPaths(git, spans)).map(({ path }) => path));
}

/** Git opens an editor for the stopped commit, and with nobody there would strip a line such as `#12 Fix it` as a comment. */
async function continueGit(place: Worktree, command: 'rebase' | 'merge', controls: Controls): Promise<GitResult> {
  const args = [command, '--continue'];
  const format = ['rev-list', '--no-commit-header', '--max-count=1', '--ignore-missing', '--format=%B'];
  const message = command === 'rebase' ? await place.git.readLine([...format, 'REBASE_HEAD', '--']) : '';
  if (!/^#/m.test(message)) return runWithHooks(place, args, controls);
  return withScratchFile(place, (file) => {
    writeFileSync(file, encode(message));
    const env = { GIT_EDITOR: 'cp "$REFLEDGER_MESSAGE"', REFLEDGER_MESSAGE: file };
    return runWithHooks(place, args, controls, { env, config: { 'commit.cleanup': 'whitespace' } });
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
