import type { Git } from '../git/git';
import { areAncestors, resolveObjects } from '../git/objects';
import { TAGS } from '../git/refspec';
import type { PushOptions } from '../model/requests';

/**
 * The tags of a push that lie on commits which a rebase of `branch` onto `upstream` would replace. Sent after that
 * rebase, they would publish a release that is on no branch.
 */
export async function findStrandedTags(
  git: Git,
  { refspecs = [] }: PushOptions,
  branch: string,
  upstream: string,
): Promise<string[]> {
  const tags = refspecs.map((refspec) => refspec.replace(/^\+|:.*$/g, '')).filter((source) => source.startsWith(TAGS));
  if (tags.length === 0) return [];
  const commits = await resolveObjects(
    git,
    [branch, ...tags].map((name) => `${name}^{commit}`),
  );
  const commitOf = (name: string): string => commits.get(`${name}^{commit}`) ?? '';
  const onCommits = tags.filter(commitOf);
  const heldBy = (tip: string, oids: string[]): Promise<boolean[]> =>
    areAncestors(
      git,
      oids.map((oid) => [oid, tip]),
    );
  const [isOnTop, ...here] = await heldBy(commitOf(branch), [upstream, ...onCommits.map(commitOf)]);
  const there = await heldBy(upstream, onCommits.map(commitOf));
  return isOnTop ? [] : onCommits.filter((_, index) => here[index] && !there[index]);
}
