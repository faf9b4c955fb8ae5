import { forRef, plainStep, settleRow } from '../remedy';

export const keepMine = forRef({
  id: 'keepMine',
  title: 'Keep Mine',
  icon: 'pinned',
  run: (flow, subject) => plainStep(flow, subject.report, () => settleRow(flow, subject, 'dismissed')),
});
