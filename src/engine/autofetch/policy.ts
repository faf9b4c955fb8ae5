import type { Problem } from '../model/report';
import type { RemoteState } from './state';

export const MAX_TRANSFERS = 2;
/** After another fetch was in the way. */
export const COME_BACK_MS = 15_000;
const UNFOCUSED_FACTOR = 4;
const MAX_JITTER = 0.1;
const MAX_BACK_OFF_MS = 3600_000;
/** Every download that breaks off leaves a partial pack until git's next clean-up. */
const MAX_BROKEN_DOWNLOADS = 3;
/** A noted time further ahead than this comes from a clock that has been set back. */
export const MAX_CLOCK_SKEW_MS = 60_000;

export interface Pace {
  intervalMs: number;
  focused: boolean;
  /** From 0 to 1. Jitter only adds, so that no window comes before the period is over. */
  jitter: number;
}

export function dueAt(
  { lastAttempt, failures = 0, problem }: RemoteState,
  { intervalMs, focused, jitter }: Pace,
  now: number,
): number {
  if (lastAttempt === undefined || lastAttempt > now + MAX_CLOCK_SKEW_MS) return -Infinity;
  if (problem?.cause === 'other-fetch') return lastAttempt + Math.min(COME_BACK_MS, intervalMs);
  const period = intervalMs * (focused ? 1 : UNFOCUSED_FACTOR);
  const backedOff = Math.max(period, Math.min(intervalMs * 2 ** failures, MAX_BACK_OFF_MS));
  return lastAttempt + Math.round(backedOff * (1 + MAX_JITTER * jitter));
}

/** A refused ref is no failure here: the remote was reached. */
export function afterAttempt(
  state: RemoteState,
  problem: Problem | undefined,
  wasDownloading: boolean,
  now: number,
): RemoteState {
  if (!problem) return { lastAttempt: now, lastSuccess: now };
  if (problem.cause === 'cancelled') return { ...state, lastAttempt: now };
  if (problem.cause === 'other-fetch') return { ...state, lastAttempt: now, problem };
  const brokenDownloads = (state.brokenDownloads ?? 0) + Number(wasDownloading);
  return { ...state, lastAttempt: now, failures: (state.failures ?? 0) + 1, brokenDownloads, problem };
}

export function hasTooManyBrokenDownloads({ brokenDownloads = 0 }: RemoteState): boolean {
  return brokenDownloads >= MAX_BROKEN_DOWNLOADS;
}
