import {
  hasWaitingChanges,
  isChange,
  isLeftBehind,
  isUnanswered,
  shortName,
  TAGS,
  type Cause,
  type Evidence,
  type RefResult,
  type Report,
  type Settlement,
  type Status,
  type UpdateAction,
} from '../engine';
import { alarmReason } from './alarms';
import { explain, type Explanation } from './causes';
import { commits, dotted, figure, lines, newCommits, refNames, shortId } from './text';
import { t } from './translate';

/** How many commits a ref lost and gained. */
export interface Counts {
  dropped: number;
  added: number;
}

/** For someone who has never read git's output. `refDetails` has the exact status. */
export function statusWord(status: Status): string {
  switch (status) {
    case 'new':
      return t('new');
    case 'fast-forward':
      return t('updated');
    case 'forced':
      return t('forced');
    case 'deleted':
      return t('deleted');
    case 'up-to-date':
      return t('up to date');
    case 'rejected':
    case 'remote-rejected':
      return t('rejected');
    case 'remote-failure':
      return t('failed');
    case 'atomic-push-failed':
    case 'atomic-fetch-failed':
      return t('held back');
    case 'deferred':
      return t('waiting');
  }
}

export function settlementWord(settlement: Settlement): string {
  return { resolved: t('resolved'), dismissed: t('dismissed'), superseded: t('tried again') }[settlement];
}

export function explainRef(report: Report, { ref, cause, conflictsWith }: RefResult): Explanation {
  return explain(cause, {
    remote: report.remote,
    isPush: report.side === 'remote',
    isTag: ref.startsWith(TAGS),
    conflictsWith,
  });
}

/** What became of a ref, in a word or two, and then what else is worth saying where there is room. */
export function refWords(report: Report, row: RefResult, counts?: Counts): [string, ...(string | false | undefined)[]] {
  const { status, settled, pushedAs } = row;
  const [first, second] = outcomeWords(report, row, counts);
  if (settled && !isChange(status)) return [settlementWord(settled), first];
  return [first, settled && settlementWord(settled), second, pushedAs && t('for {0}', shortName(pushedAs))];
}

function outcomeWords(report: Report, row: RefResult, counts?: Counts): [string, (string | false)?] {
  const { status, blockedBy = [], stopped } = row;
  if (stopped && !row.settled) return [t('stopped on a conflict')];
  if (blockedBy.length > 1) return [t('held back by {0} refs', figure(blockedBy.length))];
  if (blockedBy.length > 0) return [t('held back by {0}', refNames(blockedBy))];
  if (status === 'remote-failure' && isUnanswered(row)) return [t('outcome unknown')];
  if (row.cause === 'deleted-there') return [statusWord('deleted'), t('on {0}', report.remote)];
  if (row.cause === 'tag-moved') return [t('tag moved')];
  if (status === 'deferred') return [statusWord(status), whatWaits(row, counts)];
  if (report.operation === 'update' && status === 'rejected') return [t('not changed')];
  if (!isChange(status)) return [statusWord(status)];
  if (report.operation === 'undo' && status !== 'deleted') return [t('put back')];
  return updateWords(report, row) ?? movement(report, row, counts);
}

function whatWaits({ planned }: RefResult, counts?: Counts): string | undefined {
  if (planned === 'deleted') return t('to be deleted');
  if (planned === 'forced') return counts?.dropped ? t('drops {0}', figure(counts.dropped)) : t('to be forced');
  return counts?.added ? commits(counts.added) : undefined;
}

/** A rebased branch is `forced` to git, which is no news to the one who asked for it. */
function updateWords({ request }: Report, { renamedFrom, status }: RefResult): [string] | undefined {
  if (renamedFrom) return [t('was {0}', shortName(renamedFrom))];
  if (status === 'new' || status === 'deleted') return undefined;
  const words: Partial<Record<UpdateAction, [done: string, planned: string]>> = {
    rebase: [t('rebased'), t('to be rebased')],
    merge: [t('merged'), t('to be merged')],
    reset: [t('reset'), t('to be reset')],
    rewrite: [t('rewritten'), t('to be rewritten')],
  };
  const word = request.action && words[request.action]?.[request.dryRun ? 1 : 0];
  return word ? [word] : undefined;
}

