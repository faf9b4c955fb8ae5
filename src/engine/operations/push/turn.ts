import { listedNoRefs, refusedUpload } from '../../diagnose/connection';
import { diagnosePack, SIGNING_FAILED, TRANSACTION_VETO } from '../../diagnose/failures';
import { withoutSeverity } from '../../diagnose/sentences';
import { diagnoseLfsUpload } from '../../diagnose/lfs';
import type { LfsUse } from '../../git/hooks';
import { Transcript } from '../../git/transcript';
import { transferProblem, type TransferEnd } from '../../git/transfer';
import { tellProgress } from '../../model/progress';
import type { Problem } from '../../model/report';
import type { Controls } from '../../model/requests';
import type { PushLine } from './porcelain';

/** Git's own errors that end a push with the same exit code as a hook's refusal, before anything is sent. */
const NOT_THE_HOOK =
  /^(error: (src refspec|dst refspec|dst ref |unable to delete|The destination you provided|unable to push)|fatal: the receiving end does not|No refs in common)/;
/** The first signs that the hook has passed and git is sending. */
const SENDING = /^(POST git-receive-pack |(Enumerating|Counting|Writing) objects: |Total \d+ \(delta)/;
const PUSH_FAILED = 'error: failed to push some refs';
/** Any other kind of address goes through a helper, which need not say when it sends. */
const GIT_PROTOCOL = /^((ssh|git|file|git\+ssh):\/\/|(?!.*(:\/\/|::)))/;

/** The pre-push hook that a push runs. */
export interface PushHook {
  lfs: LfsUse;
}

/** What was said while git dealt with one URL. */
export class Turn {
  readonly transcript: Transcript;
  /** The part that cannot be the hook's. Absent until git shows that it is sending. */
  sinceSending?: Transcript;
  /** Git has got as far as turning to the URL. */
  hasBegun = false;
  hasFailed = false;

  constructor(private readonly onProgress: Controls['onProgress']) {
    this.transcript = new Transcript(onProgress);
  }

  hearStderr(line: string): void {
    if (SENDING.test(line)) this.sinceSending ??= new Transcript();
    this.hasFailed ||= line.includes(PUSH_FAILED);
    this.hear(line);
    this.sinceSending?.add(line);
  }

  /** Hooks on both sides can take long, so what they print is passed on at once. */
  hear(text: string): void {
    const { messages } = this.transcript;
    const known = messages.length;
    this.transcript.add(text);
    for (const line of messages.slice(known)) tellProgress(this.onProgress, { kind: 'output', line });
  }

  /** Whether git ended before the server could have had a single ref. */
  sentNothing(url: string, end: TransferEnd, mayDelete: boolean): boolean {
    if (this.sinceSending || end.exitCode === 0) return false;
    // Over HTTP git announces each request before it makes it.
    if (!this.hasBegun || listedNoRefs(this.transcript.local) || /^https?:\/\//.test(url)) return true;
    // Otherwise the only sign is the pack. A deletion has none, and a kill can come before git has told of it.
    const gaveUp = !end.stopped && (end.exitCode === 1 || end.exitCode === 128);
    return gaveUp && GIT_PROTOCOL.test(url) && !mayDelete;
  }

  /** Git reports a pack that is too large on every ref, but it is about none of them. Azure says it only there. */
  problemOfWholePack(lines: readonly PushLine[]): Problem | undefined {
    const problem = diagnosePack([...this.transcript.remote, lines.find(({ reason }) => reason)?.reason ?? '']);
    return problem?.wholePush && problem;
  }

  /** Why git ended without a word on the refs. */
  problem(end: TransferEnd, hook: PushHook | undefined): Problem {
    if (end.stopped) return end.stopped;
    const { sinceSending } = this;
    const { local, remote } = sinceSending ?? this.transcript;
    if (hook && end.exitCode === 1 && this.hasFailed && !sinceSending) {
      const isGitsOwn = local.some((line) => NOT_THE_HOOK.test(line) || SIGNING_FAILED.test(line));
      if (!isGitsOwn) return problemOfHook(local, hook);
    }
    // Such a veto ends the server's git, which looks like a lost connection.
    const veto = [...remote, ...local].find((line) => TRANSACTION_VETO.test(line));
    if (veto) return { cause: 'hook-declined', message: withoutSeverity(veto) };
    const problem = transferProblem(end, sinceSending ?? this.transcript);
    if (problem.cause === 'unknown') return refusedUpload(local) ?? problem;
    // A remote that was reached once may have taken the refs.
    return sinceSending && problem.cause === 'unreachable' ? { ...problem, cause: 'connection-lost' } : problem;
  }
}

function problemOfHook(lines: readonly string[], { lfs }: PushHook): Problem {
  const refusal: Problem = { cause: 'pre-push-hook', message: 'The pre-push hook refused the push.' };
  return diagnoseLfsUpload(lines, lfs === 'only') ?? (lfs === 'no' ? refusal : { ...refusal, hookUploadsLfs: true });
}
