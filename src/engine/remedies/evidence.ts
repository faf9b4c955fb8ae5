import { statSync } from 'node:fs';
import { join } from 'node:path';
import type { Cause } from '../model/causes';
import { downloadMissing } from '../operations/fetch/download';
import type { Worktree } from '../git/worktree';
import { compareCommits, countCommits, listCommits, type CommitList } from '../git/commits';
import { readConfig, type Config } from '../git/config';
import { listRemote } from '../git/ls-remote';
import { resolveObject, resolveObjects } from '../git/objects';
import { readReflogs } from '../git/reflog';
import { HEADS } from '../git/refspec';
import { addressOf, requireRemote } from '../git/remotes';
import type { Connection } from '../git/transfer';
import { fail, problemOf } from '../model/problem';
import { pushUrlOf } from '../operations/push/push-by-id';
import { leaseOn } from '../operations/push/plan';
import { sourceRefOf } from '../operations/push/retry';
import { isRefused, type Problem, type RefResult, type Report } from '../model/report';
import { findOffendingFiles, type OffendingFile } from './offending-files';

/** The evidence beneath a row. */
export interface Evidence {
  /** What the ref holds or held. For a refused push this is the remote's word of a moment ago. */
  current?: string;
  /** What it would hold or holds. For a refused push this is where the source stands now. */
  wanted?: string;
  /** Commits only in `current`. */
  dropped: CommitList;
  /** Commits only in `wanted`. */
  added: CommitList;
  /** The remote has nothing new: the local branch was amended, reset or rebased away from it. */
  rewritten?: boolean;
  /** Why a lease did not hold. */
  staleLease?: 'moved' | 'deleted' | 'untracked';
  files?: OffendingFile[];
  lock?: LockFile;
  /** Why the evidence could not be gathered. */
  problem?: Problem;
}

export interface LockFile {
  path: string;
  /** Milliseconds since 1970. */
  createdAt: number;
}

const NONE: CommitList = { commits: [], total: 0 };
const LATEST_COMMITS = 10;
const DIVERGED: (Cause | undefined)[] = ['fetch-first', 'non-fast-forward', 'stale-lease', 'tag-exists'];

export function isDivergedPush(report: Report, row: RefResult): boolean {
  return report.side === 'remote' && isRefused(row.status) && DIVERGED.includes(row.cause);
}

/** Gathers the evidence, downloading commits where it must. It moves no ref. */
export async function gatherEvidence(
  worktree: Worktree,
  report: Report,
  row: RefResult,
  connection: Connection = {},
): Promise<Evidence> {
  const empty = { dropped: NONE, added: NONE };
  try {
    if (row.lockFile) return { ...empty, lock: findLock(worktree, row) };
    if (row.cause === 'large-file' || row.cause === 'secret')
      return { ...empty, files: await findOffendingFiles(worktree.git, report, row) };
    const config = await readConfig(worktree.git);
    if (isDivergedPush(report, row) && !row.settled)
      return await examineDivergedPush(worktree, config, report, row, connection);
    const current = row.oldOid ?? row.trackedOid;
    if (report.side === 'remote' && report.request.dryRun && current) {
      await downloadMissing(
        worktree,
        config,
        addressFor(worktree, config, report, row),
        new Map([[row.ref, current]]),
        connection,
      );
    }
    return await compare(worktree, config, current, row.newOid);
  } catch (error) {
    return { ...empty, problem: problemOf(error) };
  }
}

/** Brings in what a previewed push would force over or delete, so that it can be shown first and put back later. */
export async function downloadLosses(worktree: Worktree, preview: Report, connection: Connection): Promise<void> {
  const config = await readConfig(worktree.git);
  const losses = preview.refs.filter((row) => row.oldOid && (row.status === 'forced' || row.status === 'deleted'));
  for (const [url, first] of new Map(losses.map((row) => [row.url, row]))) {
    const tips = new Map(losses.filter((row) => row.url === url).map((row) => [row.ref, row.oldOid ?? '']));
    await downloadMissing(worktree, config, addressFor(worktree, config, preview, first), tips, connection);
  }
}

export function addressFor(worktree: Worktree, config: Config, report: Report, row: RefResult): string {
  const remote = requireRemote(worktree, config, report.remote);
  return addressOf(config, remote, pushUrlOf(remote, row));
}

async function examineDivergedPush(
  worktree: Worktree,
  config: Config,
  report: Report,
  row: RefResult,
  connection: Connection,
): Promise<Evidence> {
  const address = addressFor(worktree, config, report, row);
  const current = (await listRemote(worktree, address, [row.ref], connection)).refs.get(row.ref);
  if (current) await downloadMissing(worktree, config, address, new Map([[row.ref, current]]), connection);
  const source = sourceRefOf(row);
  const wanted = source ? await resolveObject(worktree.git, source) : row.newOid;
  if (row.source && !wanted) fail('no-such-ref', `${row.source} no longer exists here.`);
  const compared = await compare(worktree, config, current, wanted);
  const wasTracked = row.trackedOid !== undefined || !!leaseOn(row.ref, report.request);
  const staleLease =
    row.cause !== 'stale-lease' ? undefined : !current ? 'deleted' : wasTracked ? 'moved' : 'untracked';
  const branch = row.source?.startsWith(HEADS) ? row.source : undefined;
  const reflog =
    branch && compared.dropped.total ? ((await readReflogs(worktree.git, [branch])).get(branch) ?? []) : [];
  // Every commit there was once on this branch, so none is someone else's news.
  const rewritten =
    reflog.length > 0 &&
    !!current &&
    (await countCommits(
      worktree.git,
      current,
      reflog.map(({ oid }) => oid),
    )) === 0;
  return { ...compared, staleLease, rewritten };
}

async function compare(worktree: Worktree, config: Config, current?: string, wanted?: string): Promise<Evidence> {
  const tips = [current ?? [], wanted ?? []].flat();
  const known = await resolveObjects(
    worktree.git,
    tips.flatMap((oid) => [oid, `${oid}^{commit}`]),
  );
  const absent = tips.find((oid) => !known.has(oid));
  if (absent) fail('missing-objects', `The commit ${absent.slice(0, 7)} is not in this repository.`);
  // A tag can point at a blob or a tree.
  const [from, to] = [known.get(`${current}^{commit}`), known.get(`${wanted}^{commit}`)];
  if (from && to)
    return {
      current,
      wanted,
      ...(await compareCommits(worktree.git, from, to, { readPatches: !config.isPartialClone })),
    };
  const latest = async (tip?: string): Promise<CommitList> =>
    tip ? { commits: await listCommits(worktree.git, [tip], LATEST_COMMITS) } : NONE;
  return { current, wanted, dropped: await latest(from), added: await latest(to) };
}

export function findLock({ commonDir }: Worktree, { lockFile }: RefResult): LockFile | undefined {
  // The name has been through the journal, and decides which file a repair removes.
  if (!lockFile?.endsWith('.lock') || lockFile.includes('..')) return undefined;
  const path = join(commonDir, lockFile);
  const stats = statSync(path, { throwIfNoEntry: false });
  return stats && { path, createdAt: stats.mtimeMs };
}
