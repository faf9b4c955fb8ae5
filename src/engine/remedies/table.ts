import { TAGS } from '../git/refspec';
import type { Cause } from '../model/causes';
import { OPERATIONS } from '../model/operations';
import {
  hasWaitingChanges,
  isLeftBehind,
  isRefused,
  isUnsettled,
  needsAttention,
  type RefResult,
  type Report,
} from '../model/report';
import { isUnanswered } from '../operations/push/unanswered';
import { addFetchRefspec } from './each/add-fetch-refspec';
import { applyDeferred } from './each/apply';
import { askRemoteAgain } from './each/ask-remote';
import { exclude } from './each/exclude';
import { abortStoppedUpdate, continueUpdateAndPush, resolveConflict } from './each/finish-update';
import { rebaseOwnCommits, resetWithBackup } from './each/follow-forced-update';
import { forceWithLease, replaceTag } from './each/force-with-lease';
import { mergeAndPush } from './each/integrate-and-push';
import { keepMine } from './each/keep-mine';
import { openFile } from './each/open-file';
import { pruneBlocker } from './each/prune-blocker';
import { publish } from './each/publish';
import { pushForReview, pushToNewBranch } from './each/push-elsewhere';
import { pushTheRest } from './each/push-the-rest';
import {
  pushSubmodules,
  pushUnsigned,
  pushWithoutAtomic,
  pushWithoutHook,
  pushWithoutOptions,
} from './each/push-without';
import { removeLock } from './each/remove-lock';
import { isRestorableDeletion, restore } from './each/restore';
import { restoreFiles } from './each/restore-files';
import { retry } from './each/retry';
import { reviewAgain } from './each/review-again';
import { runInTerminal } from './each/run-in-terminal';
import { skip } from './each/skip';
import { takeTheirs } from './each/take-theirs';
import { unshallow } from './each/unshallow';
import { isDivergedPush, type Evidence, type RowEvidence } from './evidence';
import type { Remedy } from './remedy';
import { rebaseAndPush } from './rewrites/flatten';
import { pushInParts } from './rewrites/push-in-parts';
import {
  addChangeId,
  changeEmail,
  moveToLfs,
  removeFile,
  signCommits,
  signOff,
  squashOutgoing,
} from './rewrites/remedies';
import { uploadLfs } from './rewrites/upload-lfs';

const DIVERGED = [rebaseAndPush, mergeAndPush, pushToNewBranch, forceWithLease];
const RETRY = [retry];

