import type { Problem } from '../model/report';
import { OVER_QUOTA } from './refusals';
import { findSentence, lastWords } from './sentences';

/** How git-lfs says that it has failed, and how its hook says that git-lfs is not installed. */
const LFS_FAILURE =
  /^(batch (response|request): |LFS: |(Git )?LFS upload (failed|missing)|Unable to (push locked files|find source for object)|Cannot update locked files)|missing or corrupt local objects|'git-lfs' was not found|'lfs' is not a git command|git-lfs: (command )?not found|\/info\/lfs\/|\/objects\/batch/;
/** What git-lfs says on the way, also when all goes well, and git's own last line. */
const ASIDE =
  /^(Locking support detected|Remote .* does not support the Git LFS locking API| +\$ git config |Uploading LFS objects|hint: |error: failed to push some refs)/;

/**
 * Why the upload in a failed pre-push hook failed. Undefined if it was something else in the hook.
 * With `onlyUploads`, the hook does nothing else.
 */
export function diagnoseLfsUpload(hookLines: readonly string[], onlyUploads = false): Problem | undefined {
  const lines = hookLines.filter((line) => !ASIDE.test(line));
  const start = onlyUploads ? 0 : lines.findIndex((line) => LFS_FAILURE.test(line));
  if (start < 0) return undefined;
  // Git-lfs repeats itself for each file.
  const words = [...new Set(lines.slice(start))];
  const overQuota = findSentence(OVER_QUOTA, words);
  if (overQuota) return { cause: 'quota', message: overQuota };
  return { cause: 'lfs-failed', message: lastWords(words) || 'Git LFS could not upload its files.' };
}
