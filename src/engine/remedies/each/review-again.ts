import { ProblemError } from '../../model/problem';
import { gatherEvidence } from '../evidence';
import { forRef, leadTo } from '../remedy';

export const reviewAgain = forRef({
  id: 'reviewAgain',
  title: 'Look Again',
  icon: 'search',
  effect: (remote) => `Asks ${remote} what it holds now.`,
  async run(flow, subject) {
    const { dropped, problem } = await gatherEvidence(flow.engine, subject.report, subject.row, flow.controls);
    if (problem) throw new ProblemError(problem);
    await leadTo(flow, subject, undefined, ...dropped.commits.map(({ oid, subject: words }) => `${oid} ${words}`));
  },
});
