// Runs a list of steps. A preview, Apply, Retry and Continue all come through here.
import type { Flow } from '../model/flows';
import { fail, problemOf } from '../model/problem';
import { isChange, type Heading, type Problem, type Report } from '../model/report';
import type { Step } from '../model/steps';
import { changeConfig } from '../operations/config-changes';
import type { Engine } from '../operations/engine';
import { operate, reportKnown, type Operation } from '../operations/operate';
import { updateHeading } from '../operations/update/move-branches';
import { Reading } from '../reading/reading';
import { FetchedTips } from './fetched-tips';
import { asStep, isStopped, runFlow, wentWell, withPlan, type RunningFlow } from './flow';
import { checkedBy, guardedPush, pushHeading, takeIn, type Checked } from './guarded-push';
import { restack } from './restack';
import { fastForward, isSameRef, pushBranch, updateBranch, type SoFar } from './sync-steps';

export interface Start {
  /** The one that the steps were planned from. */
  reading?: Reading;
  checked?: readonly Checked[];
  /** What kept other branches out of the plan. */
  obstacles?: readonly Problem[];
}

/** Runs a whole flow, whose first report then holds the steps. `name` takes the place of the flow's own. */
export async function runPlan(flow: RunningFlow, plan: readonly Step[], start?: Start, name?: string): Promise<void> {
  const planned = withPlan(flow, plan, name);
  await runSteps(planned, plan, start);
  if (flow.reports.length === 0) await plainStep(planned, '', () => Promise.resolve());
}

/** Runs the steps of a preview for real, for the same branches and with the strategies that were chosen in it. */
export function applyFlow(engine: Engine, preview: readonly Report[], request: Flow = {}): Promise<Report[]> {
  const { plan, flow: name } = preview.find(({ submodule }) => submodule === undefined) ?? {};
  const withStrategy = (step: Step): Step => {
    if (step.do !== 'update' || step.strategy) return step;
    const { request: shown } =
      preview.find(({ questions }) => questions?.some(({ kind, ref }) => kind === 'strategy' && ref === step.ref)) ??
      {};
    return shown?.action === 'rebase' || shown?.action === 'merge' ? { ...step, strategy: shown.action } : step;
  };
  return runFlow(engine, { name }, request, updateHeading('', {}), (flow) =>
    runPlan(flow, plan?.map(withStrategy) ?? fail('bad-request', 'That preview has no steps to apply.')),
  );
}

/** Runs what was left of a flow when this update stopped on a conflict. Nothing, until the update has finished. */
export async function runRest(flow: RunningFlow, update: Report): Promise<void> {
  if (isStopped(update) || !update.refs.some(({ status }) => isChange(status))) return;
  const { thenPush } = update.request;
  // A record of an earlier release names only the push.
  const rest = update.rest ?? (thenPush ? [{ do: 'push', options: thenPush, again: {} }] : []);
  await runSteps(flow, rest, { checked: checkedBy(update).map((branch) => ({ ...branch, isOld: true })) });
}

/**
 * A cancel or a conflict ends the list, and so does any other failure, except in a Sync: there only the steps of that
 * branch are left out. Gives the last report, which says how the list ended.
 */
export async function runSteps(
  flow: RunningFlow,
  steps: readonly Step[],
  start: Start = {},
): Promise<Report | undefined> {
  const found: SoFar = {
    reading: start.reading ?? new Reading(flow.engine),
    tips: new FetchedTips(),
    checked: new Map(start.checked?.map((branch) => [branch.ref, branch])),
  };
  const obstacles = [...(start.obstacles ?? [])];
  let failure: Report | undefined;
  for (const [index, step] of steps.entries()) {
    const report = await asStep(headingOf(step), () => runStep(flow, found, steps, index)).catch((error: unknown) => {
      const problem = problemOf(error);
      if (problem.cause === 'cancelled' || !isOfSync(step)) throw error;
      obstacles.push(problem);
    });
    if (!report) continue;
    if (report.outcome === 'cancelled' || (!wentWell(report) && !isOfSync(step))) return report;
    if (step.do !== 'fetch') found.tips.note(report);
    // A fetch that only had trouble with other refs, such as a tag, does not fail the Sync.
    const sawAll =
      step.do === 'fetch' &&
      step.wanted?.every((ref) => found.tips.isKnown({ remote: step.options.remote ?? '', ref }));
    if (!wentWell(report) && !sawAll) failure ??= report;
    // What follows a change of the configuration depends on it, and a preview has not made it.
    if (flow.dryRun && step.do === 'config') break;
    if (isStopped(report) || report.questions?.some(({ kind }) => kind === 'conflict')) break;
  }

  for (const problem of obstacles) await reportObstacle(flow, problem);
  if (failure && flow.reports.at(-1)?.outcome === 'ok') {
    const cause = failure.problem?.cause ?? failure.refs.find((row) => row.cause)?.cause ?? 'unknown';
    await reportObstacle(flow, { cause, message: 'Not every branch could be synced.' });
  }
  return flow.reports.at(-1);
}

