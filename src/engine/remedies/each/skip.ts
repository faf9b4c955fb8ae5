import { plainStep } from '../../flows/run-steps';
import { needsAttention } from '../../model/report';
import { pushAgain } from '../again';
import { forRef, settleRow } from '../remedy';

/** Gives a ref up. If it alone blocked the others, they go now. */
export const skip = forRef({
  id: 'skip',
  title: 'Skip',
  icon: 'debug-step-over',
  effect: () => 'Leaves this one unpushed. If it alone held others back, they go now.',
  async run(flow, subject) {
    const { report, row } = subject;
    const others = report.refs.filter((other) => other.ref !== row.ref && needsAttention(other));
    const freesOthers = others.length > 0 && others.every(({ blockedBy }) => blockedBy);
    const step = freesOthers
      ? await pushAgain(flow, { report }, { without: [row.ref] })
      : await plainStep(flow, report.remote, () => Promise.resolve());
    if (step.outcome !== 'cancelled') await settleRow(flow, subject, 'dismissed');
  },
});
