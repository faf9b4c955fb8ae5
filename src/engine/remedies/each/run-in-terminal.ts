import { readSetup } from '../../git/config';
import { hideCredentials } from '../../model/foreign-text';
import { ProblemError } from '../../model/problem';
import { isRefused } from '../../model/report';
import { pushArguments } from '../../operations/push/arguments';
import { planPush } from '../../operations/push/plan';
import { requestAgain } from '../push-again';
import { judgePush, previewAndAsk } from '../push-asking';
import { leadTo, type Remedy } from '../remedy';

/** For a hook that wants a terminal. Whatever the push forces or deletes is agreed to first, and goes under a lease. */
export const runInTerminal: Remedy = {
  id: 'runInTerminal',
  title: 'Run in a Terminal',
  icon: 'terminal',
  async run(flow, subject) {
    const { worktree } = flow.engine;
    const request = requestAgain({ report: subject.report });
    const { canLose, problem } = await judgePush(worktree, request);
    const preview = canLose && !problem ? await previewAndAsk(flow, request) : undefined;
    const failure = problem ?? preview?.problem;
    if (failure) throw new ProblemError(failure);
    const agreed = preview?.refs.filter(({ status }) => !isRefused(status)) ?? [];
    const leases = { ...Object.fromEntries(agreed.map(({ ref, oldOid = '' }) => [ref, oldOid])), ...request.leases };
    const leased = { ...request, leases };
    const plan = await planPush(worktree, await readSetup(worktree), subject.report.remote, leased);
    const gitArguments = pushArguments(plan, leased).filter((word) => word !== '--porcelain');
    await leadTo(
      flow,
      subject,
      { kind: 'terminal', gitArguments },
      hideCredentials(['git', ...gitArguments].join(' ')),
    );
  },
};