async function runStep(
  flow: RunningFlow,
  found: SoFar,
  steps: readonly Step[],
  index: number,
): Promise<Report | undefined> {
  const [step, previous] = [steps[index] as Step, steps[index - 1]];
  flow.stopIfCancelled();
  switch (step.do) {
    case 'fetch':
      // Any earlier step may have run a hook, so only the first goes by the configuration that the plan was made from.
      return found.tips.fetch(flow, step, index === 0 && step.wanted ? await found.reading.config() : undefined);
    case 'update': {
      const rest = restAfter(steps, index);
      if (step.look === 'fetch') return updateBranch(flow, found, step, steps[index + 1], rest);
      const report = await takeIn(flow, step, rest);
      for (const branch of checkedBy(report)) found.checked.set(branch.ref, branch);
      return report;
    }
    case 'fast-forward':
      return fastForward(flow, found, step);
    case 'restack': {
      // Continue can come days later. It fetches again, and finds the branches that are done already level.
      const fetches = steps.slice(0, index).filter((one) => one.do === 'fetch');
      const isFetched = fetches.every(({ options }) => found.tips.hasSeen(options.remote ?? ''));
      return isFetched ? restack(flow, found.tips, step, [...fetches, step]) : undefined;
    }
    case 'config':
      return plainStep(flow, step.remote, (operation) => changeConfig(operation, step.changes));
    case 'push': {
      const { options, branch, again } = step;
      const rest = restAfter(steps, index);
      const wasUpdated = previous?.do === 'update' && previous.ref === branch?.ref;
      if (branch) return pushBranch(flow, found, { options, branch }, wasUpdated, rest);
      return guardedPush(flow, options, { checked: [...found.checked.values()], again, rest });
    }
  }
}

/**
 * What Continue runs if the update at `index` stops. That can be days later, so the other branches are fetched again.
 * A push to the very branch that the update took in needs no fetch: it goes under a lease on that commit.
 */
function restAfter(steps: readonly Step[], index: number): Step[] {
  const [update, next] = [steps[index], steps[index + 1]];
  const pushesToUpstream =
    update?.do === 'update' &&
    next?.do === 'push' &&
    next.branch?.ref === update.ref &&
    isSameRef(next.branch.to, update.onto);
  const later = steps.slice(index + (pushesToUpstream ? 2 : 1));
  const fetches = later.some(isOfSync) ? steps.slice(0, index).filter((step) => step.do === 'fetch') : [];
  return [...(pushesToUpstream ? [next] : []), ...fetches, ...later];
}

function isOfSync(step: Step): boolean {
  if (step.do === 'fetch') return step.wanted !== undefined;
  if (step.do === 'update') return step.look === 'fetch';
  return step.do === 'push' ? step.branch !== undefined : step.do === 'fast-forward';
}

function headingOf(step: Step): Heading {
  if (step.do === 'push') return pushHeading(step.options);
  if (step.do === 'update') return updateHeading(step.onto.remote, {});
  if (step.do !== 'fetch') return updateHeading('', {});
  return { operation: 'fetch', side: 'local', remote: step.options.remote ?? '', request: step.options };
}

/** A step that moves no ref, such as a change of the configuration. */
export function plainStep(
  flow: RunningFlow,
  remote: string,
  work: (operation: Operation) => Promise<unknown>,
): Promise<Report> {
  return operate(flow.engine, updateHeading(remote, { dryRun: flow.dryRun || undefined }), async (operation) => {
    flow.stopIfCancelled();
    await work(operation);
    return { refs: [], messages: [] };
  });
}

/** Only a missing upstream has a remedy, so only that stays open. */
function reportObstacle(flow: RunningFlow, problem: Problem): Promise<Report> {
  const heading = updateHeading('', { dryRun: flow.dryRun || undefined });
  const notStarted = problem.cause === 'no-upstream' ? undefined : true;
  return reportKnown(flow.engine, { ...heading, notStarted }, { problem });
}
