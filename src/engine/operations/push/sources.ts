import type { Setup } from '../../git/config';
import { resolveObjects } from '../../git/objects';
import { findRefs, listRefs, type RefValues } from '../../git/refs';
import { folderOf, fullNamesOf, HEADS, isPattern, TAGS, type Refspec } from '../../git/refspec';
import { trackingRef, type Remote } from '../../git/remotes';
import type { Worktree } from '../../git/worktree';
import { isObjectId } from '../../model/object-id';
import { forEachInSlices } from '../../model/slices';

/** The local side of a push, as it stood beforehand. */
export interface Sources {
  /** By full name or expression. It may hold more refs than are pushed. */
  sources: RefValues;
  /** The named sources that are symbolic, with their targets. */
  aliases: Map<string, string>;
  /** Whether a ref was looked for, so that its absence from `sources` means something. */
  wasSought: (ref: string) => boolean;
}

export function isMatching({ source, destination }: Refspec): boolean {
  return source === '' && destination === '';
}

export function isSingle(refspec: Refspec): boolean {
  return !refspec.negative && !isPattern(refspec) && !isMatching(refspec);
}

/** `HEAD` stands for the current branch. */
export function sourceName({ branch }: Setup, source: string): string {
  return (source === 'HEAD' || source === '@') && branch ? HEADS + branch : source;
}

/** The likely tracking refs are read along, which usually spares the push a process. */
export async function readSources(
  worktree: Worktree,
  setup: Setup,
  remote: Remote,
  refspecs: Refspec[],
  withTags: boolean,
): Promise<Sources> {
  const singles = refspecs.filter(isSingle);
  const globs = refspecs.filter(isPattern);
  const trackingOf = ({ source, destination }: Refspec): string[] => {
    const name = destination || sourceName(setup, source);
    return [trackingRef(remote, name.startsWith('refs/') ? name : HEADS + name) ?? []].flat();
  };
  const names = singles.flatMap(({ source }) => (source ? sourceName(setup, source) : []));
  const refs = names
    .filter((name) => !isObjectId(name))
    .flatMap((name) => (name.startsWith('refs/') ? name : fullNamesOf(name)))
    .concat(singles.flatMap(trackingOf));
  const folders = [
    ...[...globs.map(({ source }) => source), ...globs.flatMap(trackingOf)].map(folderOf),
    ...(refspecs.some(isMatching) ? [HEADS] : []),
    ...(withTags ? [TAGS] : []),
  ];
  const [named, listed] = await Promise.all([
    findRefs(worktree.git, refs),
    folders.length > 0 ? listRefs(worktree.git, folders.includes('') ? [] : folders) : undefined,
  ]);
  const sources = listed?.values ?? named.values;
  if (listed) await forEachInSlices(named.values, ([ref, oid]) => sources.set(ref, oid));
  const expressions = names.filter((name) => !fullNamesOf(name).some((ref) => sources.has(ref)));
  for (const [expression, oid] of await resolveObjects(worktree.git, expressions)) sources.set(expression, oid);
  const sought = new Set(refs);
  const wasSought = (ref: string): boolean => sought.has(ref) || folders.some((folder) => ref.startsWith(folder));
  return { sources, aliases: named.symbolic, wasSought };
}
