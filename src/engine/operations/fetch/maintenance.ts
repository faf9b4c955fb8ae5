import { setTimeout as sleep } from 'node:timers/promises';
import type { Config } from '../../git/config';
import { hasFeature } from '../../git/version';
import type { Worktree } from '../../git/worktree';

/** Enough for git to find nothing to do, or to detach. */
const PATIENCE_MS = 2000;

/**
 * What git does at the end of a fetch. The refs have moved whatever comes of it. Git cannot detach on Windows, and may
 * be told not to; the work then goes on without a fetch waiting for it.
 */
export async function runMaintenance(worktree: Worktree, config: Config, signal?: AbortSignal): Promise<void> {
  if (config.flag('maintenance.auto') === false || signal?.aborted) return;
  const detach =
    hasFeature(worktree.version, 'maintenanceDetach') &&
    (config.flag('maintenance.autodetach') ?? config.flag('gc.autodetach') ?? true);
  await Promise.race([
    worktree.git.run(['maintenance', 'run', '--auto', '--quiet', ...(detach ? ['--detach'] : [])]),
    sleep(PATIENCE_MS, undefined, { signal, ref: false }),
  ]).catch(() => undefined);
}
