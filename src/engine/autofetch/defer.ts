import type { Config } from '../git/config';
import { HEADS, TAGS } from '../git/refspec';
import type { Cause } from '../model/causes';
import { isChange, notMoved, type FetchRow } from '../model/report';
import { mapInSlices } from '../model/slices';
import { readHolds } from '../operations/fetch/holds';
import type { Operation } from '../operations/operate';
import { refsGuardingLeases } from './protect-leases';

/** Where the user's own work lives. A mirror refspec reaches all of it. */
const OWN_WORK = [HEADS, TAGS, 'refs/stash', 'refs/notes/', 'refs/replace/', 'refs/bisect/', 'refs/rewritten/'];

/** Takes out of a plan what a fetch may not do unasked. Those refs become `deferred`, with their objects here. */
export async function deferUnasked(
  operation: Operation,
  config: Config,
  planned: FetchRow[],
  downloadOnly: boolean,
): Promise<FetchRow[]> {
  // A tag that the remote lacks is usually one that was not pushed yet. That is no news.
  const rows = planned.filter((row) => row.status !== 'deleted' || !row.ref.startsWith(TAGS));
  const changes = rows.filter((row) => isChange(row.status));
  if (changes.length === 0) return rows;
  const [guarding, isHeld] = await Promise.all([
    refsGuardingLeases(operation.worktree, config, changes),
    readHolds(operation),
  ]);

  const causeFor = (row: FetchRow): Cause | undefined => {
    if (isHeld(row)) return 'held';
    if (row.status !== 'new' && OWN_WORK.some((prefix) => row.ref.startsWith(prefix))) return 'local-ref';
    if (guarding.has(row.ref)) return 'protects-lease';
    return downloadOnly ? 'download-only' : undefined;
  };
  return mapInSlices(rows, (row) => {
    const cause = isChange(row.status) ? causeFor(row) : undefined;
    return cause ? notMoved(row, { status: 'deferred', cause }) : row;
  });
}
