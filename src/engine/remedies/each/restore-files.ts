import { fail } from '../../model/problem';
import { hasWaitingChanges } from '../../model/report';
import { restoreWaitingChanges } from '../../operations/update/stopped';
import { forRef, leadTo } from '../remedy';

/** For uncommitted changes that waited for a conflict, and did not fit afterwards. */
export const restoreFiles = forRef({
  id: 'restoreFiles',
  title: 'Restore My Changes',
  icon: 'discard',
  effect: () => 'Puts your uncommitted changes into their files, with conflict markers where they do not fit.',
  isOffered: (_, row) => hasWaitingChanges(row) && !row.stopped,
  async run(flow, subject) {
    const { report, row } = subject;
    if (flow.dryRun) return leadTo(flow, subject, undefined);
    const record = await restoreWaitingChanges(flow.engine, report.id, row.ref, 'at-any-rate');
    flow.reports.push(record ?? fail('bad-request', 'That operation is not in the history.'));
  },
});
