import { downloadMissing } from '../operations/fetch/download';
import type { Worktree } from '../git/worktree';
import { readConfig } from '../git/config';
import { listRemote } from '../git/ls-remote';
import { listRefs, type RefValues } from '../git/refs';
import { compact, type RefResult, type Report } from '../model/report';
import type { Controls } from '../model/requests';
import { addressFor } from './evidence';

/** The local refs in the way of a fetched one, as deletions. */
export async function localBlockersOf(worktree: Worktree, row: RefResult): Promise<RefResult[]> {
  return deletionsFor(row, (await listRefs(worktree.git, [row.ref, row.conflictsWith ?? row.ref])).values);
}

/** The remote's refs in the way of a pushed one, as deletions. Their commits are downloaded, so that an undo has them. */
export async function remoteBlockersOf(
  worktree: Worktree,
  report: Report,
  row: RefResult,
  controls: Controls,
): Promise<RefResult[]> {
  const config = await readConfig(worktree.git);
  const address = addressFor(worktree, config, report, row);
  const blockers = deletionsFor(row, (await listRemote(worktree, address, [row.ref], controls)).refs);
  const tips = new Map(blockers.map(({ ref, oldOid = '' }) => [ref, oldOid]));
  await downloadMissing(worktree, config, address, tips, controls);
  return blockers;
}

function deletionsFor({ ref, url }: RefResult, refs: RefValues): RefResult[] {
  return [...refs]
    .filter(([name]) => name.startsWith(`${ref}/`) || ref.startsWith(`${name}/`))
    .map(([name, oldOid]) => compact({ ref: name, url, oldOid, status: 'deleted' }));
}
