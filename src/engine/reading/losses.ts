// What forced and deleted rows lose.
import { HEADS, TAGS } from '../git/refspec';
import { NAMES_PER_COMMAND } from '../model/limits';
import { problemOf } from '../model/problem';
import { isChange, type RefResult, type Report } from '../model/report';
import { mapInSlices } from '../model/slices';
import { readGraph, readUnreached } from './graph';
import { addPast, MAX_COMMITS_KEPT, pastsIn, rememberPasts, remoteKey } from './past';
import { Reading } from './reading';
import { lostIn, sortMoves, type Move, type SortedCommit, type Sorting } from './sorting';

/** Past these, what a row loses is not known. The first keeps the number of git processes fixed. */
const MAX_SORTED_ROWS = NAMES_PER_COMMAND - 1;
const MAX_SORTED_COMMITS = 20_000;

export type LosingRow = Pick<RefResult, 'ref' | 'source' | 'oldOid' | 'newOid' | 'staleRefs'>;
type Place = Pick<Report, 'side' | 'remote'>;

export function isLoss({ status }: Pick<RefResult, 'status'>): boolean {
  return status === 'forced' || status === 'deleted';
}

/** The report with `lost` on its forced and deleted rows. What it shows of the branches is kept for good. */
export async function withLosses(stores: Pick<Reading, 'worktree' | 'journal'>, report: Report): Promise<Report> {
  const { side, remote, operation, undoes, request } = report;
  // A preview cannot know the commit that a rebase will make, and that row is no deletion.
  const isKnown = ({ status, newOid }: RefResult): boolean => status === 'deleted' || newOid !== undefined;
  const rows = report.refs
    .filter((row) => isLoss(row) && isKnown(row) && row.lost === undefined)
    .slice(0, MAX_SORTED_ROWS);
  const planned = request.dryRun ? report.refs.filter(({ status, newOid }) => isChange(status) && newOid) : [];
  const sortings = rows.length > 0 ? await sortRows(new Reading(stores), report, rows, planned) : [];
  const undone = undoes ? await stores.journal.find(undoes) : undefined;
  const pasts = pastsIn([report], undone ? [undone] : []);
  const counted = new Map<RefResult, RefResult>();
  for (const [index, row] of rows.entries()) {
    const sorting = sortings[index];
    if (!sorting || sorting.isUnsure) continue;
    const lost = lostIn(sorting).length;
    // The server may have held more than we had fetched.
    if (lost > 0 || !row.oldOidUnsure) counted.set(row, { ...row, lost });
    const { url, newOid: forcedTo } = row;
    const ref = side === 'remote' ? row.ref : row.source;
    if (!forcedTo || !ref?.startsWith(HEADS) || operation === 'undo') continue;
    const gone = sorting.leaving.filter(({ fate }) => fate !== 'same').slice(1 - MAX_COMMITS_KEPT);
    addPast(pasts, remoteKey({ remote, ref }), { removals: gone.map(({ oid }) => ({ oid, forcedTo, url })) });
  }
  if (!request.dryRun) await rememberPasts(stores, pasts);
  if (counted.size === 0) return report;
  return { ...report, refs: await mapInSlices(report.refs, (row) => counted.get(row) ?? row) };
}

/**
 * What becomes of the commits that leave each ref, before or after it moves. A row without `newOid` is a deletion: what
 * leaves is what no other ref on that side has, and it is lost unless the default branch has its changes.
 * There is no answer for a row whose commits are not here. `planned` are other refs that have yet to move along.
 */
export async function sortRows(
  reading: Reading,
  place: Place,
  rows: readonly LosingRow[],
  planned: readonly LosingRow[] = [],
): Promise<(Sorting | undefined)[]> {
  const sortings = new Map<LosingRow, Sorting>();
  try {
    await sortInto(sortings, reading, place, rows.slice(0, MAX_SORTED_ROWS), planned.slice(0, MAX_SORTED_ROWS));
  } catch (error) {
    if (problemOf(error).cause === 'cancelled') throw error;
  }
  return rows.map((row) => sortings.get(row));
}

