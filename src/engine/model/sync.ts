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
  /** The remote branch is gone, and all of its changes are in the default branch. */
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
  /** The commit that took it in. */
  landedAs?: string;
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
}

export interface CleanUpRequest extends Flow {
  /** Full names. Default: every landed branch. */
  branches?: string[];
}

/** One of the `losses` in the question of a clean-up. */
export interface LandedLoss extends Loss {
  /** The commit that took the branch in. */
  landedAs?: CommitSummary;
}
