import { HEADS, isValidRefName, shortName, TAGS } from '../../git/refspec';
import { fail } from '../../model/problem';
import type { RefResult } from '../../model/report';
import type { RunningFlow } from '../../operations/flow';
import { isDivergedPush } from '../evidence';
import { pushAgain } from '../push-again';
import { forRef, settleRow, wentWell, type RefCase } from '../remedy';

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
  run(flow, subject) {
    const name = subject.request.name ?? suggestedName(subject.row);
    const folder = refusedName(subject.row).startsWith(TAGS) ? TAGS : HEADS;
    return pushElsewhere(flow, subject, name.startsWith(folder) ? name : folder + name);
  },
});

export const pushForReview = forRef({
  id: 'pushForReview',
  title: 'Push for Review…',
  icon: 'git-pull-request-create',
  // Any other server would make a junk ref of that name.
  isOffered: (_, row) =>
    sendsSomething(row) && row.ref.startsWith(HEADS) && (row.forge === 'gerrit' || row.forge === 'gitea'),
  run(flow, subject) {
    const { row, request } = subject;
    const branch = shortName(row.ref);
    const typed = request.name?.replace(/^refs\/for\//, '') ?? '';
    const given = typed === branch ? '' : typed.startsWith(`${branch}/`) ? typed.slice(branch.length + 1) : typed;
    // Gitea makes no pull request without a topic.
    const topic = given || (row.forge === 'gitea' ? suggestedName(row) : '');
    return pushElsewhere(flow, subject, `refs/for/${branch}${topic && `/${topic}`}`);
  },
});
