import type { Config } from '../../git/config';
import { refuseTooManyRefs, type RefValues } from '../../git/refs';
import { Transcript } from '../../git/transcript';
import { transfer, transferProblem, type Connection } from '../../git/transfer';
import { hasFeature } from '../../git/version';
import type { Worktree } from '../../git/worktree';
import { MAX_REFS } from '../../model/limits';
import type { Problem } from '../../model/report';
import { storePath } from '../../store/folder';
import { parsePorcelainLine, parseTextLine, resemblesTextLine, type FetchLine } from './output';
import { PackMeter } from './pack-meter';
import { AdvertisementReader, indexOfPacket, TRACE_PACKETS } from './packet-trace';
import type { FetchScope } from './scope';

export interface DryRun {
  lines: FetchLine[];
  /** Absent for a transport without packets. */
  advertised?: RefValues;
  defaultBranch?: string;
  /** Refs that git passed over because they would change the shallow boundary. */
  shallowRefs: string[];
  messages: string[];
  /** When set, the lines are no plan. */
  problem?: Problem;
}

const MAX_BANNER_LINES = 1000;
const SHALLOW_WARNING = /^warning: reject(?:ed)? ([^ ]+) because shallow roots are not allowed to be updated/;
/** A forecast about the remote's HEAD that holds only if a prune is committed. */
const WILL_DANGLE = /^ +\(?[^ ]+ will become dangling/;
/** Matches no ref, but makes git ask for those that start with `HEAD`, and so shows the remote's default branch. */
const ASK_FOR_HEAD = 'HEAD*/none:refs/refledger-none/*';

/** `git fetch --dry-run`: downloads and checks the objects, applies the user's policy, and moves nothing. */
export async function dryRun(
  worktree: Worktree,
  { config, remote }: Pick<FetchScope, 'config' | 'remote'>,
  flags: string[],
  refspecs: string[],
  connection: Connection,
): Promise<DryRun> {
  const porcelain = hasFeature(worktree.version, 'fetchPorcelain');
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
  const settings: Settings = { 'core.abbrev': 'no', 'fetch.output': 'full', ...withoutHooks(worktree, config) };
  // Newer gits create the remote's HEAD even in a dry run.
  if (remote.configured) settings[`remote.${remote.name}.followRemoteHEAD`] = 'never';
  if (remote.fetchRefspecs.length > 0 && refspecs.length === 0) settings[`remote.${remote.name}.fetch`] = ASK_FOR_HEAD;

  const output = new OutputReader(porcelain, new Transcript(connection.onProgress));
  const meter = new PackMeter(worktree.commonDir);
  const end = await transfer(worktree.git, args, {
    ...connection,
    env: { ...TRACE_PACKETS, ...meter.env },
    config: settings,
    hasReceived: () => meter.hasReceived(),
    onStdout: (line) => output.readStdout(line),
    onStderr: (line) => output.readStderr(line),
  }).finally(() => meter.dispose());

  const { lines, shallowRefs, transcript, advertisement } = output;
  // Git prints its verdicts only once the objects have passed their check, and exits with 128 if it dies after that.
  const onlyRejections = end.exitCode === 1 && lines.some(({ flag }) => flag === '!');
  const failure = end.exitCode === 0 || onlyRejections ? undefined : transferProblem(end, transcript);
  return {
    lines,
    shallowRefs,
    messages: transcript.messages,
    problem: failure ?? (output.hasUnreadLine ? UNKNOWN_OUTPUT : undefined),
    advertised: advertisement.isAnswer ? advertisement.refs : undefined,
    defaultBranch: advertisement.defaultBranch,
  };
}

type Settings = Record<string, string>;

/** Newer gits commit an empty transaction even in a dry run, and the hooks must see only the real one. */
function withoutHooks({ commonDir }: Worktree, config: Config): Settings {
  const configured = config.subsections('hook', 'event').map((name) => [`hook.${name}.enabled`, 'false'] as const);
  // A folder that is never made. Git for Windows warns about `/dev/null`.
  return { 'core.hooksPath': storePath(commonDir, 'no-hooks'), ...Object.fromEntries(configured) };
}

/** Sorts what a dry run prints into verdicts, packets and messages. */
class OutputReader {
  readonly lines: FetchLine[] = [];
  readonly shallowRefs: string[] = [];
  readonly advertisement = new AdvertisementReader();
  hasUnreadLine = false;
  /** Whether git has printed `From <url>`, the heading of its verdicts. */
  private isPastHeading = false;
  /** What looked like a verdict before that. An ssh banner comes again with a second connection. */
  private readonly banner = new Set<string>();

  constructor(
    private readonly porcelain: boolean,
    readonly transcript: Transcript,
  ) {}

  readStdout(line: string): void {
    if (WILL_DANGLE.test(line)) return;
    if (this.porcelain) this.takeVerdict(line, parsePorcelainLine(line));
    else this.transcript.add(line);
  }

  readStderr(line: string): void {
    const packet = indexOfPacket(line);
    if (packet >= 0) this.advertisement.read(line.slice(packet));
    if (packet !== 0) this.readWords(packet < 0 ? line : line.slice(0, packet));
  }

  private readWords(line: string): void {
    const shallowRef = SHALLOW_WARNING.exec(line)?.[1];
    if (shallowRef) {
      this.shallowRefs.push(shallowRef);
    } else if (line.startsWith('From ') && (this.advertisement.refs.size > 0 || /^From (\S+$|.*[/\\])/.test(line))) {
      this.isPastHeading = true;
    } else if (!this.porcelain && resemblesTextLine(line)) {
      const verdict = parseTextLine(line);
      if (!verdict && !this.isPastHeading && this.banner.size < MAX_BANNER_LINES) this.banner.add(line);
      if (this.banner.has(line)) this.transcript.add(line);
      else this.takeVerdict(line, verdict);
    } else if (!WILL_DANGLE.test(line)) {
      this.transcript.add(line);
    }
  }

  private takeVerdict(line: string, verdict: FetchLine | undefined): void {
    if (!verdict) {
      this.hasUnreadLine = true;
      this.transcript.add(line);
    } else if (this.lines.push(verdict) > 2 * MAX_REFS) {
      refuseTooManyRefs();
    }
  }
}

export const UNKNOWN_OUTPUT: Problem = {
  cause: 'unknown-output',
  message: 'Git printed a line that RefLedger cannot read, so no ref was moved.',
};
