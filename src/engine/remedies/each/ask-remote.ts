import { askAgain } from '../../operations/push/ask-again';
import { leadTo, type Remedy } from '../remedy';

/** Corrects the record of a push that got no answer. The flow's one report is that record. */
export const askRemoteAgain: Remedy = {
  id: 'askRemote',
  title: 'Ask the Remote',
  icon: 'cloud',
  effect: (remote) => `Asks ${remote} whether the push arrived.`,
  async run(flow, subject) {
    if (flow.dryRun) return leadTo(flow, subject, undefined);
    flow.reports.push(await askAgain(flow.engine, subject.report, flow.controls));
  },
};
