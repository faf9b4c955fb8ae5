import { startOfLine } from '../model/foreign-text';
import { PACK_TOO_LARGE } from './refusals';
import { causeOfLine, MERE_NOTICE } from './server-words';

/** Where a server says that a large file or a secret is. */
export interface FileHint {
  path?: string;
  line?: number;
  commit?: string;
  /** It may be abbreviated. */
  blob?: string;
  isSecret?: true;
}

/** A file that is named after this is not at fault: `…, see README.md`. */
const ADVICE = /(^|[.,;:-] |\()(please |for \w+,? )?(see|read|use|add|try|run|consult|check)\s.*/i;
const PASSED = /[\s.](ok|passed|clean|skipped)\W?$/i;
/** What stands before a file in a list: a bullet, a severity, a label, an id or a size. */
const LIST_LEAD =
  /^[\s*•>|-]*(error: )?(?<label>(file|path)(name)?: *)?([0-9a-f]{7,64}[: ]|[\d.]+ ?\w{0,5}\s+)?['"`]?\.?\/?$/i;
const PATH_START = /(?<=^|[\s'"`([<:=,]|(?:^|\s)\.?\/)\S/g;
const PATH_END = /(?=$|[\s'"`()\]>:,;]|[.!](?:\s|$))/g;
const MAX_PATH_LENGTH = 400;
const LINE_NUMBER = /^['"`]?(?::|,? \(?(?:at |on )?line:? ?)(\d+)\b/;
const UNITS = ['b', 'k', 'm', 'g'];

/** Reads each forge's own form. In any other words it looks for `sentPaths`, where a line blames or lists a file. */
export function findFileHints(lines: readonly string[], sentPaths: ReadonlySet<string> = new Set()): FileHint[] {
  const hints: FileHint[] = [];
  const texts = lines.map(startOfLine).filter((text) => !MERE_NOTICE.test(text));
  const causes = texts.map(causeOfLine);
  const firstBlame = causes.findIndex((cause) => cause === 'secret' || cause === 'large-file');
  // A line that states no fault belongs to the one before it, and some tools state theirs last.
  let subject = causes[firstBlame];
  let commit: string | undefined;
  for (const [index, text] of texts.entries()) {
    subject = causes[index] ?? subject;
    commit = /\bcommit: ([0-9a-f]{7,64})\b/.exec(text)?.[1] ?? commit;
    const known = inForgeForm(text, commit, texts[index + 1]);
    if (known) hints.push(known);
    if (known || (subject !== 'secret' && subject !== 'large-file') || PASSED.test(text)) continue;

    const named = pathsIn(text, sentPaths).filter(({ before, line }) => {
      const lead = LIST_LEAD.exec(before);
      return causes[index] ?? (lead && (index > firstBlame || line || lead.groups?.label));
    });
    const ownCommit = /\b[0-9a-f]{7,64}\b/.exec(text)?.[0] ?? commit;
    for (const { path, line } of named)
      hints.push(subject === 'secret' ? { path, line, commit: ownCommit, isSecret: true } : { path });
    if (named.length === 0 && causes[index] === 'large-file') hints.push(...otherLargeFile(text));
  }
  return hints;
}

/** GitHub's `File <path> is <n> MB` and `commit:`/`path:`, Azure's `commit:`/`paths:`, and GitLab's blob ids. */
function inForgeForm(text: string, commit: string | undefined, nextText = ''): FileHint | undefined {
  const large = /^(?:error: )?File (.+) is [\d.]+ [MG]B/.exec(text)?.[1];
  if (large) return { path: large };
  const [, path, line] =
    /^[\s-]*(?:commit: \w+ +)?path: (.+):(\d+)$/.exec(text) ??
    (commit ? /^\s*\/(.+?) ?\((\d+),[\d-]+\)/.exec(text) : null) ??
    [];
  if (path) return { path, line: Number(line), commit, isSecret: true };
  const leaking = /^Secret leaked in blob: ([0-9a-f]{40,64})/.exec(text)?.[1];
  if (leaking) return { blob: leaking, line: Number(/-- line:(\d+)/.exec(nextText)?.[1]) || undefined, isSecret: true };
  const blob = /^\s*- ([0-9a-f]{40,64}) \(/.exec(text)?.[1];
  return blob ? { blob } : undefined;
}

/** A file named by its id, or one of another ref. Either way the server has named one, so none must be guessed. */
function otherLargeFile(text: string): FileHint[] {
  const blob = /\b(?:blob|object) ([0-9a-f]{7,64})\b/i.exec(text)?.[1];
  const path = /(?:^|\s)['"`]?([^\s'"`:]+\.[a-z]\w*)['"`]? (?:is|exceeds|\()/i.exec(text)?.[1];
  return blob ? [{ blob }] : path ? [{ path }] : [];
}

/** Those of the paths that stand whole in a line. The longest wins, since a path can hold spaces. */
function pathsIn(whole: string, paths: ReadonlySet<string>): { path: string; line?: number; before: string }[] {
  if (paths.size === 0) return [];
  const text = withoutOctalEscapes(whole).replace(ADVICE, '');
  const ends = [...text.matchAll(PATH_END)].map(({ index }) => index);
  const found = [];
  let taken = 0;
  for (const { index: start } of text.matchAll(PATH_START)) {
    const end = ends.findLast((at) => at > start && at <= start + MAX_PATH_LENGTH && paths.has(text.slice(start, at)));
    if (start < taken || end === undefined) continue;
    const [before, path, after] = [text.slice(0, start), text.slice(start, end), text.slice(end)];
    const line = Number(LINE_NUMBER.exec(after)?.[1]) || undefined;
    if (!line && !standsAsName(before, path, after)) continue;
    found.push({ path, line, before });
    taken = end;
  }
  return found;
}

/** A file can be called `secret` or `large`, and then the sentence has to show that it means the file. */
function standsAsName(before: string, path: string, after: string): boolean {
  if (!/^[a-z]+$|^\d+$/i.test(path) || /^['"`]/.test(after)) return true;
  if (/\bfile $/i.test(before) && /^ (is|exceeds|contains|\()/.test(after)) return true;
  return /^\.?$|^ \(/.test(after) && /(^[\s*-]*|\bin |: +)$/.test(before);
}

/** Git writes `é` as `\303\251` unless it is told not to. */
function withoutOctalEscapes(text: string): string {
  const byteOf = (digits: string): number => parseInt(digits, 8);
  return text.replace(/(\\[0-3][0-7]{2})+/g, (run) => Buffer.from(run.split('\\').slice(1).map(byteOf)).toString());
}

const SIZE_LIMIT =
  /\b(?:limit|max(?:imum)?|allowed|(?:larger|bigger|greater) than|exceeds?|over)(?: (?:file|size|allowed|is|of|the))*[ :=(]+([\d.]+) ?(bytes|[KMG]i?B?|B)\b/i;

/** The largest file that the server says it takes, in bytes. */
export function statedSizeLimit(lines: readonly string[]): number | undefined {
  for (const text of lines.map(startOfLine)) {
    const [, figure, unit = ''] = SIZE_LIMIT.exec(text) ?? [];
    // With less than one unit, the server's rounding would put innocent files over it.
    if (!(Number(figure) >= 1) || MERE_NOTICE.test(text) || PACK_TOO_LARGE.test(text)) continue;
    if (causeOfLine(text) === 'large-file' || /\bfile size\b/i.test(text))
      return Number(figure) * 1024 ** UNITS.indexOf(unit.charAt(0).toLowerCase());
  }
  return undefined;
}
