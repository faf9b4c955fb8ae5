import type { Git } from '../../git/git';
import { listRange, revisionsOf, type CommitNode, type Range } from '../../operations/update/rewrite/outgoing';
import { AS_STORED } from '../../operations/update/rewrite/stored-objects';
import { listPathChanges, type PathChange } from '../../operations/update/rewrite/trees';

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
