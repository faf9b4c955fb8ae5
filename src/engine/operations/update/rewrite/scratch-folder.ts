import { mkdtemp, rm } from 'node:fs/promises';
import { join } from 'node:path';
import type { Worktree } from '../../../git/worktree';
import { ensureStore } from '../../../store/folder';

/** A folder for the length of some work. It lies in the git directory, since a large file may not fit in /tmp. */
export async function inScratchFolder<T>({ commonDir }: Worktree, work: (folder: string) => Promise<T>): Promise<T> {
  const folder = await mkdtemp(join(ensureStore(commonDir, 'tmp'), 'rewrite-'));
  try {
    return await work(folder);
  } finally {
    await rm(folder, { recursive: true, force: true, maxRetries: 5 });
  }
}
