// What only the editor needs, named one by one. None of it is API.
export { dismiss } from './attention/settle';
export {
  Scheduler,
  systemClock,
  type PausedHosts,
  type RemoteStatus,
  type ScheduledRemote,
} from './autofetch/scheduler';
export { findBypassedRules, findLinks, type Link } from './diagnose/notices';
export type { ListedBranch } from './git/branches';
export {
  compareCommits,
  countApart,
  listChanges,
  listCommits,
  readFileAt,
  type Commit,
  type CommitList,
} from './git/commits';
export { readConfig } from './git/config';
export { hasChosenForceIfIncludes, turnOnForceIfIncludes } from './git/force-if-includes';
export type { SignIn, SignInLender } from './git/lent-sign-in';
export { listRemote } from './git/ls-remote';
export { listRefs } from './git/refs';
export { expandTagShorthand, HEADS, isValidRefName, REMOTES, shortName, TAGS } from './git/refspec';
export { addressOf, hostOf, requireRemote } from './git/remotes';
export type { GitVersion } from './git/version';
export type { Worktree } from './git/worktree';
export type { CommitSummary, Destination, Loss, RewriteFacts, Strategy } from './model/flows';
export { cleanLine, hideCredentials } from './model/foreign-text';
export { isObjectId, shortId } from './model/object-id';
export type { OperationKind } from './model/operations';
export { orUndefined, problemOf } from './model/problem';
export { isBlocked, isChange, isOpen, isRefused, needsAttention } from './model/report';
export { controlsOf, FETCH_MODES, type FetchOptions, type PushOptions, type UpdateAction } from './model/requests';
export { addTo } from './model/slices';
export type { LandedLoss } from './model/sync';
export { openEngine, type OpenEngine } from './open';
export { fetchAsConfigured } from './operations/fetch/fetch';
export { asPlanned } from './operations/fetch/preview';
export { listRemoteGroups } from './operations/fetch/remote-groups';
export { isUnanswered } from './operations/push/unanswered';
export { CommandWatch } from './outside/command-watch';
export { onePush, readCommandLine, type CommandLine } from './outside/printed/command-line';
export { createBranchAt } from './remedies/create-branch';
export { refusedName, suggestedName } from './remedies/each/push-elsewhere';
export { gatherEvidence, isDivergedPush, type Evidence } from './remedies/evidence';
export { listEditedFiles, pairForcedCommits, type CommitPair, type EditedFile } from './remedies/force-changes';
export { findOffendingFiles } from './remedies/offending-files';
export type { CommitRun, Picture, RunKind, TipName } from './remedies/pictures';
export { confirmPreview, pushWithQuestions } from './remedies/push-asking';
export { drawRemedies, type Pictures } from './remedies/review';
export { findOversizedPush, type OversizedPush } from './remedies/rewrites/before-upload';
export { isEmailAddress } from './remedies/rewrites/change-email';
export { previewRewrite, type RewritePreview } from './remedies/rewrites/preview';
export { REWRITES } from './remedies/rewrites/remedies';
export { MEGABYTE } from './remedies/rewrites/server-hints';
export { REMEDIES, remediesFor, remediesForReport } from './remedies/table';
export { undoAsking } from './remedies/undo-asking';
export { storePath } from './store/folder';
export { renameBehind, type Rename } from './sync/default-branch';
export { followDefaultBranch } from './sync/follow-default-branch';
export { outlinePush, readOverview, type LocalBranch, type Overview, type PushOutline } from './sync/overview';
export { judgeBranches, standingByCounts } from './sync/standing';
export { rememberStrategy } from './sync/strategy';
