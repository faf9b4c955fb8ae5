import { l10n } from 'vscode';
import type { Cause, RefResult, Report, Settlement, Status } from '../../engine';
import { isBlocked, isChange, isUnanswered, shortName, TAGS, type Evidence } from '../../engine/internal';
import type { Counts } from '../workspace/evidence-cache';
import { explain, type Explanation } from './causes';
import { commits, dotted, lines, refNames, shortId } from './text';

export function statusWord(status: Status): string {
  switch (status) {
    case 'new':
      return l10n.t('new');
    case 'fast-forward':
      return l10n.t('fast-forward');
    case 'forced':
      return l10n.t('forced');
    case 'deleted':
      return l10n.t('deleted');
    case 'up-to-date':
      return l10n.t('up to date');
    case 'rejected':
      return l10n.t('rejected');
    case 'remote-rejected':
      return l10n.t('remote rejected');
    case 'remote-failure':
      return l10n.t('remote failure');
    case 'atomic-push-failed':
      return l10n.t('atomic push failed');
    case 'atomic-fetch-failed':
      return l10n.t('atomic fetch failed');
    case 'deferred':
      return l10n.t('deferred');
  }
}

export function settlementWord(settlement: Settlement): string {
  return { resolved: l10n.t('resolved'), dismissed: l10n.t('dismissed'), superseded: l10n.t('tried again') }[
    settlement
  ];
}

export function explainRef(report: Report, { cause, conflictsWith }: RefResult): Explanation {
  return explain(cause, { remote: report.remote, isPush: report.side === 'remote', conflictsWith });
}

/** The status word, then why or how far. */
export function describeRef(
  report: Report,
  row: RefResult,
  known: { evidence?: Evidence; counts?: Counts } = {},
): string {
  const word =
    row.status === 'remote-failure' && isUnanswered(row) ? l10n.t('outcome unknown') : statusWord(row.status);
  return dotted(
    word,
    row.settled && settlementWord(row.settled),
    particulars(report, row, known),
    row.pushedAs && l10n.t('for {0}', row.pushedAs),
  );
}

function particulars(
  report: Report,
  row: RefResult,
  { evidence, counts }: { evidence?: Evidence; counts?: Counts },
): string | undefined {
  if (row.status === 'up-to-date') return undefined;
  if (isChange(row.status)) return movement(report, row, counts);
  if (isBlocked(row.status)) return l10n.t('held back by {0}', refNames(row.blockedBy ?? []));
  if (row.confirmedLater && row.cause !== 'hook-declined') return l10n.t('it did not arrive');
  return dotted(
    row.status === 'deferred' && whatWaits(row, counts),
    (evidence && !evidence.problem && !row.settled && whyByEvidence(report, row, evidence)) ||
      explainRef(report, row).why,
  );
}

function whatWaits({ planned }: RefResult, counts?: Counts): string | undefined {
  if (planned === 'deleted') return l10n.t('would be deleted');
  if (planned === 'forced')
    return counts?.dropped ? l10n.t('would drop {0}', commits(counts.dropped)) : l10n.t('would be forced');
  return counts?.added ? l10n.t('{0} incoming', commits(counts.added)) : undefined;
}

function movement(report: Report, { status, ref, oldOid, newOid }: RefResult, counts?: Counts): string | undefined {
  if (status === 'new') return ref.startsWith(TAGS) ? l10n.t('tag') : undefined;
  if (status === 'deleted') return oldOid && l10n.t('was {0}', shortId(oldOid));
  if (!counts || (status === 'forced' && counts.dropped === 0))
    return oldOid && newOid && `${shortId(oldOid)} → ${shortId(newOid)}`;
  if (status === 'fast-forward') return commits(counts.added);
  return report.request.dryRun
    ? l10n.t('would drop {0}', commits(counts.dropped))
    : l10n.t('{0} dropped', commits(counts.dropped));
}

/** What a look at the remote adds to git's reason. */
function whyByEvidence({ side, remote }: Report, { cause }: RefResult, evidence: Evidence): string | undefined {
  if (evidence.staleLease === 'deleted') return l10n.t('it was deleted on {0}', remote);
  if (evidence.staleLease === 'untracked') return l10n.t('it exists on {0}, and you never fetched it', remote);
  if (evidence.staleLease === 'moved') return l10n.t('it moved on {0} after you looked', remote);
  if (side === 'local' || (cause !== 'fetch-first' && cause !== 'non-fast-forward')) return undefined;
  if (evidence.rewritten) return l10n.t('you rewrote commits that {0} has', remote);
  return evidence.dropped.total
    ? l10n.t('{0} has {1} you lack', remote, commits(evidence.dropped.total))
    : l10n.t('ready to retry');
}

export function refLabel({ ref, source }: RefResult, side: Report['side']): string {
  const isRenamed = side === 'remote' && source?.startsWith('refs/') && source !== ref;
  return isRenamed ? `${shortName(source ?? '')} → ${shortName(ref)}` : shortName(ref);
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
