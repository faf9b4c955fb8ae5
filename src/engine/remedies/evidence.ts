import { statSync } from 'node:fs';
import { join } from 'node:path';
import { compareTips } from '../flows/loss-questions';
import { addressFor, lookAtRemoteBranch } from '../flows/remote-branch';
import { listBranches } from '../git/branches';
import { describeCommits, type Commit, type CommitList } from '../git/commits';
import { readConfig, type Config } from '../git/config';
import { resolveObject } from '../git/objects';
import { HEADS, shortName } from '../git/refspec';
import type { Connection } from '../git/transfer';
import type { Worktree } from '../git/worktree';
import type { Cause } from '../model/causes';
import { fail, problemOf } from '../model/problem';
import { compact, isRefused, type Problem, type RefResult, type Report } from '../model/report';
import type { Engine } from '../operations/engine';
import { downloadMissing } from '../operations/fetch/download';
import { leaseOn } from '../operations/push/plan';
import { retryRequest, sourceRefOf } from '../operations/push/retry';
import { forecastConflicts } from '../operations/update/forecast';
import { lostThere } from '../reading/divergence';
import { sortRows } from '../reading/losses';
import { Reading } from '../reading/reading';
import { findOffendingFiles, type OffendingFile } from './offending-files';
import { findStrandedTags } from './stranded-tags';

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
  /** The user rewrote commits that the remote has, and it has moved on too. Taking it in asks `rewritten-here`. */
  isBuiltOn?: true;
  /** Commits of the branch that the remote once had and has dropped, with no exact copy there. */
  removedThere?: Commit[];
  /** The two sides share no commit. */
  unrelated?: boolean;
  /** The files that each strategy would conflict in. A strategy is absent where git cannot tell. */
  conflicts?: Partial<Record<'rebase' | 'merge', string[]>>;
  /** Tags of the same push that a rebase would leave on no branch. */
  strandedTags?: string[];
  /** Git's configuration says to merge. */
  prefersMerge?: boolean;
  /** Why a lease did not hold. */
  staleLease?: 'moved' | 'deleted' | 'untracked';
  files?: OffendingFile[];
  lock?: LockFile;
  /** Why the evidence could not be gathered. */
  problem?: Problem;
}

export interface RowEvidence extends Evidence {
  /** The commits of the push that the server's words name, where they name no file. */
  namedCommits?: Commit[];
  /** Remedy -> why it would fail. */
  ruledOut?: Record<string, string>;
  /** Why no rewrite is on offer, for a refusal that calls for one. */
  noRewrite?: NoRewrite;
}

export type NoRewrite = { kind: 'no-branch' | 'no-file' | 'needs-fix' } | { kind: 'cannot-work'; message: string };

export interface LockFile {
  path: string;
  /** Milliseconds since 1970. */
  createdAt: number;
}

const NONE: CommitList = { commits: [], total: 0 };
const DIVERGED_CAUSES: (Cause | undefined)[] = ['fetch-first', 'non-fast-forward', 'stale-lease', 'tag-exists'];

export function isDivergedPush(report: Report, row: RefResult): boolean {
  return report.side === 'remote' && isRefused(row.status) && DIVERGED_CAUSES.includes(row.cause);
}

/** Gathers the evidence, downloading commits where it must. It moves no ref. */
export async function gatherEvidence(
  engine: Pick<Engine, 'worktree' | 'journal'>,
  report: Report,
  row: RefResult,
  connection: Connection = {},
): Promise<Evidence> {
  const { worktree } = engine;
  const empty = { dropped: NONE, added: NONE };
  try {
    if (row.lockFile) return { ...empty, lock: findLock(worktree, row) };
    if (row.cause === 'large-file' || row.cause === 'secret')
      return { ...empty, files: await findOffendingFiles(worktree.git, report, row) };
    const config = await readConfig(worktree.git);
    if (isDivergedPush(report, row) && !row.settled)
      return await examineDivergedPush(engine, config, report, row, connection);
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
    return await compareTips(worktree, current, row.newOid);
  } catch (error) {
    return { ...empty, problem: problemOf(error) };
  }
}

/** Where the source of a pushed row stands now. Nothing for a deletion. */
export async function wantedNow({ git }: Worktree, row: RefResult): Promise<string | undefined> {
  const source = sourceRefOf(row);
  const wanted = source ? await resolveObject(git, source) : row.newOid;
  return row.source && !wanted ? fail('no-such-ref', `${row.source} no longer exists here.`) : wanted;
}

async function examineDivergedPush(
  engine: Pick<Engine, 'worktree' | 'journal'>,
  config: Config,
  report: Report,
  row: RefResult,
  connection: Connection,
): Promise<Evidence> {
  const { worktree } = engine;
  const upstream = await lookAtRemoteBranch(worktree, config, report, row, connection);
  const reading = new Reading(engine, config);
  const tips = await compareTips(worktree, upstream?.oid, await wantedNow(worktree, row));
  const forced = { ...row, oldOid: tips.current, newOid: tips.wanted };
  const [sorting] = tips.dropped.total ? await sortRows(reading, report, [forced]) : [];
  const fates = new Map(sorting?.leaving.map(({ oid, fate }) => [oid, fate]));
  const commits = tips.dropped.commits.map((commit) => ({
    ...commit,
    fate: fates.get(commit.oid),
    survives: fates.get(commit.oid) === 'same',
  }));
  const compared = { ...tips, dropped: { ...tips.dropped, commits } };
  const wasTracked = row.trackedOid !== undefined || !!leaseOn(row.ref, report.request);
  const staleLease =
    row.cause !== 'stale-lease' ? undefined : !upstream ? 'deleted' : wasTracked ? 'moved' : 'untracked';
  const isBranch = row.source?.startsWith(HEADS) && row.ref.startsWith(HEADS);
  const branch = isBranch
    ? (await listBranches(worktree, { only: row.source })).find(({ ref }) => ref === row.source)
    : undefined;
  if (!upstream || !branch) return { ...compared, staleLease };

  const divergence = await reading.divergence(branch, upstream);
  const { rewrittenHere: rewritten, unrelated } = divergence;
  const forecast = async (strategy: 'rebase' | 'merge'): Promise<string[] | undefined> =>
    rewritten || divergence.builtOn
      ? undefined
      : forecastConflicts(worktree, config, branch, upstream, divergence, strategy);
  const rebases = config.flag(`branch.${shortName(branch.ref)}.rebase`) ?? config.flag('pull.rebase');
  const again = retryRequest(report, { only: row.ref });
  const strandedTags = await findStrandedTags(worktree.git, again, branch.oid, upstream.oid);
  return {
    ...compared,
    ...(strandedTags.length > 0 && { strandedTags }),
    staleLease,
    rewritten,
    isBuiltOn: divergence.builtOn && true,
    unrelated,
    removedThere: await describeCommits(worktree.git, lostThere(divergence)),
    conflicts: compact({ rebase: await forecast('rebase'), merge: await forecast('merge') }),
    prefersMerge: rebases === false,
  };
}

export function findLock({ commonDir }: Worktree, { lockFile }: RefResult): LockFile | undefined {
  // The name has been through the journal, and decides which file a repair removes.
  if (!lockFile || lockFile.includes('..') || !(lockFile.endsWith('.lock') || lockFile === 'packed-refs.new'))
    return undefined;
  const path = join(commonDir, lockFile);
  const stats = statSync(path, { throwIfNoEntry: false });
  return stats && { path, createdAt: stats.mtimeMs };
}
