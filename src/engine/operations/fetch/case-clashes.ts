import type { Git } from '../../git/git';
import { listRefs } from '../../git/refs';
import { compact, type RefResult } from '../../model/report';
import { forEachInSlices, mapInSlices } from '../../model/slices';
import { caseConflictWith } from '../../refs/survey';

/**
 * On a disk that ignores case, `Fix` and `fix` are one file: git would report a lock, or force one over the other
 * at every fetch. The ref that is already here, or else the first, keeps the name.
 */
export async function refuseCaseClashes(git: Git, rows: RefResult[]): Promise<RefResult[]> {
  const spellings = new Set<string>();
  const pruned = new Set<string>();
  await forEachInSlices(rows, ({ ref, status }) =>
    status === 'deleted' ? pruned.add(ref) : spellings.add(ref.toLowerCase()),
  );
  if (spellings.size + pruned.size === rows.length && !rows.some((row) => row.status === 'new')) return rows;

  const { values } = await listRefs(git);
  const keepers = new Map<string, string>();
  const claim = (ref: string): unknown =>
    pruned.has(ref) || keepers.has(ref.toLowerCase()) || keepers.set(ref.toLowerCase(), ref);
  await forEachInSlices(values.keys(), claim);
  await forEachInSlices(rows, ({ ref }) => claim(ref));
  return mapInSlices(rows, (row) => {
    const keeper = keepers.get(row.ref.toLowerCase());
    const oldOid = values.get(row.ref);
    if (!keeper || keeper === row.ref || row.status === 'deleted' || oldOid === row.newOid) return row;
    return compact({ ...row, oldOid, status: 'rejected', ...caseConflictWith(keeper) });
  });
}
