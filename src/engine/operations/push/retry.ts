import { TAGS } from '../../git/refspec';
import { compact, isRefused, type PushRow, type Report } from '../../model/report';
import type { PushOptions } from '../../model/requests';
import { leaseOn } from './plan';
import { onlyThese, sendOptionsOf } from './push-by-id';

export interface RetryChanges {
  /** Retry only this ref and those that it blocked, unless the push was atomic. */
  only?: string;
  /** Leave these refs out. */
  without?: readonly string[];
  /** New leases; each takes the place of a `+`. */
  leases?: Record<string, string>;
  /** Send this ref with neither `+` nor lease. */
  unforced?: string;
  /** Send one ref to another remote name. */
  rename?: { from: string; to: string };
}

/** The request that tries a push again: its options, its refused refs as they stand now and, if atomic, all of them. */
export function retryRequest(report: Report, changes: RetryChanges = {}): PushOptions {
  const { request, remote } = report;
  if (report.refs.length === 0) return { ...request, remote };
  const isLeftOut = (row: PushRow): boolean => row.settled === 'dismissed' || !!changes.without?.includes(row.ref);
  const isWanted = (row: PushRow): boolean =>
    isRefused(row.status) &&
    !isLeftOut(row) &&
    (request.atomic === true ||
      !changes.only ||
      row.ref === changes.only ||
      row.blockedBy?.includes(changes.only) === true);
  const rows = [...new Map(report.refs.filter(isWanted).map((row) => [row.pushedAs ?? row.ref, row])).entries()];
  const leases: Record<string, string> = {};
  const refspecs = rows
    // Without `--atomic`, a tag should not arrive before the branch that it is on.
    .toSorted(([a], [b]) => Number(a.startsWith(TAGS)) - Number(b.startsWith(TAGS)))
    .map(([ref, row]) => {
      const source = sourceRefOf(row) ?? row.newOid ?? '';
      if (ref === changes.rename?.from) return `${source}:${changes.rename.to}`;
      if (ref === changes.unforced) return `${source}:${ref}`;
      const lease = changes.leases?.[ref] ?? leaseOn(ref, request);
      if (lease !== undefined) leases[ref] = lease;
      return `${row.force && lease === undefined ? '+' : ''}${source}:${ref}`;
    });
  // Tags that followed are among the rows, and one that is left out must not follow again.
  const followTags = report.refs.some(isLeftOut) ? false : request.followTags;
  return compact({
    ...sendOptionsOf(request),
    remote,
    refspecs: onlyThese(refspecs),
    leases,
    followTags,
    dryRun: request.dryRun,
  });
}

/** The ref that a row was pushed from. An expression such as `HEAD~2` may mean another commit by now, so only its id counts. */
export function sourceRefOf({ source }: PushRow): string | undefined {
  return source?.startsWith('refs/') ? source : undefined;
}

/** The refs that were at fault, and not only blocked by another. */
export function culpritsOf(report: Report): string[] {
  return report.refs.filter((row) => isRefused(row.status) && !row.blockedBy).map((row) => row.ref);
}