/** What helps against each cause, best first: `[when pushing, when fetching]`. */
const BY_CAUSE: Record<Cause, [push: Remedy[], fetch: Remedy[]]> = {
  'fetch-first': [DIVERGED, []],
  'non-fast-forward': [DIVERGED, [takeTheirs, keepMine]],
  'stale-lease': [[reviewAgain, ...DIVERGED], []],
  'tag-exists': [
    [replaceTag, skip],
    [takeTheirs, keepMine],
  ],
  shallow: [[unshallow], RETRY],
  'name-conflict': [[pushToNewBranch, pruneBlocker], [pruneBlocker]],
  'case-conflict': [[pushToNewBranch], [pruneBlocker, exclude]],
  'ref-locked': [RETRY, [retry, removeLock]],
  'ref-moved': [RETRY, RETRY],
  'checked-out': [[pushToNewBranch], RETRY],
  'broken-ref': [RETRY, RETRY],
  'missing-objects': [RETRY, RETRY],
  'hook-declined': [[squashOutgoing, removeFile, moveToLfs, openFile, rebaseAndPush, retry], RETRY],
  'merge-commits': [[rebaseAndPush, squashOutgoing, pushToNewBranch, retry], []],
  'hook-failed': [RETRY, []],
  'pre-push-hook': [[retry, runInTerminal, pushWithoutHook], []],
  'protected-branch': [[pushToNewBranch, pushForReview], []],
  'large-file': [[removeFile, moveToLfs, squashOutgoing, pushInParts, openFile, retry], RETRY],
  secret: [[squashOutgoing, removeFile, openFile, retry], []],
  'delete-denied': [[skip], []],
  'force-denied': [[pushToNewBranch], []],
  'hidden-ref': [[pushToNewBranch], []],
  permission: [RETRY, RETRY],
  'private-email': [[changeEmail, retry], []],
  'missing-lfs-objects': [[uploadLfs, retry], []],
  'missing-change-id': [[addChangeId, retry], []],
  'no-new-changes': [[skip], []],
  'change-closed': [RETRY, []],
  quota: [RETRY, []],
  'unpushed-submodule': [[pushSubmodules, retry], []],
  'atomic-unsupported': [[pushWithoutAtomic], []],
  'push-options-unsupported': [[pushWithoutOptions], []],
  'signing-unsupported': [[pushUnsigned], []],
  'signing-failed': [RETRY, []],
  authentication: [RETRY, RETRY],
  'untrusted-host': [RETRY, RETRY],
  unreachable: [RETRY, RETRY],
  'server-unavailable': [RETRY, RETRY],
  'upload-refused': [[pushInParts, retry], []],
  'no-such-repository': [RETRY, RETRY],
  'connection-lost': [RETRY, RETRY],
  stalled: [RETRY, RETRY],
  cancelled: [RETRY, RETRY],
  interrupted: [RETRY, RETRY],
  'no-remote': [[], []],
  'unknown-remote': [[], []],
  'no-upstream': [[publish], []],
  'detached-head': [[], []],
  'empty-repository': [[], []],
  'bad-refspec': [[], []],
  'no-such-ref': [[], []],
  'bad-request': [[], []],
  'too-many-refs': [[], []],
  'cannot-undo': [[], []],
  'disk-full': [RETRY, RETRY],
  'read-only': [RETRY, RETRY],
  'repository-gone': [[], []],
  'other-fetch': [[], RETRY],
  'protects-lease': [[], [applyDeferred]],
  'download-only': [[], [applyDeferred]],
  'local-ref': [[], [applyDeferred]],
  held: [[], [applyDeferred]],
  'deleted-there': [[], [restore]],
  'tag-moved': [[], [takeTheirs, keepMine]],
  'unrelated-histories': [[], []],
  'upstream-gone': [[], []],
  conflict: [[], []],
  'files-in-the-way': [[], []],
  'file-in-use': [[], []],
  'filter-failed': [[], []],
  'operation-in-progress': [[], []],
  'missing-tool': [RETRY, RETRY],
  'name-too-long': [[pushToNewBranch], [exclude]],
  'refused-email': [[changeEmail, retry], []],
  'unsigned-commits': [[signCommits, retry], []],
  'missing-sign-off': [[signOff, retry], []],
  'bad-object': [RETRY, RETRY],
  'lfs-failed': [RETRY, []],
  'no-fetch-refspec': [[], [addFetchRefspec]],
  'not-landed': [[], []],
  'submodule-not-fetched': [[], [retry, applyDeferred]],
  'unknown-output': [RETRY, RETRY],
  unknown: [RETRY, RETRY],
};

/** What helps where no cause decides. */
const BY_SITUATION = {
  unanswered: [askRemoteAgain],
  lostCommits: [restore],
  forcedBeneathBranch: [rebaseOwnCommits, resetWithBackup],
  unfinishedUpdate: [resolveConflict, restoreFiles, continueUpdateAndPush, abortStoppedUpdate],
  unpublished: [publish],
  blocksOthers: [pushTheRest],
  deferred: [applyDeferred],
};

/** Every remedy that the tables name, by id. */
export const REMEDIES: ReadonlyMap<string, Remedy> = new Map(
  [...Object.values(BY_CAUSE).flat(), ...Object.values(BY_SITUATION)].flat().map((remedy) => [remedy.id, remedy]),
);

/** The ids of what can be done about one ref, best first. */
export function remediesFor(report: Report, row: RefResult, evidence?: RowEvidence): string[] {
  if (!(isUnsettled(row) || isRestorableDeletion(report, row)) || row.blockedBy || !canBeRepaired(report)) return [];
  const offered = offeredIds(candidatesFor(report, row), report, row, evidence);
  if (evidence && !isDivergedPush(report, row)) return bestThatWork(offered, row, evidence);
  if (!evidence || evidence.problem) return offered;
  const isReady = evidence.dropped.total === 0 && evidence.removedThere?.length === 0 && row.cause !== 'stale-lease';
  if (isReady) return [retry.id];
  return mergeIsBetter(evidence) && offered.includes(mergeAndPush.id)
    ? swap(offered, rebaseAndPush.id, mergeAndPush.id)
    : offered;
}

