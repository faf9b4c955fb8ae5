import type { Fate } from './fate';
import type { Side } from './operations';
import type { Controls } from './requests';

/** How a caller takes part in work of several steps. Its reports come back in order, and the last says how it ended. */
export interface Flow extends Controls {
  /** Gives one of the question's choices. Without an answer the flow stops before that step, as `cancelled`. */
  ask?: (question: Question) => Promise<string | undefined>;
  dryRun?: boolean;
}

export interface RepairRequest extends Flow {
  /** One of the ids that `remedies` gives. */
  remedy: string;
  /** The row to repair. Default: the operation as a whole, or the only row that the remedy fits. */
  ref?: string;
  /** Which push URL. */
  url?: string;
  /** The other name for `pushToNewBranch`, the topic for `pushForReview`, or the local branch after a forced update. */
  name?: string;
  /** For `changeEmail`: the new address. */
  email?: string;
  /** For `changeEmail`: also set `user.email` in this repository. */
  setEmail?: boolean;
  /** For `removeFile`: also list the files in `.gitignore`. */
  ignore?: boolean;
  /** For a rewrite: other branches and tags on the old commits that move too, by full name. */
  alsoMove?: string[];
  /** For the remedies that only lead somewhere. Without it, their report's `messages` say where. */
  show?: (destination: Destination) => Promise<void>;
}

export type Destination =
  | { kind: 'file'; commit: string; path: string; line?: number }
  | { kind: 'terminal'; gitArguments: string[] }
  | { kind: 'conflict'; worktree: string; files: string[] };

export type Strategy = 'rebase' | 'merge' | 'ff-only';

export interface Question {
  kind:
    | 'force'
    | 'removed-there'
    | 'strategy'
    | 'conflict'
    | 'overwrite'
    | 'rewrite'
    | 'delete'
    | 'rewritten-here'
    | 'base';
  ref: string;
  /** Those at stake, newest first and at most a hundred. */
  commits: CommitSummary[];
  files: string[];
  /**
   * `drop` and `keep` for `removed-there`, `rebase` and `merge` for `strategy`, `on-top` and `replace` for
   * `rewritten-here`, full ref names for `base`, and else `proceed`.
   */
  choices: string[];
  /** How many commits are at stake, where `commits` may not list them all. */
  total?: number;
  remote?: string;
  /** For `force` and `delete`: those of `commits` that are lost, perhaps none. Absent if that is not known. */
  lost?: CommitSummary[];
  /** For `rewritten-here`, whose `commits` the user rewrote: the remote's branch, and its other commits. */
  builtOn?: { ref: string; commits: CommitSummary[]; total: number };
  /** For `force` and `delete`: whose refs, and what each would lose. */
  side?: Side;
  losses?: Loss[];
  /** It is asked before a push is undone. */
  isUndo?: true;
  /** For the `delete` of a lock file: when it was made, in milliseconds since 1970. */
  createdAt?: number;
  /** For `force`: commits that the remote once had and dropped, which would go back there. */
  returning?: CommitSummary[];
  /** For the `rewrite` of a refused push. Without it, a rebase would copy published commits, or redo the merges of `files`. */
  rewrite?: RewriteFacts;
  /** For the `force` or the `conflict` of an Update from Base. */
  stack?: StackFacts;
}

export interface StackFacts {
  /** Parents first. */
  branches: StackedBranch[];
  /** After the push `into` has all commits of `ref`, so a forge would take a pull request between them for merged. */
  takenForMerged?: { ref: string; into: string }[];
  /** The server cannot take them all at once. They are sent parents first, until one is refused. */
  isOneByOne?: true;
}

export interface StackedBranch {
  ref: string;
  /** They differ where a parent has landed. */
  oldBase: string;
  base: string;
  /** How many commits are its own, and how many of the base's it lacks so far. */
  commits: number;
  behind: number;
  /** `waits`: for the conflict in another branch. */
  fate: 'stays' | 'moves' | 'landed' | 'conflicts' | 'waits';
  push?: 'adds' | 'replaces';
}

export interface RewriteFacts {
  remedy: string;
  /** Further remedies that this rewrite applies, because the same refusal named their faults. */
  also?: string[];
  /** The local branches and tags that move. */
  moved: string[];
  /** Those that stay on the old commits. */
  leftBehind: string[];
  /** The remote's refs that are not pushed again, because they would still carry the fault. */
  leftOut?: string[];
  /** How many commits and tags lose a signature that cannot be made again. */
  lostSignatures: number;
  /** A secret was sent, and should be replaced. */
  secret?: true;
  /** The `Name <address>` under which the user certifies the commits. */
  signOff?: string;
  /** Removed files that are on no disk, since their branch is not checked out. Only the old commits keep them. */
  notOnDisk?: string[];
  emails?: { from: string[]; to: string };
}

export interface CommitSummary {
  oid: string;
  subject: string;
  author?: string;
  /** For one that leaves a ref: what becomes of it. */
  fate?: Fate;
}

/** One ref that would be forced or deleted. */
export interface Loss {
  ref: string;
  url?: string;
  oldOid?: string;
  /** Absent for a deletion. */
  newOid?: string;
  /** For an undo: `newOid` is only the value last fetched before the push. */
  isUnsure?: true;
  /** Absent if they could not be read. For a deletion, the ref's latest. */
  commits?: CommitSummary[];
  total?: number;
  /** How many commits are lost. Absent if that is not known. */
  lost?: number;
}
