import { findFileHints } from '../diagnose/notices';
import type { Git } from '../git/git';
import { isAncestor, resolveObject } from '../git/objects';
import type { RefResult, Report } from '../model/report';

/** A large file or a secret, and the commit that brought it in. That is often not the last one. */
export interface OffendingFile {
  path: string;
  commit: string;
  line?: number;
  size?: number;
}

interface OutgoingBlob extends OffendingFile {
  blob: string;
  size: number;
}

const MAX_COMMITS = 5000;
const MAX_FILES = 20;

export async function findOffendingFiles(git: Git, report: Report, row: RefResult): Promise<OffendingFile[]> {
  const hints = findFileHints([...report.messages, ...(row.reason?.split('\n') ?? [])]).slice(0, MAX_FILES);
  const outgoing = row.newOid ? await outgoingBlobs(git, row.newOid, report.remote) : [];
  // A server that names no file, only a limit, means the largest.
  if (hints.length === 0) return row.cause === 'large-file' ? outgoing.slice(0, 1) : [];
  const files: OffendingFile[] = [];
  for (const { path, line, commit, blob } of hints) {
    const named = commit && (await resolveObject(git, `${commit}^{commit}`));
    // The server speaks of the whole push, and the commit may belong to another of its refs.
    if (named && row.newOid && !(await isAncestor(git, named, row.newOid))) continue;
    const found =
      named && path
        ? { path, commit: named }
        : outgoing.find((candidate) => candidate.blob === blob || candidate.path === path);
    if (found) files.push({ ...found, line });
  }
  return files;
}

/** The file versions that the push would add to the remote: largest first and, among equals, oldest first. */
async function outgoingBlobs(git: Git, tip: string, remote: string): Promise<OutgoingBlob[]> {
  const range = [tip, '--not', `--remotes=${remote}`, '--'];
  // This leaves out what a partial clone lacks, and what a merge took over from the remote.
  const outgoing = new Set<string>();
  const listing = ['rev-list', '--objects', '--no-object-names', '--missing=allow-any', `--max-count=${MAX_COMMITS}`];
  await git.eachLine([...listing, ...range], (oid) => outgoing.add(oid));
  const versions = (await fileVersions(git, range)).filter(({ blob }) => outgoing.has(blob));
  const sizes: number[] = [];
  await git.eachLine(
    ['cat-file', '--batch-check=%(objectsize)'],
    (line) => sizes.push(/^\d+$/.test(line) ? Number(line) : 0),
    versions.map(({ blob }) => blob),
  );
  return versions.map((entry, index) => ({ ...entry, size: sizes[index] ?? 0 })).sort((a, b) => b.size - a.size);
}

/** Every file that these commits add or change, oldest first. */
async function fileVersions(git: Git, range: string[]): Promise<Omit<OutgoingBlob, 'size'>[]> {
  const commits = ['log', '--no-show-signature', '--format=%H', '--topo-order', '--reverse', `-${MAX_COMMITS}`];
  const files = ['--raw', '-z', '--root', '--no-abbrev', '--no-renames', '--diff-merges=first-parent'];
  const fields = (await git.query([...commits, ...files, ...range])).stdout.split('\0');
  const versions: Omit<OutgoingBlob, 'size'>[] = [];
  let commit = '';
  for (let index = 0; index < fields.length; index++) {
    const field = fields[index]?.trim() ?? '';
    // `:<old mode> <new mode> <old id> <new id> <status>`, then the path.
    if (field.startsWith(':')) versions.push({ commit, blob: field.split(' ')[3] ?? '', path: fields[++index] ?? '' });
    else commit = field;
  }
  return versions;
}
