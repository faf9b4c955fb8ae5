import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { isObjectId } from '../model/object-id';
import { chunksOf } from '../model/slices';
import type { Git } from './git';
import { HEADS } from './refspec';
import type { Worktree } from './worktree';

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
  isAnnounced: boolean;
}

const IN_PROGRESS = ['rebase-merge', 'rebase-apply', 'MERGE_HEAD', 'CHERRY_PICK_HEAD', 'REVERT_HEAD'];

export function hasOperationInProgress({ gitDir }: Pick<Worktree, 'gitDir'>): boolean {
  return IN_PROGRESS.some((name) => existsSync(join(gitDir, name)));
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
        isAnnounced: state === '.A',
      });
  }
  return status;
}

export interface ChangedPath {
  path: string;
  isDeleted: boolean;
  /** For a submodule: the commit that it had, or '' for a new one. */
  oldSubmodule?: string;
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
    const [oldMode, newMode, oldOid, , letter] = header.split(' ');
    const oldSubmodule = newMode !== '160000' ? undefined : oldMode === ':160000' ? oldOid : '';
    return { path, isDeleted: letter === 'D', oldSubmodule };
  });
}
