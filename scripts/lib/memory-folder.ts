import { spawnSync } from 'node:child_process';
import { chmodSync, mkdtempSync, statfsSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { removeFolder } from './paths';
import { onExit } from './process-tree';

const MEMORY_DISK = '/dev/shm';
const NEEDED_BYTES = 4 * 1024 ** 3;

/**
 * A temporary folder in memory, where git's many small files cost a third less. It is removed when this process
 * ends. Undefined where there is none that is large enough and can run hooks, as in most containers.
 */
export function createMemoryFolder(): string | undefined {
  try {
    const { bavail, bsize } = statfsSync(MEMORY_DISK);
    if (bavail * bsize < NEEDED_BYTES) return undefined;
    const folder = mkdtempSync(join(MEMORY_DISK, 'rl-'));
    onExit(() => removeFolder(folder));
    // Like /tmp, because some tests run a program as another user.
    chmodSync(folder, 0o1777);
    return canRunScripts(folder) ? folder : undefined;
  } catch {
    return undefined;
  }
}

function canRunScripts(folder: string): boolean {
  const script = join(folder, 'probe');
  writeFileSync(script, '#!/bin/sh\n', { mode: 0o755 });
  return spawnSync(script).status === 0;
}
