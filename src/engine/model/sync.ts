import type { CommitSummary, Flow, Loss, Strategy } from './flows';

export type Relation =
  | 'level'
  | 'ahead'
  | 'behind'
  /** Both sides added commits. */
  | 'diverged'
  /** The remote has only commits that this branch once had. */
  | 'rewritten-here'
  /** The branch has commits that the remote once had, and dropped. */
  | 'rewritten-there'
  /** The remote branch is gone, and all of its changes are in its base or the default branch. */
  | 'landed'
  /** The remote branch is gone, and its changes are not known to have landed. */
  | 'gone'
  | 'unpublished';

/** Where a local branch stands, as of the last fetch. */
export interface Branch {
  ref: string;
  oid: string;
  /** The full name of the tracking ref that it follows. */
  upstream?: string;
  relation: Relation;
  /** How many commits only the branch has, and how many only its upstream. */
  ahead?: number;
  behind?: number;
  /** The files that updating it would clash in. Absent when that is not known. */
  conflicts?: string[];
  /** The commit that took it in. Unless the remote's branch is gone too, `relation` stays as it was. */
  landedAs?: string;
  /** What it was cut from. Absent for a long-lived branch, a backup and one that has landed, or if it is not known. */
  base?: Base;
  /** The top of the worktree that has it checked out. */
  worktree?: string;
}

export interface Base {
  /** The full name of a local branch or a tracking ref. */
  ref: string;
  /** How many commits only the base has. */
  behind: number;
  /** The files in which Update from Base would stop at this branch. Absent when that is not known. */
  conflicts?: string[];
  /** Nobody has recorded it. */
  guessed?: boolean;
  /** It is the branch below this one in a stack. */
  isParent?: boolean;
}

export interface SyncRequest extends Flow {
  /** Full names. Default: the current branch. */
  branches?: string[];
  /** Also fast-forwards every other branch. Those are not pushed. */
  all?: boolean;
  /** Default: git's configuration, else the `strategy` question. */
  strategy?: Strategy;
  /** Default: true. False makes it a pull. */
  push?: boolean;
  /** For the fetch. Default: git's configuration. */
  prune?: boolean;
  /** Update from Base, for the whole stacks of these branches. `all` does not apply. */
  withBase?: boolean;
}

export interface CleanUpRequest extends Flow {
  /** Full names. Default: every branch whose `relation` is `landed`. Any with `landedAs` can be named. */
  branches?: string[];
  /** Also removes the worktrees that hold them, unless one has uncommitted or untracked work, or a lock. */
  worktrees?: boolean;
}

/** One of the `losses` in the question of a clean-up. */
export interface LandedLoss extends Loss {
  /** The commit that took the branch in. */
  landedAs?: CommitSummary;
  /** The branches that were based on it, and their base from now on. */
  children?: { ref: string; base: string }[];
  /** Its worktree, which is removed, and the ignored files and folders there. No undo brings those back. */
  worktree?: { path: string; ignored: string[] };
}
