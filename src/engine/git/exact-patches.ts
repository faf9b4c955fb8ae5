import { createHash } from 'node:crypto';
import { problemOf } from '../model/problem';
import { addTo } from '../model/slices';
import { OFFLINE } from './environment';
import type { Git } from './git';
import { encode } from './text';

/** A commit against its only parent, or everything between two commits. */
export interface Span {
  oid: string;
  base?: string;
}

const DIFF = ['diff-tree', '--stdin', '--root', '-r', '-p', '--full-index', '--no-renames', '--unified=3'];

/**
 * A fingerprint of each span's change, by its `oid`. Unlike git's patch id it counts whitespace. A span that changes
 * nothing has none, and neither has a merge without a `base`. A partial clone downloads nothing for it, and fails.
 */
export async function exactPatchIds(git: Git, spans: readonly Span[]): Promise<Map<string, string>> {
  const ids = new Map<string, string>();
  if (spans.length === 0) return ids;
  const input = spans.map(({ oid, base }) => (base ? `${oid} ${base}` : oid));
  // Read whole, since a carriage return is part of a line's content.
  const output = await git.read(DIFF, { env: OFFLINE, input });
  // Every line of a patch starts with a word or a sign, so a bare id starts the next commit.
  const [, ...parts] = `\n${output}`.split(/\n([0-9a-f]{40}(?:[0-9a-f]{24})?)(?=\n)/);
  for (let index = 0; index + 1 < parts.length; index += 2) {
    const [oid = '', patch = ''] = [parts[index], parts[index + 1]];
    ids.set(
      oid,
      createHash('sha256')
        .update(encode(withoutPositions(patch.replace(/\n$/, ''))))
        .digest('hex'),
    );
  }
  return ids;
}

/** Takes out what changes when a patch moves to another base: line numbers, and the ids of text files. */
function withoutPositions(patch: string): string {
  return patch.replace(/\nindex [^\n]*(?=\n--- )/g, '').replace(/\n@@ [^\n]*/g, '\n@@');
}

/** Each of these commits whose very change one of `others` makes too, with that other commit. */
async function findExactCopies(
  git: Git,
  commits: readonly string[],
  others: readonly string[],
): Promise<Map<string, string>> {
  if (commits.length === 0 || others.length === 0) return new Map();
  const ids = await exactPatchIds(
    git,
    [...commits, ...others].map((oid) => ({ oid })),
  );
  const unmatched = new Map<string | undefined, string[]>();
  for (const oid of others) if (ids.has(oid)) addTo(unmatched, ids.get(oid), oid);
  const copies = new Map<string, string>();
  for (const oid of commits) {
    const copy = unmatched.get(ids.get(oid))?.shift();
    if (copy) copies.set(oid, copy);
  }
  return copies;
}

/** The commits that only `tip` has, and of which `other` has an exact copy. None where the patches cannot be read. */
export async function copiedTo(git: Git, tip: string, other: string): Promise<Set<string>> {
  // Git's own comparison is quick and ignores whitespace, so it only picks the candidates.
  const candidates = async (side: string): Promise<string[]> => {
    const marked: string[] = [];
    const args = ['rev-list', '--cherry-mark', side, `${tip}...${other}`, '--'];
    await git.eachLine(args, (line) => line.startsWith('=') && marked.push(line.slice(1)));
    return marked;
  };
  try {
    const ours = await candidates('--left-only');
    return new Set((await findExactCopies(git, ours, ours.length > 0 ? await candidates('--right-only') : [])).keys());
  } catch (error) {
    problemOf(error);
    return new Set();
  }
}
