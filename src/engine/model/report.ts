import { randomBytes } from 'node:crypto';
import type { Cause } from './causes';
import type { Question } from './flows';
import { hideCredentials } from './foreign-text';
import type { OperationKind, Side } from './operations';
import type { Controls, FetchOptions, PushOptions, UpdateOptions } from './requests';
import type { Step } from './steps';

export type Change = 'new' | 'fast-forward' | 'forced' | 'deleted';
export type Refused = 'rejected' | 'remote-rejected' | 'remote-failure' | 'atomic-push-failed' | 'atomic-fetch-failed';
export type Status = Change | 'up-to-date' | Refused | 'deferred';
export type Outcome = 'ok' | 'partial' | 'failed' | 'cancelled' | 'deferred';

/** Why something needs no more attention. `superseded`: a later operation met it again. */
export type Settlement = 'resolved' | 'dismissed' | 'superseded';

/** What every row says about its ref. */
interface RowOfAnyKind {
  /** Full name of the ref being updated: local for a fetch, remote for a push. */
  readonly ref: string;
  /** Absent where there is none or it cannot be known. */
  readonly oldOid?: string;
  /** For a refused ref, the value that was wanted. */
  readonly newOid?: string;
  readonly status: Status;
  /** For a forced or deleted ref: how many commits that loses. Absent where it is not known. */
  readonly lost?: number;
  /** Git's or the server's own words. */
  readonly reason?: string;
  readonly cause?: Cause;
  /** For the two atomic statuses: the refs at fault. */
  readonly blockedBy?: string[];
  /** For a fetched ref that did not move: what the change would have been. */
  readonly planned?: Change;
  /** For a name or case conflict: the ref in the way. */
  readonly conflictsWith?: string;
  /** For a ref locked here: the lock file, relative to the common git directory. */
  readonly lockFile?: string;
  readonly settled?: Settlement;
}

interface TransferRow extends RowOfAnyKind {
  /** Full name on the other side, or the expression that was pushed. */
  readonly source?: string;
  /** Nobody confirmed this force in RefLedger, and it lost someone else's commit or one of the default branch. */
  readonly alarm?: Alarm;
}

export interface FetchRow extends TransferRow {
  /** For a forced fetch: the local branches that follow this ref. */
  readonly affects?: string[];
}

export interface PushRow extends TransferRow {
  /** Which push URL. */
  readonly url?: string;
  /** The line from the server that shows the cause, where `reason` does not. */
  readonly detail?: string;
  /** For a force in a terminal: what the server held, abbreviated, where that commit was never fetched. */
  readonly unfetchedOid?: string;
  /** For a push that did not go through: it was sent with `+`. */
  readonly force?: true;
  /** For a push that did not go through: where our tracking ref stood. */
  readonly trackedOid?: string;
  /** For a deletion: tracking refs that hold its commit, though the server no longer has their branches. */
  readonly staleRefs?: string[];
  /** The ref we pushed to, when the server answered under another name. */
  readonly pushedAs?: string;
  /** The server never answered; the status comes from asking it afterwards. */
  readonly confirmedLater?: true;
  /** For a refused push: the kind of server, where its words tell. */
  readonly forge?: Forge;
  /** For a push that was stopped before the upload: the size in bytes that one of its files is over. */
  readonly sizeLimit?: number;
  /** For a push that was stopped before the upload: its commits that hold a secret which the remote has refused. */
  readonly refusedBefore?: string[];
  /** For a push read from the reflog: `oldOid` is the value last fetched, and the server may have held another. */
  readonly oldOidUnsure?: true;
}

export interface UpdateRow extends RowOfAnyKind {
  /** The remote's branch that it took in, and where that stood. */
  readonly upstream?: RemoteBranch;
  /** The files that conflict or are in the way. */
  readonly files?: string[];
  /** Git has not finished, and waits for the user in this worktree. */
  readonly stopped?: Stop;
  /** For an update that the user finished: the push that was to follow has not been made yet. */
  readonly awaitsPush?: true;
  /** The stash entry that holds uncommitted changes which are not back in the worktree. */
  readonly stash?: string;
  /** With `stash`: the files whose changes are not back yet. Absent: all of the entry. */
  readonly waiting?: string[];
  /** With `stopped`: where HEAD stood at the first conflict. What was committed after that is the user's work. */
  readonly firstStop?: string;
  /** The folder that keeps the ignored files which it overwrote, or edits which an abort discarded. */
  readonly savedIn?: string;
  /** For a rewrite: the files that stay on disk as they are, whatever the commits hold. */
  readonly keptFiles?: string[];
  /** For a deleted branch: the top of the worktree that was removed with it. */
  readonly removedWorktree?: string;
  /** For a renamed branch: its former name. */
  readonly renamedFrom?: string;
}

/** An operation works with the rows of its own kind. */
export type Row = FetchRow | PushRow | UpdateRow;

/** The released, flat shape of a row in a report: any of the kinds. */
export interface RefResult extends FetchRow, PushRow, UpdateRow {}

export interface Alarm {
  /** Of the lost commits that are in this repository. */
  readonly authors: string[];
  /** With `unfetchedOid`: the others who have lately worked on the branch. */
  readonly mayHave?: string[];
}

export type Forge = 'github' | 'gitlab' | 'gerrit' | 'bitbucket' | 'azure' | 'gitea';

export interface RemoteBranch {
  readonly remote: string;
  /** Its full name on the remote. */
  readonly ref: string;
  readonly oid: string;
  /** Which push URL, where the tracking ref does not speak for it. */
  readonly url?: string;
}

