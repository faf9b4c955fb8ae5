import { formatPerson, inUtf8, isSameEmail, parseIdentity } from '../../operations/update/rewrite/commit-object';
import { requireUser } from '../../operations/update/rewrite/signing';
import type { CommitRepair, RefusedCommits } from './commit-repair';
import { namedIds, wordsAbout } from './server-hints';

export function planSigning({ outgoing, user, report, row }: RefusedCommits): CommitRepair {
  const signer = requireUser(user);
  // A signature that the server does not trust is as bad as none.
  const named = namedIds(wordsAbout(report, row));
  const atFault = outgoing.filter(({ oid, isSigned }) => !isSigned || named.some((id) => oid.startsWith(id)));
  return {
    faults: new Map((atFault.length > 0 ? atFault : outgoing).map(({ oid }) => [oid, []])),
    signs: true,
    // A server holds the signature against the committer. Whoever signs becomes that, as in a rebase.
    edit: (commit) => {
      const { email, date } = parseIdentity(commit.committer);
      return isSameEmail(email, signer.email)
        ? commit
        : { ...inUtf8(commit), committer: `${formatPerson(signer)} ${date}` };
    },
    remainsIn: (rewritten) => rewritten.outgoing.some(({ isSigned }) => !isSigned),
  };
}
