import type { Change, Comparison } from '../git/diffs';
import type { Divergence, Sides } from './divergence';

/** The comparisons that show every file which each side of an update changes. */
export interface Reach {
  ours: Comparison[];
  theirs: Comparison[];
}

/**
 * None unless the branch's own commits are one line, with none left out. A merge in that line may only have taken in
 * the upstream's commits, and counts for all in which it differs from them.
 */
export function reachOf({ branch, upstream }: Sides, divergence: Divergence): Reach | undefined {
  const { outgoing, removedThere, copiedThere, unrelated } = divergence;
  const own = new Set(outgoing.map(({ oid }) => oid));
  const isLine = outgoing.every(({ parents }) => parents.length <= 2 && !own.has(parents[1] ?? ''));
  if (!isLine || unrelated || removedThere.size + copiedThere.size > 0) return undefined;
  const bases = own.size > 0 ? outgoing.flatMap(({ parents }) => parents.filter((oid) => !own.has(oid))) : [branch.oid];
  return {
    ours: outgoing.map(({ oid, parents }) => ({ to: oid, from: parents.at(-1) })),
    theirs: bases.map((from) => ({ to: upstream.oid, from })),
  };
}

type Changes = readonly Pick<Change, 'path' | 'letter'>[];

/** Whether two sets of changes can conflict at all. */
export function overlap(ours: Changes, theirs: Changes): boolean {
  return reachesInto(ours, theirs) || reachesInto(theirs, ours);
}

function reachesInto(changes: Changes, others: Changes): boolean {
  const files = new Set(changes.map(({ path }) => path));
  // A deletion may be part of renaming any folder above it, and a file that is added to a renamed folder conflicts.
  const emptied = new Set(changes.filter(({ letter }) => letter === 'D').map(({ path }) => path.split('/')[0]));
  return others.some(({ path, letter }) => {
    const parts = path.split('/');
    return (
      (letter === 'A' && emptied.has(parts[0])) || parts.some((_, at) => files.has(parts.slice(0, at + 1).join('/')))
    );
  });
}
