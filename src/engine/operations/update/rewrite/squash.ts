import type { Git } from '../../../git/git';
import { formatPerson, inUtf8, isSameEmail, parseIdentity } from './commit-object';
import { historyOf, outsideParents, type OutgoingCommit } from './outgoing';
import type { Faults } from './plan';
import { AS_STORED } from './stored-objects';
import { trailerValues, withTrailer } from './trailers';

/**
 * For each tip, the commits from its first fault up to it, parents first. A tip that is built on another stays built
 * on it, and has no group unless it has a fault of its own.
 */
export function squashGroups(
  outgoing: readonly OutgoingCommit[],
  faults: Faults,
  tips: readonly string[],
): Map<string, OutgoingCommit[]> {
  const groups = new Map<string, OutgoingCommit[]>();
  for (const { oid: tip } of outgoing.filter(({ oid }) => tips.includes(oid))) {
    const history = historyOf(outgoing, [tip]);
    const lowerTips = [...groups.keys()].filter((other) => history.has(other));
    const dealtWith = historyOf(outgoing, lowerTips);
    const group = new Map<string, OutgoingCommit>();
    for (const commit of outgoing.filter(({ oid }) => history.has(oid) && !dealtWith.has(oid)))
      if (faults.has(commit.oid) || commit.parents.some((parent) => group.has(parent))) group.set(commit.oid, commit);
    if (group.size > 0) groups.set(tip, [...group.values()]);
  }
  return groups;
}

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
