import { createHash } from 'node:crypto';
import { addTo } from '../model/slices';
import { againstParent, pathsKey, readChanges, readPatches } from './diffs';
import type { Change, Comparison, PatchReader } from './diffs';
import type { Git } from './git';

/** A commit against its only parent, or everything between two commits. */
export interface Span {
  oid: string;
  base?: string;
}

/**
 * A fingerprint of each span's change, by its `oid`. Unlike git's patch id it counts whitespace. A span that changes
 * nothing has none, and neither has a merge without a `base`. A partial clone downloads nothing for it, and fails.
 */
export async function exactPatchIds(git: Git, spans: readonly Span[]): Promise<Map<string, string>> {
  const comparisons = spans.map(({ oid, base }) => ({ to: oid, from: base }));
  const ids = await readPatches(git, comparisons, { flags: ['--unified=3'] }, hashWithoutPositions);
  return new Map(spans.flatMap(({ oid }, index) => (ids[index] ? [[oid, ids[index]]] : [])));
}

/** Leaves out what changes when a patch moves to another base: line numbers, and the ids of text files. */
function hashWithoutPositions(): PatchReader<string | undefined> {
  const hash = createHash('sha256');
  let previous: string | undefined;
  return {
    line: (line) => {
      if (line.startsWith('Binary ')) hash.update(`${previous}\n`);
      if (!line.startsWith('index ')) hash.update(line.startsWith('@@ ') ? '@@\n' : `${line}\n`, 'latin1');
      previous = line;
    },
    end: () => (previous === undefined ? undefined : hash.digest('hex')),
  };
}

type Commits = readonly { oid: string; parents: readonly string[] }[];

/** For each pair of lists, the commits of the first whose very change a commit of the second makes too. */
export async function findCopies(
  git: Git,
  pairs: readonly (readonly [Commits, Commits])[],
  changesOf = (comparisons: readonly Comparison[]): Promise<Change[][]> => readChanges(git, comparisons),
): Promise<Set<string>[]> {
  const plain = pairs.map((pair) =>
    pair.map((side) =>
      pair.every(({ length }) => length > 0) ? side.filter(({ parents }) => parents.length < 2) : [],
    ),
  );
  const commits = [...new Set(plain.flat(2))];
  const changes = await changesOf(commits.map(againstParent));
  const paths = new Map(commits.map(({ oid }, index) => [oid, pathsKey(changes[index] ?? [])]));
  // Only commits that change the same files can be copies, so most patches are never read.
  const alike = (side: Commits, other: Commits): string[] => {
    const wanted = new Set(other.map(({ oid }) => paths.get(oid)));
    return side.map(({ oid }) => oid).filter((oid) => paths.get(oid) && wanted.has(paths.get(oid)));
  };
  const candidates = plain.map(([ours = [], theirs = []]) => [alike(ours, theirs), alike(theirs, ours)]);
  const ids = await exactPatchIds(
    git,
    [...new Set(candidates.flat(2))].map((oid) => ({ oid })),
  );
  return candidates.map(([ours = [], theirs = []]) => {
    const unmatched = new Map<string | undefined, string[]>();
    for (const oid of theirs) if (ids.has(oid)) addTo(unmatched, ids.get(oid), oid);
    // One copy stands for one commit: the newest that makes its change.
    return new Set(ours.toReversed().filter((oid) => unmatched.get(ids.get(oid))?.pop()));
  });
}
