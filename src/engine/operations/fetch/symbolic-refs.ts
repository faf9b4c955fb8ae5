import { compact, type FetchRow } from '../../model/report';

/**
 * Writing `origin/HEAD` writes the branch that it points at. When that branch is fetched too, its own row decides:
 * a row that agrees with it is dropped, and one that does not is refused.
 */
export function resolveSymbolicRefs(rows: FetchRow[], symbolic: ReadonlyMap<string, string>): FetchRow[] {
  if (!rows.some(({ ref }) => symbolic.has(ref))) return rows;
  const targetRefs = new Set(symbolic.values());
  const targets = new Map(rows.filter(({ ref }) => targetRefs.has(ref)).map((row) => [row.ref, row]));
  return rows.flatMap((row) => {
    const target = targets.get(symbolic.get(row.ref) ?? '');
    if (!target) return row;
    if (target.newOid === row.newOid) return [];
    const reason = `is a symbolic ref to '${target.ref}', which is fetched too`;
    return compact<FetchRow>({ ...row, status: 'rejected', cause: 'name-conflict', reason });
  });
}
