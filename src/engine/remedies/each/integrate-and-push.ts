import { HEADS } from '../../git/refspec';
import { pushAgainStep } from '../again';
import { merged, rebased } from '../pictures';
import { forRef, type Remedy, type RemedyFace } from '../remedy';

function integrateAndPush(face: RemedyFace): Remedy {
  const { strategy } = face;
  return forRef({
    ...face,
    // Taking in the remote's commits would bring back those that the user has amended away.
    isOffered: (_, { ref, source }, evidence) =>
      source?.startsWith(HEADS) === true &&
      ref.startsWith(HEADS) &&
      !evidence?.rewritten &&
      evidence?.staleLease !== 'deleted' &&
      !(strategy === 'rebase' && evidence?.strandedTags) &&
      !(strategy === 'merge' && (evidence?.unrelated || evidence?.isBuiltOn)),
    steps(subject) {
      const { ref, url, source = '' } = subject.row;
      return [
        { do: 'update', ref: source, onto: { remote: subject.report.remote, ref, url }, look: 'push-url', strategy },
        pushAgainStep(subject, { unforced: ref }),
      ];
    },
  });
}

export const rebaseAndPush = integrateAndPush({
  id: 'rebaseAndPush',
  title: 'Rebase and Push',
  icon: 'git-pull-request',
  effect: (remote) => `Puts your commits on top of the new ones from ${remote}, then pushes.`,
  picture: (fork) => rebased(fork, true),
  strategy: 'rebase',
});
export const mergeAndPush = integrateAndPush({
  id: 'mergeAndPush',
  title: 'Merge and Push',
  icon: 'git-merge',
  effect: () => 'Joins the two lines with a merge commit, then pushes.',
  picture: merged,
  strategy: 'merge',
});
