import { statSync } from 'node:fs';
import { join } from 'node:path';
import type { Config } from '../../git/config';
import { areAncestors } from '../../git/objects';
import type { RefValues } from '../../git/refs';
import { TAGS, translate } from '../../git/refspec';
import { encode } from '../../git/text';
import type { Worktree } from '../../git/worktree';
import { orUndefined } from '../../model/problem';
import { compact, isChange, type FetchRow } from '../../model/report';
import { addTo, forEachInSlices, mapInSlices } from '../../model/slices';
import { areNested, Namespace } from '../../refs/names';
import { differsInFoldersOnly, foldCase, readSpellings, respell, type Spellings } from '../../refs/spellings';
import { caseConflictWith } from '../../refs/survey';
import type { Selection } from './selection';
import type { FetchScope } from './scope';

/**
 * Corrects a plan for a disk that ignores case. Git plans from a listing, which misleads there, and would then report
 * a lock, or force one ref over another at every fetch. `listed` is corrected too.
 */
export async function planForFoldedCase(
  worktree: Worktree,
  { config, selection }: FetchScope,
  planned: FetchRow[],
  listed: RefValues,
): Promise<FetchRow[]> {
  const wanted = planned.filter(({ status }) => status !== 'deleted');
  const spellings = await readSpellings(
    worktree.git,
    listed,
    wanted.map(({ ref }) => ref),
  );
  const rows = await dropDoublePrunes(
    worktree,
    planned.filter(({ ref }) => !spellings.aliases.has(ref)),
  );
  const pruned = new Set(rows.filter(({ status }) => status === 'deleted').map(({ ref }) => ref));
  const corrections = await settleSharedFiles(worktree, { config, selection }, { wanted, listed, pruned, spellings });
  respell(listed, spellings);
  return refuseFolderClashes(
    worktree,
    await mapInSlices(rows, (row) => corrections.get(row.ref) ?? row),
    listed,
    pruned,
  );
}

/** A ref that is packed under one spelling and loose under another is listed twice. The second goes with the next prune. */
async function dropDoublePrunes({ git }: Worktree, rows: FetchRow[]): Promise<FetchRow[]> {
  const pruned = rows.filter(({ status }) => status === 'deleted');
  const { found } = await readSpellings(
    git,
    new Map(),
    pruned.map(({ ref }) => ref),
  );
  const kept = new Map<string, FetchRow>();
  for (const row of pruned) if (found.get(row.ref) === row.oldOid) kept.set(foldCase(row.ref), row);
  return found.size === 0 ? rows : rows.filter((row) => !found.has(row.ref) || kept.get(foldCase(row.ref)) === row);
}

interface Names {
  wanted: FetchRow[];
  listed: RefValues;
  pruned: ReadonlySet<string>;
  spellings: Spellings;
}

/** Of the names that share a file, one keeps it and is planned anew from what the file holds. The others are refused. */
async function settleSharedFiles(
  worktree: Worktree,
  { config, selection }: Pick<FetchScope, 'config' | 'selection'>,
  { wanted, listed, pruned, spellings: { found, aliases } }: Names,
): Promise<Map<string, FetchRow>> {
  const corrections = new Map<string, FetchRow>();
  if (found.size === 0) return corrections;
  const groups = new Map<string, FetchRow[]>();
  for (const row of wanted) if (found.has(row.ref)) addTo(groups, foldCase(row.ref), row);
  const strangers = new Map<string, string>();
  await forEachInSlices(
    listed.keys(),
    (ref) => groups.has(foldCase(ref)) && !found.has(ref) && !aliases.has(ref) && strangers.set(foldCase(ref), ref),
  );

  const upstreams = upstreamsIn(config);
  const rank = ({ ref, source }: FetchRow): number =>
    2 * Number(listed.has(ref) && (found.get(ref) ?? listed.get(ref)) === listed.get(ref)) +
    Number(upstreams.has(source));
  for (const [key, group] of groups) {
    const stranger = strangers.get(key);
    const [best, ...others] = group.toSorted((a, b) => rank(b) - rank(a));
    if (!best) continue;
    // A ref that the remote does not have keeps its file until it is pruned.
    if (stranger && !listed.has(best.ref) && !differsInFoldersOnly(stranger, best.ref)) {
      for (const row of pruned.has(stranger) ? others : group)
        corrections.set(row.ref, refusedFor(row, pruned.has(stranger) ? best.ref : stranger, listed));
      continue;
    }
    const keeper = await plannedFrom(worktree, selection, best, found.get(best.ref) ?? listed.get(best.ref));
    corrections.set(best.ref, keeper);
    for (const row of others) {
      const willHold = isChange(keeper.status) ? keeper.newOid : (found.get(row.ref) ?? listed.get(row.ref));
      if (row.status !== 'up-to-date' || willHold !== row.newOid)
        corrections.set(row.ref, refusedFor(row, best.ref, listed));
    }
  }
  return corrections;
}

