import { existsSync, readFileSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { orUndefined } from '../model/problem';
import { fitArguments } from './refs';
import { HEADS, REMOTES, shortName } from './refspec';
import { decode } from './text';
import { allGitDirs, type Worktree } from './worktree';

export interface ListedBranch {
  ref: string;
  oid: string;
  isCurrent: boolean;
  /** The remote, the ref on it and the tracking ref that this branch follows. */
  upstream?: { remote: string; ref: string; tracking?: string };
  /** The tracking ref of where `git push` would send it. */
  pushTracking?: string;
  /** Against the upstream, if asked for. `gone`: there is no tracking ref. */
  distance?: { ahead: number; behind: number } | 'gone';
  /** The top of the worktree that has it checked out. */
  checkedOutAt?: string;
}

const FIELDS = [
  'refname',
  'objectname',
  'HEAD',
  'upstream',
  'upstream:remotename',
  'upstream:remoteref',
  'push',
  'push:remotename',
  'worktreepath',
];

export async function listBranches(
  worktree: Worktree,
  { withDistance = false, only = HEADS } = {},
): Promise<ListedBranch[]> {
  const format = [...FIELDS, ...(withDistance ? ['upstream:track'] : [])].map((field) => `%(${field})`).join('%00');
  const branches: ListedBranch[] = [];
  await worktree.git.eachLine(['for-each-ref', `--format=${format}`, fitArguments([only]) ? only : HEADS], (line) => {
    const [ref = '', oid = '', head, tracking, remote = '', remoteRef = '', push, pushRemote, folder, track] =
      line.split('\0');
    // Under `push.default=simple` git names no `push` for a branch that goes to a fork, although it pushes it there.
    const goesToFork = pushRemote && pushRemote !== remote;
    branches.push({
      ref,
      oid,
      isCurrent: head === '*',
      upstream: tracking ? { remote, ref: remoteRef, tracking } : undefined,
      pushTracking: push || (goesToFork ? `${REMOTES}${pushRemote}/${shortName(ref)}` : undefined),
      distance: tracking && track !== undefined ? parseDistance(track) : undefined,
      checkedOutAt: folder ? topOf(worktree, resolve(folder)) : undefined,
    });
  });
  return branches;
}

/** For the main worktree git gives the git directory, unless that is its `.git`. A submodule's lies elsewhere. */
function topOf({ root, gitDir, commonDir }: Worktree, folder: string): string | undefined {
  if (folder !== commonDir) return folder;
  const isBare = !existsSync(join(commonDir, 'index'));
  return isBare ? undefined : gitDir === commonDir ? root : folder;
}

function parseDistance(track: string): ListedBranch['distance'] {
  if (track === '[gone]') return 'gone';
  return { ahead: Number(/ahead (\d+)/.exec(track)?.[1] ?? 0), behind: Number(/behind (\d+)/.exec(track)?.[1] ?? 0) };
}

/** Each branch that `git fetch` would refuse to move, with why. One that has no commit yet counts too. */
export async function branchesInUse(worktree: Worktree): Promise<Map<string, string>> {
  const inUse = new Map<string, string>();
  for (const name of readStateFiles(worktree, ['BISECT_START'])) inUse.set(HEADS + name, 'is being bisected');
  for (const ref of branchesBeingRebased(worktree)) inUse.set(ref, 'is being rebased');
  let folder = '';
  await worktree.git.eachLine(['worktree', 'list', '--porcelain'], (line) => {
    if (line.startsWith('worktree ')) folder = resolve(line.slice('worktree '.length));
    if (line.startsWith('branch ')) inUse.set(line.slice('branch '.length), `checked out at '${folder}'`);
  });
  return inUse;
}

/** A rebase detaches HEAD, so only its state files name the branch, and those that `--update-refs` will move. */
export function branchesBeingRebased(worktree: Worktree): Set<string> {
  const files = ['rebase-merge/head-name', 'rebase-apply/head-name', 'rebase-merge/update-refs'];
  return new Set(readStateFiles(worktree, files).filter((line) => line.startsWith(HEADS)));
}

/** The lines of these files in every worktree that has them. */
function readStateFiles(worktree: Worktree, names: string[]): string[] {
  return allGitDirs(worktree)
    .flatMap((gitDir) => names.map((name) => join(gitDir, name)))
    .flatMap((file) => orUndefined(() => decode(readFileSync(file)).split(/\r?\n/)) ?? [])
    .filter(Boolean);
}
