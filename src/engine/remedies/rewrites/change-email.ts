import { cleanLine } from '../../model/foreign-text';
import { fail } from '../../model/problem';
import { inUtf8, isSameEmail, parseIdentity, type CommitObject } from '../../operations/update/rewrite/commit-object';
import { repairOfEach, type CommitRepair, type RefusedCommits } from './commit-repair';
import { namedEmails, wordsAbout } from './server-hints';

/** The person in a line such as `Signed-off-by: Name <address>`. A squash leaves such lines in the middle of a message. */
const CREDIT = /(?<=^[\w-]{1,40}: )[^<\n]*<[^>\n]*>/gm;

function creditsIn({ message }: CommitObject): string[] {
  return message.match(CREDIT) ?? [];
}

export function isEmailAddress(text: string): boolean {
  return /^[^\s\p{Cc}<>@]+@[^\s\p{Cc}<>@]+$/u.test(text);
}

export function planEmailChange(refused: RefusedCommits): CommitRepair {
  const { request, user } = refused;
  if (request.email !== undefined && !isEmailAddress(request.email))
    fail('bad-request', `"${cleanLine(request.email)}" is not an email address.`);
  const from = refusedEmails(refused);
  const isRefused = (email: string): boolean => from.some((other) => isSameEmail(other, email));
  // Without an address in the request, the user may have set a new one since the refusal.
  const to = request.email ?? (user && !isRefused(user.email) ? user.email : undefined);
  const replace = (line: string): string =>
    line.replace(/<([^>]*)>/, (whole, email: string) => (isRefused(email) ? `<${to}>` : whole));
  const repair = repairOfEach(
    refused,
    (commit) =>
      [commit.author, commit.committer, ...creditsIn(commit)].some((line) => isRefused(parseIdentity(line).email)),
    (original) => {
      const commit = /^[ -~]*$/.test(to ?? '') ? original : inUtf8(original);
      const message = commit.message.replace(CREDIT, replace);
      return { ...commit, author: replace(commit.author), committer: replace(commit.committer), message };
    },
  );
  return {
    ...repair,
    facts: { emails: { from, to: to ?? '' } },
    editTagger: replace,
    config: request.setEmail && to ? { 'user.email': to } : undefined,
    incomplete: to ? undefined : 'Say which email address to use instead.',
  };
}

/** The user's own addresses among those of the commits. Nobody else's is ever replaced. */
function refusedEmails({ outgoing, user, tip, report, row, request }: RefusedCommits): string[] {
  const people = outgoing.flatMap(({ author, committer }) => [author, committer].map(parseIdentity));
  const credited = row.cause === 'private-email' ? outgoing.flatMap(creditsIn).map(parseIdentity) : [];
  const byConfig = [...people, ...credited].filter(
    ({ name, email }) => user && (name === user.name || isSameEmail(email, user.email)),
  );
  // Only the pusher's own address is refused as private, so that holds under any name.
  const latest = outgoing
    .filter(({ oid }) => oid === tip && row.cause === 'private-email')
    .map(({ committer }) => parseIdentity(committer));
  const { refused, accepted, all } = namedEmails(wordsAbout(report, row));
  const named = new Set([...all].filter((email) => refused.has(email) || !accepted.has(email)));
  const own = [...new Set((byConfig.length > 0 ? byConfig : latest).map(({ email }) => email.toLowerCase()))].filter(
    (email) => !isSameEmail(email, request.email ?? '') && (named.has(email) || !accepted.has(email)),
  );

  if (own.some((email) => refused.has(email))) return own.filter((email) => refused.has(email));
  const mentioned = own.filter((email) => named.has(email));
  // Words that we do not know may list the addresses that are accepted, and the user has chosen `user.email`.
  if (mentioned.length > 1) return mentioned.filter((email) => !isSameEmail(email, user?.email ?? ''));
  if (mentioned.length > 0) return mentioned;
  const foreign = people.find(
    ({ email }) => named.has(email.toLowerCase()) && !isSameEmail(email, request.email ?? ''),
  );
  if (foreign) {
    const whose = `${cleanLine(foreign.email)}, the address of ${cleanLine(foreign.name)}`;
    fail('bad-request', `The server refuses ${whose}. RefLedger replaces only your own.`);
  }
  // The server has not said which, so any of them may be the one. A forge's stand-in address is never private.
  const suspects = own.filter((email) => !/[@.]noreply\./.test(email));
  return row.cause === 'private-email' ? suspects : own;
}
