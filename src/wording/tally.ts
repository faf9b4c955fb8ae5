import {
  isChange,
  isUnanswered,
  needsAttention,
  type RefResult,
  type Report,
  type Settlement,
  type Status,
} from '../engine';

/** A report's rows, sorted and counted in one pass. */
export interface Tally {
  byStatus: Record<Status, RefResult[]>;
  counts: Record<Status, number>;
  /** Every row but the up-to-date ones, problems first. */
  notable: RefResult[];
  moved: number;
  unknown: number;
  /** What the badge counts: the refs at fault, or else the operation's own problem. */
  openProblems: number;
  /** Some row or problem is still waiting for the user, if only to be applied. */
  isOpen: boolean;
  /** It had problems, and this is what became of them. */
  wasSettled?: Settlement;
}

/** Culprits, then the refs that they held back, then what is worth a look, then the rest. */
export const STATUS_ORDER = [
  'rejected',
  'remote-rejected',
  'remote-failure',
  'atomic-push-failed',
  'atomic-fetch-failed',
  'forced',
  'deferred',
  'deleted',
  'fast-forward',
  'new',
  'up-to-date',
] as const satisfies Status[];

const tallies = new WeakMap<Report, Tally>();

export function tallyOf(report: Report): Tally {
  const tally = tallies.get(report) ?? makeTally(report);
  tallies.set(report, tally);
  return tally;
}

/** The last step of a flow that has an open problem, or else its last step. */
export function tellingStep(steps: readonly Report[]): Report {
  return steps.findLast((step) => tallyOf(step).openProblems > 0) ?? (steps.at(-1) as Report);
}

/** An update that fails has both a problem and a row for it. The row has the files and the remedies. */
export function isToldByRow({ operation, problem, refs }: Report): boolean {
  return operation === 'update' && refs.some((row) => row.stopped ?? (row.cause && row.cause === problem?.cause));
}

/** Needs a decision. A ref that was only held back, or deferred by the user's own wish, does not. */
export function isProblem(row: RefResult): boolean {
  return (
    needsAttention(row) &&
    !row.blockedBy &&
    row.cause !== 'cancelled' &&
    (row.status !== 'deferred' || row.cause === 'protects-lease')
  );
}

function makeTally({ refs, problem, request, notStarted, upToDateOmitted = 0 }: Report): Tally {
  const perStatus = <T>(make: (status: Status) => T): Record<Status, T> =>
    Object.fromEntries(STATUS_ORDER.map((status) => [status, make(status)])) as Record<Status, T>;
  const byStatus = perStatus<RefResult[]>(() => []);
  let [moved, unknown, problemRows, openRows] = [0, 0, 0, 0];
  let settled = problem?.settled;
  for (const row of refs) {
    byStatus[row.status].push(row);
    if (isChange(row.status)) moved++;
    if (isUnanswered(row)) unknown++;
    if (isProblem(row) || (isUnanswered(row) && !row.settled)) problemRows++;
    if (needsAttention(row)) openRows++;
    if (row.settled && !isChange(row.status) && (!settled || settled === 'resolved')) settled = row.settled;
  }
  byStatus.forced.sort((a, b) => Number(needsAttention(b)) - Number(needsAttention(a)));
  const hasOpenProblem = problem !== undefined && !problem.settled && !notStarted && problem.cause !== 'cancelled';
  const isOpen = openRows > 0 || hasOpenProblem;
  return {
    byStatus,
    counts: perStatus((status) => byStatus[status].length + (status === 'up-to-date' ? upToDateOmitted : 0)),
    notable: ([] as RefResult[]).concat(
      ...STATUS_ORDER.filter((status) => status !== 'up-to-date').map((status) => byStatus[status]),
    ),
    moved,
    unknown,
    openProblems: request.dryRun ? 0 : problemRows || Number(hasOpenProblem),
    isOpen,
    wasSettled: isOpen ? undefined : settled,
  };
}
