import { randomBytes } from 'node:crypto';
import { join, sep } from 'node:path';
import { ensureStore, tidyAway } from '../store/folder';
import type { Environment } from './environment';
import type { Git } from './git';
import { SUBMODULE_MODE, type Entry } from './status';
import type { Worktree } from './worktree';

/** A commit that only carries a tree needs no identity of the user's, and must not ask for a signature. */
export const NOBODY: Environment = {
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

/** Lends `work` a path at which nothing exists yet, and afterwards removes the file or folder there. */
export async function withScratchFile<T>({ commonDir }: Worktree, work: (path: string) => Promise<T>): Promise<T> {
  const path = join(ensureStore(commonDir, 'tmp'), randomBytes(8).toString('hex'));
  try {
    return await work(path);
  } finally {
    await tidyAway(path);
  }
}

/** What the user's settings would otherwise add to an index that lives for a moment. */
export const PLAIN_INDEX = {
  'core.splitIndex': 'false',
  'core.fsmonitor': '',
  'core.untrackedCache': 'false',
  'core.sparseCheckout': 'false',
  'index.sparse': 'false',
};

/** Lends `work` a git with an empty index of its own. The user's index is not touched. */
export function withScratchIndex<T>(worktree: Worktree, work: (git: Git) => Promise<T>): Promise<T> {
  return withScratchFile(worktree, (path) => work(worktree.git.with({ GIT_INDEX_FILE: path }, PLAIN_INDEX)));
}

/** Gives the tree that `fill` builds in a scratch index. */
export function buildTree(worktree: Worktree, fill: (git: Git) => Promise<unknown>): Promise<string> {
  return withScratchIndex(worktree, async (git) => {
    await fill(git);
    return git.readLine(['write-tree', '--missing-ok']);
  });
}

/** What each path is to hold. None: it is taken out. */
export type Entries = readonly (readonly [path: string, entry: Entry | undefined])[];

/** The input of `update-index -z --index-info`. Removals come first, and need an id of the right length. */
export function indexInfo(entries: Entries, someOid: string): string {
  const removals = entries.filter(([, entry]) => !entry).map(([path]) => `0 ${'0'.repeat(someOid.length)}\t${path}`);
  const additions = entries.flatMap(([path, entry]) => (entry ? `${entry.mode} ${entry.oid}\t${path}` : []));
  return nulEnded([...removals, ...additions]);
}

export const SET_INDEX_ENTRIES = ['update-index', '-z', '--index-info'];

/** Fills an empty index with those of these paths that hold something. */
export async function fillIndex(git: Git, entries: Entries): Promise<void> {
  const present = entries.filter(([, entry]) => entry);
  if (present.length > 0) await git.run(SET_INDEX_ENTRIES, { input: indexInfo(present, '') });
}

/** The tree of the commit or tree `oid`, with these paths changed. */
export function treeWith(worktree: Worktree, oid: string, entries: Entries): Promise<string> {
  if (entries.length === 0) return Promise.resolve(oid);
  return buildTree(worktree, async (git) => {
    await git.run(['read-tree', oid]);
    await git.run(SET_INDEX_ENTRIES, { input: indexInfo(entries, oid) });
  });
}

/** Writes these files beneath `folder` as a checkout would, through their filters. */
export async function checkOutAside(worktree: Worktree, folder: string, entries: Entries): Promise<void> {
  const files = entries.filter(([, entry]) => entry && entry.mode !== SUBMODULE_MODE);
  if (files.length === 0) return;
  await withScratchIndex(worktree, async (git) => {
    await fillIndex(git, files);
    await git.run(['checkout-index', '--all', '--force', `--prefix=${folder.replaceAll(sep, '/')}/`]);
  });
}

export function nulEnded(fields: readonly string[]): string {
  return fields.map((field) => `${field}\0`).join('');
}
