import type { FileHint } from '../../diagnose/file-hints';
import type { Git } from '../../git/git';
import { listRange, revisionsOf, type CommitNode, type Range } from '../../operations/update/rewrite/outgoing';
import { AS_STORED, readObjects } from '../../operations/update/rewrite/stored-objects';
import { listPathChanges, type PathChange } from '../../operations/update/rewrite/trees';
import { MEGABYTE } from './server-hints';

const MAX_SEARCHED_BYTES = 5 * MEGABYTE;
const BYTES_PER_READ = 32 * MEGABYTE;

/** The content that a commit gives a path. */
export interface FileVersion {
  commit: string;
  path: string;
  blob: string;
  size: number;
}

export interface SentFiles {
  commits: CommitNode[];
  changes: PathChange[];
  /** Those whose content the remote lacks, oldest first. */
  versions: FileVersion[];
}

export async function listSentFiles(git: Git, range: Range): Promise<SentFiles> {
  const [commits, sizes] = await Promise.all([listRange(git, range), sizesOfSentBlobs(git, range)]);
  const changes = await listPathChanges(git, commits);
  const versions = changes.flatMap(({ commit, path, entry }) => {
    const size = entry && sizes.get(entry.oid);
    return entry && size !== undefined ? { commit, path, blob: entry.oid, size } : [];
  });
  return { commits, changes, versions };
}

/** The content of those versions that are small enough to search, by blob. */
export function readVersions(git: Git, versions: readonly FileVersion[]): Promise<Map<string, string>> {
  return readObjects(
    git,
    versions.filter(({ size }) => size <= MAX_SEARCHED_BYTES).map(({ blob }) => blob),
  );
}

/** The versions that pass a test of their content. One that is too large to search has no `text`. */
export async function versionsWhere(
  git: Git,
  versions: readonly FileVersion[],
  test: (text: string | undefined, version: FileVersion) => boolean,
): Promise<FileVersion[]> {
  const passed: FileVersion[] = [];
  let [start, bytes] = [0, 0];
  for (const [index, { size }] of versions.entries()) {
    bytes += Math.min(size, MAX_SEARCHED_BYTES);
    if (bytes < BYTES_PER_READ && index < versions.length - 1) continue;
    const batch = versions.slice(start, index + 1);
    const texts = await readVersions(git, batch);
    for (const version of batch) if (test(texts.get(version.blob), version)) passed.push(version);
    [start, bytes] = [index + 1, 0];
  }
  return passed;
}

/** The size of each file's content in a range, less what a partial clone lacks and what a merge took from the remote. */
export async function sizesOfSentBlobs(git: Git, range: Range): Promise<Map<string, number>> {
  const oids: string[] = [];
  const lenient = ['--missing=allow-any', '--ignore-missing'];
  await git.run(['rev-list', '--objects', '--no-object-names', ...lenient, '--stdin'], {
    env: AS_STORED,
    input: revisionsOf(range),
    onStdout: (oid) => oids.push(oid),
  });
  const sizes = new Map<string, number>();
  await git.run(['cat-file', '--buffer', '--batch-check'], {
    env: AS_STORED,
    input: oids,
    onStdout: (line) => {
      const [oid = '', type, size] = line.split(' ');
      if (type === 'blob') sizes.set(oid, Number(size));
    },
  });
  return sizes;
}

/** One thing that the server objects to, and where it first found it. */
export interface Fault {
  /** `kind` is what the server minds. `content` stands for anything that we cannot tell. */
  named: FileVersion & { line?: number; kind: 'secret' | NonNullable<FileHint['guess']> };
  /** Those of these versions that have the same fault. */
  alsoIn: (versions: FileVersion[]) => Promise<FileVersion[]> | FileVersion[];
  /** Those that have it although they are of another file. */
  elsewhere?: (versions: FileVersion[]) => Promise<FileVersion[]>;
}
