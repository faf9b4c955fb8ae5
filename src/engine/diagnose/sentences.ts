import type { Cause } from '../model/causes';
import { cleanLine, startOfLine } from '../model/foreign-text';
import type { Problem } from '../model/report';

/** The first row that matches a line wins. */
export type CauseTable = readonly (readonly [RegExp, Cause])[];

const MAX_LINES = 10;
const SENTENCE_END = /[.!?](?= |$)/;
/** A line that starts in lower case, and not with a program's name or a severity such as `error:`. */
const CONTINUATION = /^[a-z][^\s:]*(\s|$)/;

export function withoutSeverity(line: string): string {
  return cleanLine(line).replace(/^(fatal|error): (prepare: |commit: )?/i, '');
}

/** The cause that some line shows, with that line's sentence as the message. */
export function findCause(table: CauseTable, lines: readonly string[]): Problem | undefined {
  for (const [pattern, cause] of table) {
    const message = findSentence(pattern, lines);
    if (message !== undefined) return { cause, message };
  }
  return undefined;
}

export function findSentence(pattern: RegExp, lines: readonly string[]): string | undefined {
  const index = lines.findIndex((line) => pattern.test(startOfLine(line)));
  return index < 0 ? undefined : sentenceAt(lines, index);
}

/**
 * A line with the rest of its sentence, and with the indented list that a colon announces. Git wraps its longer ones:
 *
 *     The following submodule paths contain changes that can
 *     not be found on any remote:
 *       lib
 */
export function sentenceAt(lines: readonly string[], index: number): string {
  let text = withoutSeverity(lines[index] ?? '');
  let isList = false;
  for (const line of lines.slice(index + 1, index + MAX_LINES).map(cleanLine)) {
    isList ||= text.endsWith(':');
    if (isList ? !/^\s+\S/.test(line) : /[.!?]$/.test(text) || !CONTINUATION.test(line)) break;
    const end = isList ? -1 : line.search(SENTENCE_END);
    text += isList ? `\n${line}` : ` ${end < 0 ? line : line.slice(0, end + 1)}`;
  }
  return text;
}

/** The end of what someone said, for when no marker explains it. */
export function lastWords(lines: readonly string[]): string {
  return lines.slice(-MAX_LINES).map(startOfLine).map(withoutSeverity).join('\n');
}
