import { startOfLine } from '../../model/foreign-text';
import type { RefResult, Report } from '../../model/report';

export const MEGABYTE = 1024 * 1024;

/** Everything that was said about a refusal. */
export function wordsAbout(report: Report, row: RefResult): string[] {
  return [...report.messages, ...(row.reason?.split('\n') ?? [])].map(startOfLine);
}

/** GitHub's `file size limit of 100.00 MB` and GitLab's `exceed the 100MiB limit`, in bytes. */
export function statedSizeLimit(words: readonly string[]): number | undefined {
  for (const line of words) {
    const match = /file size limit of ([\d.]+) ?([MG])i?B|exceeds? the ([\d.]+) ?([MG])i?B limit/.exec(line);
    const bytes = Number(match?.[1] ?? match?.[3]) * ((match?.[2] ?? match?.[4]) === 'G' ? 1024 : 1) * MEGABYTE;
    // Below that, the server's rounding would put innocent files over it.
    if (bytes >= MEGABYTE) return bytes;
  }
  return undefined;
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
