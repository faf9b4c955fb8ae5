import { startOfLine } from '../model/foreign-text';
import { PathFinder, standsAsName, type NamedPath } from './named-paths';
import { PACK_TOO_LARGE, RESTRICTED_PATH } from './refusals';
import { causeOfLine, MERE_NOTICE } from './server-words';

/** Where a server says that the fault is. */
export interface FileHint {
  path?: string;
  line?: number;
  commit?: string;
  /** It may be abbreviated. */
  blob?: string;
  isSecret?: true;
  /** Set where no known words state the fault: what the refusal seems to mind. Otherwise it is a secret or the size. */
  guess?: 'size' | 'binary' | 'name' | 'content';
  /** With the guess `size`: the limit in bytes that the same line gives. */
  limit?: number;
}

/** A version of a file in the push. */
export interface SentFile {
  path: string;
  blob: string;
  size: number;
}

const PASSED = /[\s.](ok|passed|clean|skipped)\W?$|^\W*(✓|✔|\[?(ok|pass(ed)?)\b[\]:\s])/i;
const UNDER_WAY =
  /^\W*(checking|scanning|linting|validating|verifying|processing|running)\b(?!.*(fail|error))|\.\.\.$/i;
/** What stands before a file in a list: a bullet, a severity, a label, an id or a size. */
const LIST_LEAD =
  /^[\s*•>|-]*(error: )?(?<label>(file|path)(name)?: *)?([0-9a-f]{7,64}[: ]|[\d.]+ ?\w{0,5}\s+)?['"`]?\.?\/?$/i;
/** Some hooks call their refusal a warning. */
const FORBIDS =
  /\b(must not|not allowed|forbidden|prohibited|rejected|refused|denied|blocked|secrets?|credentials?)\b/i;
const OBJECT_ID = /\b[0-9a-f]{7,64}\b/g;
const SHORTEST_ID = 7;
const A_SIZE = /\d ?(bytes?|[KMG]i?B|[KMG]o|octets)\b|\d ?(字节|バイト|байт|[КМГ]Б)/i;
const UNITS = ['b', 'k', 'm', 'g'];

/** The large files and secrets that a refusal states: in each forge's own form, or where a line blames or lists one of `sent`. */
export function findFileHints(lines: readonly string[], sent: readonly SentFile[] = []): FileHint[] {
  const hints: FileHint[] = [];
  const [finder, blobsIn] = [new PathFinder(sent.map(({ path }) => path)), blobFinder(sent)];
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

    const named = finder.find(text).filter((name) => {
      const lead = LIST_LEAD.exec(name.before);
      const isBlamed = causes[index] ?? (index > firstBlame && name.line);
      return (
        standsAsName(name, true) && (isBlamed || (lead && (index > firstBlame || name.line || lead.groups?.label)))
      );
    });
    const ownCommit = text.match(OBJECT_ID)?.[0] ?? commit;
    for (const { path, line } of named)
      hints.push(subject === 'secret' ? { path, line, commit: ownCommit, isSecret: true } : { path });
    if (named.length > 0) continue;
    const blobs = blobsIn(text).map(({ blob }): FileHint =>
      subject === 'secret' ? { blob, isSecret: true } : { blob },
    );
    hints.push(...(blobs.length === 0 && causes[index] === 'large-file' ? otherLargeFile(text) : blobs));
  }
  return hints;
}

/** The files of the push that a refusal names, by path or by id, in words that we do not know. */
export function findNamedFiles(lines: readonly string[], sent: readonly SentFile[]): FileHint[] {
  const finder = new PathFinder(sent.map(({ path }) => path));
  const texts = lines.map(startOfLine).filter((text) => !PASSED.test(text) && !UNDER_WAY.test(text));
  const plain = texts.filter((text) => !MERE_NOTICE.test(text));
  const blamed = hintsIn(plain, sent, (text) => finder.find(text));
  if (blamed.length > 0) return blamed;
  // Only where no file is blamed outright do advice and warnings count.
  const stern = texts.filter((text) => !MERE_NOTICE.test(text) || FORBIDS.test(text));
  return hintsIn(stern, sent, (text) => [...finder.find(text), ...finder.findPointedAt(text)]);
}

