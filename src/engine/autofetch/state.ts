import { readFileSync } from 'node:fs';
import { orUndefined } from '../model/problem';
import type { Problem } from '../model/report';
import { replaceFile, storePath } from '../store/folder';
import { withLock } from '../store/lock';

const FORMAT_VERSION = 1;
const FILE = 'autofetch.json';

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

interface StateFile {
  version: number;
  remotes: Record<string, unknown>;
}

/** A missing or damaged file reads as an empty one. */
function readStateFile(commonDir: string): StateFile {
  const file = orUndefined((): unknown => JSON.parse(readFileSync(storePath(commonDir, FILE), 'utf8')));
  const { version, remotes } = isRecord(file) ? file : ({} as Record<string, unknown>);
  const isKnown = typeof version === 'number' && version >= FORMAT_VERSION;
  return { version: isKnown ? version : FORMAT_VERSION, remotes: isKnown && isRecord(remotes) ? remotes : {} };
}

/** A damaged entry, or a newer release's file, reads as empty. */
export function readRemoteState(commonDir: string, remote: string): RemoteState {
  const { version, remotes } = readStateFile(commonDir);
  const stored = version === FORMAT_VERSION && Object.hasOwn(remotes, remote) ? remotes[remote] : undefined;
  return isRemoteState(stored) ? stored : {};
}

/** A newer release's file is left as it is. */
export function writeRemoteState(commonDir: string, remote: string, state: RemoteState): Promise<void> {
  return withLock(commonDir, 'autofetch', async () => {
    const { version, remotes } = readStateFile(commonDir);
    if (version > FORMAT_VERSION) return;
    const updated: StateFile = { version, remotes: { ...remotes, [remote]: state } };
    await replaceFile(commonDir, storePath(commonDir, FILE), `${JSON.stringify(updated, null, 2)}\n`);
  });
}

function isRemoteState(value: unknown): value is RemoteState {
  if (!isRecord(value)) return false;
  const { lastAttempt, lastSuccess, failures, brokenDownloads, problem } = value;
  const isCount = (field: unknown): boolean => field === undefined || (Number.isFinite(field) && Number(field) >= 0);
  const isProblem = isRecord(problem) && typeof problem.cause === 'string' && typeof problem.message === 'string';
  return [lastAttempt, lastSuccess, failures, brokenDownloads].every(isCount) && (problem === undefined || isProblem);
}

function isRecord(value: unknown): value is Record<string, unknown> {
  return typeof value === 'object' && value !== null && !Array.isArray(value);
}
