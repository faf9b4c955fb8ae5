import { TRANSACTION_VETO, withoutSeverity } from '../../diagnose/failures';
import type { Worktree } from '../../git/worktree';
import { hasHook } from '../../git/hooks';
import { anonymousUrl, trackingRef } from '../../git/remotes';
import { Transcript } from '../../git/transcript';
import { transfer, transferProblem, type TransferEnd } from '../../git/transfer';
import type { Problem } from '../../model/report';
import { controlsOf, type PushRequest } from '../../model/requests';
import { diedHoldingLocks, removeOrphanedLocks } from '../../refs/orphaned-locks';
import { pushArguments, pushConfig } from './arguments';
import type { PushPlan } from './plan';
import { PorcelainReader, type PushLine } from './porcelain';

/** What came back from one push URL. */
export interface Leg {
  url: string;
  lines: PushLine[];
  transcript: Transcript;
  /** Set when git ended without a word on the refs, or before its last. */
  problem?: Problem;
  /** The output said that all went well, but git failed, so it may have been the hook's. Only the remote can tell. */
  isDoubtful: boolean;
  /** Git died of a closed pipe before it had sent any objects. */
  hasBrokenPipe: boolean;
}

/** Git's own errors that end a push with the same exit code as a hook's refusal, before anything is sent. */
const NOT_THE_HOOK =
  /^(error: (src refspec|dst refspec|dst ref |unable to delete|The destination you provided|unable to push|failed to sign)|fatal: (the receiving end does not|failed to sign)|No refs in common)/;
/** The first signs that the hook has passed and git is sending. */
const SENDING = /^(POST git-receive-pack |(Enumerating|Counting|Writing) objects: |Total \d+ \(delta)/;
const TRACKING = /^updating local tracking ref '([^ ]+)'$/;
const PUSH_FAILED = 'error: failed to push some refs';

/** What was said while git dealt with one URL. */
class Turn {
  readonly transcript: Transcript;
  /** The part that cannot be the hook's. Absent if nothing was sent. */
  sinceSending?: Transcript;
  hasFailed = false;

  constructor({ onProgress }: PushRequest) {
    this.transcript = new Transcript(onProgress);
  }

  hearStderr(line: string): void {
    if (SENDING.test(line)) this.sinceSending ??= new Transcript();
    this.hasFailed ||= line.includes(PUSH_FAILED);
    this.transcript.add(line);
    this.sinceSending?.add(line);
  }
}

/**
 * Runs one `git push`: to every URL of the remote, or straight to `onlyUrl`. Git stops at a URL that it cannot
 * reach, so there may be fewer legs than URLs.
 */
export async function send(worktree: Worktree, plan: PushPlan, request: PushRequest, onlyUrl?: string): Promise<Leg[]> {
  const legs = await runPush(worktree, plan, request, onlyUrl);
  const last = legs.at(-1);
  const pushOptions = request.pushOptions ?? plan.setup.config.all('push.pushoption');
  if (!last?.hasBrokenPipe || pushOptions.length === 0) return legs;
  // With no ref to send, git still sends its push options, and dies without a word if the server has already left.
  const url = plan.remote.pushUrls.length > 1 ? last.url : onlyUrl;
  const [look] = await runPush(worktree, plan, { ...request, dryRun: true, pushOptions: [] }, url);
  const tellsAll = look && !look.problem && (request.dryRun || look.lines.every(({ flag }) => '=!'.includes(flag)));
  return tellsAll ? legs.with(-1, look) : legs;
}

async function runPush(worktree: Worktree, plan: PushPlan, request: PushRequest, onlyUrl?: string): Promise<Leg[]> {
  const urls = onlyUrl ? [onlyUrl] : plan.remote.pushUrls;
  const printed = urls.map(anonymousUrl);
  const runsHook = !request.noVerify && !request.dryRun && hasHook(worktree, plan.setup.config, 'pre-push');
  let current = new Turn(request);
  const turns = [current];
  let announced = 0;
  let lastTracking: string | undefined;
  const porcelain = new PorcelainReader(printed, (line) => current.transcript.add(line));

  const args = pushArguments(plan, request, onlyUrl);
  const startedAt = Date.now();
  const end = await transfer(worktree.git, args, {
    ...controlsOf(request),
    // A hook may run a test suite in silence.
    stallTimeoutMs: request.stallTimeoutMs ?? (runsHook ? Infinity : undefined),
    config: pushConfig(plan, request, args),
    onStdout: (line) => porcelain.read(line),
    onStderr: (line) => {
      lastTracking = TRACKING.exec(line)?.[1] ?? lastTracking;
      if (line !== `Pushing to ${printed[announced]}`) current.hearStderr(line);
      else if (announced++ > 0) turns.push((current = new Turn(request)));
    },
  });
  if (lastTracking && diedHoldingLocks(end, end.stopped !== undefined)) {
    // Git names each tracking ref before it locks it, and holds one at a time.
    const held = plan.updates.find(({ ref }) => trackingRef(plan.remote, ref) === lastTracking);
    if (held) await removeOrphanedLocks(worktree, [{ ref: lastTracking, newOid: held.newOid }], startedAt);
  }

  return turns.map((turn, index) => {
    const { transcript } = turn;
    // Git carries on after a refusal, so its exit code 1 may be about any of the URLs.
    const sharesEnd = turns.length > 1 && (turn !== current || (end.exitCode === 1 && !end.stopped));
    const ownEnd: TransferEnd = sharesEnd ? { exitCode: turn.hasFailed ? 1 : 0 } : end;
    const isDoubtful = runsHook && ownEnd.exitCode !== 0 && claimsSuccess(porcelain.blocks.get(index) ?? []);
    if (isDoubtful) for (const line of porcelain.disown(index)) transcript.add(line);
    const lines = porcelain.blocks.get(index) ?? [];
    const isAnswered = lines.length > 0 && ownEnd.exitCode !== null && !ownEnd.stopped;
    const problem = isAnswered || ownEnd.exitCode === 0 ? undefined : problemOfTurn(turn, ownEnd, runsHook);
    const hasBrokenPipe = ownEnd.signal === 'SIGPIPE' && !turn.sinceSending;
    return { url: urls[index] ?? '', lines, transcript, problem, isDoubtful, hasBrokenPipe };
  });
}

function claimsSuccess(lines: readonly PushLine[]): boolean {
  return lines.length > 0 && lines.every(({ flag }) => flag !== '!');
}

function problemOfTurn({ transcript, sinceSending, hasFailed }: Turn, end: TransferEnd, runsHook: boolean): Problem {
  if (end.stopped) return end.stopped;
  const { local, remote } = sinceSending ?? transcript;
  if (runsHook && end.exitCode === 1 && hasFailed && !sinceSending && !local.some((line) => NOT_THE_HOOK.test(line)))
    return { cause: 'pre-push-hook', message: 'The pre-push hook refused the push.' };
  // Such a veto ends the server's git, which looks like a lost connection.
  const veto = [...remote, ...local].find((line) => TRANSACTION_VETO.test(line));
  if (veto) return { cause: 'hook-declined', message: withoutSeverity(veto) };
  const problem = transferProblem(end, sinceSending ?? transcript);
  // A remote that was reached once may have taken the refs.
  return sinceSending && problem.cause === 'unreachable' ? { ...problem, cause: 'connection-lost' } : problem;
}