function hintsIn(
  texts: readonly string[],
  sent: readonly SentFile[],
  pathsIn: (text: string) => NamedPath[],
): FileHint[] {
  const blobsIn = blobFinder(sent);
  const sizes = new Set(sent.map(({ path, size }) => `${size} ${path}`));
  const says = (pattern: RegExp): boolean => texts.some((text) => pattern.test(text));
  const ofAll = says(RESTRICTED_PATH) ? 'name' : says(/\bbin[aä]r(y|ies)?\b/i) ? 'binary' : says(/\bLFS\b/i) && 'size';
  return texts.flatMap((text) => {
    // A figure that is the file's very size says so in every language.
    const figures = (text.match(/\d+(?:[,. ]\d{3}\b)*/g) ?? []).map((figure) => figure.replace(/\D/g, ''));
    const hasItsSize = (path: string): boolean =>
      figures.some((figure) => figure.length > 3 && sizes.has(`${figure} ${path}`));
    const guessFor = (path: string): Pick<FileHint, 'guess' | 'limit'> =>
      hasItsSize(path) || A_SIZE.test(text) ? { guess: 'size', limit: limitIn(text) } : { guess: ofAll || 'content' };
    const blobs = blobsIn(text);
    const paths = pathsIn(text)
      .filter((name) => standsAsName(name, false) || hasItsSize(name.path))
      .filter((name) => !blobs.some(({ path }) => path === name.path));
    return [
      ...blobs.map(({ blob, path }) => ({ blob, ...guessFor(path) })),
      ...paths.map(({ path, line }) => ({ path, line, ...guessFor(path) })),
    ];
  });
}

function blobFinder(sent: readonly SentFile[]): (text: string) => SentFile[] {
  const byStart = new Map(sent.map((file) => [file.blob.slice(0, SHORTEST_ID), file]));
  return (text) =>
    (text.match(OBJECT_ID) ?? []).flatMap((id) => {
      const file = byStart.get(id.slice(0, SHORTEST_ID));
      return file?.blob.startsWith(id) ? file : [];
    });
}

/** GitHub's `File <path> is <n> MB`, `commit:`/`path:` and `blob id:`, Azure's `commit:`/`paths:`, and GitLab's blob ids. */
function inForgeForm(text: string, commit: string | undefined, nextText = ''): FileHint | undefined {
  const large = /^(?:error: )?File (.+) is [\d.]+ [MG]B/.exec(text)?.[1];
  if (large) return { path: large };
  const [, path, line] =
    /^[\s-]*(?:commit: \w+ +)?path: (.+):(\d+)$/.exec(text) ??
    (commit ? /^\s*\/(.+?) ?\((\d+),[\d-]+\)/.exec(text) : null) ??
    [];
  if (path) return { path, line: Number(line), commit, isSecret: true };
  const leaking = /^(?:Secret leaked in blob|[\s-]*blob id): ([0-9a-f]{40,64})/.exec(text)?.[1];
  if (leaking) return { blob: leaking, line: Number(/-- line:(\d+)/.exec(nextText)?.[1]) || undefined, isSecret: true };
  const blob = /^\s*- ([0-9a-f]{40,64}) \(/.exec(text)?.[1];
  return blob ? { blob } : undefined;
}

/** A file of another ref. The server has named one, so none must be guessed. */
function otherLargeFile(text: string): FileHint[] {
  const blob = /\b(?:blob|object) ([0-9a-f]{7,64})\b/i.exec(text)?.[1];
  const path = /(?:^|\s)['"`]?([^\s'"`:]+\.[a-z]\w*)['"`]? (?:is|exceeds|\()/i.exec(text)?.[1];
  return blob ? [{ blob }] : path ? [{ path }] : [];
}

/** A figure has a unit, unless it is long enough to be bytes. */
const SIZE_LIMIT =
  /\b(?:limit|max(?:imum)?|allowed|(?:larger|bigger|greater) than|exceeds?|over)(?: (?:file|size|allowed|is|of|the))*[ :=(]+(?:(\d{1,3}(?:[, ]\d{3})+|[\d.]+) ?(bytes|[KMG]i?B?|B)\b|(\d{4,})(?=[).]*$))/i;

function limitIn(text: string): number | undefined {
  const [, figure, unit = 'b', bare] = SIZE_LIMIT.exec(text) ?? [];
  const amount = Number((figure ?? bare)?.replace(/[, ]/g, ''));
  // With less than one unit, the server's rounding would put innocent files over it.
  return amount >= 1 ? amount * 1024 ** UNITS.indexOf(unit.charAt(0).toLowerCase()) : undefined;
}

/** The largest file that the server says it takes, in bytes. */
export function statedSizeLimit(lines: readonly string[]): number | undefined {
  for (const text of lines.map(startOfLine)) {
    const limit = limitIn(text);
    if (!limit || MERE_NOTICE.test(text) || PACK_TOO_LARGE.test(text)) continue;
    if (causeOfLine(text) === 'large-file' || /\bfile size\b/i.test(text)) return limit;
  }
  return undefined;
}
