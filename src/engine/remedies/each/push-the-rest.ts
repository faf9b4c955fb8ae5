import { pushAgainStep } from '../again';
import type { Remedy } from '../remedy';
import { culpritsAndCarriers } from '../rewrites/rest-of-push';

export const pushTheRest: Remedy = {
  id: 'pushTheRest',
  title: 'Push the Rest',
  icon: 'repo-push',
  effect: () => 'Leaves this one out, and pushes those that it held back.',
  isOffered: ({ side, refs }) => side === 'remote' && refs.some((row) => row.blockedBy && !row.settled),
  rehearse: ({ report }, { worktree }) => culpritsAndCarriers(worktree.git, report),
  steps: async ({ report }, { worktree }) => [
    pushAgainStep({ report }, { without: await culpritsAndCarriers(worktree.git, report) }),
  ],
};
