import { isChange, type Report } from '../../model/report';
import type { Engine } from '../engine';
import { carryOverHolds } from './holds';
import { noteBranchesBack } from './remote-memory';

/** Keeps what fetch stores in step with a report of any operation. It has to run before the report is recorded. */
export async function keepFetchBooks(stores: Pick<Engine, 'worktree' | 'journal'>, report: Report): Promise<void> {
  if (report.request.dryRun) return;
  await carryOverHolds(stores);
  if (report.side !== 'remote') return;
  const there = report.refs.filter(({ status, newOid }) => newOid && (isChange(status) || status === 'up-to-date'));
  await stores.journal.tolerantly('written', () =>
    noteBranchesBack(
      stores.worktree,
      report.remote,
      there.map(({ ref }) => ref),
    ),
  );
}
