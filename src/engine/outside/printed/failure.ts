import { diagnoseFailure } from '../../diagnose/failures';
import { hasHook, lfsInPushHook } from '../../git/hooks';
import { anonymousUrl, type Remote } from '../../git/remotes';
import type { Cause } from '../../model/causes';
import { hideCredentials } from '../../model/foreign-text';
import { problemOf } from '../../model/problem';
import type { Problem } from '../../model/report';
import type { PushOptions } from '../../model/requests';
import { planPush, type PushPlan } from '../../operations/push/plan';
import { Turn } from '../../operations/push/turn';
import { isBadRequest, madeNoContact, unansweredRows } from '../../operations/push/unanswered';
import type { TypedFetch, TypedPush } from './arguments';
import { isNoPrompt, transcriptOf } from './blocks';
import type { CommandLine } from './command-line';
import { remoteOfFetch } from './fetch';
import { leasesOf, refspecOf, remoteOfPush } from './push';
import type { Scene, Sighting } from './sighting';

/** How a command ended that printed no ref. */
export interface Ending {
  lines: readonly string[];
  exitCode: number;
  company: CommandLine['company'];
}

/** Only a transfer fails like this, so these can be told from the failure of a commit or a merge beside it. */
const OF_TRANSFERS: Cause[] = [
  'connection-lost',
  'atomic-unsupported',
  'push-options-unsupported',
  'signing-unsupported',
  'unpushed-submodule',
];

/** A push that failed as a whole. A slip of the keyboard is no problem to keep, and neither is what we cannot name. */
export async function readFailedPush(scene: Scene, typed: TypedPush, ending: Ending): Promise<Sighting | undefined> {
  const { worktree, setup, now } = scene;
  const remote = remoteOfPush(scene, typed);
  if (!typed.choice.refspecs) return undefined;
  const refspecs = typed.choice.refspecs.length > 0 ? typed.choice.refspecs : undefined;
  const asked: PushOptions = { ...typed.flags, ...typed.choice, remote: remote.name, refspecs };
  const sighting = (request: PushOptions, findings: Sighting['findings']): Sighting => ({
    heading: { operation: 'push', side: 'remote', remote: remote.name, request },
    findings,
  });

  let plan: PushPlan;
  try {
    plan = await planPush(worktree, setup, remote.name, asked);
  } catch (error) {
    const problem = problemOf(error);
    // In every language, git's advice holds a command to type.
    const hasAdvice = ending.lines.some((line) => /^ {4}git push (--set-upstream )?\S+ \S+$/.test(line));
    return problem.cause === 'no-upstream' && hasAdvice
      ? sighting(asked, { refs: [], messages: [], problem })
      : undefined;
  }

  const problem = problemOfPush(scene, typed, plan, ending);
  const [url, another] = remote.pushUrls.map(hideCredentials);
  if (!problem || !url || another) return undefined;
  // A retry must mean the same refs, whatever is checked out by then.
  const updates = plan.updates.map((update) => ({ ...update, force: update.force || typed.force }));
  const isByName = !plan.prune && updates.every(({ namedBy }) => namedBy !== undefined);
  const request = isByName ? { ...typed.flags, remote: remote.name, refspecs: updates.map(refspecOf) } : asked;
  const refs = madeNoContact(problem.cause)
    ? []
    : unansweredRows({ plan: { ...plan, updates }, request, url, tracking: now }, [], problem);
  const leases = await leasesOf(scene, typed, refs);
  return sighting({ ...request, leases }, { refs, messages: messagesOf(ending), problem });
}

export function readFailedFetch(scene: Scene, typed: TypedFetch, ending: Ending): Sighting | undefined {
  const { local, remote } = transcriptOf(ending.lines);
  const problem = diagnoseFailure(local, ending, remote);
  if (!isOfTransfer(problem) || ending.company === 'programs' || typed.hasManyRemotes) return undefined;
  const { name } = remoteOfFetch(scene, typed);
  return {
    heading: { operation: 'fetch', side: 'local', remote: name, request: { ...typed.request, remote: name } },
    findings: { refs: [], messages: messagesOf(ending), problem },
  };
}

/** The diagnosis of our own pushes, where it can be trusted with what a terminal shows. */
function problemOfPush(
  { worktree, setup }: Scene,
  typed: TypedPush,
  plan: PushPlan,
  ending: Ending,
): Problem | undefined {
  const { lines, exitCode, company } = ending;
  const turn = new Turn(undefined);
  for (const line of lines.filter(isNoPrompt)) turn.hearStderr(line);
  // Git says nothing of a hook that refuses. It only ends with `failed to push some refs to '<url>'`, in its language.
  // It ends so too when a ref does not exist, here or for a deletion there, and only in English can we read that.
  const isEveryRefHere =
    plan.updates.length >= Math.max(plan.given.length, 1) && plan.updates.every(({ newOid }) => newOid);
  turn.hasFailed = (turn.hasFailed || isEveryRefHere) && endsWithUrl(lines, plan.remote);
  const runsHook = !typed.flags.noVerify && hasHook(worktree, setup.config, 'pre-push');
  const problem = turn.problem({ exitCode }, runsHook ? { lfs: lfsInPushHook(worktree, setup.config) } : undefined);
  if (problem.cause === 'pre-push-hook') return problem;
  // A commit's hook ends the line with 1 too, and may print anything.
  const isGitsEnd =
    exitCode === 128 || turn.hasFailed || (exitCode === 1 && (company === 'none' || !!turn.sinceSending));
  const isNamed =
    isOfTransfer(problem) || (company === 'none' && problem.cause !== 'unknown' && !isBadRequest(problem.cause));
  // Another program on the line may have printed the same words.
  return company !== 'programs' && isGitsEnd && isNamed ? problem : undefined;
}

function isOfTransfer({ cause }: Problem): boolean {
  return madeNoContact(cause) || OF_TRANSFERS.includes(cause);
}

/** The shell may print its own marks after git's last line. */
function endsWithUrl(lines: readonly string[], { pushUrls }: Remote): boolean {
  const last = lines.filter((line) => line.trim()).slice(-2);
  return pushUrls.some((url) => last.some((line) => line.includes(anonymousUrl(url))));
}

/** Beside other commands, nothing tells git's lines from theirs. */
function messagesOf({ lines, company }: Ending): string[] {
  return company === 'none' ? transcriptOf(lines).messages : [];
}
