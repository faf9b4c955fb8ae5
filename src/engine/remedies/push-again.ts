import { HEADS } from '../git/refspec';
import type { RefResult, Report } from '../model/report';
import type { PushOptions } from '../model/requests';
import { fetch } from '../operations/fetch/fetch';
import type { RunningFlow } from '../operations/flow';
import { retryRequest, type RetryChanges } from '../operations/push/retry';
import { isDivergedPush } from './evidence';
import type { Case } from './remedy';
import { pushRevivingNothing } from './revive-nothing';

export interface Again extends RetryChanges {
  /** Options that replace those of the refused push. */
  options?: PushOptions;
  /** Updates of this flow that have looked at the remote's branch already. */
  after?: Report[];
}

/** The refused push once more: its options, and its refused refs as they stand now. */
export function requestAgain(
  { report, row }: Pick<Case, 'report' | 'row'>,
  { options, ...changes }: Again = {},
): PushOptions {
  return { atomic: false, ...retryRequest(report, { only: row?.ref, ...changes }), ...options };
}

/** Sends a refused push again. It asks before anything is forced or deleted, or goes back that the remote has dropped. */
export function pushAgain(
  flow: RunningFlow,
  subject: Pick<Case, 'report' | 'row'>,
  again: Again = {},
): Promise<Report> {
  const { report } = subject;
  const moved = report.refs.filter((row) => isDivergedPush(report, row));
  return pushRevivingNothing(flow, requestAgain(subject, again), { after: again.after, rename: again.rename, moved });
}

export function isBranchToBranch({ ref, source }: RefResult): boolean {
  return source?.startsWith(HEADS) === true && ref.startsWith(HEADS);
}

/** A fetch with the options of an earlier one, as a click. */
export function fetchAgain(
  flow: RunningFlow,
  { remote, request: { refspecs, mode, prune, tags } }: Report,
): Promise<Report> {
  flow.stopIfCancelled();
  return fetch(flow.engine, {
    remote: remote || undefined,
    refspecs,
    mode,
    prune,
    tags,
    dryRun: flow.dryRun || undefined,
    ...flow.controls,
  });
}
