import { culpritsOf } from '../../operations/push/retry';
import { pushAgain } from '../push-again';
import type { Remedy } from '../remedy';

export const pushTheRest: Remedy = {
  id: 'pushTheRest',
  title: 'Push the Rest',
  icon: 'repo-push',
  isOffered: ({ side, refs }) => side === 'remote' && refs.some((row) => row.blockedBy && !row.settled),
  run: (flow, { report }) => pushAgain(flow, { report }, { without: culpritsOf(report) }),
};
