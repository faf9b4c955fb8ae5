import type { Problem } from '../model/report';
import { diagnoseConnection } from './connection';
import { BAD_OBJECT, OBJECT_TOO_LARGE, PACK_TOO_LARGE } from './refusals';
import { findCause, findSentence, lastWords, sentenceAt, type CauseTable } from './sentences';

export interface Exit {
  /** Null when a signal ended git. */
  exitCode: number | null;
  signal?: string;
}

export const SIGNING_FAILED =
  /^(error|fatal): (.*failed to sign|.*user\.signing[kK]ey.* needs to be|failed to get the ssh fingerprint|Couldn't load public key|cannot (run|spawn) \S*(gpg|ssh-keygen))/;

/** Git's own words for a fault in this repository or in the request. They come before any fault of the connection. */
const FAILURES: CauseTable = [
  [
    /No space left on device|Disk quota exceeded|Out of diskspace|couldn't write '.*\.lock'|File too large/,
    'disk-full',
  ],
  [/(smudge|clean) filter .* failed|^error: external filter /, 'filter-failed'],
  [/Read-only file system|insufficient permission for adding an object|unable to create temporary/i, 'read-only'],
  [
    /(unable to (create|write|append|open|unlink)|cannot open|could not lock).*: (Permission denied|Operation not permitted)/i,
    'read-only',
  ],
  [/^fatal: (not a git repository|Unable to read current working directory)/, 'repository-gone'],
  [/does not support --atomic push|does not support --atomic$/, 'atomic-unsupported'],
  [/does not support push options|does not support 'push-option'/, 'push-options-unsupported'],
  [/does not support --signed/, 'signing-unsupported'],
  [SIGNING_FAILED, 'signing-failed'],
  [/^(error|fatal): cannot (run|spawn) .*: No such file or directory/, 'missing-tool'],
  [
    /submodule paths contain changes|failed to push all needed submodules|process for submodule .* failed/,
    'unpushed-submodule',
  ],
  [/[Rr]efusing to fetch into (current )?branch/, 'checked-out'],
  [
    /^(fatal|error): (bad object refs\/|refs\/\S+ does not point to a valid object|.*reference broken|missing object \w+ for refs\/)/,
    'broken-ref',
  ],
  [
    /^fatal: (invalid refspec|Cannot fetch both|you need to specify a tag name|--delete only accepts)|^error: (dst|src) refspec .* matches more than one/i,
    'bad-refspec',
  ],
  [
    /^error: (The destination you provided is not a full refname|dst ref .* receives from more than one src)/,
    'bad-refspec',
  ],
  [
    /^fatal: (couldn't find remote ref|.* cannot be resolved to branch)|^error: (src refspec .* does not match any|unable to delete .*: remote ref does not exist)/i,
    'no-such-ref',
  ],
  [/upload-pack: not our ref|does not allow request for unadvertised object/, 'no-such-ref'],
  [/^git: 'remote-.*' is not a git command|unable to find remote helper/i, 'unknown-remote'],
  [/^fatal: You are not currently on a branch/, 'detached-head'],
  [
    /has no upstream branch|upstream branch of your current branch does not match|which is not the upstream of/,
    'no-upstream',
  ],
  [
    /^(fatal|error): .*(cannot be used together|can't be combined with|are incompatible|doesn't make sense|must not have new line)/,
    'bad-request',
  ],
  [
    /didn't specify any refspecs to push|^No refs in common and none specified|has multiple upstream branches/,
    'bad-request',
  ],
];

const MISSING_OBJECTS =
  /did not send all necessary objects|^fatal: (bad object|Invalid revision range|Invalid symmetric difference|unable to read tree)/;
/** Git ends many failures with one of these, whatever the reason. */
const SAYS_NOTHING = /^error: (failed to push some refs|could not fetch|some local refs could not)|^error:\s*$|^\s*$/i;

/** A `reference-transaction` hook said no. The wording differs between versions of git. */
export const TRANSACTION_VETO = /fatal: .{0,200}aborted by (the reference-transaction )?hook/;

/** The cause of a failed command, with the words that show it. `serverLines` are those that came after `remote:`. */
export function diagnoseFailure(lines: readonly string[], end: Exit, serverLines: readonly string[] = []): Problem {
  const problem =
    findCause(FAILURES, lines) ??
    diagnosePack([...lines, ...serverLines]) ??
    diagnoseConnection(lines, serverLines) ??
    findCause([[MISSING_OBJECTS, 'missing-objects']], lines);
  if (problem) return withBranch(problem);
  const signal = diedOfClosedPipe(end) ? 'SIGPIPE' : end.exitCode === null && (end.signal ?? 'a signal');
  if (signal) return { cause: 'interrupted', message: `Git was ended by ${signal}.` };
  const message = lastError(lines) || lastWords(serverLines) || lastWords(lines.filter(Boolean));
  return { cause: 'unknown', message: message || `Git exited with code ${end.exitCode} and said nothing.` };
}

/** Windows has no such signal. There git exits with the code that a shell would report for it. */
export function diedOfClosedPipe({ exitCode, signal }: Exit): boolean {
  return signal === 'SIGPIPE' || exitCode === 141;
}

/** Whoever refuses a pack stops reading it, which looks like a lost connection. */
export function diagnosePack(lines: readonly string[]): Problem | undefined {
  const message = findSentence(PACK_TOO_LARGE, lines);
  if (message) return { cause: 'large-file', message, wholePush: true };
  return findCause(
    [
      [OBJECT_TOO_LARGE, 'large-file'],
      [BAD_OBJECT, 'bad-object'],
    ],
    lines,
  );
}

function withBranch(problem: Problem): Problem {
  const branch = problem.cause === 'no-upstream' && /current branch (\S+) has no upstream/.exec(problem.message)?.[1];
  return branch ? { ...problem, branch: `refs/heads/${branch}` } : problem;
}

function lastError(lines: readonly string[]): string {
  const telling = lines.filter((line) => !SAYS_NOTHING.test(line));
  const index = telling.findLastIndex((line) => /^(fatal|error):/.test(line));
  return sentenceAt(telling, index < 0 ? telling.length - 1 : index);
}