function movement(report: Report, row: RefResult, counts?: Counts): [string, (string | false)?] {
  const { status, ref, oldOid, oldOidUnsure } = row;
  const word = statusWord(status);
  if (status === 'new') return [ref.startsWith(TAGS) ? t('new tag') : word];
  if (status === 'deleted') return [word, oldOid && t('was {0}', shortId(oldOid))];
  if (status === 'fast-forward' && report.request.dryRun && !counts) return [t('to be updated')];
  if (status === 'fast-forward')
    return oldOidUnsure ? [word, t('maybe forced')] : [counts ? newCommits(counts.added) : word];
  if (row.lost)
    return [word, report.request.dryRun ? t('loses {0}', figure(row.lost)) : t('{0} lost', figure(row.lost))];
  if (row.lost === 0) return [word, report.request.dryRun ? t('loses nothing') : t('nothing lost')];
  if (!counts?.dropped) return [word];
  const dropped = oldOidUnsure ? `${figure(counts.dropped)}+` : figure(counts.dropped);
  return [word, report.request.dryRun ? t('drops {0}', dropped) : t('{0} dropped', dropped)];
}

/** Why a ref did not move, or why it needs a look though it did. */
export function refReason(report: Report, row: RefResult, evidence?: Evidence): string | undefined {
  const { status, cause, stopped, settled } = row;
  if (stopped)
    return stopped.during === 'uncommitted'
      ? t('your uncommitted changes conflict with the new commits')
      : t('both sides changed the same lines');
  if (hasWaitingChanges(row) && !settled) return t('some uncommitted changes are not back yet');
  if (row.awaitsPush && !settled) return t('finished, but not pushed yet');
  if (row.alarm && !settled) return alarmReason(row);
  if (row.affects && !settled && row.lost !== 0)
    return t('your branch {0} follows the old commits', refNames(row.affects));
  if (isChange(status) || status === 'up-to-date' || row.blockedBy?.length) return undefined;
  if (row.confirmedLater && cause !== 'hook-declined') return t('it did not arrive');
  return (
    (evidence && !evidence.problem && !settled && reasonByEvidence(report, row, evidence)) ||
    explainRef(report, row).why
  );
}

/** What a look at the remote adds to git's reason. */
function reasonByEvidence({ side, remote }: Report, { cause }: RefResult, evidence: Evidence): string | undefined {
  if (evidence.staleLease === 'deleted') return t('it was deleted on {0}', remote);
  if (evidence.staleLease === 'untracked') return t('it exists on {0}, and you never fetched it', remote);
  if (evidence.staleLease === 'moved') return t('it moved on {0} after you looked', remote);
  if (side === 'local' || (cause !== 'fetch-first' && cause !== 'non-fast-forward')) return undefined;
  if (evidence.rewritten) return t('you rewrote commits that {0} has', remote);
  if (evidence.unrelated) return explain('unrelated-histories', { remote, isPush: true }).why;
  if (evidence.removedThere?.length) return t('{0} dropped commits that you still have', remote);
  return evidence.dropped.total
    ? t('{0} has {1}', remote, newCommits(evidence.dropped.total))
    : t('nothing is in the way any more');
}

/** The words and the reason in one line. */
export function describeRef(report: Report, row: RefResult): string {
  return dotted(...refWords(report, row), refReason(report, row));
}

export function refLabel({ ref, source }: RefResult, side: Report['side']): string {
  const isRenamed = side === 'remote' && source?.startsWith('refs/') && source !== ref;
  return isRenamed ? `${shortName(source ?? '')} → ${shortName(ref)}` : shortName(ref);
}

export function unsureOldValue({ remote }: Report): string {
  return t('Compared with your last fetch: {0} may have had newer commits', remote);
}

/** Git gives no reason for these, and ours only repeats the row. */
const WORDED_BY_US: (Cause | undefined)[] = ['pre-push-hook', 'cancelled', 'stalled', 'interrupted', 'other-fetch'];

/** Full names and ids, and git's own words. */
export function refDetails(report: Report, row: RefResult): string {
  const moved = isChange(row.status) && !report.request.dryRun;
  return lines(
    isLeftBehind(row) && t('As with git fetch, yours stays as it is.'),
    row.cause && explainRef(report, row).advice,
    row.reason &&
      !WORDED_BY_US.includes(row.cause) &&
      (row.status === 'remote-rejected' ? t('The server said: {0}', row.reason) : t('Git said: {0}', row.reason)),
    row.detail,
    row.confirmedLater && t('The server never answered. This is what it held when it was asked afterwards.'),
    row.oldOidUnsure && unsureOldValue(report),
    t('Status: {0}', row.status),
    row.source && row.source !== row.ref ? `${row.source} → ${row.ref}` : row.ref,
    row.oldOid && row.status !== 'up-to-date' && t('Before: {0}', row.oldOid),
    row.newOid &&
      (row.status === 'up-to-date'
        ? t('At: {0}', row.newOid)
        : moved
          ? t('After: {0}', row.newOid)
          : t('Wanted: {0}', row.newOid)),
    row.url,
  );
}
