import { renameSync } from 'node:fs';
import { mkdir, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { diagnoseLfsUpload } from '../../../diagnose/lfs';
import type { Config } from '../../../git/config';
import type { Git } from '../../../git/git';
import { withScratchFile } from '../../../git/scratch';
import { Transcript } from '../../../git/transcript';
import { transfer, transferProblem, type Connection } from '../../../git/transfer';
import type { Worktree } from '../../../git/worktree';
import { fail, ProblemError } from '../../../model/problem';
import { mayBeBusy, whenNotBusy } from '../../../store/folder';
import { AS_STORED } from './stored-objects';

/** What `git lfs install` sets. */
const FILTER = {
  'filter.lfs.clean': 'git-lfs clean -- %f',
  'filter.lfs.smudge': 'git-lfs smudge -- %f',
  'filter.lfs.process': 'git-lfs filter-process',
  'filter.lfs.required': 'true',
};

export const LFS_ATTRIBUTES = 'filter=lfs diff=lfs merge=lfs -text';

export async function isLfsInstalled(git: Git): Promise<boolean> {
  return (await git.run(['lfs', 'version'], { mayExitWith: 'anything' })).exitCode === 0;
}

export async function requireLfs(git: Git): Promise<void> {
  if (!(await isLfsInstalled(git)))
    fail('missing-tool', 'Git LFS is not installed. Install it from https://git-lfs.com, then try again.');
}

/** Without the filter, git would take the file on disk for a change, and commit it whole again. */
export function missingLfsConfig(config: Config): Record<string, string> {
  return config.get('filter.lfs.clean') || config.get('filter.lfs.process') ? {} : FILTER;
}

/** Hands each blob to git-lfs, and gives the blob of its pointer. A dry run keeps nothing in the LFS store. */
export function storeInLfs(
  worktree: Worktree,
  blobs: Iterable<string>,
  { dryRun, signal }: { dryRun: boolean; signal?: AbortSignal },
): Promise<Map<string, string>> {
  return inScratchFolder(worktree, async (folder) => {
    // The folder acts as the worktree, so no content passes through this process or near the user's files.
    const git = worktree.git.in(folder);
    const env = { ...AS_STORED, GIT_DIR: worktree.gitDir, GIT_WORK_TREE: folder };
    const aside = { 'lfs.storage': join(folder, 'store'), 'core.hooksPath': join(folder, 'hooks') };
    const options = { env, signal, config: { ...FILTER, 'core.bare': 'false', ...(dryRun ? aside : {}) } };
    await writeFile(join(folder, '.gitattributes'), `content ${LFS_ATTRIBUTES}\n`);
    const pointers = new Map<string, string>();
    for (const blob of blobs) {
      const unpacked = join(folder, await git.readLine(['unpack-file', blob], options));
      await whenNotBusy(() => renameSync(unpacked, join(folder, 'content')), mayBeBusy);
      pointers.set(blob, await git.readLine(['hash-object', '-w', 'content'], options));
    }
    return pointers;
  });
}

/** Uploads the LFS files that these commits point to, less those of the commits that the remote is known to have. */
export async function uploadLfsFiles(
  git: Git,
  remote: string,
  commits: readonly string[],
  connection: Connection,
): Promise<void> {
  const transcript = new Transcript(connection.onProgress);
  const onLine = (line: string): void => transcript.add(line);
  const end = await transfer(git, ['lfs', 'push', '--', remote, ...commits], {
    ...connection,
    // Its progress is the sign of life, and it prints none to a pipe unless told to.
    env: { GIT_LFS_FORCE_PROGRESS: '1' },
    config: { 'lfs.allowIncompletePush': 'false' },
    onStdout: onLine,
    onStderr: onLine,
  });
  if (end.exitCode === 0) return;
  const problem = transferProblem(end, transcript);
  const isConnection = end.stopped ?? (problem.cause === 'authentication' || problem.cause === 'permission');
  throw new ProblemError((!isConnection && diagnoseLfsUpload(transcript.messages, true)) || problem);
}

/** It lies in the git directory, since a large file may not fit in the system's temporary folder. */
function inScratchFolder<T>(worktree: Worktree, work: (folder: string) => Promise<T>): Promise<T> {
  return withScratchFile(worktree, async (folder) => {
    await mkdir(folder);
    return work(folder);
  });
}
