import { existsSync } from 'node:fs';
import { homedir } from 'node:os';
import { join, resolve } from 'node:path';
import type { Worktree } from './worktree';
import type { Config } from './config';

/** Whether git may run a hook for this event: a file, or one from the configuration. */
export function hasHook(worktree: Worktree, config: Config, event: 'pre-push' | 'reference-transaction'): boolean {
  const folder =
    config.get('core.hookspath')?.replace(/^~(?=\/)/, () => homedir()) ?? join(worktree.commonDir, 'hooks');
  const isConfigured = config
    .subsections('hook', 'event')
    .some((name) => config.all(`hook.${name}.event`).includes(event));
  return isConfigured || [event, `${event}.exe`].some((name) => existsSync(resolve(worktree.root, folder, name)));
}
