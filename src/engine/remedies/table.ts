import { HEADS, REMOTES } from '../git/refspec';
import type { Cause } from '../model/causes';
import { OPERATIONS } from '../model/operations';
import { isBlocked, isRefused, needsAttention, type RefResult, type Report } from '../model/report';
import { isUnanswered } from '../operations/push/unanswered';
import type { Evidence } from './evidence';

export type Remedy =
  | 'retry'
  | 'rebaseAndPush'
  | 'mergeAndPush'
  | 'forceWithLease'
  | 'replaceTag'
  | 'reviewAgain'
  | 'skip'
  | 'pushTheRest'
  | 'pushToNewBranch'
  | 'pushForReview'
  | 'openFile'
  | 'runInTerminal'
  | 'pushWithoutHook'
  | 'pushWithoutAtomic'
  | 'pushWithoutOptions'
  | 'pushUnsigned'
  | 'pushSubmodules'
  | 'publish'
  | 'unshallow'
  | 'askRemote'
  | 'apply'
  | 'takeTheirs'
  | 'keepMine'
  | 'rebaseOwnCommits'
  | 'resetWithBackup'
  | 'pruneBlocker'
  | 'exclude'
  | 'removeLock';

const DIVERGED: Remedy[] = ['rebaseAndPush', 'mergeAndPush', 'forceWithLease'];
const RETRY: Remedy[] = ['retry'];

/** What helps against each cause, best first: `[when pushing, when fetching]`. */
const REMEDIES: Record<Cause, [push: Remedy[], fetch: Remedy[]]> = {
  'fetch-first': [DIVERGED, []],
  'non-fast-forward': [DIVERGED, ['takeTheirs', 'keepMine']],
  'stale-lease': [['reviewAgain', ...DIVERGED], []],
  'tag-exists': [
    ['replaceTag', 'skip'],
    ['takeTheirs', 'keepMine'],
  ],
  shallow: [['unshallow'], RETRY],
  'name-conflict': [['pushToNewBranch', 'pruneBlocker'], ['pruneBlocker']],
  'case-conflict': [['pushToNewBranch'], ['exclude']],
  'ref-locked': [RETRY, ['retry', 'removeLock']],
  'ref-moved': [RETRY, RETRY],
  'checked-out': [['pushToNewBranch'], RETRY],
  'broken-ref': [RETRY, RETRY],
  'missing-objects': [RETRY, RETRY],
  'hook-declined': [RETRY, RETRY],
  'hook-failed': [RETRY, []],
  'pre-push-hook': [['retry', 'runInTerminal', 'pushWithoutHook'], []],
  'protected-branch': [['pushToNewBranch', 'pushForReview'], []],
  'large-file': [['openFile', 'retry'], RETRY],
  secret: [['openFile', 'retry'], []],
  'delete-denied': [['skip'], []],
  'force-denied': [['pushToNewBranch'], []],
  'hidden-ref': [['pushToNewBranch'], []],
  permission: [RETRY, RETRY],
  'private-email': [RETRY, []],
  'missing-lfs-objects': [RETRY, []],
  'missing-change-id': [RETRY, []],
  'no-new-changes': [['skip'], []],
  'change-closed': [RETRY, []],
  quota: [RETRY, []],
  'unpushed-submodule': [['pushSubmodules', 'retry'], []],
  'atomic-unsupported': [['pushWithoutAtomic'], []],
  'push-options-unsupported': [['pushWithoutOptions'], []],
  'signing-unsupported': [['pushUnsigned'], []],
  'signing-failed': [RETRY, []],
  authentication: [RETRY, RETRY],
  'untrusted-host': [RETRY, RETRY],
  unreachable: [RETRY, RETRY],
  'no-such-repository': [RETRY, RETRY],
  'connection-lost': [RETRY, RETRY],
  stalled: [RETRY, RETRY],
  cancelled: [RETRY, RETRY],
  interrupted: [RETRY, RETRY],
  'no-remote': [[], []],
  'unknown-remote': [[], []],
  'no-upstream': [['publish'], []],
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
  'protects-lease': [[], ['apply']],
  'download-only': [[], ['apply']],
  'local-ref': [[], ['apply']],
  held: [[], ['apply']],
  'unrelated-histories': [RETRY, RETRY],
  'upstream-gone': [RETRY, RETRY],
  conflict: [RETRY, RETRY],
  'files-in-the-way': [RETRY, RETRY],
  'operation-in-progress': [RETRY, RETRY],
  'missing-tool': [RETRY, RETRY],
  'name-too-long': [RETRY, RETRY],
  'refused-email': [RETRY, RETRY],
  'unsigned-commits': [RETRY, RETRY],
  'missing-sign-off': [RETRY, RETRY],
  'bad-object': [RETRY, RETRY],
  'lfs-failed': [RETRY, RETRY],
  'no-fetch-refspec': [RETRY, RETRY],
  'unknown-output': [RETRY, RETRY],
  unknown: [RETRY, RETRY],
};

/** What can be done about one ref, best first. */
export function remediesFor(report: Report, row: RefResult, evidence?: Evidence): Remedy[] {
  if (!needsAttention(row) || report.request.dryRun || isBlocked(row.status)) return [];
  if (isUnanswered(row) && report.side === 'remote') return ['askRemote'];
  if (!OPERATIONS[report.operation].hasRemedies) return [];
  if (row.affects) return ['rebaseOwnCommits', 'resetWithBackup'];
  const isBranch = row.source?.startsWith(HEADS) === true && row.ref.startsWith(HEADS);
  const applies = (remedy: Remedy): boolean => {
    // Rebasing an amended branch onto its own old commits would bring them back.
    if (remedy === 'rebaseAndPush' || remedy === 'mergeAndPush')
      return isBranch && !evidence?.rewritten && evidence?.staleLease !== 'deleted';
    if (remedy === 'pushToNewBranch' || remedy === 'pushForReview') return row.newOid !== undefined;
    if (remedy === 'pruneBlocker') return row.conflictsWith !== undefined;
    if (remedy === 'exclude') return row.ref.startsWith(REMOTES) || row.source === row.ref;
    return remedy !== 'openFile' || evidence?.files?.length !== 0;
  };
  const remedies = forCause(report, row.cause).filter(applies);
  return report.side === 'remote' && report.refs.length > 1 && hasBlockedRefs(report)
    ? [...remedies, 'pushTheRest']
    : remedies;
}

/** What can be done about an operation as a whole, best first. */
export function remediesForReport(report: Report): Remedy[] {
  if (report.request.dryRun) return [];
  const open = report.refs.filter(needsAttention);
  if (report.side === 'remote' && open.some(isUnanswered)) return ['askRemote'];
  if (!OPERATIONS[report.operation].hasRemedies) return [];
  if (report.problem && !report.problem.settled)
    return forCause(report, report.problem.cause).filter((remedy) => remedy !== 'openFile');
  if (open.some((row) => isRefused(row.status)))
    return report.side === 'remote' && hasBlockedRefs(report) ? ['retry', 'pushTheRest'] : RETRY;
  return open.some((row) => row.status === 'deferred') ? ['apply'] : [];
}

function hasBlockedRefs(report: Report): boolean {
  return report.refs.some((row) => isBlocked(row.status) && !row.settled);
}

function forCause(report: Report, cause: Cause = 'unknown'): Remedy[] {
  // A record from a later release can hold a cause that this one does not know.
  const [push, fetch] = (REMEDIES[cause] as (typeof REMEDIES)[Cause] | undefined) ?? REMEDIES.unknown;
  return report.side === 'remote' ? push : fetch;
}