export interface Stop {
  /** The top of the worktree. */
  readonly worktree: string;
  /** `uncommitted`: the branch has moved, and the uncommitted changes conflict with it. */
  readonly during: 'rebase' | 'merge' | 'uncommitted';
}

/** A key of git's configuration that an operation changed, so that its undo can change it back. */
export interface ConfigChange {
  readonly key: string;
  readonly before: string[];
  readonly after: string[];
}

export interface Problem {
  readonly cause: Cause;
  readonly message: string;
  /** The local branch that it is about, where no row says so. */
  readonly branch?: string;
  /** With `pre-push-hook`: the hook also uploads LFS files, so skipping it would push pointers without them. */
  readonly hookUploadsLfs?: true;
  /** With `large-file` and `upload-refused`: the push as a whole was refused, and no one file. */
  readonly wholePush?: true;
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
  readonly request: FetchOptions & PushOptions & UpdateOptions;
  /** For an undo: the id of the report that it takes back. */
  readonly undoes?: string;
  /** For an applied preview, deferred ref or repair: the id of the report that it came from. */
  readonly applies?: string;
  /** For a step of a flow: what the flow is. A remedy's id, or `sync`, `pull`, `cleanUp` and the like. */
  readonly flow?: string;
  /** The id of the flow's first report, on each later one. */
  readonly partOf?: string;
  /** On a flow's first report: its steps, for Apply and Retry. */
  readonly plan?: Step[];
  /** For an update that may stop on a conflict: the steps that Continue runs afterwards. */
  readonly rest?: Step[];
  /** In a preview: what the real run will ask at this step. */
  readonly questions?: Question[];
  /** A flow ended before this step began. There is nothing in it to repair. */
  readonly notStarted?: true;
  readonly configChanges?: ConfigChange[];
  /** Who did it, if RefLedger did not. */
  readonly startedBy?: 'source-control' | 'terminal' | 'other-program';
  /** Another program did this, and the reflog told us. */
  readonly fromReflog?: true;
  /** For the fetch of a submodule: its path. */
  readonly submodule?: string;
  /** For a fetch: the remote's default branch is not the one that `<remote>/HEAD` named. Both are names on the remote. */
  readonly defaultBranch?: { readonly was: string; readonly now?: string; readonly dangles?: true };
  /** In the API: the rows for which `isLeftBehind` holds. The journal and the views have them in `refs`. */
  readonly leftBehind?: RefResult[];
  /** In the history: how many up-to-date rows were not stored. */
  readonly upToDateOmitted?: number;
}

export type Heading = Pick<
  Report,
  | 'operation'
  | 'side'
  | 'undoes'
  | 'applies'
  | 'flow'
  | 'partOf'
  | 'plan'
  | 'rest'
  | 'questions'
  | 'notStarted'
  | 'configChanges'
  | 'startedBy'
  | 'fromReflog'
  | 'submodule'
  | 'defaultBranch'
> & {
  remote: string;
  request: Report['request'] & Controls;
};

export interface Findings<Kind extends Row = RefResult> {
  refs: Kind[];
  messages: string[];
  problem?: Problem;
}

/** The findings of several parts of one operation. A cancel outranks any other problem. */
export function combineFindings<Kind extends Row>(results: Findings<Kind>[]): Findings<Kind> {
  const problems = results.flatMap(({ problem }) => problem ?? []);
  return {
    refs: results.flatMap(({ refs }) => refs),
    messages: results.flatMap(({ messages }) => messages),
    problem: problems.find(({ cause }) => cause === 'cancelled') ?? problems[0],
  };
}

/** A planned change that did not happen, and remembers what it would have been. */
export function notMoved(row: FetchRow, instead: Partial<FetchRow>): FetchRow {
  return compact({ ...row, planned: row.status as Change, affects: undefined, ...instead });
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

/** The remote has deleted this branch or moved this tag, and git's settings leave ours as it is. */
export function isLeftBehind({ cause }: RefResult): boolean {
  return cause === 'deleted-there' || cause === 'tag-moved';
}

/** The ref was deleted, here or only on the remote. */
export function isDeletion({ status, cause }: RefResult): boolean {
  return status === 'deleted' || cause === 'deleted-there';
}

/** Not dealt with yet: a refusal, a deferred change, an alarm, a force beneath a local branch, or an unfinished update. */
export function isUnsettled(row: RefResult): boolean {
  const { settled, status, alarm, affects, stopped, awaitsPush } = row;
  if (settled || isDeletion(row)) return false;
  if (isRefused(status) || status === 'deferred' || hasWaitingChanges(row)) return true;
  return !!(alarm ?? affects ?? stopped ?? awaitsPush);
}

/** Unsettled, and more than news. A force that lost nothing keeps its remedies, but nobody has to look at it. */
export function needsAttention(row: RefResult): boolean {
  return isUnsettled(row) && !(row.affects && row.lost === 0);
}

/** Uncommitted changes were set aside for a conflict, and are not all back. */
export function hasWaitingChanges({ stash, waiting }: Pick<RefResult, 'stash' | 'waiting'>): boolean {
  return stash !== undefined && waiting?.length !== 0;
}

/** Whether anything in a report is not yet dealt with. */
export function isOpen({ problem, refs, notStarted }: Report): boolean {
  return (problem !== undefined && !problem.settled && !notStarted) || refs.some(isUnsettled);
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
  const isPutOff = (row: RefResult): boolean => row.status === 'deferred' && !isLeftBehind(row);
  const steppedAside = problem?.cause === 'other-fetch';
  if ((problem && !steppedAside) || refs.some((row) => isRefused(row.status))) return moved ? 'partial' : 'failed';
  return steppedAside || (!moved && refs.some(isPutOff)) ? 'deferred' : 'ok';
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
