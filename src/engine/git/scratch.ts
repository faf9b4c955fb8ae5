import { randomBytes } from 'node:crypto';
import { rmSync } from 'node:fs';
import { join } from 'node:path';
import { ensureStore } from '../store/folder';
import type { Environment } from './environment';
import type { Git } from './git';
import type { Worktree } from './worktree';

/** A commit that only carries a tree needs no identity of the user's, and must not ask for a signature. */
const NOBODY: Environment = {
  GIT_AUTHOR_NAME: 'RefLedger',
  GIT_AUTHOR_EMAIL: 'refledger@localhost',
  GIT_COMMITTER_NAME: 'RefLedger',
  GIT_COMMITTER_EMAIL: 'refledger@localhost',
};

/** A commit that no ref holds. Git's next clean-up takes it. */
export function scratchCommit(
  git: Git,
  treeish: string,
  parents: readonly string[],
  message = 'scratch',
  author: Environment = {},
): Promise<string> {
  const args = ['commit-tree', '--no-gpg-sign', ...parents.flatMap((parent) => ['-p', parent]), `${treeish}^{tree}`];
  return git.readLine(args, { env: { ...NOBODY, ...author }, input: `${message}\n` });
}

/** Lends `work` the path of a file that does not exist yet, and removes it afterwards. */
export async function withScratchFile<T>({ commonDir }: Worktree, work: (path: string) => Promise<T>): Promise<T> {
  const path = join(ensureStore(commonDir, 'tmp'), randomBytes(8).toString('hex'));
  try {
    return await work(path);
  } finally {
    rmSync(path, { force: true });
  }
}

/** Gives the tree that `fill` builds in an index of its own. The user's index is not touched. */
export function buildTree(
  worktree: Worktree,
  fill: (git: Git, indexFile: string) => Promise<unknown>,
): Promise<string> {
  return withScratchFile(worktree, async (path) => {
    const git = worktree.git.with({ GIT_INDEX_FILE: path });
    await fill(git, path);
    return git.readLine(['write-tree']);
  });
}

/** Gives these paths in the index what they have in `source`, or takes them out. No file changes. */
export async function copyIndexEntries(git: Git, source: string, paths: readonly string[]): Promise<void> {
  if (paths.length === 0) return;
  const args = ['--literal-pathspecs', 'reset', '--quiet', '--pathspec-from-file=-', '--pathspec-file-nul', source];
  await git.run(args, { input: nulEnded(paths) });
}

/** `tree`, with these paths as they are in `source`. */
export function withPathsOf(
  worktree: Worktree,
  tree: string,
  source: string,
  paths: readonly string[],
): Promise<string> {
  if (paths.length === 0) return Promise.resolve(tree);
  return buildTree(worktree, async (git) => {
    await git.run(['read-tree', tree]);
    await copyIndexEntries(git, source, paths);
  });
}

export function nulEnded(fields: readonly string[]): string {
  return fields.map((field) => `${field}\0`).join('');
}
