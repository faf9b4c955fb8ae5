import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import type { Worktree } from '../git/worktree';
import { orUndefined } from '../model/problem';
import { ensureStore, replaceFile, storePath } from '../store/folder';

const FILE = 'reflog-scan.json';

/** How far the reflogs have been read. It outlives the records, so that cleared ones stay cleared. */
export interface Watermark {
  /** Seconds since 1970. Earlier entries are not looked at again. */
  since: number;
  /** From then on, the keys of the moves that have been dealt with, and of the records that have claimed theirs. */
  seen: string[];
}

export function readWatermark({ commonDir }: Worktree): Watermark | undefined {
  return orUndefined(() => {
    const { since, seen } = JSON.parse(readFileSync(storePath(commonDir, 'journal', FILE), 'utf8')) as Watermark;
    return Number.isInteger(since) && Array.isArray(seen) ? { since, seen } : undefined;
  });
}

export function writeWatermark({ commonDir }: Worktree, watermark: Watermark): Promise<void> {
  const path = join(ensureStore(commonDir, 'journal'), FILE);
  return replaceFile(commonDir, path, JSON.stringify({ version: 1, ...watermark }));
}
