import type { RefValues } from '../../git/refs';
import { HEADS, REMOTES, shortName, TAGS } from '../../git/refspec';
import { compact, type FetchRow, type Status } from '../../model/report';
import { forEachInSlices } from '../../model/slices';
import type { FetchLine } from './output';
import { vanishedSourceOf, type Selection, type Wanted } from './selection';

export interface Reading {
  rows: FetchRow[];
  /** The entries of FETCH_HEAD, in git's order. */
  fetchHead: Wanted[];
  /** Lines that match nothing the remote advertised. */
  unexplained: FetchLine[];
}

export interface Context {
  selection: Selection;
  advertised: RefValues;
  wanted: Wanted[];
  /** The local refs, for the text form, which prints short names and few ids. */
  before?: RefValues;
}

const STATUS_OF_FLAG: Record<FetchLine['flag'], Status> = {
  ' ': 'fast-forward',
  '+': 'forced',
  t: 'forced',
  '-': 'deleted',
  '*': 'new',
  '!': 'rejected',
  '=': 'up-to-date',
};

const NONE: Wanted[] = [];

/** Joins git's lines, which hold the verdicts, with the selection, which holds the names. */
export async function readRows(
  lines: readonly FetchLine[],
  { selection, advertised, wanted, before }: Context,
): Promise<Reading> {
  const printedName = (ref?: string): string => (ref === undefined ? 'FETCH_HEAD' : before ? shortName(ref) : ref);
  const unprinted = new Unprinted();
  // Git prints them in this order.
  for (const turn of ['merge', 'not-for-merge', 'absent'])
    await forEachInSlices(
      wanted,
      (entry) => entry.fetchHead === turn && unprinted.add(printedName(entry.destination), entry),
    );
  const reading: Reading = { rows: [], fetchHead: [], unexplained: [] };
  /** The tags and the pruned refs that have a row. */
  const seen = new Set<string>();

  // Git prunes the destination of `main:refs/remotes/origin/main`, because no remote ref is spelt `main`.
  const isFetchedAgain = (ref: string): boolean =>
    unprinted.named(printedName(ref)).some((entry) => entry.destination === ref);

  const readDeletion = (line: FetchLine): void => {
    const isPruned = (name: string): boolean =>
      !!before?.has(name) && !seen.has(name) && !!vanishedSourceOf(name, selection, advertised);
    const ref = before ? [HEADS, REMOTES, TAGS, ''].map((prefix) => prefix + line.local).find(isPruned) : line.local;
    if (!ref) return void reading.unexplained.push(line);
    if (isFetchedAgain(ref)) return;
    seen.add(ref);
    const source = vanishedSourceOf(ref, selection, advertised);
    reading.rows.push(compact({ ref, source, oldOid: line.oldOid ?? before?.get(ref), status: 'deleted' }));
  };

  const followedTag = (line: FetchLine): Wanted | undefined => {
    const tag = before ? TAGS + line.local : line.local;
    const oid = line.flag === '*' && tag.startsWith(TAGS) ? advertised.get(tag) : undefined;
    return oid ? { source: tag, destination: tag, oid, fetchHead: 'not-for-merge' } : undefined;
  };

  await forEachInSlices(lines, (line) => {
    if (line.flag === '-') return readDeletion(line);
    const entry = unprinted.take(line) ?? followedTag(line);
    if (!entry) return void reading.unexplained.push(line);
    const { destination } = entry;
    // A dry run lists a followed tag twice.
    if (destination && seen.has(destination)) return;
    // An id cut from a line keeps all of git's output in memory, so an equal one is not taken over.
    if (line.newOid && line.newOid !== entry.oid) entry.oid = line.newOid;
    if (entry.fetchHead !== 'absent') reading.fetchHead.push(entry);
    if (!destination) return;
    if (destination.startsWith(TAGS)) seen.add(destination);
    reading.rows.push(rowFor(line, destination, entry, before));
  });
  const isForMerge = (entry: Wanted): number => Number(entry.fetchHead === 'merge');
  reading.fetchHead.sort((a, b) => isForMerge(b) - isForMerge(a));
  return reading;
}

/** The entries that wait for their line, by the name that git prints. A branch and a tag can print alike. */
class Unprinted {
  /** A list for every name would take too much memory. */
  private readonly entries = new Map<string, Wanted | Wanted[]>();

  add(name: string, entry: Wanted): void {
    const known = this.entries.get(name);
    if (Array.isArray(known)) known.push(entry);
    else this.entries.set(name, known ? [known, entry] : entry);
  }

  named(name: string): Wanted[] {
    const known = this.entries.get(name) ?? [];
    return Array.isArray(known) ? known : [known];
  }

  /** Lines that share a name are told apart by their id where they have one, and else by their order. */
  take({ local, newOid }: FetchLine): Wanted | undefined {
    const queue = this.named(local);
    if (queue.length === 1) this.entries.set(local, NONE);
    const index = queue.findIndex(({ oid }) => oid === newOid);
    return queue.splice(Math.max(index, 0), 1)[0];
  }
}

function rowFor(line: FetchLine, ref: string, { source, oid: newOid }: Wanted, before?: RefValues): FetchRow {
  if (line.flag === '=') return { ref, source, oldOid: newOid, newOid, status: 'up-to-date' };
  const oldOid = line.oldOid ?? before?.get(ref);
  if (line.flag === '*' && !oldOid) return { ref, source, newOid, status: 'new' };
  // Git also calls it new when a ref moves to or from something that is no commit.
  const status = line.flag === '*' ? 'forced' : STATUS_OF_FLAG[line.flag];
  const row = compact({ ref, source, oldOid, newOid, status });
  if (status !== 'rejected') return row;
  // The porcelain gives no reason, and a dry run has only these two.
  const isTag = ref.startsWith(TAGS);
  const expected = isTag ? 'would clobber existing tag' : 'non-fast-forward';
  const reason = line.reason ?? expected;
  return { ...row, reason, cause: reason !== expected ? 'unknown' : isTag ? 'tag-exists' : 'non-fast-forward' };
}