/** The ids of what can be done about an operation as a whole, best first. */
export function remediesForReport(report: Report): string[] {
  if (!canBeRepaired(report)) return [];
  const open = report.refs.filter(needsAttention);
  if (report.side === 'remote' && open.some(isUnanswered)) return offeredIds(BY_SITUATION.unanswered, report);
  if (report.operation === 'update' && report.problem?.cause === 'no-upstream' && !report.problem.settled)
    return offeredIds(BY_SITUATION.unpublished, report);
  if (!OPERATIONS[report.operation].hasRemedies) return [];
  if (report.problem && !report.problem.settled) return offeredIds(forCause(report, report.problem.cause), report);
  if (open.some((row) => isRefused(row.status))) return offeredIds([retry, ...BY_SITUATION.blocksOthers], report);
  return open.some((row) => row.status === 'deferred' && !isLeftBehind(row))
    ? offeredIds(BY_SITUATION.deferred, report)
    : [];
}

/** A submodule's report is repaired in the submodule. */
function canBeRepaired({ request, notStarted, submodule }: Report): boolean {
  return !request.dryRun && !notStarted && submodule === undefined;
}

function candidatesFor(report: Report, row: RefResult): Remedy[] {
  if (isUnanswered(row) && report.side === 'remote') return BY_SITUATION.unanswered;
  if (row.stopped ?? row.awaitsPush ?? hasWaitingChanges(row)) return BY_SITUATION.unfinishedUpdate;
  if (report.operation === 'update' && (row.cause === 'no-upstream' || row.cause === 'upstream-gone'))
    return BY_SITUATION.unpublished;
  if (!OPERATIONS[report.operation].hasRemedies) return [];
  const { lostCommits, forcedBeneathBranch } = BY_SITUATION;
  // The force may have been meant, so a program that takes the first remedy must not push its commits back.
  if (row.affects) return [...forcedBeneathBranch, ...(row.alarm ? lostCommits : [])];
  if (row.alarm || row.status === 'deleted') return lostCommits;
  const [own, { blocksOthers }] = [forCause(report, row.cause), BY_SITUATION];
  // Under another name a branch leads to a pull request, but a tag is seldom of use.
  const isProtectedTag = row.cause === 'protected-branch' && row.ref.startsWith(TAGS);
  return isProtectedTag ? [...blocksOthers, ...own] : [...own, ...blocksOthers];
}

function forCause(report: Report, cause: Cause = 'unknown'): Remedy[] {
  // A record from a later release can hold a cause that this one does not know.
  const [whenPushing, whenFetching] = Object.hasOwn(BY_CAUSE, cause) ? BY_CAUSE[cause] : BY_CAUSE.unknown;
  return report.side === 'remote' ? whenPushing : whenFetching;
}

function offeredIds(remedies: readonly Remedy[], report: Report, row?: RefResult, evidence?: Evidence): string[] {
  return remedies.filter((remedy) => remedy.isOffered?.(report, row, evidence) ?? true).map(({ id }) => id);
}

function bestThatWork(
  ids: readonly string[],
  { cause }: RefResult,
  { files = [], ruledOut = {} }: RowEvidence,
): string[] {
  const working = ids.filter((id) => !Object.hasOwn(ruledOut, id));
  if (files.length === 0) return working;
  // The user has put the files right, and wants them as they are.
  if (files.every(({ isFixed }) => isFixed) && working.includes(squashOutgoing.id))
    return working.filter((id) => id !== removeFile.id && id !== moveToLfs.id);
  // A hook that points into a file, or at one that the project has, wants it edited.
  const wantsEdit =
    cause === 'hook-declined' &&
    files.every(({ line, size, isPublished, isGone }) => !isGone && !size && (line ?? isPublished));
  return wantsEdit ? [openFile.id, ...working.filter((id) => id !== openFile.id)] : working;
}

/** A strategy that would go through beats one that would conflict, and otherwise git's configuration decides. */
function mergeIsBetter({ conflicts: { rebase = [], merge = [] } = {}, prefersMerge }: Evidence): boolean {
  return rebase.length > 0 === merge.length > 0 ? prefersMerge === true : merge.length === 0;
}

function swap(ids: readonly string[], one: string, other: string): string[] {
  return ids.map((id) => (id === one ? other : id === other ? one : id));
}
