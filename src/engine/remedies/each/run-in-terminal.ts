import { tryToPlan } from '../../flows/guarded-push';
import { askIfItCanLose } from '../../flows/loss-questions';
import { hideCredentials } from '../../model/foreign-text';
import { ProblemError } from '../../model/problem';
import { isRefused } from '../../model/report';
import { pushArguments } from '../../operations/push/arguments';
import { byIds } from '../../operations/push/plan';
import { pushAgainStep } from '../again';
import { leadTo, type Remedy } from '../remedy';

/** For a hook that wants a terminal. Whatever the push forces or deletes is agreed to first, and goes under a lease. */
export const runInTerminal: Remedy = {
  id: 'runInTerminal',
  title: 'Run in a Terminal',
  icon: 'terminal',
  async run(flow, subject) {
    const { worktree } = flow.engine;
    const { options: request } = pushAgainStep({ report: subject.report });
    const planned = await tryToPlan(worktree, request);
    if (!planned.plan) throw new ProblemError(planned.problem);
    const preview = await askIfItCanLose(flow, planned.plan, request);
    if (preview?.problem) throw new ProblemError(preview.problem);
    const agreed = preview?.refs.filter(({ status }) => !isRefused(status)) ?? [];
    const leases = { ...Object.fromEntries(agreed.map(({ ref, oldOid = '' }) => [ref, oldOid])), ...request.leases };
    const leased = { ...request, leases };
    // The command may be run much later, and a lease must not let through what the branch holds by then.
    const plan = preview ? byIds(planned.plan, new Map()) : planned.plan;
    const gitArguments = pushArguments(plan, leased).filter((word) => word !== '--porcelain');
    await leadTo(
      flow,
      subject,
      { kind: 'terminal', gitArguments },
      hideCredentials(['git', ...gitArguments].join(' ')),
    );
  },
};
