import { compact } from '../../model/report';
import { ifUnlocked, withLock } from '../../store/lock';
import type { Engine } from '../engine';
import { recoverLandings } from './land';

const UPDATE_LOCK = 'update';

export type Repository = Pick<Engine, 'worktree' | 'journal'>;

/** Updates take turns across windows. So whoever gets the lock knows that any landing still noted was cut short. */
export function withUpdateLock<T>(
  repository: Repository,
  signal: AbortSignal | undefined,
  work: () => Promise<T>,
): Promise<T> {
  return withLock(repository.worktree.commonDir, UPDATE_LOCK, () => recover(repository).then(work), signal);
}

/** The same, but it does nothing while another update runs. */
export async function unlessUpdating(repository: Repository, work: () => Promise<void>): Promise<void> {
  await ifUnlocked(repository.worktree.commonDir, UPDATE_LOCK, () => recover(repository).then(work));
}

async function recover({ worktree, journal }: Repository): Promise<void> {
  for (const { ref, savedIn } of await recoverLandings(worktree)) {
    const record = (await journal.list()).find(
      ({ side, refs }) => side === 'local' && refs.some((row) => row.ref === ref),
    );
    if (!record) continue;
    await journal.amend(record.id, (report) => ({
      ...report,
      refs: report.refs.map((row) => (row.ref === ref ? compact({ ...row, savedIn, settled: undefined }) : row)),
    }));
  }
}
