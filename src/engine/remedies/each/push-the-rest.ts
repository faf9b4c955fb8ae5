import { culpritsOf } from '../../operations/push/retry';
import { pushAgainStep } from '../again';
import type { Remedy } from '../remedy';

export const pushTheRest: Remedy = {
  id: 'pushTheRest',
  title: 'Push the Rest',
  icon: 'repo-push',
  effect: () => 'Leaves this one out, and pushes those that it held back.',
  isOffered: ({ side, refs }) => side === 'remote' && refs.some((row) => row.blockedBy && !row.settled),
  steps: ({ report }) => [pushAgainStep({ report }, { without: culpritsOf(report) })],
};
