import { OBJECT_TOO_LARGE } from '../../diagnose/refusals';
import { Transcript } from '../../git/transcript';
import { parsePushLine } from '../../operations/push/porcelain';

/** A push or fetch with more refs than this is left to the reflog. */
export const MAX_PRINTED_REFS = 10_000;
const MAX_BLOCKS = 100;
const MAX_LINE_LENGTH = 8192;
const MAX_REASON_LINES = 50;

/** One ref in git's output. The names are as git shortens them. */
export interface PrintedRef {
  flag: string;
  /** `[new branch]` or `1a2b3c4..5d6e7f8`. A fetch translates the words, and a push does not. */
  summary: string;
  /** Empty for a deletion by a push. */
  from: string;
  to: string;
  reason?: string;
}

/** What git printed about one URL. */
export interface Block {
  operation: 'push' | 'fetch';
  /** The line that holds the URL. Empty for `Everything up-to-date`, which names none. */
  heading: string;
  refs: PrintedRef[];
  /** The server's lines since the block before. Git prints Gerrit's about a large object without `remote:`. */
  serverLines: string[];
  /** Some line among the refs could not be read. */
  hasGaps: boolean;
}

const SUMMARY = String.raw`\[[^\]]+\]|[0-9a-f]{4,64}\.{2,3}[0-9a-f]{4,64}`;
/** ` ! [rejected]        main -> main (fetch first)` or ` - [deleted]         topic` */
const PUSHED = new RegExp(String.raw`^ ([ +\-*!=]) (${SUMMARY}) +(?:(\S+) -> )?(\S+)(?: \(([^]*))?$`);
/** ` + 1a2b3c4...5d6e7f8 topic -> origin/topic  (forced update)` or ` - [deleted] (none) -> origin/old` */
const FETCHED = new RegExp(
  String.raw`^ ([ +\-t*!=]) (${SUMMARY}|[a-z-]+(?: branch)?) +(\S+) +-> (\S+)(?: +\((.*)\))?$`,
);
const LIKE_A_REF = /^ [ +\-t*!=] (\[|[0-9a-f]{4,}\.\.)/;
/** Progress and totals in any language: `Zähle Objekte: 100% (2/2), fertig.` or `Gesamt 2 (Delta 0), …` */
const PROGRESS = /\d% \(\d+\/\d+\)|^(remote: )?[^:]+: \d+, \S+\.\s*$|^(remote: )?\S+ \d+ \(\S+ \d+\), /;

/** Finds the blocks of pushes and fetches among the lines of a terminal. Nothing if there are too many of them, or of their refs. */
export function findBlocks(lines: readonly string[]): Block[] | undefined {
  const blocks: Block[] = [];
  let open: Block | undefined;
  let serverLines: string[] = [];
  /** The last line that may turn out to be a heading. */
  let heading = '';
  let count = 0;
  for (let index = 0; index < lines.length; index++) {
    const line = (lines[index] ?? '').slice(0, MAX_LINE_LENGTH).trimEnd();
    const operation = open?.operation ?? (heading.startsWith('To ') ? 'push' : 'fetch');
    const ref = heading ? (operation === 'push' ? parsePushed : parseFetched)(line) : undefined;
    if (ref) {
      if (++count > MAX_PRINTED_REFS) return undefined;
      if (!open) blocks.push((open = { operation, heading, refs: [], serverLines, hasGaps: false }));
      if (serverLines === open.serverLines) serverLines = [];
      const more = operation === 'push' ? restOfReason(ref.reason, lines, index + 1) : [];
      const reason = operation === 'push' ? [ref.reason, ...more].join('\n').replace(/\)\s*$/, '') : ref.reason;
      open.refs.push({ ...ref, reason: reason || undefined });
      index += more.length;
    } else if (line.startsWith('remote:') || OBJECT_TOO_LARGE.test(line)) {
      serverLines.push(lines[index] ?? '');
    } else if (open && LIKE_A_REF.test(line)) {
      open.hasGaps = true;
    } else if (line === 'Everything up-to-date') {
      // With `--verbose` it follows a block that says the same.
      if (!open?.refs.every(({ flag }) => flag === '='))
        blocks.push({ operation: 'push', heading: '', refs: [], serverLines: [], hasGaps: false });
      [open, heading, serverLines] = [undefined, '', []];
    } else if (open?.operation !== 'fetch' || startsAnother(line, open)) {
      // A fetch prints progress and errors between its refs. A push prints its refs in one go.
      [open, heading] = [undefined, operation === 'fetch' && isAside(line) && !open ? heading : line];
    }
  }
  return blocks.length > MAX_BLOCKS ? undefined : blocks;
}

/** The heading of a fetch is translated, so it is known by its first word, or by holding something like an address. */
function startsAnother(line: string, { heading }: Block): boolean {
  return !isAside(line) && (line.startsWith('To ') || /[/\\:]/.test(line) || line[0] === heading[0]);
}

/** An error about a ref, or progress. */
function isAside(line: string): boolean {
  return !line.startsWith('To ') && (PROGRESS.test(line) || /^[^\s:]+ ?: |^ {2}|^$/.test(line));
}

function parsePushed(line: string): PrintedRef | undefined {
  const porcelain = parsePushLine(line);
  if (porcelain) {
    const { flag, summary, source, ref, reason } = porcelain;
    return { flag, summary, from: source, to: ref, reason: reason && (line.endsWith(')') ? `${reason})` : reason) };
  }
  const [, flag, summary = '', from = '', to = '', reason] = PUSHED.exec(line) ?? [];
  return flag ? { flag, summary, from, to, reason } : undefined;
}

function parseFetched(line: string): PrintedRef | undefined {
  const [, flag, summary = '', from = '', to = '', reason] = FETCHED.exec(line) ?? [];
  // With `fetch.output=compact`, a star on one side stands for the other side.
  return flag
    ? { flag, summary, from: from.replace('*', () => to), to: to.replace('*', () => from), reason }
    : undefined;
}

/** A server's reason can span lines. It ends where its bracket closes. */
function restOfReason(start: string | undefined, lines: readonly string[], from: number): string[] {
  const balance = (text: string): number => text.split('(').length - text.split(')').length;
  let depth = start === undefined ? 0 : 1 + balance(start);
  if (depth <= 0) return [];
  const rest: string[] = [];
  for (const line of lines.slice(from, from + MAX_REASON_LINES)) {
    if (LIKE_A_REF.test(line)) break;
    rest.push(line);
    if ((depth += balance(line)) <= 0) return rest;
  }
  return [];
}

/** These lines as our own operations keep them: cleaned, bounded, and without progress or prompts. */
export function transcriptOf(lines: readonly string[]): Transcript {
  const transcript = new Transcript();
  for (const line of lines.filter(isNoPrompt)) if (!PROGRESS.test(line.slice(0, MAX_LINE_LENGTH))) transcript.add(line);
  return transcript;
}

/** What the user types at git's prompt for a name may be a token. */
export function isNoPrompt(line: string): boolean {
  return !/(?<!could not read )(Username|Password) for '/.test(line);
}
