import { diedOfClosedPipe } from '../../diagnose/failures';
import { hasHook, lfsInPushHook } from '../../git/hooks';
import { anonymousUrl, trackingRef } from '../../git/remotes';
import type { Transcript } from '../../git/transcript';
import { transfer, type TransferEnd } from '../../git/transfer';
import type { Worktree } from '../../git/worktree';
import type { Problem } from '../../model/report';
import { controlsOf, type PushRequest } from '../../model/requests';
import { diedHoldingLocks, removeOrphanedLocks } from '../../refs/orphaned-locks';
import { pushArguments, pushConfig } from './arguments';
import type { PushPlan } from './plan';
import { PorcelainReader, type PushLine } from './porcelain';
import { Turn } from './turn';

/** What came back from one push URL. */
export interface UrlReply {
  url: string;
  /** Git was given the URL and not the remote, so it has noted nothing in this repository. */
  isByUrl: boolean;
  lines: PushLine[];
  transcript: Transcript;
  /** Set when git ended without a word on the refs, or before its last. */
  problem?: Problem;
  /** The output said that all went well, but git failed, so it may have been the hook's. Only the remote can tell. */
  isDoubtful: boolean;
  /** Git ended before the server could have had a single ref. */
  sentNothing: boolean;
  /** Git died of a closed pipe before it had sent any objects. */
  hasBrokenPipe: boolean;
}

const TRACKING = /^updating local tracking ref '([^ ]+)'$/;

/**
 * Runs one `git push`: to every URL of the remote, or straight to `onlyUrl`. Git stops at a URL that it cannot
 * reach, so there may be fewer replies than URLs.
 */
export async function send(
  worktree: Worktree,
  plan: PushPlan,
  request: PushRequest,
  onlyUrl?: string,
): Promise<UrlReply[]> {
  const replies = await runPush(worktree, plan, request, onlyUrl);
  const last = replies.at(-1);
  const pushOptions = request.pushOptions ?? plan.setup.config.all('push.pushoption');
  if (!last?.hasBrokenPipe || pushOptions.length === 0) return replies;
  // With no ref to send, git still sends its push options, and dies without a word if the server has already left.
  const url = plan.remote.pushUrls.length > 1 ? last.url : onlyUrl;
  const [look] = await runPush(worktree, plan, { ...request, dryRun: true, pushOptions: [] }, url);
  const tellsAll = look && !look.problem && (request.dryRun || look.lines.every(({ flag }) => '=!'.includes(flag)));
  return tellsAll ? replies.with(-1, look) : replies;
}

async function runPush(
  worktree: Worktree,
  plan: PushPlan,
  request: PushRequest,
  onlyUrl?: string,
): Promise<UrlReply[]> {
  const urls = onlyUrl ? [onlyUrl] : plan.remote.pushUrls;
  const printed = urls.map(anonymousUrl);
  const { config } = plan.setup;
  const runsHook = !request.noVerify && !request.dryRun && hasHook(worktree, config, 'pre-push');
  const hook = runsHook ? { lfs: lfsInPushHook(worktree, config) } : undefined;
  let current = new Turn(request.onProgress);
  const turns = [current];
  let announced = 0;
  let lastTracking: string | undefined;
  const porcelain = new PorcelainReader(printed, (line) => current.hear(line));

  const args = pushArguments(plan, request, onlyUrl);
  const startedAt = Date.now();
  const end = await transfer(worktree.git, args, {
    ...controlsOf(request),
    // A hook may run a test suite in silence. Git-lfs, told to, shows its progress even without a terminal.
    stallTimeoutMs: request.stallTimeoutMs ?? (hook && hook.lfs !== 'only' ? Infinity : undefined),
    env: { GIT_LFS_FORCE_PROGRESS: '1' },
    config: pushConfig(plan, request, args),
    onStdout: (line) => porcelain.read(line),
    onStderr: (line) => {
      lastTracking = TRACKING.exec(line)?.[1] ?? lastTracking;
      if (line !== `Pushing to ${printed[announced]}`) current.hearStderr(line);
      else if (announced++ > 0) turns.push((current = new Turn(request.onProgress)));
      current.hasBegun ||= line.startsWith('Pushing to ');
    },
  });
  if (lastTracking && diedHoldingLocks(end, end.stopped !== undefined)) {
    // Git names each tracking ref before it locks it, and holds one at a time.
    const held = plan.updates.find(({ ref }) => trackingRef(plan.remote, ref) === lastTracking);
    if (held) await removeOrphanedLocks(worktree, [{ ref: lastTracking, newOid: held.newOid }], startedAt);
  }

  const mayDelete = plan.prune || plan.updates.some(({ newOid }) => !newOid);
  return turns.map((turn, index) => {
    const { transcript } = turn;
    // Git carries on after a refusal, so its exit code 1 may be about any of the URLs.
    const sharesEnd = turns.length > 1 && (turn !== current || (end.exitCode === 1 && !end.stopped));
    const ownEnd: TransferEnd = sharesEnd ? { exitCode: turn.hasFailed ? 1 : 0 } : end;
    const isDoubtful = runsHook && ownEnd.exitCode !== 0 && claimsSuccess(porcelain.blocks.get(index) ?? []);
    if (isDoubtful) for (const line of porcelain.disown(index)) transcript.add(line);
    const lines = withSourceNames(plan, porcelain.blocks.get(index) ?? []);
    const isAnswered = lines.length > 0 && ownEnd.exitCode !== null && !ownEnd.stopped && !diedOfClosedPipe(ownEnd);
    const url = urls[index] ?? '';
    return {
      url,
      isByUrl: onlyUrl !== undefined,
      lines,
      transcript,
      problem: isAnswered || ownEnd.exitCode === 0 ? turn.problemOfWholePack(lines) : turn.problem(ownEnd, hook),
      isDoubtful,
      sentNothing: !isAnswered && !isDoubtful && turn.sentNothing(url, ownEnd, mayDelete),
      hasBrokenPipe: !turn.sinceSending && (diedOfClosedPipe(ownEnd) || transcript.local.some(isFailedWrite)),
    };
  });
}

/** Git prints a source as it was given, and a row names the ref that the id was taken from. */
function withSourceNames({ isById, updates }: PushPlan, lines: PushLine[]): PushLine[] {
  if (!isById) return lines;
  const byRefspec = new Map(updates.map(({ newOid, ref, source }) => [`${newOid}:${ref}`, source]));
  // The server may answer under another name.
  const byId = new Map(updates.map(({ newOid, source }) => [newOid, source]));
  return lines.map((line) => ({
    ...line,
    source: byRefspec.get(`${line.source}:${line.ref}`) ?? byId.get(line.source) ?? line.source,
  }));
}

/** Where there is no SIGPIPE, some of git's writes end this way. */
function isFailedWrite(line: string): boolean {
  return /^fatal: .*: Broken pipe$/.test(line);
}

function claimsSuccess(lines: readonly PushLine[]): boolean {
  return lines.length > 0 && lines.every(({ flag }) => flag !== '!');
}
