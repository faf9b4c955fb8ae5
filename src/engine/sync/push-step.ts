import { compact, type RefResult, type RemoteBranch, type Report } from '../model/report';
import type { PushOptions } from '../model/requests';
import type { RunningFlow } from '../operations/flow';
import { pushAfterUpdate } from '../remedies/push-after-update';
import { pushAsking, reportForeseenPush } from '../remedies/push-asking';
import type { PushDestination } from './destination';

interface Expectation {
  /** What the fetch saw at the destination. */
  there?: RemoteBranch;
  /** The user has agreed to replace that. */
  forces?: boolean;
}

export function pushOptionsFor(ref: string, { remote, ref: destination, publishes }: PushDestination): PushOptions {
  return compact({ remote, refspecs: [`${ref}:${destination}`], setUpstream: publishes || undefined });
}

/** Even a push that only adds is guarded, lest it bring back what the server dropped after the fetch. */
export function pushBranch(
  flow: RunningFlow,
  ref: string,
  destination: PushDestination,
  { there, forces }: Expectation,
): Promise<Report> {
  const options = pushOptionsFor(ref, destination);
  if (there && forces) return pushAsking(flow, options, { [there.ref]: there.oid });
  const upstream = destination.hasOwnUrl ? undefined : there;
  return pushAfterUpdate(flow, { refs: [{ ref, upstream, status: 'up-to-date' }] }, options);
}

/** Git cannot try out the push of commits that a preview has not made. */
export function foreseePushOfBranch(
  flow: RunningFlow,
  source: string,
  destination: PushDestination,
  { there, tip, forces }: Expectation & { tip?: string },
): Promise<Report> {
  const status = !there ? 'new' : forces ? 'forced' : 'fast-forward';
  const row = compact<RefResult>({ ref: destination.ref, source, oldOid: there?.oid, newOid: tip, status });
  return reportForeseenPush(flow, pushOptionsFor(source, destination), [row]);
}
