import { startOfLine } from '../../model/foreign-text';
import type { RefResult, Report } from '../../model/report';

export const MEGABYTE = 1024 * 1024;

/** Everything that was said about a refusal. */
export function wordsAbout(report: Report, row: RefResult): string[] {
  return [...report.messages, ...(row.reason?.split('\n') ?? [])].map(startOfLine);
}

/** The addresses in a server's words, in lower case. */
export function namedEmails(words: readonly string[]): Set<string> {
  const tokens = words.flatMap((line) => line.toLowerCase().split(/[\s<>'"`,;:()]+/));
  return new Set(tokens.filter((token) => token.includes('@')).map((token) => token.replace(/\.$/, '')));
}

/** The ids in a server's words, which may be abbreviated. */
export function namedIds(words: readonly string[]): string[] {
  return [...new Set(words.flatMap((line) => line.match(/\b[0-9a-f]{7,64}\b/g) ?? []))];
}
