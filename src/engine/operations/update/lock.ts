import type { Worktree } from '../../git/worktree';
import { withLock } from '../../store/lock';

export const UPDATE_LOCK = 'update';

/** Updates take turns across windows: two at once would each set aside the other's half-done work. */
export function withUpdateLock<T>(
  { commonDir }: Worktree,
  signal: AbortSignal | undefined,
  work: () => Promise<T>,
): Promise<T> {
  return withLock(commonDir, UPDATE_LOCK, work, signal);
}
