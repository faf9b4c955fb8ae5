import type { RunningFlow } from '../../flows/flow';
import type { Config } from '../../git/config';
import type { Worktree } from '../../git/worktree';
import type { RepairRequest, RewriteFacts } from '../../model/flows';
import type { RefResult, Report } from '../../model/report';
import type { CommitObject, Person } from '../../operations/update/rewrite/commit-object';
import type { OutgoingCommit, Range } from '../../operations/update/rewrite/outgoing';
import type { Faults } from '../../operations/update/rewrite/plan';
import type { TreeEdits } from '../../operations/update/rewrite/trees';

/** A refusal, and the commits that may be changed to answer it. */
export interface RefusedCommits {
  worktree: Worktree;
  config: Config;
  user?: Person;
  report: Report;
  row: RefResult;
  request: RepairRequest;
  /** Where the row's branch stands now. */
  tip: string;
  /** The top of the worktree that has it checked out, if any does. */
  checkedOutAt?: string;
  /** The commits that no remote is known to have, parents first. */
  outgoing: OutgoingCommit[];
  /** What the push sends, from every ref that is to be repaired. That can be more: commits that only another remote has. */
  sent: Range;
}

/** How one remedy changes the commits. Making one writes nothing. */
export interface CommitRepair {
  faults: Faults;
  /** The files that it is about. */
  files?: string[];
  /** Those that stay on disk as they are, although the commits change them. */
  keptFiles?: string[];
  /** Those that are in no commit afterwards, and so can be ignored. */
  ignorable?: string[];
  /** The tips of other refs that it cannot repair. Those refs stay where they are. */
  skippedTips?: string[];
  facts?: Pick<RewriteFacts, 'also' | 'signOff' | 'emails' | 'notOnDisk'>;
  /** What the request must still say. The repair can be previewed, but not made. */
  incomplete?: string;
  /** The commits that become one, by the last of them. */
  squashes?: Map<string, OutgoingCommit[]>;
  /** Signs every new commit, and not only those that were signed. */
  signs?: true;
  /** Gets every commit that is rewritten, at fault or not. */
  edit?: (commit: OutgoingCommit) => CommitObject;
  editTagger?: (line: string) => string;
  /** By commit. It may write objects. */
  treeEdits?: (flow: RunningFlow) => Promise<Map<string, TreeEdits>>;
  /** Whether the server would have the same objection to the new commits. */
  remainsIn: (rewritten: { outgoing: OutgoingCommit[]; sent: Range }) => Promise<boolean> | boolean;
  /** Git's configuration that is set with the move. */
  config?: Record<string, string>;
  beforeMove?: (flow: RunningFlow, newTips: string[]) => Promise<void>;
  afterMove?: () => Promise<void>;
}

export type PlanRepair = (refused: RefusedCommits) => Promise<CommitRepair> | CommitRepair;

/** A repair of what each commit shows by itself. */
export function repairOfEach(
  { outgoing }: RefusedCommits,
  isAtFault: (commit: OutgoingCommit) => boolean,
  edit: (commit: OutgoingCommit) => CommitObject,
): CommitRepair {
  return {
    faults: new Map(outgoing.filter(isAtFault).map(({ oid }) => [oid, []])),
    edit: (commit) => (isAtFault(commit) ? edit(commit) : commit),
    remainsIn: (rewritten) => rewritten.outgoing.some(isAtFault),
  };
}
