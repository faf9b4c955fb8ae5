import { readConfig } from '../git/config';
import type { Git } from '../git/git';
import { resolveObject } from '../git/objects';
import { compact, type RefResult, type Report } from '../model/report';
import { sourceRefOf } from '../operations/push/retry';
import { isLfsInstalled } from '../operations/update/rewrite/lfs';
import { outsideParents, trackedTips } from '../operations/update/rewrite/outgoing';
import { traceFiles } from '../operations/update/rewrite/trees';
import { findFaultyFiles } from './rewrites/faulty-files';
import { listSentFiles } from './rewrites/sent-files';

/** A large file or a secret, and the commit that brought it in. That is often not the last one. */
export interface OffendingFile {
  path: string;
  commit: string;
  /** For a secret, if the server said where it is. */
  line?: number;
  /** For a large file, and never for a secret. */
  size?: number;
  /** The branch's latest commit is free of the fault. */
  isGone?: true;
  /** The remote has an earlier version of the file. */
  isPublished?: true;
  /** It is a large file, and git-lfs is installed. */
  fitsLfs?: true;
}

const MAX_FILES = 20;

export async function findOffendingFiles(git: Git, report: Report, row: RefResult): Promise<OffendingFile[]> {
  if (!row.newOid) return [];
  const [config, tip] = await Promise.all([
    readConfig(git),
    resolveObject(git, `${sourceRefOf(row) ?? row.newOid}^{commit}`),
  ]);
  const without = await trackedTips(git, config, [report.remote]);
  // The user may have committed a fix since the refusal.
  const sent = await listSentFiles(git, { tips: [row.newOid, tip ?? row.newOid], without });
  const { findings, versions, paths } = await findFaultyFiles(git, report, row, sent);
  const [files, hasLfs] = await Promise.all([
    traceFiles(git, sent.commits, sent.changes, paths),
    findings.some(({ isSecret }) => !isSecret) && isLfsInstalled(git),
  ]);
  const faultyBlobs = new Set(versions.map(({ blob }) => blob));
  const latest = files.get(tip ?? '');
  const published = outsideParents(sent.commits);
  return findings.slice(0, MAX_FILES).map(({ path, commit, line, size, isSecret }) =>
    compact({
      path,
      commit,
      line,
      size: isSecret ? undefined : size,
      isGone: (latest && !faultyBlobs.has(latest.get(path)?.oid ?? '')) || undefined,
      isPublished: published.some((oid) => files.get(oid)?.has(path)) || undefined,
      fitsLfs: (hasLfs && !isSecret) || undefined,
    }),
  );
}
