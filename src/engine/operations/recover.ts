import { notMoved } from './fetch/commit';
import type { Worktree } from '../git/worktree';
import { readRefs } from '../git/refs';
import { revise, type Problem, type Report } from '../model/report';
import { mapInSlices } from '../model/slices';

const INTERRUPTED: Problem = {
  cause: 'interrupted',
  message: 'RefLedger was ended before it could record the result.',
};

/** What became of an operation whose process died. Local refs tell; a remote has to be asked. */
export async function judgeInterrupted(worktree: Worktree, intended: Report): Promise<Report> {
  if (intended.side === 'remote') return revise(intended, { problem: INTERRUPTED });
  const values = await readRefs(
    worktree.git,
    intended.refs.map((row) => row.ref),
  );
  const refs = await mapInSlices(intended.refs, (row) => {
    const now = values.get(row.ref);
    if (now === row.newOid) return row;
    // A ref that holds neither value has moved again since, so there is no telling.
    return notMoved(row, { status: now === row.oldOid ? 'rejected' : 'remote-failure', cause: 'interrupted' });
  });
  return revise(intended, { refs, problem: refs.some((row) => row.cause) ? INTERRUPTED : undefined });
}
