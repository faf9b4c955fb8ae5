import type { Git } from '../../../git/git';
import { encode } from '../../../git/text';
import { addTo } from '../../../model/slices';
import { outsideParents, type CommitNode } from './outgoing';
import { AS_STORED } from './stored-objects';

/** What a tree holds under a path. */
export interface TreeEntry {
  mode: string;
  oid: string;
}

/** A commit adds, changes or deletes a path, against its first parent. */
export interface PathChange {
  commit: string;
  path: string;
  /** Absent for a deletion. */
  entry?: TreeEntry;
}

/** Path -> what goes there: an object, the text of a file, or nothing. */
export type TreeEdits = Map<string, TreeEntry | { mode: string; text: string } | undefined>;

export function isRegularFile({ mode }: TreeEntry): boolean {
  return mode.startsWith('100');
}

/** The changes of these commits, in their order. It reads trees alone, so a partial clone downloads no file. */
export async function listPathChanges(git: Git, commits: readonly CommitNode[]): Promise<PathChange[]> {
  const format = ['-r', '-z', '--root', '--no-renames', '--no-abbrev'];
  const input = commits.map(({ oid, parents }) => [oid, ...parents.slice(0, 1)].join(' '));
  const fields = await git.readFields(['diff-tree', '--stdin', ...format], { env: AS_STORED, input });
  const changes: PathChange[] = [];
  let commit = '';
  for (let index = 0; index < fields.length; index++) {
    // A commit's id, or `:<old mode> <new mode> <old id> <new id> <status>` and then the path.
    const [first = '', mode = '', , oid = '', status] = fields[index]?.split(' ') ?? [];
    if (!first.startsWith(':')) commit = first;
    else changes.push({ commit, path: fields[++index] ?? '', entry: status === 'D' ? undefined : { mode, oid } });
  }
  return changes;
}

/** Commit -> path -> the file there. */
export type FilesByCommit = Map<string, ReadonlyMap<string, TreeEntry>>;

/** These files in each of the commits, which come parents first, and in each parent outside of them. */
export async function traceFiles(
  git: Git,
  commits: readonly CommitNode[],
  changes: readonly PathChange[],
  paths: readonly string[],
): Promise<FilesByCommit> {
  const traced = await lookUpFiles(git, outsideParents(commits), paths);
  const wanted = new Set(paths);
  const changesOf = new Map<string, PathChange[]>();
  for (const change of changes) if (wanted.has(change.path)) addTo(changesOf, change.commit, change);
  for (const { oid, parents } of commits) {
    const files = new Map(traced.get(parents[0] ?? ''));
    for (const { path, entry } of changesOf.get(oid) ?? []) {
      if (entry) files.set(path, entry);
      else files.delete(path);
    }
    traced.set(oid, files);
  }
  return traced;
}

async function lookUpFiles(git: Git, commits: readonly string[], paths: readonly string[]): Promise<FilesByCommit> {
  const answers = await fastImport(
    git,
    commits.flatMap((commit) => paths.map((path) => `ls ${commit} ${quotedPath(path)}`)),
  );
  const found: FilesByCommit = new Map();
  let next = 0;
  for (const commit of commits) {
    const files = new Map<string, TreeEntry>();
    for (const path of paths) {
      const { type, mode, oid } = parseListing(answers[next++]);
      if (type === 'blob' || type === 'commit') files.set(path, { mode, oid });
    }
    found.set(commit, files);
  }
  return found;
}

/** `fast-import` edits trees only within a commit on a ref. The ref is reset before the end, so it is never written. */
const UNWRITTEN_REF = 'refs/refledger-unwritten';

/** Writes an edited copy of each tree, and gives their ids. */
export async function editTrees(
  git: Git,
  trees: readonly { tree: string; edits: TreeEdits }[],
  signal?: AbortSignal,
): Promise<string[]> {
  if (trees.length === 0) return [];
  const commands = trees.flatMap(({ tree, edits }) => [
    `M 040000 ${tree} ""`,
    ...[...edits].map(([path, entry]) => {
      if (!entry) return `D ${quotedPath(path)}`;
      if ('oid' in entry) return `M ${entry.mode} ${entry.oid} ${quotedPath(path)}`;
      return `M ${entry.mode} inline ${quotedPath(path)}\ndata ${encode(entry.text).length}\n${entry.text}`;
    }),
    'ls ""',
  ]);
  const opening = [`commit ${UNWRITTEN_REF}`, 'committer RefLedger <> 0 +0000', 'data 0'];
  const answers = await fastImport(git, [...opening, ...commands, '', `reset ${UNWRITTEN_REF}`, ''], signal);
  return answers.map((line) => parseListing(line).oid);
}

/** Gives the answer to each `ls`. */
async function fastImport(git: Git, commands: readonly string[], signal?: AbortSignal): Promise<string[]> {
  const answers: string[] = [];
  if (commands.length === 0) return answers;
  // With `--done`, input that is cut short fails and writes no ref.
  await git.run(['fast-import', '--quiet', '--done'], {
    env: AS_STORED,
    config: { 'core.ignoreCase': 'false' },
    input: [...commands, 'done'],
    onStdout: (line) => answers.push(line),
    signal,
  });
  return answers;
}

/** `<mode> <type> <id> TAB <path>`, or `missing <path>`. */
function parseListing(line = ''): TreeEntry & { type: string } {
  const [, mode = '', type = '', oid = ''] = /^(\d+) (\w+) (\w+)\t/.exec(line) ?? [];
  return { mode, type, oid };
}

/** As `git fast-import` reads a path. */
function quotedPath(path: string): string {
  return `"${path.replace(/["\\]/g, '\\$&').replaceAll('\n', '\\n')}"`;
}
