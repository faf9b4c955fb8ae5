import type { Setup } from '../../git/config';
import { fitArguments, type RefValues } from '../../git/refs';
import {
  expandTagShorthand,
  folderOf,
  fullNamesOf,
  HEADS,
  isExcluded,
  isPattern,
  parseRefspec,
  sourceOf,
  TAGS,
  translate,
  type Refspec,
} from '../../git/refspec';
import type { Remote } from '../../git/remotes';
import { isObjectId } from '../../model/object-id';
import type { FetchOptions } from '../../model/requests';
import { forEachInSlices } from '../../model/slices';

/**
 * Which refs a fetch asks for. Git decides what happens to each; this only supplies what its output leaves out:
 * full names, the source of each ref, and which entries of FETCH_HEAD are for merging.
 */
export interface Selection {
  /** The refspecs of the request, as git is given them. */
  arguments: string[];
  /** Those of the request, or else those of the remote. */
  refspecs: Refspec[];
  /** The remote's refspecs, when the request has its own: they still update the tracking refs. */
  opportunistic: Refspec[];
  /** Every ref, the first one, or the current branch's `merge` refs. */
  forMerge: 'all' | 'first' | string[];
  tags: 'all' | 'none' | 'follow';
  prune: boolean;
  pruneTags: boolean;
}

export interface Wanted {
  source: string;
  oid: string;
  /** Absent for a ref that only goes into FETCH_HEAD. */
  destination?: string;
  fetchHead: 'merge' | 'not-for-merge' | 'absent';
}

const ALL_TAGS = parseRefspec(`${TAGS}*:${TAGS}*`);

export function select({ config, branch }: Setup, remote: Remote, request: FetchOptions): Selection {
  const flag = (variable: string): boolean =>
    config.flag(`remote.${remote.name}.${variable}`) ?? config.flag(`fetch.${variable}`) ?? false;
  const tagOption = config.get(`remote.${remote.name}.tagopt`);
  const allTags = request.tags ?? (tagOption === '--tags' ? true : tagOption === '--no-tags' ? false : undefined);
  const given = expandTagShorthand(request.refspecs ?? [], (tag) => `${tag}:${tag}`);
  const common = {
    arguments: given,
    tags: allTags === undefined ? 'follow' : allTags ? 'all' : 'none',
    prune: request.prune ?? flag('prune'),
    pruneTags: flag('prunetags') && remote.configured && given.length === 0 && !request.background,
  } as const;
  if (given.length > 0)
    return { ...common, refspecs: given.map(parseRefspec), opportunistic: remote.fetchRefspecs, forMerge: 'all' };

  const refspecs = [...remote.fetchRefspecs, ...(common.pruneTags ? [ALL_TAGS] : [])];
  const branchRemote = branch && config.get(`branch.${branch}.remote`);
  const merges = branchRemote ? config.all(`branch.${branch}.merge`) : [];
  const ownMerges = branchRemote === remote.name ? merges : [];
  const [first] = refspecs;
  if (!first && ownMerges.length === 0)
    return { ...common, refspecs: [parseRefspec('HEAD')], opportunistic: [], forMerge: 'all' };
  return {
    ...common,
    refspecs,
    opportunistic: [],
    forMerge: merges.length === 0 && first && !isPattern(first) ? 'first' : ownMerges,
  };
}

/** The selected refs in git's order, without followed tags. */
export async function mapRefs(selection: Selection, advertised: RefValues): Promise<Wanted[]> {
  const { refspecs, opportunistic, forMerge } = selection;
  const wanted: Wanted[] = [];
  for (const refspec of refspecs)
    await addMatches(wanted, refspec, advertised, forMerge === 'all' ? 'merge' : 'not-for-merge');
  if (forMerge === 'first' && wanted[0]) wanted[0].fetchHead = 'merge';
  for (const merge of Array.isArray(forMerge) ? forMerge : []) {
    const names = fullNamesOf(merge);
    const mapped = wanted.find(({ source }) => names.includes(source));
    if (mapped) mapped.fetchHead = 'merge';
    else await addMatches(wanted, parseRefspec(merge), advertised, 'merge');
  }
  const requested: RefValues = new Map(opportunistic.length > 0 ? wanted.map(({ source, oid }) => [source, oid]) : []);
  if (selection.tags === 'all') await addMatches(wanted, ALL_TAGS, advertised, 'not-for-merge');
  for (const refspec of opportunistic) await addMatches(wanted, refspec, requested, 'absent');

  // The usual single refspec names no destination twice.
  if (refspecs.length === 1 && !refspecs[0]?.negative && opportunistic.length === 0 && selection.tags !== 'all')
    return wanted;
  const taken = new Set<string>();
  const kept: Wanted[] = [];
  await forEachInSlices(wanted, (entry) => {
    if (isExcluded(entry.source, refspecs) || (entry.destination && taken.has(entry.destination))) return;
    if (entry.destination) taken.add(entry.destination);
    kept.push(entry);
  });
  return kept;
}

async function addMatches(
  wanted: Wanted[],
  refspec: Refspec,
  refs: RefValues,
  fetchHead: Wanted['fetchHead'],
): Promise<void> {
  if (refspec.negative) return;
  if (isPattern(refspec)) {
    await forEachInSlices(refs, ([source, oid]) => {
      const destination = translate(source, refspec.source, refspec.destination ?? '');
      if (destination?.startsWith('refs/')) wanted.push({ source, oid, destination, fetchHead });
    });
    return;
  }
  const source = isObjectId(refspec.source)
    ? refspec.source
    : fullNamesOf(refspec.source || 'HEAD').find((name) => refs.has(name));
  if (source)
    wanted.push({
      source,
      oid: refs.get(source) ?? source.toLowerCase(),
      destination: fullDestination(refspec),
      fetchHead,
    });
}

function fullDestination({ destination }: Refspec): string | undefined {
  if (!destination || destination.startsWith('refs/')) return destination || undefined;
  return /^(heads|tags|remotes)\//.test(destination) ? `refs/${destination}` : HEADS + destination;
}

/** The remote ref that a local ref mirrors, if the remote no longer has it. */
export function vanishedSourceOf(ref: string, selection: Selection, advertised: RefValues): string | undefined {
  const source = sourceOf(ref, selection.refspecs);
  return source && !advertised.has(source) ? source : undefined;
}

/** Folders and names that hold every local ref this fetch can touch. */
export function localScope({ refspecs, opportunistic }: Selection): string[] {
  const destinations = [...refspecs, ...opportunistic].flatMap(
    (refspec) => (isPattern(refspec) ? refspec.destination : fullDestination(refspec)) ?? [],
  );
  const scope = [...new Set([TAGS, ...destinations.map(folderOf)])];
  return fitArguments(scope) ? scope : [];
}
