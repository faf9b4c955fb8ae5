import { isChange, type FetchRow, type Report } from '../../model/report';
import { forEachInSlices } from '../../model/slices';
import { isRecord, JsonTable } from '../../store/json-table';
import type { Engine } from '../engine';

/** A move of one ref that the user took back or left out. Auto-fetch does not make it; a click does. */
export interface Hold {
  /** Absent for a new ref. */
  from?: string;
  /** Absent for a pruned ref. */
  to?: string;
}

type Stores = Pick<Engine, 'worktree' | 'journal'>;

const HOLDS = new JsonTable({ name: 'holds', version: 1, field: 'refs', isEntry: isHold });

/** Tells whether a planned change is one that is held. */
export async function readHolds(stores: Stores): Promise<(row: FetchRow) => boolean> {
  await carryOverHolds(stores);
  const holds = await HOLDS.readInSlices(stores.worktree.commonDir);
  return ({ ref, oldOid, newOid }) => {
    const hold = holds.get(ref);
    return hold !== undefined && hold.from === oldOid && hold.to === newOid;
  };
}

/** Call it before the refs move, so that neither a kill nor another window's auto-fetch comes in between. */
export async function placeHolds(
  stores: Stores,
  operation: Report['operation'],
  rows: readonly FetchRow[],
): Promise<void> {
  const holding = rows.filter((row) => holdOf(operation, row));
  if (holding.length === 0) return;
  await carryOverHolds(stores);
  await updateHolds(stores, (holds) =>
    forEachInSlices(holding, (row) => holds.set(row.ref, holdOf(operation, row) ?? {})),
  );
}

/** A hold ends when its ref moves. */
export async function releaseHolds(stores: Stores, rows: readonly FetchRow[]): Promise<void> {
  const holds = await HOLDS.readInSlices(stores.worktree.commonDir);
  const moved = holds.size > 0 ? rows.filter(({ ref, status }) => isChange(status) && holds.has(ref)) : [];
  if (moved.length > 0)
    await updateHolds(stores, (current) => forEachInSlices(moved, ({ ref }) => current.delete(ref)));
}

/** Release 0.1 read its holds from the history. They are copied out once, before any record is trimmed or cleared. */
export async function carryOverHolds(stores: Stores): Promise<void> {
  const { commonDir } = stores.worktree;
  if (HOLDS.exists(commonDir)) return;
  const history = await stores.journal.list();
  if (history.length === 0) return;
  await updateHolds(stores, async (holds) => {
    // Another window got the lock first.
    if (HOLDS.exists(commonDir)) return;
    for (const { operation, refs } of history.filter(({ side }) => side === 'local').reverse()) {
      await forEachInSlices(refs, (row) => {
        const hold = holdOf(operation, row);
        return hold ? holds.set(row.ref, hold) : holds.delete(row.ref);
      });
    }
  });
}

function holdOf(operation: Report['operation'], { status, cause, oldOid, newOid }: FetchRow): Hold | undefined {
  if (operation === 'undo' && isChange(status)) return { from: newOid, to: oldOid };
  return cause === 'held' ? { from: oldOid, to: newOid } : undefined;
}

/** Git's operation counts for more than our note of it. */
function updateHolds({ worktree, journal }: Stores, change: (holds: Map<string, Hold>) => unknown): Promise<void> {
  return journal.tolerantly('written', () => HOLDS.update(worktree.commonDir, change));
}

function isHold(value: unknown): value is Hold {
  return isRecord(value) && [value.from, value.to].every((oid) => oid === undefined || typeof oid === 'string');
}
