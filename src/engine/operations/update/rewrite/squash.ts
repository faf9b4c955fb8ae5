import type { Git } from '../../../git/git';
import { formatPerson, inUtf8, isSameEmail, parseIdentity } from './commit-object';
import { outsideParents, type OutgoingCommit } from './outgoing';
import { AS_STORED } from './stored-objects';
import { trailerValues, withTrailer } from './trailers';

/** One commit in place of these, which come parents first: the last one's tree, the first one's author, all messages. */
export async function squashed(
  git: Git,
  group: readonly OutgoingCommit[],
  last: OutgoingCommit,
): Promise<OutgoingCommit> {
  const commits = group.map(inUtf8);
  const { committer } = inUtf8(last);
  const author = commits[0]?.author ?? committer;
  let commit = {
    ...inUtf8(last),
    parents: await parentsOf(git, group, last),
    author,
    message: `${commits.map(({ message }) => message.trim()).join('\n\n')}\n`,
    isSigned: group.some(({ isSigned }) => isSigned),
  };
  const credited = [author, ...trailerValues(commit, 'Co-authored-by')].map(parseIdentity);
  for (const person of commits.map((each) => parseIdentity(each.author))) {
    if (credited.some(({ email }) => isSameEmail(email, person.email))) continue;
    credited.push(person);
    commit = withTrailer(commit, 'Co-authored-by', formatPerson(person));
  }
  return { ...commit, oid: last.oid };
}

/** What was merged in stays merged in, or the push would no longer be a fast-forward. */
async function parentsOf(git: Git, group: readonly OutgoingCommit[], last: OutgoingCommit): Promise<string[]> {
  const outside = outsideParents(group);
  if (outside.length <= 1) return outside;
  const firstParents = new Map(group.map(({ oid, parents }) => [oid, parents[0]]));
  let first: string | undefined = last.oid;
  while (first && firstParents.has(first)) first = firstParents.get(first);
  const needed = (await git.readLine(['merge-base', '--independent', ...outside], { env: AS_STORED })).split('\n');
  return needed.toSorted((a, b) => Number(b === first) - Number(a === first));
}
