import { wentWell, type RunningFlow } from '../../flows/flow';
import { HEADS, isValidRefName, shortName, TAGS } from '../../git/refspec';
import { fail } from '../../model/problem';
import type { RefResult } from '../../model/report';
import { pushAgain } from '../again';
import { isDivergedPush } from '../evidence';
import { pictureNow } from '../pictures';
import { forRef, settleRow, type RefCase } from '../remedy';

/** Sends a ref under another name. Once it has arrived there, the refusal is dealt with. */
async function pushElsewhere(flow: RunningFlow, subject: RefCase, to: string): Promise<void> {
  if (!isValidRefName(to)) fail('bad-request', `'${shortName(to)}' is not a valid name.`);
  const rename = { from: refusedName(subject.row), to };
  if (wentWell(await pushAgain(flow, subject, { rename, options: { setUpstream: false } })))
    await settleRow(flow, subject, 'dismissed');
}

export function refusedName({ ref, pushedAs }: RefResult): string {
  return pushedAs ?? ref;
}

export function suggestedName(row: RefResult): string {
  return `${shortName(refusedName(row)).replaceAll('/', '-')}-changes`;
}

function sendsSomething({ newOid, source }: RefResult): boolean {
  return (newOid ?? source) !== undefined;
}

export const pushToNewBranch = forRef({
  id: 'pushToNewBranch',
  title: 'Push Under Another Name…',
  icon: 'git-branch',
  // Where the histories have diverged, it helps only if they cannot be joined.
  isOffered: (report, row, evidence) =>
    sendsSomething(row) && (!isDivergedPush(report, row) || evidence?.unrelated === true),
  effect: () => 'Sends the same commits under another name, from which you can open a pull request.',
  picture: (fork) => pictureNow(fork, 'new-branch'),
  prompt: ({ row }) => ({ kind: 'new-name', suggested: suggestedName(row), refused: shortName(refusedName(row)) }),
  run(flow, subject) {
    const name = subject.request.name ?? suggestedName(subject.row);
    const folder = refusedName(subject.row).startsWith(TAGS) ? TAGS : HEADS;
    return pushElsewhere(flow, subject, name.startsWith(folder) ? name : folder + name);
  },
});

const FOR_REVIEW = 'refs/for/';

/** Gives `<branch>[/<topic>]`. Only a full name can choose another branch: any other is a topic. */
function reviewTarget(name: string, branch: string): string {
  if (name.startsWith(FOR_REVIEW)) return name.slice(FOR_REVIEW.length);
  if (name === '' || name === branch) return branch;
  return name.startsWith(`${branch}/`) ? name : `${branch}/${name}`;
}

export const pushForReview = forRef({
  id: 'pushForReview',
  title: 'Push for Review…',
  icon: 'git-pull-request-create',
  // Any other server would make a junk ref of that name.
  isOffered: (_, row) =>
    sendsSomething(row) && row.ref.startsWith(HEADS) && (row.forge === 'gerrit' || row.forge === 'gitea'),
  effect: () => 'Has the server open a review of these commits. The branch there stays as it is.',
  prompt({ row }) {
    const branch = shortName(row.ref);
    return { kind: 'review-target', suggested: row.forge === 'gitea' ? `${branch}/${suggestedName(row)}` : branch };
  },
  run(flow, subject) {
    const { row, request } = subject;
    const branch = shortName(row.ref);
    const target = reviewTarget(request.name ?? '', branch);
    // Gitea makes no pull request without a topic.
    const lacksTopic = target === branch && row.forge === 'gitea';
    return pushElsewhere(flow, subject, FOR_REVIEW + (lacksTopic ? `${target}/${suggestedName(row)}` : target));
  },
});
