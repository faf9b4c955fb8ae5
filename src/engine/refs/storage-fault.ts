import { constants } from 'node:fs';
import { access, rm } from 'node:fs/promises';
import { join } from 'node:path';
import type { Worktree } from '../git/worktree';
import { writeDraft } from '../store/folder';

const REFTABLE_FAILED = /reftable: .*(I\/O|general) error|cannot lock references/;

/** Reftable keeps the system's error to itself. Trying the disk ourselves throws it, if it is full or read-only. */
export async function throwStorageFault({ commonDir }: Worktree, gitsWords: readonly string[]): Promise<void> {
  if (!gitsWords.some((line) => REFTABLE_FAILED.test(line))) return;
  await access(join(commonDir, 'reftable'), constants.W_OK);
  await rm(await writeDraft(commonDir, [Buffer.alloc(4096)]));
}
