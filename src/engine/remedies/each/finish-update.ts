// For an update that stopped on a conflict. Its own record is the first report of these flows.
import { join } from 'node:path';
import { runRest } from '../../flows/run-steps';
import { compact } from '../../model/report';
import { abortUpdate } from '../../operations/update/abort';
import { continueUpdate } from '../../operations/update/continue';
import { forRef, leadTo } from '../remedy';

export const resolveConflict = forRef({
  id: 'resolveConflict',
  title: 'Resolve Conflicts',
  icon: 'git-merge',
  effect: () => 'Opens the files that conflict.',
  isOffered: (_, row) => row.stopped !== undefined,
  run(flow, subject) {
    const { stopped: { worktree = '' } = {}, files = [] } = subject.row;
    return leadTo(flow, subject, { kind: 'conflict', worktree, files }, ...files.map((file) => join(worktree, file)));
  },
});

export const continueUpdateAndPush = forRef({
  id: 'continueUpdate',
  title: 'Continue',
  icon: 'debug-continue',
  isOffered: (_, row) => (row.stopped ?? row.awaitsPush) !== undefined,
  effect: () => 'Finishes, once every conflict is resolved.',
  async run(flow, subject) {
    const { report, row } = subject;
    if (flow.dryRun) {
      await runRest(flow, report);
      const unknown = row.stopped ? ['What follows depends on how the conflict is resolved.'] : [];
      return flow.reports.length > 0 ? undefined : leadTo(flow, subject, undefined, ...unknown);
    }
    const update = await continueUpdate(flow.engine, report, row, flow.controls);
    flow.reports.push(update);
    await runRest(flow, update);
    // A row that still names a stash entry stays open, and must not offer the push again.
    if (update.refs.some(({ awaitsPush }) => awaitsPush) && flow.reports.at(-1)?.outcome !== 'cancelled')
      await flow.engine.journal.amend(update.id, (record) => ({
        ...record,
        refs: record.refs.map((one) => compact({ ...one, awaitsPush: undefined })),
      }));
  },
});

export const abortStoppedUpdate = forRef({
  id: 'abortUpdate',
  title: 'Abort…',
  icon: 'close',
  effect: () => 'Puts your branch and your files back, and keeps a copy of what you have resolved.',
  confirmation: ({ row: { ref } }) => ({ kind: 'abort', ref }),
  isOffered: (_, row) => row.stopped !== undefined,
  async run(flow, subject) {
    if (flow.dryRun) return leadTo(flow, subject, undefined);
    flow.reports.push(await abortUpdate(flow.engine, subject.report, subject.row));
  },
});
