import type { RunningFlow } from '../flows/flow';
import { checkedBy } from '../flows/guarded-push';
import { runSteps } from '../flows/run-steps';
import type { Report } from '../model/report';
import type { PushOptions } from '../model/requests';
import type { FetchStep, PushStep } from '../model/steps';
import { retryRequest, type RetryChanges } from '../operations/push/retry';
import { isDivergedPush } from './evidence';
import type { Case } from './remedy';

type Refusal = Pick<Case, 'report' | 'row'>;

export interface Again extends RetryChanges {
  /** Options that replace those of the refused push. */
  options?: PushOptions;
}

/** The refused push once more: its options, and its refused refs as they stand by then. */
export function pushAgainStep({ report, row }: Refusal, { options, ...changes }: Again = {}): PushStep {
  const moved = report.refs.filter((one) => isDivergedPush(report, one)).map(({ ref, url }) => ({ ref, url }));
  return {
    do: 'push',
    options: { atomic: false, ...retryRequest(report, { only: row?.ref, ...changes }), ...options },
    again: { moved, rename: changes.rename },
  };
}

export function fetchAgainStep({ remote, request: { refspecs, mode, prune, tags } }: Report): FetchStep {
  return { do: 'fetch', options: { remote: remote || undefined, refspecs, mode, prune, tags } };
}

/** For a remedy that has work of its own before the push. What `update` has moved is sent as the ids that it made. */
export async function pushAgain(flow: RunningFlow, refusal: Refusal, again?: Again, update?: Report): Promise<Report> {
  return (await runSteps(flow, [pushAgainStep(refusal, again)], { checked: update && checkedBy(update) })) as Report;
}

export async function fetchAgain(flow: RunningFlow, report: Report): Promise<void> {
  await runSteps(flow, [fetchAgainStep(report)]);
}
