import { refuseTooManyRefs } from '../../git/refs';
import { MAX_REFS } from '../../model/limits';

/** `<flag> TAB <source>:<ref> TAB <summary>[ (<reason>)]` */
export interface PushLine {
  flag: string;
  /** Empty for a deletion. */
  source: string;
  ref: string;
  summary: string;
  reason?: string;
}

const REF_LINE = /^([^\t])\t(?:([^\t]*):)?(refs\/[^\t: ]+|HEAD)\t(\[[^\]]*\]|[^ ]*)(?: \(([^]*))?([^]*)$/;
const UPSTREAM_NOTE = /^[Bb]ranch '.*' set up to track/;
const MAX_REASON_LENGTH = 65_536;
const MAX_QUOTED_LINES = 100;

/**
 * Reads the stdout of `git push --porcelain`: per URL, `To <url>`, a line per ref, and usually `Done`.
 * The pre-push hook shares the stream, so whatever is outside a block of one of our URLs goes to `onOther`.
 */
export class PorcelainReader {
  /** By index of the URL. */
  readonly blocks = new Map<number, PushLine[]>();
  /** The start of each block as it was printed, in case it turns out to be the hook's. */
  private readonly quotes = new Map<number, string[]>();
  private current?: number;
  /** A server's reason can span lines. It ends where its bracket closes. */
  private unfinished?: { line: PushLine; text: string; depth: number };

  constructor(
    private readonly urls: readonly string[],
    private readonly onOther: (line: string) => void,
  ) {}

  read(text: string): void {
    if (this.startsBlock(text) || this.addsRef(text) || UPSTREAM_NOTE.test(text)) return;
    if (text === 'Done' && this.current !== undefined) this.current = this.unfinished = undefined;
    else if (!this.continuesReason(text)) this.onOther(text);
  }

  /** Takes a URL's block for the hook's words after all, and returns them. */
  disown(index: number): string[] {
    const quote = this.quotes.get(index) ?? [];
    this.blocks.delete(index);
    this.quotes.delete(index);
    return quote;
  }

  private startsBlock(text: string): boolean {
    // A hook's last line may lack its end.
    const candidates = [...this.urls.keys()].filter((index) => text.endsWith(`To ${this.urls[index]}`));
    const index = candidates.find((candidate) => !this.blocks.has(candidate)) ?? candidates.at(-1);
    if (index === undefined) return false;
    const heading = `To ${this.urls[index]}`;
    // Git's block comes after the hook has ended, so an earlier one for this URL was the hook's.
    for (const line of this.disown(index)) this.onOther(line);
    if (text !== heading) this.onOther(text.slice(0, -heading.length));
    this.current = index;
    this.unfinished = undefined;
    this.blocks.set(index, []);
    this.quotes.set(index, [heading]);
    return true;
  }

  private addsRef(text: string): boolean {
    if (this.current === undefined) return false;
    const line = parsePushLine(text);
    if (!line) return false;
    const [lines = [], quote = []] = [this.blocks.get(this.current), this.quotes.get(this.current)];
    if (lines.push(line) > MAX_REFS) refuseTooManyRefs();
    if (quote.length < MAX_QUOTED_LINES) quote.push(text);
    // Names may hold brackets too.
    const reason = line.reason === undefined ? '' : text.slice(text.indexOf(' (', text.indexOf(`${line.ref}\t`)) + 2);
    const depth = line.reason === undefined ? 0 : 1 + openBrackets(reason);
    this.unfinished = depth > 0 ? { line, text: reason, depth } : undefined;
    return true;
  }

  private continuesReason(text: string): boolean {
    const open = this.unfinished;
    if (!open || open.text.length + text.length > MAX_REASON_LENGTH) return false;
    open.text += `\n${text}`;
    open.depth += openBrackets(text);
    const isClosed = open.depth <= 0 && text.endsWith(')');
    open.line.reason = isClosed ? open.text.slice(0, -1) : open.text;
    if (isClosed) this.unfinished = undefined;
    return true;
  }
}

function openBrackets(text: string): number {
  return text.split('(').length - text.split(')').length;
}

export function parsePushLine(text: string): PushLine | undefined {
  const [, flag, source = '', ref, summary = '', reason, rest] = REF_LINE.exec(text) ?? [];
  if (!flag || !ref) return undefined;
  return {
    flag,
    source: source === '(delete)' ? '' : source,
    ref,
    summary: summary + rest,
    reason: reason?.replace(/\)$/, ''),
  };
}
