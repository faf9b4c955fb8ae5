import { refuseTooManyRefs, type RefValues } from '../../git/refs';
import type { Remote } from '../../git/remotes';
import { Transcript } from '../../git/transcript';
import { transfer, transferProblem, type Connection } from '../../git/transfer';
import { hasFeature } from '../../git/version';
import type { Worktree } from '../../git/worktree';
import { MAX_REFS } from '../../model/limits';
import type { Problem } from '../../model/report';
import { parsePorcelainLine, parseTextLine, resemblesTextLine, type FetchLine } from './output';
import { PacketTrace } from './packet-trace';

export interface DryRun {
  lines: FetchLine[];
  advertised: RefValues;
  defaultBranch?: string;
  /** Refs that git passed over because they would change the shallow boundary. */
  shallowRefs: string[];
  messages: string[];
  /** When set, the lines are no plan. */
  problem?: Problem;
}

const SHALLOW_WARNING = /^warning: reject(?:ed)? ([^ ]+) because shallow roots are not allowed to be updated/;
/** The heading of the refs, and a forecast about the remote's HEAD that holds only if a prune is committed. */
const NOT_NEWS = /^From |^ +\(?[^ ]+ will become dangling/;

/** Matches no ref, but makes git ask for those that start with `HEAD`, and so shows the remote's default branch. */
const ASK_FOR_HEAD = 'HEAD*/none:refs/refledger-none/*';

/** `git fetch --dry-run`: downloads and checks the objects, applies the user's policy, and moves nothing. */
export async function dryRun(
  worktree: Worktree,
  remote: Remote,
  flags: string[],
  refspecs: string[],
  connection: Connection,
): Promise<DryRun> {
  const porcelain = hasFeature(worktree.version, 'fetchPorcelain');
  const transcript = new Transcript(connection.onProgress);
  const lines: FetchLine[] = [];
  const shallowRefs: string[] = [];
  let unread: string | undefined;
  const say = (raw: string): void => (NOT_NEWS.test(raw) ? undefined : transcript.add(raw));
  const take = (raw: string, line: FetchLine | undefined): void => {
    if (line && lines.push(line) > 2 * MAX_REFS) refuseTooManyRefs();
    if (line || NOT_NEWS.test(raw)) return;
    unread ??= raw;
    transcript.add(raw);
  };

  const args = [
    ...['fetch', '--dry-run', '--verbose', '--progress', '--no-write-fetch-head', '--recurse-submodules=no'],
    // Maintenance now could prune the objects that no ref holds yet.
    ...['--no-auto-gc', '--no-write-commit-graph'],
    // Without this check git calls every update a fast-forward.
    '--show-forced-updates',
    // Git would give up the whole fetch over one checked-out branch. The transaction refuses that ref alone.
    '--update-head-ok',
    ...(porcelain ? ['--porcelain'] : []),
    ...[...flags, '--', remote.name, ...refspecs],
  ];
  const trace = new PacketTrace();
  const giveUp = new AbortController();
  try {
    const running = transfer(worktree.git, args, {
      ...connection,
      signal: AbortSignal.any([giveUp.signal, ...(connection.signal ? [connection.signal] : [])]),
      env: trace.env,
      config: {
        'core.abbrev': 'no',
        'fetch.output': 'full',
        // Newer gits commit an empty transaction even in a dry run, and the hook must see only the real one.
        'core.hooksPath': '/dev/null',
        // Newer gits create the remote's HEAD even in a dry run.
        ...(remote.configured ? { [`remote.${remote.name}.followRemoteHEAD`]: 'never' } : {}),
        ...(remote.fetchRefspecs.length > 0 && refspecs.length === 0
          ? { [`remote.${remote.name}.fetch`]: ASK_FOR_HEAD }
          : {}),
      },
      hasReceived: () => trace.hasReceived(),
      onStdout: (raw) => (porcelain ? take(raw, parsePorcelainLine(raw)) : say(raw)),
      onStderr: (raw) => {
        const shallowRef = SHALLOW_WARNING.exec(raw)?.[1];
        if (shallowRef) shallowRefs.push(shallowRef);
        else if (!porcelain && resemblesTextLine(raw)) take(raw, parseTextLine(raw));
        else say(raw);
      },
    });
    const { refs: advertised, defaultBranch } = await trace.advertisement(running).catch(async (error: unknown) => {
      giveUp.abort();
      await Promise.allSettled([running]);
      throw error;
    });
    const end = await running;
    // Git prints its verdicts only once the objects have passed their check, and exits with 128 if it dies after that.
    const onlyRejections = end.exitCode === 1 && lines.some(({ flag }) => flag === '!');
    const failure = end.exitCode === 0 || onlyRejections ? undefined : transferProblem(end, transcript);
    const problem = failure ?? (unread === undefined ? undefined : UNKNOWN_OUTPUT);
    return { lines, shallowRefs, messages: transcript.messages, problem, advertised, defaultBranch };
  } finally {
    trace.dispose();
  }
}

export const UNKNOWN_OUTPUT: Problem = {
  cause: 'unknown-output',
  message: 'Git printed a line that RefLedger cannot read, so no ref was moved.',
};
