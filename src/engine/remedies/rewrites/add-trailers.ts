import { createHash } from 'node:crypto';
import { formatPerson, isSameEmail, parseIdentity } from '../../operations/update/rewrite/commit-object';
import type { OutgoingCommit } from '../../operations/update/rewrite/outgoing';
import { requireUser } from '../../operations/update/rewrite/signing';
import { trailerValues, withTrailer } from '../../operations/update/rewrite/trailers';
import { repairOfEach, type CommitRepair, type RefusedCommits } from './commit-repair';

export function planChangeIds(refused: RefusedCommits): CommitRepair {
  return repairOfEach(
    refused,
    (commit) => trailerValues(commit, 'Change-Id').length === 0,
    // Gerrit wants 40 digits, also where object ids are longer.
    (commit) => withTrailer(commit, 'Change-Id', `I${createHash('sha1').update(commit.oid).digest('hex')}`),
  );
}

export function planSignOffs(refused: RefusedCommits): CommitRepair {
  const user = requireUser(refused.user);
  const signOff = formatPerson(user);
  const lacksSignOff = (commit: OutgoingCommit): boolean => {
    const entitled = [user, parseIdentity(commit.author)];
    const signers = trailerValues(commit, 'Signed-off-by').map(parseIdentity);
    return !signers.some((signer) => entitled.some(({ email }) => isSameEmail(email, signer.email)));
  };
  const repair = repairOfEach(refused, lacksSignOff, (commit) => withTrailer(commit, 'Signed-off-by', signOff));
  return { ...repair, facts: { signOff } };
}
