import { runPlan } from '../../flows/run-steps';
import type { Report } from '../../model/report';
import type { Step } from '../../model/steps';
import { fetchAgainStep, pushAgainStep } from '../again';
import type { Remedy } from '../remedy';
import { requireNoForgottenSecret } from '../rewrites/rest-of-push';

export const retry: Remedy = {
  id: 'retry',
  title: 'Retry',
  icon: 'debug-restart',
  effect: () => 'Tries again. Put the cause right first.',
  async run(flow, subject) {
    const { report } = subject;
    if (report.side === 'remote') {
      await requireNoForgottenSecret(flow.engine.worktree.git, report);
      // This is how the user sends a refused secret all the same, such as one that the server now allows.
      const isMeant = report.refs.some(({ cause }) => cause === 'secret');
      const engine = isMeant ? { ...flow.engine, findRefusedSecret: undefined } : flow.engine;
      return runPlan({ ...flow, engine }, [pushAgainStep(subject)]);
    }
    const { plan } = (report.partOf ? await flow.engine.journal.find(report.partOf) : report) ?? {};
    return plan && keptStepsFromRunning(report, plan)
      ? runPlan(flow, plan, {}, report.flow)
      : runPlan(flow, [fetchAgainStep(report)]);
  },
};

/** Whether the fetch failed to bring what later steps of its flow needed. Trouble with a tag does not hold up a Sync. */
function keptStepsFromRunning({ remote, problem, refs }: Report, plan: readonly Step[]): boolean {
  const wanted = new Set(
    plan.flatMap((step) => (step.do === 'fetch' && step.options.remote === remote ? (step.wanted ?? []) : [])),
  );
  return (
    wanted.size > 0 && (problem !== undefined || refs.some(({ source = '', cause }) => cause && wanted.has(source)))
  );
}
