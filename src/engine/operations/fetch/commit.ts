import { listBranches, type ListedBranch } from '../../git/branches';
import { readConfig, type Config } from '../../git/config';
import { REMOTES } from '../../git/refspec';
import type { Worktree } from '../../git/worktree';
import { hideCredentials } from '../../model/foreign-text';
import { OPERATIONS } from '../../model/operations';
import { fail, problemOf } from '../../model/problem';
import {
  compact,
  isChange,
  isRefused,
  notMoved,
  type Findings,
  type Problem,
  type FetchRow,
} from '../../model/report';
import { FETCH_MODES, type Controls, type FetchMode } from '../../model/requests';
import { addTo, forEachInSlices, mapInSlices } from '../../model/slices';
import { SteppedAside } from '../../refs/attempt';
import { Batch } from '../../refs/batch';
import { Guard } from '../../refs/guard';
import { refKeyIn } from '../../refs/spellings';
import type { Verdict } from '../../refs/survey';
import { withLock } from '../../store/lock';
import type { Operation } from '../operate';
import { publishFetchHead, type FetchHead } from './fetch-head';
import { placeHolds, releaseHolds } from './holds';

export interface CommitOptions extends Controls {
  mode: FetchMode | 'restore';
  background?: boolean;
  hasNoHook?: boolean;
  /** Published once the refs are committed, unless the fetch failed. */
  fetchHead?: readonly FetchHead[];
}

/** A caller in plain JavaScript can pass anything. */
export function requireMode(mode: FetchMode): void {
  if (!FETCH_MODES.includes(mode)) fail('bad-request', `'${String(mode)}' is not a fetch mode.`);
}

/** Moves the local refs of a plan: the one path of the click, the preview, the background, a repair and an undo. */
export async function commitPlan(operation: Operation, plan: Findings, options: CommitOptions): Promise<Findings> {
  const { worktree, heading } = operation;
  const { signal, hasNoHook } = options;
  const planned = OPERATIONS[heading.operation].bringsNews
    ? await markAffectedBranches(worktree, plan.refs)
    : plan.refs;
  const updates = planned.filter((row) => isChange(row.status));
  const isAtomic = options.mode === 'atomic' || options.mode === 'restore';
  const isDoomed = isAtomic && planned.some((row) => isRefused(row.status));
  // What the background defers as held is on file already.
  if (!options.background) await placeHolds(operation, heading.operation, planned);
  if (updates.length === 0 && !options.fetchHead) return plan;
  if (updates.length > 0 && !isDoomed) await operation.intend(updates);

  const batch = new Batch(updates, isDoomed ? 'check' : options.mode);
  const guard = new Guard(worktree, options);
  const reflogMessage = `refledger: ${heading.operation} ${hideCredentials(heading.remote)}`;
  let warnings: string[] = [];
  const underLock = async (): Promise<void> => {
    await batch.run({ worktree, reflogMessage, signal, hasNoHook, mustStepAside: guard.isDisturbed });
    if (options.fetchHead && !hasFailed(planned, batch) && !hasLostObjects(batch))
      warnings = await publishFetchHead(worktree, options.fetchHead, guard.isDisturbed);
  };
  let problem: Problem | undefined;
  for (let finished = false; !finished;) {
    try {
      await guard.waitUntilClear();
      await withLock(worktree.commonDir, 'refs', underLock, signal);
      finished = true;
    } catch (error) {
      finished = !(error instanceof SteppedAside);
      if (finished) problem = problemOf(error);
    }
  }
  const refs = await rowsAfter(planned, batch.outcomes, problem);
  if (OPERATIONS[heading.operation].bringsNews) await releaseHolds(operation, refs);
  return { refs, messages: plan.messages.concat(batch.messages, warnings), problem };
}

function hasFailed(planned: readonly FetchRow[], { outcomes }: Batch): boolean {
  const verdicts = [...outcomes.values()];
  return (
    !verdicts.includes('committed') &&
    (planned.some((row) => isRefused(row.status)) || verdicts.some((verdict) => verdict !== 'already-there'))
  );
}

/** FETCH_HEAD would name commits that are no longer here. */
function hasLostObjects({ outcomes }: Batch): boolean {
  return [...outcomes.values()].some((verdict) => typeof verdict === 'object' && verdict.cause === 'missing-objects');
}

/** Turns the plan into what happened. A change without an outcome was stopped by `problem`, or held back by another ref. */
export async function rowsAfter(
  planned: readonly FetchRow[],
  outcomes: ReadonlyMap<string, Verdict | 'committed'>,
  problem?: Problem,
): Promise<FetchRow[]> {
  const isAtFault = (row: FetchRow): boolean => isRefused(row.status) || typeof outcomes.get(row.ref) === 'object';
  const blockedBy: string[] = [];
  await forEachInSlices(planned, (row) => isAtFault(row) && blockedBy.push(row.ref));
  const isReported = (row: FetchRow): boolean =>
    problem?.cause !== 'cancelled' || !isChange(row.status) || outcomes.has(row.ref);
  return mapInSlices(planned.filter(isReported), (row) => {
    const outcome = outcomes.get(row.ref);
    if (!isChange(row.status) || outcome === 'committed') return row;
    if (outcome === 'already-there')
      return compact({ ...row, oldOid: row.newOid, status: 'up-to-date', affects: undefined });
    if (outcome) return notMoved(row, { status: 'rejected', ...outcome });
    if (!problem) return notMoved(row, { status: 'atomic-fetch-failed', blockedBy });
    return notMoved(row, {
      status: problem.cause === 'other-fetch' ? 'deferred' : 'rejected',
      cause: problem.cause,
      reason: problem.message,
    });
  });
}

/** Gives the local branches that build on a tracking ref: by their upstream, their push destination or their name. */
export function indexFollowers(branches: readonly ListedBranch[], config: Config): (row: FetchRow) => ListedBranch[] {
  const keyOf = refKeyIn(config);
  const byName = new Map<string, ListedBranch[]>();
  for (const branch of branches) {
    for (const name of new Set([branch.upstream?.tracking ?? branch.ref, branch.pushTracking]))
      if (name) addTo(byName, keyOf(name), branch);
  }
  const named = (name = ''): ListedBranch[] => byName.get(keyOf(name)) ?? [];
  return ({ ref, source }) => (ref.startsWith(REMOTES) ? [...new Set([...named(ref), ...named(source)])] : []);
}

export async function markAffectedBranches(worktree: Worktree, rows: FetchRow[]): Promise<FetchRow[]> {
  if (!rows.some((row) => row.status === 'forced' && row.ref.startsWith(REMOTES))) return rows;
  const followersOf = indexFollowers(...(await Promise.all([listBranches(worktree), readConfig(worktree.git)])));
  return mapInSlices(rows, (row) => {
    const affects = row.status === 'forced' ? followersOf(row).map((branch) => branch.ref) : [];
    return affects.length > 0 ? { ...row, affects } : row;
  });
}
