import { readRefs } from '../git/refs';
import type { Worktree } from '../git/worktree';
import { revise, notMoved, type Problem, type Report } from '../model/report';
import { mapInSlices } from '../model/slices';
import type { Engine } from './engine';

export const INTERRUPTED: Problem = {
  cause: 'interrupted',
  message: 'RefLedger was ended before it could record the result.',
};

/** Records the operations whose process died. */
export function recoverInterrupted({ worktree, journal }: Engine): Promise<void> {
  return journal.recover((intended) => judgeInterrupted(worktree, intended));
}

/** Local refs tell what became of an operation. A remote has to be asked. */
async function judgeInterrupted(worktree: Worktree, intended: Report): Promise<Report> {
  if (intended.side === 'remote') return revise(intended, { problem: INTERRUPTED });
  const values = await readRefs(
    worktree.git,
    intended.refs.map((row) => row.ref),
  );
  const refs = await mapInSlices(intended.refs, (row) => {
    const now = values.get(row.ref);
    // Either nothing had begun to move, or git may still be at it, and it is judged like an update that has stopped.
    if (row.cause === 'interrupted') return row;
    if (now === row.newOid) return row;
    // A ref that holds neither value has moved again since, so there is no telling.
    return notMoved(row, { status: now === row.oldOid ? 'rejected' : 'remote-failure', cause: 'interrupted' });
  });
  return revise(intended, { refs, problem: refs.some((row) => row.cause) ? INTERRUPTED : undefined });
}
