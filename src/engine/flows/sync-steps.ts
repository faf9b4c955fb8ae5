// The steps that go by what the flow has fetched: a branch's update, its push, and the fast-forward of the others.
import { shortName } from '../git/refspec';
import { fail } from '../model/problem';
import type { RemoteBranch, Report } from '../model/report';
import type { PushOptions } from '../model/requests';
import type { FastForwardStep, RemoteRef, Step, SyncedBranch, UpdateStep } from '../model/steps';
import type { LossQuestion } from '../operations/step-context';
import type { Route } from '../operations/update/build';
import { integrate, type Integration } from '../operations/update/integrate';
import { requireBranch } from '../operations/update/move-branch';
import { moveBranches } from '../operations/update/move-branches';
import { lostThere } from '../reading/divergence';
import { Reading } from '../reading/reading';
import type { FetchedTips } from './fetched-tips';
import { wentWell, withRest, type RunningFlow } from './flow';
import { dealWithGone, hasLanded } from './gone-branch';
import { checkedBy, guardedPush, type Checked } from './guarded-push';
import { questionAboutOwnCommits } from './loss-questions';

/** What the steps of a flow have found out so far. */
export interface SoFar {
  /** From before the fetches. Only its configuration may decide what moves. */
  reading: Reading;
  tips: FetchedTips;
  /** By local ref. */
  checked: Map<string, CheckedBranch>;
}

export interface CheckedBranch extends Checked {
  /** Nothing is left to ask about its push, which `replaces` commits there, or only `adds`. */
  push?: 'adds' | 'replaces';
}

/** Gives no report if there is nothing to take in. `next` is the branch's push, if it has one. */
export async function updateBranch(
  flow: RunningFlow,
  { reading: before, tips, checked }: SoFar,
  { ref, onto, strategy, alwaysMerges }: UpdateStep,
  next: Step | undefined,
  rest: readonly Step[],
): Promise<Report | undefined> {
  const pushStep = next?.do === 'push' && next.branch?.ref === ref ? next : undefined;
  const destination = pushStep?.branch;
  if (![onto, ...(destination?.isTracked ? [destination.to] : [])].every((one) => tips.isKnown(one))) return undefined;
  const upstream = tips.at(onto);
  if (!upstream) return dealWithGone(flow, ref, onto);
  const reading = new Reading(flow.engine, await before.config());
  const there = destination && tips.at(destination.to);
  const goesElsewhere = destination && !isSameRef(destination.to, onto);
  if (goesElsewhere && !there && (await wouldBringBack(flow, reading, destination)))
    return dealWithGone(flow, ref, destination.to);

  // The everyday case is spared a look at the two sides: the update has its own.
  if ((await before.branch(ref))?.oid === upstream.oid || (await reading.onceHeld(ref, upstream.oid))) {
    const branch = await requireBranch(flow.engine.worktree, ref);
    const need = await findNeed(reading, branch, upstream);
    const push = need === 'nothing' && !goesElsewhere ? 'adds' : undefined;
    if (need !== 'update') return void checked.set(ref, { ref, oid: branch.oid, there: upstream, push });
  }

  const consent = goesElsewhere && there ? await consentBeforeMove(reading, ref, upstream, there) : undefined;
  let isRewritten = false as boolean;
  const report = await integrate(withRest(flow, rest), {
    ref,
    remote: upstream.remote,
    upstream: () => Promise.resolve(upstream),
    strategy,
    alwaysMerges,
    thenPush: there || !destination?.ifPresent ? pushStep?.options : undefined,
    beforeMove: consent?.ask,
    onRewritten: () => (isRewritten = true),
  });
  const [updated] = wentWell(report) ? checkedBy(report) : [];
  const push = updated?.replaces && !goesElsewhere ? 'replaces' : 'adds';
  if (updated && isRewritten) checked.set(ref, { ref, oid: updated.oid, there: upstream });
  else if (updated) checked.set(ref, { ...updated, push: consent ? consent.givenFor(report.refs[0]?.oldOid) : push });
  return report;
}

/** `force`: the remote has only what this branch was rewritten away from, and that must not come back. */
async function findNeed(
  reading: Reading,
  branch: { ref: string; oid: string },
  upstream: RemoteBranch,
): Promise<'nothing' | 'update' | 'force'> {
  if (branch.oid === upstream.oid) return 'nothing';
  const { rewrittenHere, incoming, removedThere } = await reading.divergence(branch, upstream);
  return rewrittenHere ? 'force' : incoming + removedThere.size > 0 ? 'update' : 'nothing';
}