async function sortInto(
  sortings: Map<LosingRow, Sorting>,
  reading: Reading,
  { side, remote }: Place,
  rows: readonly LosingRow[],
  planned: readonly LosingRow[],
): Promise<void> {
  const { git } = reading.worktree;
  const folder = `refs/remotes/${remote || 'origin'}/`;
  const defaults = ['HEAD', 'main', 'master'].map((name) => folder + name);
  // A tag can point at a blob or a tree.
  const names = [...rows.flatMap(({ oldOid, newOid }) => (oldOid ? [oldOid, newOid ?? []].flat() : [])), ...defaults];
  const commits = await reading.values(names.map((name) => `${name}^{commit}`));
  const commitOf = new Map<string | undefined, string | undefined>(names.map((name, at) => [name, commits[at]]));

  const moves = new Map<LosingRow, Move>();
  for (const row of rows) {
    const [from, to] = [commitOf.get(row.oldOid), commitOf.get(row.newOid)];
    if (from && to) moves.set(row, { from, to, branch: side === 'remote' ? row.source : row.ref });
  }

  const isOnRemote = ({ ref }: LosingRow): boolean => side === 'remote' || ref.startsWith(folder);
  const deleted = rows.filter(({ oldOid, newOid }) => !newOid && commitOf.get(oldOid));
  const nameHere = ({ ref }: LosingRow): string => (side === 'remote' ? ref.replace(HEADS, folder) : ref);
  const stale = new Set(deleted.flatMap(({ staleRefs = [] }) => staleRefs));
  const gone = [...[...deleted, ...planned].map(nameHere), ...stale];
  const arriving = planned.filter(({ ref }) => !ref.startsWith(TAGS)).map(({ newOid }) => `^${newOid}`);
  const home =
    planned.find((row) => defaults.includes(nameHere(row)))?.newOid ??
    defaults.map((name) => commitOf.get(name)).find(Boolean);
  for (const [some, folders] of [
    [deleted.filter(isOnRemote), [folder]],
    [deleted.filter((row) => !isOnRemote(row)), [HEADS, 'refs/remotes/']],
  ] as const) {
    // Nothing is known of the other branches of a remote that is only a URL.
    if (some.length === 0 || (folders[0] === folder && /[:\\]|^[./]/.test(remote))) continue;
    const tips = some.map(({ oldOid }) => commitOf.get(oldOid) ?? '');
    const unreached = await readUnreached(git, [...tips, ...arriving], folders, gone);
    for (const [index, row] of some.entries()) {
      const from = tips[index] ?? '';
      const leaving = unreached.range([from], []).map((one): SortedCommit => ({ ...one, fate: 'lost', paths: [] }));
      if (home && home !== from && leaving.length > 0) moves.set(row, { from, to: home });
      sortings.set(row, { leaving, arriving: [], isUnsure: moves.has(row) });
    }
  }
  if (moves.size === 0) return;

  const tips = [...moves.values()].flatMap(({ from, to }) => [from, to]);
  const graph = await readGraph(git, tips);
  const sizeOf = ({ from, to }: Move): number => graph.range([from], [to]).length + graph.range([to], [from]).length;
  const chosen = [...moves].filter(([, move]) => sizeOf(move) <= MAX_SORTED_COMMITS);
  const sorted = await sortMoves(
    reading,
    chosen.map(([, move]) => move),
    graph,
  );
  for (const [index, [row]] of chosen.entries()) {
    const [sorting, deletion] = [sorted[index] as Sorting, sortings.get(row)];
    sortings.set(row, deletion ? withLanded(deletion, sorting) : sorting);
  }
}

/** A similar commit in the default branch does not show that this one has landed. */
function withLanded({ leaving }: Sorting, againstDefault: Sorting): Sorting {
  const kept = new Map(againstDefault.leaving.flatMap((one) => (one.fate === 'edited' ? [] : [[one.oid, one]])));
  return { leaving: leaving.map((one) => kept.get(one.oid) ?? one), arriving: [], isUnsure: againstDefault.isUnsure };
}
