import { PACK_TOO_LARGE } from '../../diagnose/refusals';
import { causeOfLine } from '../../diagnose/server-words';
import { startOfLine } from '../../model/foreign-text';
import type { RefResult, Report } from '../../model/report';

export const MEGABYTE = 1024 * 1024;

/** Everything that was said about a refusal. */
export function wordsAbout(report: Report, row: RefResult): string[] {
  return [...report.messages, ...(row.reason?.split('\n') ?? [])].map(startOfLine);
}

/** Whether the server may have refused this row for a file. Any hook can name one, in words that we do not know. */
export function mayBeAboutFiles({ cause }: RefResult): boolean {
  return cause === 'large-file' || cause === 'secret' || cause === 'hook-declined';
}

/** The record of a terminal's push may have these words only in its rows. */
export function isRefusedAsWhole({ problem, refs }: Report): boolean {
  return problem?.wholePush ?? refs.some(({ reason = '' }) => PACK_TOO_LARGE.test(reason));
}

/** The addresses in a server's words, in lower case. */
export interface NamedEmails {
  /** In a line that refuses an address. */
  refused: Set<string>;
  /** In a list of those that it takes. */
  accepted: Set<string>;
  all: Set<string>;
}

const ACCEPTED_FOLLOW =
  /(?<!\bnot (?:an? |\w+ly )?)\b(?:registered|allowed|accepted|permitted|valid|verified|known)\b[a-z -]{0,40}:|[,.;:] (?:please )?(?:use|expected)\b|\bone of\b/i;

export function namedEmails(words: readonly string[]): NamedEmails {
  const named: NamedEmails = { refused: new Set(), accepted: new Set(), all: new Set() };
  const add = (to: Set<string>, text: string): void => {
    for (const token of text.toLowerCase().split(/[\s<>'"`,;:()[\]]+/))
      if (token.includes('@')) to.add(token.replace(/\.$/, ''));
  };
  let isInList = false;
  for (const line of words) {
    const start: number = isInList && /^(error:)?\W*\S+@\S+$/i.test(line) ? 0 : line.search(ACCEPTED_FOLLOW);
    isInList = start >= 0;
    add(named.all, line);
    if (isInList) add(named.accepted, line.slice(start));
    if (causeOfLine(line)?.endsWith('-email')) add(named.refused, isInList ? line.slice(0, start) : line);
  }
  return named;
}

/** The ids in a server's words, which may be abbreviated. */
export function namedIds(words: readonly string[]): string[] {
  return [...new Set(words.flatMap((line) => line.match(/\b[0-9a-f]{7,64}\b/g) ?? []))];
}
