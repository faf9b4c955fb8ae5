import { existsSync } from 'node:fs';
import { homedir } from 'node:os';
import { join, resolve } from 'node:path';
import type { Clone } from './worktree';
import type { Config } from './config';

/** Whether git may run a hook for this event: a file, or one from the configuration. */
export function hasHook(clone: Clone, config: Config, event: 'pre-push' | 'reference-transaction'): boolean {
  const folder = config.get('core.hookspath')?.replace(/^~(?=\/)/, () => homedir()) ?? join(clone.commonDir, 'hooks');
  const isConfigured = config
    .subsections('hook', 'event')
    .some((name) => config.all(`hook.${name}.event`).includes(event));
  return isConfigured || [event, `${event}.exe`].some((name) => existsSync(resolve(clone.root, folder, name)));
}
