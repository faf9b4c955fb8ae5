import { plainStep } from '../../flows/run-steps';
import { forRef, settleRow } from '../remedy';

export const keepMine = forRef({
  id: 'keepMine',
  title: 'Keep Mine',
  icon: 'pinned',
  effect: () => 'Leaves yours where it is.',
  run: (flow, subject) => plainStep(flow, subject.report.remote, () => settleRow(flow, subject, 'dismissed')),
});
