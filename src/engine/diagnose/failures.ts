import type { Cause } from '../model/causes';
import type { Problem } from '../model/report';
import { cleanLine } from '../model/foreign-text';

/** Git's, curl's and ssh's words for a command that failed as a whole. The first row that matches wins. */
const FAILURES: [RegExp, Cause][] = [
  [
    /No space left on device|Disk quota exceeded|Out of diskspace|couldn't write '.*\.lock'|File too large/,
    'disk-full',
  ],
  [/Read-only file system|insufficient permission for adding an object|unable to create temporary/i, 'read-only'],
  [
    /(unable to (create|write|append|open|unlink)|cannot open|could not lock).*: (Permission denied|Operation not permitted)/i,
    'read-only',
  ],
  [/^fatal: (not a git repository|Unable to read current working directory)/, 'repository-gone'],
  [/does not support --atomic push|does not support --atomic$/, 'atomic-unsupported'],
  [/does not support push options|does not support 'push-option'/, 'push-options-unsupported'],
  [/does not support --signed/, 'signing-unsupported'],
  [/failed to sign the (push certificate|data)/, 'signing-failed'],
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
  [
    /Host key verification failed|SSL certificate problem|server (certificate )?verification failed|SSL: .*certificate|schannel: .*certificate/,
    'untrusted-host',
  ],
  [
    /Authentication failed|could not read (Username|Password)|unable to get password from user|returned error: 40[17]/,
    'authentication',
  ],
  [/Permission denied \([a-z]|Permission denied, please try again|Too many authentication failures/, 'authentication'],
  [/returned error: 403|Permission to .* denied|access denied/i, 'permission'],
  [
    /does not appear to be a git repository|repository .*not found|returned error: 404|could not be found or you don't have permission/i,
    'no-such-repository',
  ],
  [/HTTP 413/, 'large-file'],
  [
    /RPC failed|early EOF|unexpected disconnect|index-pack failed|unpack-objects failed|invalid index-pack output/,
    'connection-lost',
  ],
  [
    /Could not resolve (host|proxy)|Failed to connect|Couldn't connect|unable to (connect|look up|access)|Connection (refused|timed out)/i,
    'unreachable',
  ],
  [
    /Network is unreachable|No route to host|Could not read from remote repository|hung up upon initial contact/,
    'unreachable',
  ],
  [/remote end hung up|Connection (reset|closed)|Broken pipe|closed by remote host/, 'connection-lost'],
  [
    /did not send all necessary objects|^fatal: (bad object|Invalid revision range|Invalid symmetric difference|unable to read tree)/,
    'missing-objects',
  ],
];

/** A forge explains over ssh, or in the body of an HTTP error, what git can only call a failed connection. */
const SERVER_MAY_EXPLAIN: Cause[] = ['permission', 'no-such-repository'];

/** A `reference-transaction` hook said no. The wording differs between versions of git. */
export const TRANSACTION_VETO = /fatal: .{0,200}aborted by (the reference-transaction )?hook/;

/** The cause of a failed command, with the words that show it. */
export function diagnoseFailure(
  lines: readonly string[],
  end: { exitCode: number | null; signal?: string },
  serverLines: readonly string[] = [],
): Problem {
  for (const [pattern, cause] of FAILURES) {
    const candidates = SERVER_MAY_EXPLAIN.includes(cause) ? [...lines, ...serverLines] : lines;
    const line = candidates.find((candidate) => pattern.test(candidate));
    if (line) return { cause, message: withoutSeverity(line) };
  }
  if (end.exitCode === null) return { cause: 'interrupted', message: `Git was ended by ${end.signal ?? 'a signal'}.` };
  const lastWords = lines.findLast((line) => /^(fatal|error):/.test(line)) ?? lines.findLast(Boolean);
  return {
    cause: 'unknown',
    message: lastWords ? withoutSeverity(lastWords) : `Git exited with code ${end.exitCode} and said nothing.`,
  };
}

export function withoutSeverity(line: string): string {
  return cleanLine(line).replace(/^(fatal|error): (prepare: |commit: )?/, '');
}
