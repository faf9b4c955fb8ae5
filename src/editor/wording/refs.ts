import { l10n } from 'vscode';
import type { Cause, RefResult, Report, Settlement, Status } from '../../engine';
import { isChange, isUnanswered, shortName, TAGS, type Evidence, type UpdateAction } from '../../engine/internal';
import type { Counts } from '../workspace/evidence-cache';
import { explain, type Explanation } from './causes';
import { commits, dotted, figure, lines, newCommits, refNames, shortId } from './text';

/** For someone who has never read git's output. `refDetails` has the exact status. */
export function statusWord(status: Status): string {
  switch (status) {
    case 'new':
      return l10n.t('new');
    case 'fast-forward':
      return l10n.t('updated');
    case 'forced':
      return l10n.t('forced');
    case 'deleted':
      return l10n.t('deleted');
    case 'up-to-date':
      return l10n.t('up to date');
    case 'rejected':
    case 'remote-rejected':
      return l10n.t('rejected');
    case 'remote-failure':
      return l10n.t('failed');
    case 'atomic-push-failed':
    case 'atomic-fetch-failed':
      return l10n.t('held back');
    case 'deferred':
      return l10n.t('waiting');
  }
}

export function settlementWord(settlement: Settlement): string {
  return { resolved: l10n.t('resolved'), dismissed: l10n.t('dismissed'), superseded: l10n.t('tried again') }[
    settlement
  ];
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
  return [first, settled && settlementWord(settled), second, pushedAs && l10n.t('for {0}', shortName(pushedAs))];
}

function outcomeWords(report: Report, row: RefResult, counts?: Counts): [string, (string | false)?] {
  const { status, blockedBy = [], stopped } = row;
  if (stopped && !row.settled) return [l10n.t('stopped on a conflict')];
  if (blockedBy.length > 1) return [l10n.t('held back by {0} refs', figure(blockedBy.length))];
  if (blockedBy.length > 0) return [l10n.t('held back by {0}', refNames(blockedBy))];
  if (status === 'remote-failure' && isUnanswered(row)) return [l10n.t('outcome unknown')];
  if (status === 'deferred') return [statusWord(status), whatWaits(row, counts)];
  if (report.operation === 'update' && status === 'rejected') return [l10n.t('not changed')];
  if (!isChange(status)) return [statusWord(status)];
  if (report.operation === 'undo' && status !== 'deleted') return [l10n.t('put back')];
  return updateWords(report, row) ?? movement(report, row, counts);
}

function whatWaits({ planned }: RefResult, counts?: Counts): string | undefined {
  if (planned === 'deleted') return l10n.t('to be deleted');
  if (planned === 'forced')
    return counts?.dropped ? l10n.t('drops {0}', figure(counts.dropped)) : l10n.t('to be forced');
  return counts?.added ? commits(counts.added) : undefined;
}

/** A rebased branch is `forced` to git, which is no news to the one who asked for it. */
function updateWords({ request }: Report, { renamedFrom, status }: RefResult): [string] | undefined {
  if (renamedFrom) return [l10n.t('was {0}', shortName(renamedFrom))];
  if (status === 'new' || status === 'deleted') return undefined;
  const words: Partial<Record<UpdateAction, [done: string, planned: string]>> = {
    rebase: [l10n.t('rebased'), l10n.t('to be rebased')],
    merge: [l10n.t('merged'), l10n.t('to be merged')],
    reset: [l10n.t('reset'), l10n.t('to be reset')],
    rewrite: [l10n.t('rewritten'), l10n.t('to be rewritten')],
  };
  const word = request.action && words[request.action]?.[request.dryRun ? 1 : 0];
  return word ? [word] : undefined;
}

