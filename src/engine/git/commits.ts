import type { Fate } from '../model/fate';
import { cleanLine } from '../model/foreign-text';
import { MAX_COMMITS_LISTED } from '../model/limits';
import type { Git } from './git';
import { encode } from './text';

export interface Commit {
  oid: string;
  parents: string[];
  author: string;
  /** When it was written, in milliseconds since 1970. */
  time: number;
  subject: string;
  /** For one that leaves a ref: what becomes of it. */
  fate?: Fate;
  survives?: boolean;
}

export interface CommitList {
  /** Newest first, and at most a hundred. */
  commits: Commit[];
  /** Absent for the latest commits of a ref that is compared with nothing. */
  total?: number;
}

export interface FileChange {
  status: 'added' | 'deleted' | 'changed';
  path: string;
  oldPath: string;
}

const MAX_SHOWN_BYTES = 5 * 1024 * 1024;

/** How many commits are only in `from`, and how many only in `to`. */
export async function countApart(git: Git, from: string, to: string): Promise<{ dropped: number; added: number }> {
  const { stdout } = await git.query(['rev-list', '--left-right', '--count', `${from}...${to}`, '--']);
  const [dropped = 0, added = 0] = stdout.split('\t').map(Number);
  return { dropped, added };
}

/** How many commits of `tip` are in none of `without`. */
export async function countCommits(git: Git, tip: string, without: string[]): Promise<number> {
  let count = 0;
  await git.eachLine(['rev-list', '--count', '--ignore-missing', '--stdin'], (line) => (count = Number(line)), [
    tip,
    ...without.map((oid) => `^${oid}`),
  ]);
  return count;
}

/** What moving a ref from one commit to another drops and adds. */
export async function compareCommits(
  git: Git,
  from: string,
  to: string,
): Promise<{ dropped: CommitList; added: CommitList }> {
  const counts = await countApart(git, from, to);
  const [dropped, added] = await Promise.all([
    counts.dropped > 0 ? listCommits(git, [`${to}..${from}`]) : [],
    counts.added > 0 ? listCommits(git, [`${from}..${to}`]) : [],
  ]);
  return { dropped: { commits: dropped, total: counts.dropped }, added: { commits: added, total: counts.added } };
}

export const COMMIT_FORMAT = '%H%x00%P%x00%an%x00%at%x00%s';

/** What follows a carriage return in a subject arrives as a line without fields, and is no commit. */
export function parseCommit([oid = '', parents = '', author = '', time, subject]: string[]): Commit | undefined {
  if (subject === undefined) return undefined;
  return {
    oid,
    parents: parents.split(' ').filter(Boolean),
    author: cleanLine(author),
    time: Number(time) * 1000,
    subject: cleanLine(subject.slice(0, 500)),
  };
}

export async function listCommits(git: Git, revisions: string[], limit = MAX_COMMITS_LISTED): Promise<Commit[]> {
  const commits: Commit[] = [];
  const flags = ['--no-commit-header', '--encoding=UTF-8', `--max-count=${limit}`, `--format=${COMMIT_FORMAT}`];
  await git.eachLine(['rev-list', ...flags, ...revisions, '--'], (line) => {
    const commit = parseCommit(line.split('\0'));
    if (commit) commits.push(commit);
  });
  return commits;
}

/** The newest of these commits, which come oldest first, for a question. */
export function describeCommits(git: Git, oids: readonly string[]): Promise<Commit[]> {
  if (oids.length === 0) return Promise.resolve([]);
  // `--max-count` would make git walk the history, unless `--no-walk` comes after it.
  return listCommits(git, ['--no-walk=unsorted', ...oids.slice(-MAX_COMMITS_LISTED).reverse()]);
}

/** The files that a commit changed, against its first parent. */
export async function listChanges(git: Git, { oid, parents }: Pick<Commit, 'oid' | 'parents'>): Promise<FileChange[]> {
  const args = [
    'diff-tree',
    '-r',
    '-z',
    '--root',
    '--no-commit-id',
    '--name-status',
    '--find-renames',
    ...parents.slice(0, 1),
    oid,
  ];
  const fields = (await git.query(args, { mayDownload: true })).stdout.split('\0');
  const changes: FileChange[] = [];
  for (let index = 0; index + 1 < fields.length;) {
    const letter = fields[index++]?.[0];
    const oldPath = fields[index++] ?? '';
    const path = letter === 'R' ? (fields[index++] ?? '') : oldPath;
    changes.push({ status: letter === 'A' ? 'added' : letter === 'D' ? 'deleted' : 'changed', path, oldPath });
  }
  return changes;
}

/** A file at a commit. One that is too large to show has only its size; a submodule has neither. */
export async function readFileAt(git: Git, commit: string, path: string): Promise<{ size?: number; content?: Buffer }> {
  const asked = await git.query(['cat-file', '-s', `${commit}:${path}`], { mayDownload: true, mayExitWith: [128] });
  if (asked.exitCode !== 0) return {};
  const size = Number(asked.stdout);
  if (size > MAX_SHOWN_BYTES) return { size };
  return {
    size,
    content: encode((await git.query(['cat-file', '-p', `${commit}:${path}`], { mayDownload: true })).stdout),
  };
}
