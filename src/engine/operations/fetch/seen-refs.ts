import type { LocalRefs, RefValues } from '../../git/refs';
import { HEADS, isPattern, REMOTES, sourceOf } from '../../git/refspec';
import { trackingRef } from '../../git/remotes';
import { compact, type FetchRow } from '../../model/report';
import { forEachInSlices } from '../../model/slices';
import { differsInFoldersOnly, foldCase } from '../../refs/spellings';
import type { Operation } from '../operate';
import { findMovedTags, rowsLeftBehind } from './left-behind';
import { followRemoteHead } from './remote-head';
import { recallRemote, rememberRemote } from './remote-memory';
import type { FetchScope, SeenRefs } from './scope';

/** Keeps the file small in a clone that was never pruned. The upstreams of local branches are kept in any case. */
const MAX_STALE_REFS = 1000;
const MAX_FORMER_DEFAULTS = 20;

/** Whether the fetch asks for all that the remote's own refspecs cover. */
export function isWholeFetch({ remote, selection }: FetchScope): boolean {
  return remote.fetchRefspecs.length > 0 && selection.arguments.length === 0;
}

/**
 * After a whole fetch: looks after `<remote>/HEAD`, and remembers the default branch, the branches that are gone and
 * the tags that differ. Gives a row for each of those branches and tags that is news.
 */
export async function noteSeenRefs(
  operation: Operation,
  scope: FetchScope,
  seen: SeenRefs,
  rows: readonly FetchRow[],
  askedAt: number,
): Promise<FetchRow[]> {
  const { worktree, journal } = operation;
  const known = recallRemote(worktree, scope.remote.name);
  const head = await followRemoteHead(operation, scope, seen, rows);
  const was = known?.defaultBranch ?? head.named;
  const now = seen.defaultBranch;
  const hasChanged = was !== undefined && now !== undefined && was !== now;
  const dangling = head.dangles && head.named && compact({ was: head.named, now, dangles: true } as const);
  const defaultBranch = dangling || (hasChanged ? { was, now } : undefined);
  operation.heading = { ...operation.heading, defaultBranch };

  const formerDefaults = [...(hasChanged ? [was] : []), ...(known?.formerDefaults ?? [])].filter(
    (branch) => branch !== now,
  );
  const memory = {
    askedAt,
    gone: await findGone(scope, seen, rows),
    movedTags: await findMovedTags(scope, seen, rows),
    defaultBranch: now ?? known?.defaultBranch,
    formerDefaults: formerDefaults.slice(0, MAX_FORMER_DEFAULTS),
  };
  const leftBehind = await rowsLeftBehind(operation, scope, seen, known, memory);
  await journal.tolerantly('written', () => rememberRemote(worktree, scope.remote, memory));
  return leftBehind;
}

async function findGone(
  { config, remote }: FetchScope,
  { advertised, local }: SeenRefs,
  rows: readonly FetchRow[],
): Promise<Record<string, string>> {
  // The remote lists only what the refspecs ask for.
  const refspecs = remote.fetchRefspecs.filter((refspec) => refspec.negative || isPattern(refspec));
  const pruned = new Set(rows.filter(({ status }) => status === 'deleted').map(({ ref }) => ref));
  const gone = new Map<string, string>();
  const noteIfGone = (tracking: string): void => {
    const branch = sourceOf(tracking, refspecs);
    if (branch?.startsWith(HEADS) && !advertised.has(branch))
      gone.set(branch, pruned.has(tracking) ? '' : (local.values.get(tracking) ?? ''));
  };
  await forEachInSlices(mayHaveStaleRefs(local, rows) ? local.values.keys() : [], (ref) => {
    if (gone.size < MAX_STALE_REFS && ref.startsWith(REMOTES) && !local.symbolic.has(ref) && !pruned.has(ref))
      noteIfGone(ref);
  });
  for (const name of config.subsections('branch', 'merge')) {
    const isOurs = config.get(`branch.${name}.remote`) === remote.name;
    const tracking = isOurs && trackingRef(remote, config.get(`branch.${name}.merge`) ?? '');
    if (tracking) noteIfGone(tracking);
  }
  if (config.refNamesIgnoreCase && gone.size > 0) await allowForSpellings(gone, advertised);
  return Object.fromEntries(gone);
}

/** Counting is far cheaper than carrying each name through the refspecs, and nearly every poll ends here. */
function mayHaveStaleRefs({ values, symbolic }: LocalRefs, rows: readonly FetchRow[]): boolean {
  const isTracking = (ref: string): boolean => ref.startsWith(REMOTES) && !symbolic.has(ref);
  let unmatched = 0;
  for (const ref of values.keys()) if (isTracking(ref)) unmatched++;
  for (const { ref, oldOid, newOid } of rows) if (oldOid && newOid && isTracking(ref)) unmatched--;
  return unmatched !== 0;
}

/** A tracking ref may be listed under its folder's other spelling, which no branch of the remote ever had. */
async function allowForSpellings(gone: Map<string, string>, advertised: RefValues): Promise<void> {
  const byKey = new Map([...gone.keys()].map((branch) => [foldCase(branch), branch]));
  await forEachInSlices(advertised.keys(), (branch) => {
    const other = byKey.get(foldCase(branch));
    if (other && differsInFoldersOnly(other, branch)) gone.delete(other);
  });
  const valuesByKey = new Map([...gone].filter(([, oid]) => oid).map(([branch, oid]) => [foldCase(branch), oid]));
  for (const [branch, oid] of gone) gone.set(branch, oid || (valuesByKey.get(foldCase(branch)) ?? ''));
}
