import { writeFileSync } from 'node:fs';
import { resolveObject } from '../../git/objects';
import type { GitResult } from '../../git/process';
import { withScratchFile } from '../../git/scratch';
import { changedPaths, hasOperationInProgress, readStatus } from '../../git/status';
import { encode } from '../../git/text';
import type { Worktree } from '../../git/worktree';
import { CANCELLED, fail, ProblemError } from '../../model/problem';
import type { RefResult, Report } from '../../model/report';
import type { Controls } from '../../model/requests';
import type { Engine } from '../engine';
import { conflictIn, filesInTheWay } from './file-problems';
import { findObstacles } from './in-the-way';
import { withUpdateLock } from './lock';
import { diagnoseUpdate } from './move-checked-out';
import { runWithHooks } from './run-route';
import { completeRecord, isStillOpen, placeOf, replaceRow } from './stopped';

/** Has git go on once the conflicts are resolved. Gives the record as it is then, which may be at the next conflict. */
export function continueUpdate(engine: Engine, report: Report, row: RefResult, controls: Controls): Promise<Report> {
  return withUpdateLock(engine.worktree, controls.signal, async () => {
    const place = await placeOf(engine.worktree, row);
    if (place && row.stopped && (await isStillOpen(place, row))) {
      const { unmerged } = await readStatus(place.git);
      if (unmerged.length > 0) fail('conflict', `${conflictIn(unmerged).message}. Resolve and stage them first.`);
      if (row.stopped.during === 'rebase') await refuseIgnoredInTheWay(place, row);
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

/** The user may have written one since the stop, where a commit still to come has a file. Git would overwrite it. */
async function refuseIgnoredInTheWay(place: Worktree, { oldOid }: RefResult): Promise<void> {
  const stoppedAt = await resolveObject(place.git, 'REBASE_HEAD');
  const toCome = stoppedAt ? await changedPaths(place.git, [`${oldOid} ${stoppedAt}`]) : [];
  const written = toCome.filter(({ isDeleted, oldSubmodule }) => !isDeleted && oldSubmodule === undefined);
  const { ignored } = await findObstacles(
    place,
    written.map(({ path }) => path),
    new Set(),
  );
  if (ignored.length > 0) throw new ProblemError(filesInTheWay(ignored));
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