/** A rebase makes the push to a fork a force. That is asked once the route is known, and before the branch moves. */
async function consentBeforeMove(
  reading: Reading,
  ref: string,
  upstream: RemoteBranch,
  there: RemoteBranch,
): Promise<{ ask: Integration['beforeMove']; givenFor: (oldOid?: string) => CheckedBranch['push'] }> {
  const branch = await requireBranch(reading.worktree, ref);
  type Asked = Promise<LossQuestion | undefined>;
  const ifKept = (): Asked => questionAboutOwnCommits(reading, branch, there, [upstream.oid, branch.oid]);
  const ifReplayed = async (route: Route): Asked => {
    const picked = new Set(
      'steps' in route ? route.steps.flatMap((step) => ('commit' in step ? step.commit : [])) : [],
    );
    const dropped = lostThere(await reading.divergence(branch, upstream)).filter((oid) => !picked.has(oid));
    return questionAboutOwnCommits(reading, branch, there, [upstream.oid], new Set(dropped));
  };
  let given: CheckedBranch['push'];
  return {
    ask: async (route, answers) => {
      const { action } = route;
      const question = action === 'rebase' || action === 'reset' ? await ifReplayed(route) : await ifKept();
      if (question) answers.to(['force', action], () => question);
      given = question?.total ? 'replaces' : 'adds';
    },
    // If the user moved the branch meanwhile, the answer was about other commits.
    givenFor: (oldOid) => (oldOid === branch.oid ? given : undefined),
  };
}

/** Gives no report if there is nothing to send. `wasUpdated`: an update step of this flow came before it. */
export async function pushBranch(
  flow: RunningFlow,
  { reading: before, tips, checked }: SoFar,
  { options, branch: destination }: { options: PushOptions; branch: SyncedBranch },
  wasUpdated: boolean,
  rest: readonly Step[],
): Promise<Report | undefined> {
  const { ref, to } = destination;
  const { worktree } = flow.engine;
  const known = checked.get(ref);
  // Continue has fetched nothing for the branch that stopped. What its update took in is what the push goes by.
  if (known?.isOld && !tips.isKnown(to)) return guardedPush(flow, options, { checked: [known], again: {}, rest });
  if ((wasUpdated && !known) || (destination.isTracked && !tips.isKnown(to))) return undefined;
  const reading = new Reading(flow.engine, await before.config());
  const there = tips.at(to);
  if (!there && destination.ifPresent) return undefined;
  if (!there && !wasUpdated && (await wouldBringBack(flow, reading, destination))) return dealWithGone(flow, ref, to);

  const oid = known && !known.isOld ? known.oid : (await requireBranch(worktree, ref)).oid;
  // A branch with nothing of its own is not published.
  if (known && oid === (there ?? known.there)?.oid) return undefined;
  let replaces = known?.push === 'replaces';
  const question = !known?.push && there && oid && (await questionAboutOwnCommits(reading, { ref, oid }, there, [oid]));
  if (question) {
    await flow.ask(question);
    if (!flow.dryRun && (await requireBranch(worktree, ref)).oid !== oid)
      fail('ref-moved', `The branch ${shortName(ref)} changed while you were being asked, so nothing was pushed.`);
    replaces = !!question.total;
  }
  // What was fetched says nothing about another push URL, so no lease can rest on it unless the user agreed.
  return guardedPush(flow, options, {
    checked: [
      // Its update has asked about what the remote has dropped.
      ...(known && !there ? [{ ref, oid, there: known.there }] : []),
      { ref, oid, there: destination.hasOwnUrl && oid ? undefined : there, holds: known?.isOld ? [] : known?.holds },
    ],
    agreed: there && replaces ? { [there.ref]: there.oid } : {},
  });
}

/** For a destination that the remote lacks: whether it once had it, or the branch has landed. */
async function wouldBringBack(flow: RunningFlow, reading: Reading, branch: SyncedBranch): Promise<boolean> {
  if (!branch.isTracked) return false;
  return (await reading.formerRemoteTips(branch.to)).length > 0 || hasLanded(flow, branch.ref);
}

/** Only plain fast-forwards: a branch with commits of its own, or one that the user rewrote away from these, stays. */
export async function fastForward(
  flow: RunningFlow,
  { tips }: SoFar,
  step: FastForwardStep,
): Promise<Report | undefined> {
  const reading = new Reading(flow.engine);
  const refs = new Set(step.refs);
  const apart = (await reading.branches()).flatMap(({ ref, oid: oldOid, upstream: followed }) => {
    const upstream = refs.has(ref) && followed ? tips.at(followed) : undefined;
    return upstream && upstream.oid !== oldOid ? [{ ref, oldOid, newOid: upstream.oid, upstream }] : [];
  });
  const isBehind = await reading.areAncestors(apart.map(({ oldOid, newOid }) => [oldOid, newOid]));
  const behind = apart.filter((_, index) => isBehind[index]);
  const found = await reading.divergences(
    behind.map(({ ref, oldOid, upstream }) => ({ branch: { ref, oid: oldOid }, upstream })),
  );
  const isPlain = found.map((divergence) => !(divergence instanceof Error) && divergence.rewritten.length === 0);
  const moves = behind.filter((_, index) => isPlain[index]);
  flow.stopIfCancelled();
  return moves.length > 0 ? moveBranches(flow, { action: 'fast-forward', moves }) : undefined;
}

export function isSameRef(one: RemoteRef, other: RemoteRef): boolean {
  return one.remote === other.remote && one.ref === other.ref;
}
