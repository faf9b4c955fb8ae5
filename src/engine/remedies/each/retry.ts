import { fetchAgain, pushAgain } from '../push-again';
import type { Remedy } from '../remedy';

export const retry: Remedy = {
  id: 'retry',
  title: 'Retry',
  icon: 'debug-restart',
  run: (flow, subject) =>
    subject.report.side === 'remote' ? pushAgain(flow, subject) : fetchAgain(flow, subject.report),
};
