import type { RunningFlow } from '../flows/flow';
import type { Heading, RefResult, Report } from '../model/report';
import { commitPlan } from '../operations/fetch/commit';
import { foresee } from '../operations/fetch/preview';
import { operate } from '../operations/operate';

/** Changes local refs as a further step of a fetch: all of them or none, and with no network. */
export function commitFetched(flow: RunningFlow, { id, remote, request }: Report, refs: RefResult[]): Promise<Report> {
  const { refspecs, prune, tags } = request;
  const heading: Heading = {
    operation: 'fetch',
    side: 'local',
    remote,
    applies: id,
    request: { refspecs, prune, tags, dryRun: flow.dryRun || undefined },
  };
  const plan = { refs, messages: [] };
  return operate(flow.engine, heading, (operation) =>
    flow.dryRun
      ? foresee(operation.worktree, plan, 'atomic')
      : commitPlan(operation, plan, { ...flow.controls, mode: 'atomic' }),
  );
}
