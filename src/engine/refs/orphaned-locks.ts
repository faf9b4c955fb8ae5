import { readFileSync, rmSync, statSync } from 'node:fs';
import { join } from 'node:path';
import type { Worktree } from '../git/worktree';
import { IS_WINDOWS } from '../git/process-tree';
import { encode } from '../git/text';
import { forEachInSlices } from '../model/slices';
import type { RefUpdate } from './transaction';

/** File times come from a coarser clock than Date.now(). */
const CLOCK_SLACK_MS = 20;

/** Git cleans up after the signals that it can catch. Windows has none. */
export function diedHoldingLocks(
  { exitCode, signal }: { exitCode: number | null; signal?: string },
  weStoppedIt: boolean,
): boolean {
  if (IS_WINDOWS) return weStoppedIt && exitCode !== 0;
  return signal !== undefined && !['SIGTERM', 'SIGINT', 'SIGHUP', 'SIGPIPE', 'SIGQUIT'].includes(signal);
}

/**
 * Removes the lock files of a transaction of ours whose git was killed outright. A file counts as ours if it was
 * written while that git lived, and holds nothing or the value we asked for.
 */
export async function removeOrphanedLocks(
  worktree: Worktree,
  updates: readonly RefUpdate[],
  startedAt: number,
): Promise<void> {
  const endedAt = Date.now();
  const removeIfOurs = (name: string, isOurContent: (content: string) => boolean = () => true): void => {
    const path = encode(join(worktree.commonDir, name));
    try {
      const { mtimeMs } = statSync(path);
      if (
        mtimeMs >= startedAt - CLOCK_SLACK_MS &&
        mtimeMs <= endedAt + 1 &&
        isOurContent(readFileSync(path, 'latin1').trim())
      )
        rmSync(path);
    } catch {
      // No such lock. One that cannot be removed shows as `ref-locked` next time.
    }
  };
  await forEachInSlices(updates, ({ ref, newOid }) =>
    removeIfOurs(`${ref}.lock`, (content) => content === '' || content === newOid),
  );
  if (updates.some((update) => !update.newOid))
    for (const name of ['packed-refs.new', 'packed-refs.lock']) removeIfOurs(name);
  removeIfOurs('reftable/tables.list.lock');
}
