import type { Problem } from '../model/report';
import { isRecord, JsonTable } from '../store/json-table';

/** What all windows know about fetching from one remote. Times are milliseconds since 1970. */
export interface RemoteState {
  lastAttempt?: number;
  lastSuccess?: number;
  /** Failed attempts in a row, and how many of them broke off in the download. */
  failures?: number;
  brokenDownloads?: number;
  /** Why the last attempt failed or stepped aside. */
  problem?: Problem;
}

const STATES = new JsonTable({ name: 'autofetch', version: 1, field: 'remotes', isEntry: isRemoteState });

export function readRemoteState(commonDir: string, remote: string): RemoteState {
  return STATES.read(commonDir).get(remote) ?? {};
}

export function writeRemoteState(commonDir: string, remote: string, state: RemoteState): Promise<void> {
  return STATES.update(commonDir, (states) => states.set(remote, state));
}

function isRemoteState(value: unknown): value is RemoteState {
  if (!isRecord(value)) return false;
  const { lastAttempt, lastSuccess, failures, brokenDownloads, problem } = value;
  const isCount = (field: unknown): boolean => field === undefined || (Number.isFinite(field) && Number(field) >= 0);
  const isProblem = isRecord(problem) && typeof problem.cause === 'string' && typeof problem.message === 'string';
  return [lastAttempt, lastSuccess, failures, brokenDownloads].every(isCount) && (problem === undefined || isProblem);
}
