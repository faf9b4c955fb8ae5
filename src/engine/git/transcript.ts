import { cleanLine } from '../model/foreign-text';
import { MAX_MESSAGE_BYTES } from '../model/limits';
import { tellProgress } from '../model/progress';
import type { Progress } from '../model/requests';

const PHASE =
  /^((?:Enumerating|Counting|Compressing|Receiving|Writing|Unpacking|Indexing|Checking|Uploading LFS) objects|Resolving deltas|Checking connectivity|Finding sources):/;
/** Follows the phase or, where git thinks the terminal too narrow for both, has lines of its own. */
const COUNTERS = /^ +(?:(\d+)% \(|\d+(?:,|$))/;
const TRANSPORT_CHATTER =
  /^(Total \d+ \(delta|Delta compression using|POST git-(upload|receive)-pack |updating local tracking ref )/;
const GIT_CHATTER = /^(Everything up-to-date$|error: (failed to push some refs|atomic push failed for ref) )/;
/** Gitea frames what it says with these. */
const EMPTY_ERROR = 'error:';
const LAST_WORDS = 50;

export const CUT_NOTICE = '[Output beyond 1 MiB was cut.]';

/** What git, its hooks and the server said during one command: cleaned, bounded, and without the progress. */
export class Transcript {
  /** Everything worth showing, in order. */
  readonly messages: string[] = [];
  /** The server's lines, without `remote:`. */
  readonly remote: string[] = [];
  /** The lines of git, ssh and local hooks. */
  readonly local: string[] = [];
  private readonly wrappedPhase: { local?: string; remote?: string } = {};
  private bytes = 0;
  private keptPastLimit = { local: 0, remote: 0 };

  constructor(private readonly onProgress?: (progress: Progress) => void) {}

  add(raw: string): void {
    const cleaned = cleanLine(raw);
    const side = cleaned.startsWith('remote:') ? 'remote' : 'local';
    const line = side === 'remote' ? cleaned.replace(/^remote: ?/, '') : cleaned;
    if (line && line !== EMPTY_ERROR && !this.takeProgress(side, line) && !TRANSPORT_CHATTER.test(line))
      this.keep(side, line);
  }

  private takeProgress(side: 'local' | 'remote', line: string): boolean {
    const [heading = '', phase = this.wrappedPhase[side]] = PHASE.exec(line) ?? [];
    const counters = phase ? COUNTERS.exec(line.slice(heading.length)) : null;
    const isWrapped = heading === line || (!heading && counters !== null);
    this.wrappedPhase[side] = isWrapped ? phase : undefined;
    if (phase && counters)
      tellProgress(this.onProgress, {
        kind: 'transfer',
        phase,
        percent: counters[1] ? Number(counters[1]) : undefined,
      });
    return isWrapped || counters !== null;
  }

  private keep(side: 'local' | 'remote', line: string): void {
    const room = MAX_MESSAGE_BYTES - this.bytes;
    this.bytes += Buffer.byteLength(line) + 1;
    if (this.bytes <= MAX_MESSAGE_BYTES) {
      this[side].push(line);
      if (side === 'remote' || !GIT_CHATTER.test(line)) this.messages.push(line);
      return;
    }
    if (room >= 0) this.messages.push(...(room > 0 ? [Buffer.from(line).toString('utf8', 0, room)] : []), CUT_NOTICE);
    // The cause is usually in the last lines, so those are kept for the diagnosis, though not shown.
    this[side].push(line.slice(0, 2000));
    if (++this.keptPastLimit[side] > LAST_WORDS) this[side].splice(-LAST_WORDS - 1, 1);
  }
}
