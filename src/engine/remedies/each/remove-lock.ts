import { rmSync } from 'node:fs';
import { fail } from '../../model/problem';
import { fetchAgain } from '../again';
import { findLock } from '../evidence';
import { forRef } from '../remedy';

/** Removes the lock file that the user was shown, and no newer one. */
export const removeLock = forRef({
  id: 'removeLock',
  title: 'Remove the Lock File…',
  icon: 'unlock',
  isOffered: (_, row) => row.lockFile !== undefined,
  async run(flow, { report, row }) {
    const { worktree } = flow.engine;
    const shown = findLock(worktree, row);
    if (shown) await flow.ask({ kind: 'delete', ref: row.ref, files: [shown.path], createdAt: shown.createdAt });
    const lock = findLock(worktree, row);
    if (lock && lock.createdAt !== shown?.createdAt)
      fail('ref-locked', 'Another program has taken the lock since. It was not removed.');
    if (lock && !flow.dryRun) rmSync(lock.path);
    await fetchAgain(flow, report);
  },
});
