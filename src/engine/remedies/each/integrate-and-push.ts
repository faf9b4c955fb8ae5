import { isBranchToBranch, pushAgain, requestAgain } from '../push-again';
import { forRef, wentWell, type Remedy } from '../remedy';
import { takeIn } from '../revive-nothing';

function integrateAndPush(strategy: 'rebase' | 'merge', looks: Pick<Remedy, 'id' | 'title' | 'icon'>): Remedy {
  return forRef({
    ...looks,
    // Taking in the remote's commits would bring back those that the user has amended away.
    isOffered: (_, row, evidence) =>
      isBranchToBranch(row) &&
      !evidence?.rewritten &&
      evidence?.staleLease !== 'deleted' &&
      !(strategy === 'merge' && evidence?.unrelated),
    async run(flow, subject) {
      const changes = { unforced: subject.row.ref };
      const update = await takeIn(flow, subject.report, subject.row, {
        strategy,
        thenPush: requestAgain(subject, changes),
      });
      if (wentWell(update)) await pushAgain(flow, subject, { ...changes, after: [update] });
    },
  });
}

export const rebaseAndPush = integrateAndPush('rebase', {
  id: 'rebaseAndPush',
  title: 'Rebase and Push',
  icon: 'git-pull-request',
});
export const mergeAndPush = integrateAndPush('merge', {
  id: 'mergeAndPush',
  title: 'Merge and Push',
  icon: 'git-merge',
});
