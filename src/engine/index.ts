import type { Repository } from './model/repository';
import { openEngine, type RepositoryOptions } from './open';

export type { Cause } from './model/causes';
export type { CommandLog } from './git/git';
export type { RepositoryOptions } from './open';
export type { Flow, Question, RepairRequest } from './model/flows';
export { EngineError } from './model/problem';
export type { Change, Outcome, Problem, RefResult, Report, Settlement, Status } from './model/report';
export type { Repository } from './model/repository';
export type {
  ApplyRequest,
  Controls,
  FetchMode,
  FetchRequest,
  Progress,
  PushRequest,
  UndoRequest,
} from './model/requests';
export type { Base, Branch, CleanUpRequest, Relation, SyncRequest } from './model/sync';

// The rest is for the editor, and is no part of the released API.
export { Ledger } from './ledger/ledger';
export { Scheduler, systemClock } from './autofetch/scheduler';

// Constants, and pure functions of a name, a text or a row. Whatever needs a repository belongs on the Ledger.
export { HEADS, isValidRefName, REMOTES, shortName, TAGS } from './git/refspec';
export { hostOf } from './git/remotes';
export { ATOMIC_CHOICES } from './ledger/asking';
export { REMEDY_CARDS } from './ledger/remedies';
export { cleanLine, hideCredentials } from './model/foreign-text';
export { isObjectId, shortId } from './model/object-id';
export {
  hasWaitingChanges,
  isBlocked,
  isChange,
  isDeletion,
  isLeftBehind,
  isOpen,
  isRefused,
  needsAttention,
} from './model/report';
export { FETCH_MODES } from './model/requests';
export { addTo } from './model/slices';
export { isUnanswered } from './operations/push/unanswered';
export { isConflictFolder } from './operations/update/worktrees';
export { isEmailAddress } from './remedies/rewrites/change-email';

// The data that the Ledger and the Scheduler take and give.
export type { PausedHosts, RemoteStatus, ScheduledRemote } from './autofetch/scheduler';
export type { Commit, CommitList } from './git/commits';
export type { SignIn, SignInLender } from './git/lent-sign-in';
export type { Asking, AtomicChoice, FlowQuestion, LedgerQuestion, PushPolicy } from './ledger/asking';
export type { BusyWorktree, SyncAsking, SyncOptions } from './ledger/branches';
export type { Gain } from './ledger/gains';
export type { BranchLink } from './ledger/history';
export type { BranchPush, Uploaded } from './ledger/pushes';
export type { DatedRef } from './ledger/ref-lists';
export type { DiskChange, RefWatcher } from './ledger/ref-watcher';
export type {
  CommitSummary,
  Destination,
  Loss,
  RewriteFacts,
  StackedBranch,
  StackFacts,
  Strategy,
} from './model/flows';
export type { OperationKind } from './model/operations';
export type { FetchOptions, PushOptions, UpdateAction } from './model/requests';
export type { LandedLoss } from './model/sync';
export type { Evidence, NoRewrite, RowEvidence } from './remedies/evidence';
export type { CommitPair, EditedFile } from './remedies/force-changes';
export type { CommitRun, Picture, RunKind, TipName } from './remedies/pictures';
export type { RemedyPrompt, RewritePrompt } from './remedies/remedy';
export type { Pictures } from './remedies/review';
export type { StandingOnBase } from './standing/base-standing';
export type { Rename } from './standing/default-branch';
export type { LocalBranch, Overview, PushOutline } from './standing/overview';

/** Opens the repository that holds `path`. Throws an `EngineError` if there is none, or git is missing or too old. */
export async function openRepository(path: string, options?: RepositoryOptions): Promise<Repository> {
  return (await openEngine(path, options)).api;
}
