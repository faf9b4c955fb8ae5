import { randomBytes } from 'node:crypto';
import { chmodSync, mkdirSync, readdirSync, renameSync, rmSync, statSync } from 'node:fs';
import { rm, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { orUndefined } from '../model/problem';

const DRAFT_LIFETIME_MS = 3600_000;
/** With growing pauses, this waits a little over a second. */
const MAX_RENAME_ATTEMPTS = 11;

/** Our folder in the common git directory, shared by windows and worktrees. */
export function storePath(commonDir: string, ...names: string[]): string {
  return join(commonDir, 'refledger', ...names);
}

/** Creates it level by level: a recursive mkdir would bring a deleted repository's folder back. */
export function ensureStore(commonDir: string, subfolder: string): string {
  for (const folder of [storePath(commonDir), storePath(commonDir, subfolder)]) {
    try {
      mkdirSync(folder);
      // In a repository that a group shares, the others need to write here too. Some disks have no modes.
      orUndefined(() => chmodSync(folder, statSync(commonDir).mode));
    } catch (error) {
      if ((error as NodeJS.ErrnoException).code !== 'EEXIST') throw error;
    }
  }
  return storePath(commonDir, subfolder);
}

type Content = string | Iterable<string | Buffer>;

/** A finished file under a temporary name, ready to be renamed into place. */
export async function writeDraft(commonDir: string, content: Content): Promise<string> {
  const folder = ensureStore(commonDir, 'tmp');
  removeAbandonedDrafts(folder);
  const draft = join(folder, randomBytes(8).toString('hex'));
  try {
    await writeFile(draft, content);
    return draft;
  } catch (error) {
    removeIfPossible(draft);
    throw error;
  }
}

/** A kill between writing a draft and renaming it leaves the draft behind. */
function removeAbandonedDrafts(folder: string): void {
  for (const name of readdirSync(folder)) {
    const draft = join(folder, name);
    orUndefined(() => Date.now() - statSync(draft).mtimeMs > DRAFT_LIFETIME_MS && rmSync(draft, { recursive: true }));
  }
}

/** A reader sees the old file or the new one, never a part. `isStillWanted` is asked right before the rename. */
export async function replaceFile(
  commonDir: string,
  path: string,
  content: Content,
  isStillWanted = (): boolean => true,
): Promise<void> {
  const draft = await writeDraft(commonDir, content);
  try {
    await whenNotBusy(() => isStillWanted() && renameSync(draft, path));
  } finally {
    removeIfPossible(draft);
  }
}

/** Tries again while another program has the file open. */
export async function whenNotBusy<T>(work: () => T, isBusyError = isBusy): Promise<T> {
  for (let attempt = 1; ; attempt++) {
    try {
      return work();
    } catch (error) {
      if (!isBusyError(error) || attempt === MAX_RENAME_ATTEMPTS) throw error;
      await sleep(attempt * 20);
    }
  }
}

/** The codes with which any system may say that a file is held. */
export function mayBeBusy(error: unknown): boolean {
  return isBusy(error) || ['EBUSY', 'EPERM'].includes((error as NodeJS.ErrnoException).code ?? '');
}

/** Removes a file or folder of ours. Tidying up never fails an operation: what stays is swept later. */
export async function tidyAway(path: string): Promise<void> {
  await rm(path, { recursive: true, force: true, maxRetries: 3, retryDelay: 30 }).catch(() => undefined);
}

/** Windows will not replace a file while a reader or a virus scanner has it open, and calls that a lack of rights. */
export function isBusy(error: unknown): boolean {
  const { code = '', syscall } = error as NodeJS.ErrnoException;
  return (
    syscall === 'rename' && (process.platform === 'win32' ? ['EBUSY', 'EPERM', 'EACCES'] : ['EBUSY']).includes(code)
  );
}

/** For a file of ours that a later sweep removes if it is busy now. */
export function removeIfPossible(path: string): void {
  orUndefined(() => rmSync(path, { force: true }));
}
