import type { Worktree } from '../git/worktree';
import type { GitResult } from '../git/process';
import type { Transcript } from '../git/transcript';
import { CANCELLED, ProblemError } from '../model/problem';
import { diedHoldingLocks, removeOrphanedLocks } from './orphaned-locks';
import { refuseMissingObjects, type Verdicts } from './survey';
import { RefTransaction, type RefUpdate } from './transaction';

export interface TransactionContext {
  worktree: Worktree;
  reflogMessage: string;
  signal?: AbortSignal;
  /** Set when it is known that no `reference-transaction` hook will run. */
  hasNoHook?: boolean;
  /** Asked during the prepare and once more right before the commit. It must not wait. */
  mustStepAside?: () => boolean;
}

/** Thrown when `mustStepAside` said so. Nothing of the current transaction has moved. */
export class SteppedAside extends Error {}

export type Attempt = { transcript: Transcript } & (
  | { kind: 'passed' }
  | { kind: 'objects-gone'; verdicts: Verdicts }
  | { kind: 'prepare-failed' | 'commit-failed'; result: GitResult }
);

/** Well inside the 100 ms for which another git waits on a ref's lock. */
const WATCH_MS = 10;

/** Prepares one transaction, then commits it or, to learn whether it would pass, aborts it. */
export async function attempt(
  context: TransactionContext,
  updates: readonly RefUpdate[],
  then: 'commit' | 'abort',
): Promise<Attempt> {
  const { worktree, signal, mustStepAside } = context;
  const reasonToStop = (): Error | undefined =>
    signal?.aborted ? new ProblemError(CANCELLED) : mustStepAside?.() ? new SteppedAside() : undefined;
  let stop = reasonToStop();
  if (stop) throw stop;

  const transaction = new RefTransaction(worktree.git, context.reflogMessage);
  const { transcript } = transaction;
  const watch = setInterval(() => (stop ??= reasonToStop()) && transaction.interrupt(), WATCH_MS);
  let prepared = false;
  let verdicts: Verdicts = new Map();
  try {
    prepared = await transaction.prepare(updates);
    // Git looked for the objects before it ran the hook, which can take any time.
    if (prepared && then === 'commit' && !context.hasNoHook) verdicts = await refuseMissingObjects(worktree, updates);
    stop ??= reasonToStop();
  } catch (error) {
    stop = error as Error;
  }
  clearInterval(watch);

  const commits = prepared && then === 'commit' && !stop && verdicts.size === 0;
  const result = await (commits ? transaction.commit() : transaction.abort());
  if (diedHoldingLocks(result, stop !== undefined)) await removeOrphanedLocks(worktree, updates, transaction.startedAt);
  if (stop) throw stop;
  if (!prepared) return { kind: 'prepare-failed', result, transcript };
  if (verdicts.size > 0) return { kind: 'objects-gone', verdicts, transcript };
  return commits && result.exitCode !== 0
    ? { kind: 'commit-failed', result, transcript }
    : { kind: 'passed', transcript };
}
