import { ProblemError, problemOf } from '../../model/problem';
import type { Findings, FetchRow } from '../../model/report';
import { mapInSlices } from '../../model/slices';
import { OTHER_FETCH } from '../../refs/guard';

interface Activity {
  clicks: number;
  background: Set<AbortController>;
}

/** By common git directory, so that worktrees count as one. Other windows need no entry: a download holds no lock. */
const activities = new Map<string, Activity>();

function activityIn(commonDir: string): Activity {
  const activity = activities.get(commonDir) ?? { clicks: 0, background: new Set() };
  activities.set(commonDir, activity);
  return activity;
}

/** Runs a clicked fetch, and ends the background fetches that would download the same objects. */
export async function asClick<T>(commonDir: string, work: () => Promise<T>): Promise<T> {
  const activity = activityIn(commonDir);
  activity.clicks++;
  for (const background of activity.background) background.abort();
  try {
    return await work();
  } finally {
    activity.clicks--;
  }
}

/** Runs a background fetch that steps aside for a click. */
export async function asBackground(
  commonDir: string,
  signal: AbortSignal | undefined,
  work: (signal: AbortSignal) => Promise<Findings>,
): Promise<Findings> {
  const activity = activityIn(commonDir);
  if (activity.clicks > 0) throw new ProblemError(OTHER_FETCH);
  const preempt = new AbortController();
  activity.background.add(preempt);
  const findings = await work(AbortSignal.any([preempt.signal, ...(signal ? [signal] : [])]))
    .catch((error: unknown): Findings => ({ refs: [], messages: [], problem: problemOf(error) }))
    .finally(() => activity.background.delete(preempt));
  const wasPreempted = findings.problem?.cause === 'cancelled' && !signal?.aborted;
  return wasPreempted ? { ...findings, problem: OTHER_FETCH } : deferOvertaken(findings);
}

/** A ref that the terminal moved after our plan is nothing for the user to repair: the next plan starts from there. */
async function deferOvertaken(findings: Findings): Promise<Findings> {
  if (!findings.refs.some((row) => row.cause === 'ref-moved')) return findings;
  const refs = await mapInSlices(findings.refs, (row): FetchRow =>
    row.cause === 'ref-moved' ? { ...row, status: 'deferred', cause: 'other-fetch' } : row,
  );
  return { ...findings, refs, problem: findings.problem ?? OTHER_FETCH };
}
