import { createHash } from 'node:crypto';
import { OFFLINE } from '../git/environment';
import type { Git } from '../git/git';
import { encode } from '../git/text';
import { isObjectId } from '../model/object-id';

/** One run of changed lines, or a file's creation, deletion, mode or binary content. */
export interface Edit {
  /** A fingerprint of the file's name and the lines, whitespace included. */
  content: string;
  /** The lines of the old file that it replaces, as in `@@ -12,3`. */
  position: string;
}

/** What `to` changes against `from`, or else against its parent. Git keeps a `from` as the parent for the rest of a run. */
export interface Comparison {
  to: string;
  from?: string;
}

const DIFF_TREE = ['diff-tree', '--stdin', '--always', '--root', '-r', '--no-renames', '--ignore-submodules=none'];
/** The heuristic looks at the lines around an edit, so the same edit could be cut differently on another base. */
const AS_PATCH = ['-p', '--full-index', '--unified=0', '--no-indent-heuristic'];

/** The edits of each comparison, in order. They have no context, so a change nearby does not disguise them. */
export async function readEdits(git: Git, comparisons: readonly Comparison[], paths?: string[]): Promise<Edit[][]> {
  if (comparisons.length === 0) return [];
  const input = comparisons.map(toInputLine);
  const output = await git.read(['--literal-pathspecs', ...DIFF_TREE, ...AS_PATCH, '--', ...(paths ?? [])], {
    env: OFFLINE,
    input,
  });
  const patches: string[][] = [];
  for (const line of output.split('\n').slice(0, -1)) {
    // Every line of a patch starts with a word or a sign, so a bare id starts the next one.
    if (isObjectId(line)) patches.push([]);
    else patches.at(-1)?.push(line);
  }
  return patches.map(parsePatch);
}

function parsePatch(lines: readonly string[]): Edit[] {
  const edits: { file: string; position: string; lines: string[] }[] = [];
  let file = '';
  for (const [index, line] of lines.entries()) {
    const current = edits.at(-1);
    if (line.startsWith('diff --git ')) edits.push({ file: (file = line), position: '', lines: [] });
    else if (line.startsWith('@@ ')) edits.push({ file, position: line.split(' ')[1] ?? '', lines: [] });
    else if (current?.position) current.lines.push(line);
    // The ids of a text file depend on its base. Those of a binary file are all that tells its content.
    else if (/^(old|new|deleted) /.test(line) || lines[index + 1]?.startsWith('Binary ')) current?.lines.push(line);
  }
  return edits
    .filter((edit) => edit.lines.length > 0)
    .map((edit) => ({ position: edit.position, content: fingerprint([edit.file, ...edit.lines]) }));
}

/** The paths that each commit changes, in order. Far cheaper than its edits. */
export async function readPaths(git: Git, comparisons: readonly Comparison[]): Promise<string[][]> {
  if (comparisons.length === 0) return [];
  const input = comparisons.map(toInputLine);
  // `<commit> NUL`, and then `:<modes, ids and status> NUL <path> NUL` for each file.
  const fields = await git.readFields([...DIFF_TREE, '--raw', '-z'], { env: OFFLINE, input });
  const paths: string[][] = [];
  for (let index = 0; index < fields.length; index++) {
    if (fields[index]?.startsWith(':')) paths.at(-1)?.push(fields[++index] ?? '');
    else paths.push([]);
  }
  return paths;
}

function toInputLine({ to, from }: Comparison): string {
  return from ? `${to} ${from}` : to;
}

export function fingerprint(parts: readonly string[]): string {
  return createHash('sha256')
    .update(encode(parts.join('\n')))
    .digest('base64');
}