function movement(report: Report, row: RefResult, counts?: Counts): [string, (string | false)?] {
  const { status, ref, oldOid, oldOidUnsure } = row;
  const word = statusWord(status);
  if (status === 'new') return [ref.startsWith(TAGS) ? l10n.t('new tag') : word];
  if (status === 'deleted') return [word, oldOid && l10n.t('was {0}', shortId(oldOid))];
  if (status === 'fast-forward' && report.request.dryRun && !counts) return [l10n.t('to be updated')];
  if (status === 'fast-forward')
    return oldOidUnsure ? [word, l10n.t('maybe forced')] : [counts ? newCommits(counts.added) : word];
  if (!counts?.dropped) return [word];
  const dropped = oldOidUnsure ? `${figure(counts.dropped)}+` : figure(counts.dropped);
  return [word, report.request.dryRun ? l10n.t('drops {0}', dropped) : l10n.t('{0} dropped', dropped)];
}

/** Why a ref did not move, or why it needs a look though it did. */
export function refReason(report: Report, row: RefResult, evidence?: Evidence): string | undefined {
  const { status, cause, stopped, settled } = row;
  if (stopped)
    return stopped.during === 'uncommitted'
      ? l10n.t('your uncommitted changes conflict with the new commits')
      : l10n.t('both sides changed the same lines');
  if (row.awaitsPush && !settled) return l10n.t('finished, but not pushed yet');
  if (row.affects && !settled) return l10n.t('your branch {0} follows the old commits', refNames(row.affects));
  if (isChange(status) || status === 'up-to-date' || row.blockedBy?.length) return undefined;
  if (row.confirmedLater && cause !== 'hook-declined') return l10n.t('it did not arrive');
  return (
    (evidence && !evidence.problem && !settled && reasonByEvidence(report, row, evidence)) ||
    explainRef(report, row).why
  );
}

/** What a look at the remote adds to git's reason. */
function reasonByEvidence({ side, remote }: Report, { cause }: RefResult, evidence: Evidence): string | undefined {
  if (evidence.staleLease === 'deleted') return l10n.t('it was deleted on {0}', remote);
  if (evidence.staleLease === 'untracked') return l10n.t('it exists on {0}, and you never fetched it', remote);
  if (evidence.staleLease === 'moved') return l10n.t('it moved on {0} after you looked', remote);
  if (side === 'local' || (cause !== 'fetch-first' && cause !== 'non-fast-forward')) return undefined;
  if (evidence.rewritten) return l10n.t('you rewrote commits that {0} has', remote);
  if (evidence.unrelated) return explain('unrelated-histories', { remote, isPush: true }).why;
  if (evidence.removedThere?.length) return l10n.t('{0} dropped commits that you still have', remote);
  return evidence.dropped.total
    ? l10n.t('{0} has {1}', remote, newCommits(evidence.dropped.total))
    : l10n.t('nothing is in the way any more');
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
  return l10n.t('Compared with your last fetch: {0} may have had newer commits', remote);
}

/** Git gives no reason for these, and ours only repeats the row. */
const WORDED_BY_US: (Cause | undefined)[] = ['pre-push-hook', 'cancelled', 'stalled', 'interrupted', 'other-fetch'];

/** Full names and ids, and git's own words. */
export function refDetails(report: Report, row: RefResult): string {
  const moved = isChange(row.status) && !report.request.dryRun;
  return lines(
    row.cause && explainRef(report, row).advice,
    row.reason &&
      !WORDED_BY_US.includes(row.cause) &&
      (row.status === 'remote-rejected'
        ? l10n.t('The server said: {0}', row.reason)
        : l10n.t('Git said: {0}', row.reason)),
    row.detail,
    row.confirmedLater && l10n.t('The server never answered. This is what it held when it was asked afterwards.'),
    row.oldOidUnsure && unsureOldValue(report),
    l10n.t('Status: {0}', row.status),
    row.source && row.source !== row.ref ? `${row.source} → ${row.ref}` : row.ref,
    row.oldOid && row.status !== 'up-to-date' && l10n.t('Before: {0}', row.oldOid),
    row.newOid &&
      (row.status === 'up-to-date'
        ? l10n.t('At: {0}', row.newOid)
        : moved
          ? l10n.t('After: {0}', row.newOid)
          : l10n.t('Wanted: {0}', row.newOid)),
    row.url,
  );
}
