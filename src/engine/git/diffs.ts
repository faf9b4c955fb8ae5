import { createHash } from 'node:crypto';
import { isObjectId } from '../model/object-id';
import { fail } from '../model/problem';
import { OFFLINE } from './environment';
import type { Git } from './git';
import { decode, encode } from './text';

/** What `to` changes against `from`, or else against its parent. Git keeps a `from` as the parent for the rest of a run. */
export interface Comparison {
  to: string;
  from?: string;
  /** The other parents of a merge. Only the files that differ from all of them count. */
  alsoFrom?: readonly string[];
}

export interface Change {
  path: string;
  /** Git's: `A` if it was added, `D` if it was deleted. */
  letter: string;
  /** Its modes and ids before and after. */
  versions: string;
}

const DIFF_TREE = ['diff-tree', '--stdin', '--always', '--root', '-r', '--no-renames', '--ignore-submodules=none'];
/** A larger file is compared as a whole, by its ids, as a binary file is. */
const MAX_PATCHED_FILE = '8m';
const MAX_LINE_LENGTH = 64 * 1024;

export function againstParent({ oid, parents }: { oid: string; parents: readonly string[] }): Comparison {
  return { to: oid, from: parents[0], alsoFrom: parents.length > 1 ? parents.slice(1) : undefined };
}

/** The files of each comparison, in order. It needs no file's content, so it is far cheaper than a patch. */
export async function readChanges(git: Git, comparisons: readonly Comparison[]): Promise<Change[][]> {
  const changes: Change[][] = [];
  // `<commit>`, and then `:<modes> <ids> <letter> TAB <path>` for each file.
  const read = (line: string): void => {
    const [versions = '', path] = line.split('\t');
    if (path === undefined) changes.push([]);
    else changes.at(-1)?.push({ path: unquote(path), letter: versions.slice(-1), versions });
  };
  if (comparisons.length > 0) await git.eachLine([...DIFF_TREE, '-c', '--raw'], read, comparisons.map(comparisonKey));
  return requireAll(changes, comparisons);
}

/** Those of these commits that change one of the paths, and maybe more. It is cheaper still than their changes. */
export async function commitsTouching(
  git: Git,
  oids: readonly string[],
  paths: readonly string[],
): Promise<Set<string>> {
  if (oids.length === 0 || paths.length === 0) return new Set();
  // Git reads one path from each line.
  if (paths.some((path) => /[\r\n]/.test(path))) return new Set(oids);
  const touching = new Set<string>();
  const args = ['--literal-pathspecs', 'rev-list', '--no-walk=unsorted', '--stdin'];
  await git.eachLine(args, (oid) => touching.add(oid), [...oids, '--', ...paths]);
  return touching;
}

/** The file's mode and id before a change, in the first parent, and after it. */
export function statesOf({ versions }: Change): { before: string; after: string } {
  const fields = versions.replace(/^:+/, '').split(' ');
  const count = (fields.length - 1) / 2;
  return { before: `${fields[0]} ${fields[count]}`, after: `${fields[count - 1]} ${fields[2 * count - 1]}` };
}

/** The same for two lists of changes to the same files. */
export function pathsKey(changes: readonly Change[]): string {
  return changes.map(({ path }) => path).join('\0');
}

/** Takes one patch line by line, so that no patch is ever in memory. A line has one character for each byte. */
export interface PatchReader<T> {
  line(line: string): void;
  end(): T;
}

/** What a new reader makes of the patch of each comparison, in order. A partial clone downloads nothing, and fails. */
export async function readPatches<T>(
  git: Git,
  comparisons: readonly Comparison[],
  { flags, paths = [] }: { flags: readonly string[]; paths?: readonly string[] },
  newReader: () => PatchReader<T>,
): Promise<T[]> {
  if (comparisons.length === 0) return [];
  const results: T[] = [];
  let reader: PatchReader<T> | undefined;
  const read = (line: string): void => {
    // Every line of a patch starts with a word or a sign, so a bare id starts the next one.
    if (!isObjectId(line)) return reader?.line(line);
    if (reader) results.push(reader.end());
    reader = newReader();
  };
  let unfinished = '';
  // The runner's own lines end at a carriage return too, which in a patch is content.
  const onStdoutBytes = (chunk: Buffer): void => {
    const lines = (unfinished + chunk.toString('latin1')).split('\n').map(shortened);
    unfinished = lines.pop() ?? '';
    lines.forEach(read);
  };
  const args = ['--literal-pathspecs', ...DIFF_TREE, '-p', '--full-index', ...flags, '--', ...paths];
  const config = { 'core.bigFileThreshold': MAX_PATCHED_FILE };
  await git.run(args, { env: OFFLINE, config, onStdoutBytes, input: comparisons.map(comparisonKey) });
  if (reader) results.push(reader.end());
  return requireAll(results, comparisons);
}

/** An endless line keeps its sign, and a hash takes the place of its beginning. */
function shortened(line: string): string {
  while (line.length > MAX_LINE_LENGTH)
    line = line.charAt(0) + fingerprint([line.slice(0, MAX_LINE_LENGTH)]) + line.slice(MAX_LINE_LENGTH);
  return line;
}

export function fingerprint(parts: readonly string[]): string {
  return createHash('sha256')
    .update(encode(parts.join('\n')))
    .digest('base64');
}

/** One line of git's input, which also tells comparisons apart. */
export function comparisonKey({ to, from, alsoFrom = [] }: Comparison): string {
  return from ? [to, from, ...alsoFrom].join(' ') : to;
}

/** Git passes over a commit that it lacks, and every later answer would then be another commit's. */
function requireAll<T>(answers: T[], comparisons: readonly Comparison[]): T[] {
  return answers.length === comparisons.length ? answers : fail('missing-objects', 'A commit could not be read.');
}

/** From a patch's `diff --git a/<path> b/<path>`. */
export function pathInHeader(line: string): string {
  const names = line.slice('diff --git '.length);
  return unquote(decode(Buffer.from(names.slice(0, (names.length - 1) / 2), 'latin1'))).slice('a/'.length);
}

const ESCAPES: Record<string, string> = { a: '\x07', b: '\b', f: '\f', n: '\n', r: '\r', t: '\t', v: '\v' };

/** Git writes an unusual name as C does: `"caf\303\251"`. */
function unquote(path: string): string {
  if (!path.startsWith('"')) return path;
  const bytes = encode(path.slice(1, -1))
    .toString('latin1')
    .replace(/\\([0-7]{3}|.)/g, (_, code: string) =>
      code.length === 3 ? String.fromCharCode(parseInt(code, 8)) : (ESCAPES[code] ?? code),
    );
  return decode(Buffer.from(bytes, 'latin1'));
}
