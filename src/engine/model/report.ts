import { randomBytes } from 'node:crypto';
import type { Cause } from './causes';
import { hideCredentials } from './foreign-text';
import type { OperationKind, Side } from './operations';
import type { Controls, FetchOptions, PushOptions } from './requests';

export type Change = 'new' | 'fast-forward' | 'forced' | 'deleted';
export type Refused = 'rejected' | 'remote-rejected' | 'remote-failure' | 'atomic-push-failed' | 'atomic-fetch-failed';
export type Status = Change | 'up-to-date' | Refused | 'deferred';
export type Outcome = 'ok' | 'partial' | 'failed' | 'cancelled' | 'deferred';

/** Why something needs no more attention. `superseded`: a later operation met it again. */
export type Settlement = 'resolved' | 'dismissed' | 'superseded';

export interface RefResult {
  /** Full name of the ref being updated: local for a fetch, remote for a push. */
  readonly ref: string;
  /** Full name on the other side, or the expression that was pushed. */
  readonly source?: string;
  /** Which push URL. */
  readonly url?: string;
  /** Absent where there is none or it cannot be known. */
  readonly oldOid?: string;
  /** For a refused ref, the value that was wanted. */
  readonly newOid?: string;
  readonly status: Status;
  /** Git's or the server's own words. */
  readonly reason?: string;
  readonly cause?: Cause;
  /** The line from the server that shows the cause, where `reason` does not. */
  readonly detail?: string;
  /** For the two atomic statuses: the refs at fault. */
  readonly blockedBy?: string[];
  /** For a fetched ref that did not move: what the change would have been. */
  readonly planned?: Change;
  /** For a name or case conflict: the ref in the way. */
  readonly conflictsWith?: string;
  /** For a ref locked here: the lock file, relative to the common git directory. */
  readonly lockFile?: string;
  /** For a forced fetch: the local branches that follow this ref. */
  readonly affects?: string[];
  /** For a push that did not go through: it was sent with `+`. */
  readonly force?: true;
  /** For a push that did not go through: where our tracking ref stood. */
  readonly trackedOid?: string;
  /** The ref we pushed to, when the server answered under another name. */
  readonly pushedAs?: string;
  /** The server never answered; the status comes from asking it afterwards. */
  readonly confirmedLater?: true;
  readonly settled?: Settlement;
}

export interface Problem {
  readonly cause: Cause;
  readonly message: string;
  readonly settled?: Settlement;
}

export interface Report {
  readonly id: string;
  /** Milliseconds since 1970. */
  readonly time: number;
  readonly operation: OperationKind;
  /** Whose refs the rows name. It tells the undo of a fetch from the undo of a push. */
  readonly side: Side;
  readonly remote: string;
  readonly outcome: Outcome;
  readonly refs: RefResult[];
  /** What the server and local hooks said, cleaned. */
  readonly messages: string[];
  /** About the whole operation, not one ref. */
  readonly problem?: Problem;
  readonly request: FetchOptions & PushOptions;
  /** For an undo: the id of the report that it takes back. */
  readonly undoes?: string;
  /** For an applied preview, deferred ref or repair: the id of the report that it came from. */
  readonly applies?: string;
  /** Another program fetched this, and the reflog told us. */
  readonly fromReflog?: true;
  /** In the history: how many up-to-date rows were not stored. */
  readonly upToDateOmitted?: number;
}

export type Heading = Pick<Report, 'operation' | 'side' | 'undoes' | 'applies' | 'fromReflog'> & {
  remote: string;
  request: Report['request'] & Controls;
};

export interface Findings {
  refs: RefResult[];
  messages: string[];
  problem?: Problem;
}

export function isChange(status: Status): status is Change {
  return status === 'new' || status === 'fast-forward' || status === 'forced' || status === 'deleted';
}

export function isRefused(status: Status): status is Refused {
  return !isChange(status) && status !== 'up-to-date' && status !== 'deferred';
}

export function isBlocked(status: Status): boolean {
  return status === 'atomic-push-failed' || status === 'atomic-fetch-failed';
}

/** A refusal, a deferred change or a forced update to one of the user's branches, not yet dealt with. */
export function needsAttention(row: RefResult): boolean {
  return !row.settled && (isRefused(row.status) || row.status === 'deferred' || row.affects !== undefined);
}

/** Whether anything in a report is not yet dealt with. */
export function isOpen({ problem, refs }: Report): boolean {
  return (problem !== undefined && !problem.settled) || refs.some(needsAttention);
}

export function createReport(heading: Heading, findings: Findings, stamp = nextStamp()): Report {
  const request = { ...heading.request, signal: undefined, onProgress: undefined, stallTimeoutMs: undefined };
  return compact({
    id: stamp.id,
    time: stamp.time,
    ...heading,
    remote: hideCredentials(heading.remote),
    request: JSON.parse(JSON.stringify(request), (_, value: unknown) =>
      typeof value === 'string' ? hideCredentials(value) : value,
    ) as Report['request'],
    outcome: outcomeOf(findings),
    refs: findings.refs,
    messages: findings.messages,
    problem: findings.problem,
  });
}

/** The same report with what has been learnt since. */
export function revise(report: Report, findings: Partial<Findings>): Report {
  const revised = { ...report, ...findings };
  return compact({ ...revised, outcome: outcomeOf(revised) });
}

function outcomeOf({ refs, problem }: Findings): Outcome {
  if (problem?.cause === 'cancelled') return 'cancelled';
  const moved = refs.some((row) => isChange(row.status));
  const steppedAside = problem?.cause === 'other-fetch';
  if ((problem && !steppedAside) || refs.some((row) => isRefused(row.status))) return moved ? 'partial' : 'failed';
  return steppedAside || (!moved && refs.some((row) => row.status === 'deferred')) ? 'deferred' : 'ok';
}

export interface Stamp {
  id: string;
  time: number;
}

let lastTime = 0;

/** Ids sort by time, and no two from one process share a millisecond. */
export function nextStamp(): Stamp {
  lastTime = Math.max(Date.now(), lastTime + 1);
  return stampAt(lastTime, randomBytes(4).toString('hex'));
}

export function stampAt(time: number, suffix: string): Stamp {
  return { id: `${String(time).padStart(14, '0')}-${suffix}`, time };
}

/** Drops undefined fields, so that a report equals what the journal gives back. */
export function compact<T extends object>(value: T): T {
  const result: Partial<T> = {};
  for (const key in value) if (value[key] !== undefined) result[key] = value[key];
  return result as T;
}
