import { withoutEscapes } from '../../model/foreign-text';
import { mapInSlices } from '../../model/slices';

/** Output of more lines is not read. */
export const MAX_OUTPUT_LINES = 100_000;
/** No terminal is narrower or wider. */
const [MIN_WIDTH, MAX_WIDTH] = [20, 1000];
const MAX_UNWRAPPED_LENGTH = 8192;
/** Windows' console goes back to the end of a full line, and writes its last character again. */
// eslint-disable-next-line no-control-regex -- ESC starts a cursor move
const RESUMED_LINE = /([^\r\n])\r\n\x1b\[\d+;[1-9]\d+H\1/g;
// eslint-disable-next-line no-control-regex -- ESC starts a cursor move
const CURSOR_MOVE = /\x1b\[(?:(\d{0,3})C|\d+;1H)/g;
const REF_LINE = /^ [ +\-t*!=] \S/;
const WHOLE_REF_LINE = /^ - \[[^\]]+\] +\S|^ [^!] .* -> \S+$| -> \S+ +\(.*\)$|^ ! \[[^\]]+\] +\S+ \(.*\)$/;
const STARTS_AFRESH = /^( [ +\-t*!=] \S|(remote|error|fatal|hint|warning):|(To|From) \S|$)/;

/** The lines that a terminal ends up showing: no colour, no overwritten progress, and wrapped lines whole again. */
export async function screenLines(output: string): Promise<string[]> {
  const text = output
    .replace(RESUMED_LINE, '$1')
    .replace(CURSOR_MOVE, (_, right?: string) => (right === undefined ? '\n' : ' '.repeat(Number(right || 1))));
  const raw = text.split('\n', MAX_OUTPUT_LINES + 1);
  if (raw.length > MAX_OUTPUT_LINES) return [];
  const lines = await mapInSlices(raw, (line) => withoutEscapes(line).split('\r').findLast(Boolean) ?? '');
  return unwrapped(lines);
}

/**
 * Most terminals hand over a long line in one piece. Some break it at their width, which we are not told. It can
 * only be the length of the longest line, and it is if git's lines break off there.
 */
function unwrapped(lines: string[]): string[] {
  const width = lines.reduce((widest, line) => Math.max(widest, line.length), 0);
  if (width < MIN_WIDTH || width > MAX_WIDTH) return lines;
  const goesOn = (line: string, index: number): boolean =>
    line.length === width && !STARTS_AFRESH.test(lines[index + 1] ?? '');
  const broken = lines.filter(goesOn);
  const isCut = (line: string): boolean =>
    line.startsWith('To ') || (REF_LINE.test(line) && !WHOLE_REF_LINE.test(line));
  const isWrapped = broken.some(isCut) || (broken.length > 1 && broken.some((line) => STARTS_AFRESH.test(line)));
  if (!isWrapped) return lines;
  const whole: string[] = [];
  let start = '';
  for (const [index, line] of lines.entries()) {
    // A line can also just fill the width, and what follows it may be in any language.
    if (goesOn(line, index) && start.length < MAX_UNWRAPPED_LENGTH && !endsInReason(start + line)) {
      start += line;
    } else {
      whole.push(start + line);
      start = '';
    }
  }
  return whole;
}

function endsInReason(line: string): boolean {
  return line.endsWith(')') && REF_LINE.test(line) && / -> \S+ +\([^()]*\)$/.test(line);
}