function upstreamsIn(config: Config): Set<string | undefined> {
  return new Set(config.subsections('branch', 'merge').map((name) => config.get(`branch.${name}.merge`)));
}

function refusedFor(row: FetchRow, keeper: string, listed: RefValues): FetchRow {
  return compact({ ...row, oldOid: listed.get(row.ref), status: 'rejected', ...caseConflictWith(keeper) });
}

/** The verdict that git would have given, had it known the old value. */
async function plannedFrom({ git }: Worktree, selection: Selection, row: FetchRow, oldOid?: string): Promise<FetchRow> {
  const { ref, source = '', newOid = '' } = row;
  if (oldOid === row.oldOid || row.cause === 'shallow') return row;
  if (!oldOid) return { ref, source, newOid, status: 'new' };
  const move = { ref, source, oldOid, newOid };
  if (oldOid === newOid) return { ...move, status: 'up-to-date' };
  const isTag = ref.startsWith(TAGS);
  if (!isTag && (await areAncestors(git, [[oldOid, newOid]]))[0]) return { ...move, status: 'fast-forward' };
  const refspec = [...selection.refspecs, ...selection.opportunistic].find(
    (one) => one.destination && translate(source, one.source, one.destination) === ref,
  );
  if (refspec?.force) return { ...move, status: 'forced' };
  return isTag
    ? { ...move, status: 'rejected', cause: 'tag-exists', reason: 'would clobber existing tag' }
    : { ...move, status: 'rejected', cause: 'non-fast-forward', reason: 'non-fast-forward' };
}

/** `Foo` needs a file where `foo/x` needs a folder. The same clash in one spelling is left to the transaction. */
async function refuseFolderClashes(
  { commonDir }: Worktree,
  rows: FetchRow[],
  listed: RefValues,
  pruned: ReadonlySet<string>,
): Promise<FetchRow[]> {
  const isWritten = ({ status }: FetchRow): boolean => isChange(status) && status !== 'deleted';
  if (!rows.some(isWritten)) return rows;
  const [here, written] = [new Namespace(foldCase), new Namespace(foldCase)];
  await forEachInSlices(listed.keys(), (ref) => pruned.has(ref) || here.add(ref));
  const isLoose = (ref: string): boolean => orUndefined(() => statSync(encode(join(commonDir, ref))).isFile()) === true;
  return mapInSlices(rows, (row) => {
    if (!isWritten(row)) return row;
    const neighbour = here.blockerOf(row.ref);
    // Two packed refs can live side by side, and the first that moves gets the place on the disk.
    const blocker = neighbour && (!row.oldOid || isLoose(neighbour)) ? neighbour : written.blockerOf(row.ref);
    if (blocker && !areNested(blocker, row.ref)) return refusedFor(row, blocker, listed);
    if (!blocker) written.add(row.ref);
    return row;
  });
}
