import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { isObjectId } from '../model/object-id';
import { chunksOf } from '../model/slices';
import type { Git } from './git';
import { resolveObjects } from './objects';
import { HEADS } from './refspec';
import { usesReftable, type Worktree } from './worktree';

export interface WorktreeStatus {
  /** Absent on a branch without commits. */
  head?: string;
  /** The full name of the branch. Absent on a detached HEAD. */
  branch?: string;
  changes: UncommittedChange[];
  unmerged: string[];
}

export interface UncommittedChange {
  path: string;
  isStaged: boolean;
  isUnstaged: boolean;
  isSubmodule: boolean;
  /** Named with `git add -N`, and not staged yet. */
  isIntentToAdd: boolean;
  /** What HEAD and the index hold at this path. */
  committed?: Entry;
  staged?: Entry;
}

/** What a tree or the index holds at one path. */
export interface Entry {
  mode: string;
  oid: string;
}

export const SUBMODULE_MODE = '160000';

export function isSameEntry(one: Entry | undefined, other: Entry | undefined): boolean {
  return one?.mode === other?.mode && one?.oid === other?.oid;
}

function entryOf(mode = '', oid = ''): Entry | undefined {
  return /^0+$/.test(mode) ? undefined : { mode, oid };
}

const PICK_HEADS = ['CHERRY_PICK_HEAD', 'REVERT_HEAD'];
const IN_PROGRESS = ['rebase-merge', 'rebase-apply', 'sequencer', 'MERGE_HEAD', ...PICK_HEADS];

/** Whether a rebase, merge, cherry-pick or revert waits in this worktree. */
export async function hasOperationInProgress(worktree: Worktree): Promise<boolean> {
  if (IN_PROGRESS.some((name) => existsSync(join(worktree.gitDir, name)))) return true;
  // In reftable these two are refs, and no files.
  return usesReftable(worktree) && (await resolveObjects(worktree.git, PICK_HEADS)).size > 0;
}

/**
 * What is staged or changed among the tracked files. It writes nothing, not even the index's cache.
 *
 *     # branch.oid <id>
 *     1 MM N... 100644 100644 100644 <id> <id> <path>
 *     u UU N... 100644 100644 100644 100644 <id> <id> <id> <path>
 */
export async function readStatus(git: Git): Promise<WorktreeStatus> {
  const flags = ['--branch', '--no-ahead-behind', '--untracked-files=no', '--no-renames', '--ignore-submodules=dirty'];
  const status: WorktreeStatus = { changes: [], unmerged: [] };
  for (const entry of await git.readFields(['--no-optional-locks', 'status', '--porcelain=v2', '-z', ...flags])) {
    const words = entry.split(' ');
    const [kind, state = '', value = ''] = words;
    if (kind === '#' && state === 'branch.oid' && isObjectId(value)) status.head = value;
    if (kind === '#' && state === 'branch.head' && value !== '(detached)') status.branch = HEADS + value;
    if (kind === 'u') status.unmerged.push(words.slice(10).join(' '));
    const [isStaged, isSubmodule] = [!state.startsWith('.'), value.startsWith('S')];
    // What a submodule has checked out is its own affair.
    if (kind === '1' && (isStaged || !isSubmodule))
      status.changes.push({
        path: words.slice(8).join(' '),
        isStaged,
        isUnstaged: !state.endsWith('.'),
        isSubmodule,
        isIntentToAdd: state === '.A',
        committed: entryOf(words[3], words[6]),
        staged: entryOf(words[4], words[7]),
      });
  }
  return status;
}

export interface ChangedPath {
  path: string;
  isDeleted: boolean;
  before?: Entry;
  after?: Entry;
}

/** What differs between the two commits of each `<commit> <base>`, or what each `<commit>` changes. */
export async function changedPaths(git: Git, spans: readonly string[]): Promise<ChangedPath[]> {
  const args = [
    'diff-tree',
    '--stdin',
    '-r',
    '-z',
    '--root',
    '--no-commit-id',
    '--no-renames',
    '--ignore-submodules=none',
  ];
  const fields = await git.readFields(args, { input: spans });
  // `:<old mode> <new mode> <old id> <new id> <letter>`, then the path.
  return [...chunksOf(fields, 2)].map(([header = '', path = '']) => {
    const [oldMode, newMode, oldOid, newOid, letter] = header.slice(1).split(' ');
    return { path, isDeleted: letter === 'D', before: entryOf(oldMode, oldOid), after: entryOf(newMode, newOid) };
  });
}

/** The new path of each file that was renamed between two commits, by its old one. */
export async function renamedPaths(git: Git, from: string, to: string): Promise<Map<string, string>> {
  const flags = ['-r', '-z', '--name-status', '--find-renames', '--diff-filter=R'];
  const fields = await git.readFields(['diff-tree', ...flags, from, to, '--']);
  return new Map([...chunksOf(fields, 3)].map(([, oldPath = '', path = '']) => [oldPath, path]));
}

/** Every entry of a commit, by path. Git prints `<mode> <type> <id> TAB <path>`. */
export async function readTree(git: Git, treeish: string): Promise<Map<string, Entry>> {
  return entriesIn(await git.readFields(['ls-tree', '-r', '-z', '--full-tree', treeish]), /^(\d+) \w+ (\w+)\t([^]*)$/);
}

/** Every entry of the index that is no conflict, by path. Git prints `<mode> <id> <stage> TAB <path>`. */
export async function readIndex(git: Git): Promise<Map<string, Entry>> {
  return entriesIn(await git.readFields(['ls-files', '-z', '--stage']), /^(\d+) (\w+) 0\t([^]*)$/);
}

function entriesIn(fields: readonly string[], pattern: RegExp): Map<string, Entry> {
  const entries = new Map<string, Entry>();
  for (const field of fields) {
    const [, mode, oid, path] = pattern.exec(field) ?? [];
    if (mode && oid && path) entries.set(path, { mode, oid });
  }
  return entries;
}

/** The files that are marked assume-unchanged or skip-worktree. No status shows an edit to one of them. */
export async function readUnwatchedPaths(git: Git): Promise<Set<string>> {
  const fields = await git.readFields(['ls-files', '-z', '-v']);
  return new Set(fields.filter((field) => /^[a-zS] /.test(field)).map((field) => field.slice(2)));
}

/** The tracked files whose content on disk differs from a tree's, or else from the index's. */
export function filesDifferingFrom(git: Git, treeish?: string): Promise<string[]> {
  const flags = ['--name-only', '-z', '--no-renames', '--ignore-submodules'];
  return git.readFields(['diff', ...flags, ...(treeish ? [treeish] : []), '--'], {
    // Without the first, a file that was only touched would be listed too.
    config: { 'diff.autoRefreshIndex': 'true', 'core.safecrlf': 'false' },
  });
}
