import { readConfig } from '../git/config';
import type { Git } from '../git/git';
import { resolveObject } from '../git/objects';
import { compact, type RefResult, type Report } from '../model/report';
import { sourceRefOf } from '../operations/push/retry';
import { isLfsInstalled } from '../operations/update/rewrite/lfs';
import { outsideParents, trackedTips } from '../operations/update/rewrite/outgoing';
import { traceFiles } from '../operations/update/rewrite/trees';
import { findFaultyFiles } from './rewrites/faulty-files';
import { listSentFiles, type Fault } from './rewrites/sent-files';

/** A file that the server objects to, and the commit that brought it in. That is often not the last one. */
export interface OffendingFile {
  path: string;
  commit: string;
  /** If the server said where in the file the fault is. */
  line?: number;
  /** For a file that is refused as large or binary, and never for a secret. */
  size?: number;
  /** The branch's latest commit is free of the fault. */
  isGone?: true;
  /** With `isGone`: that commit still has the file. */
  isFixed?: true;
  /** The remote has an earlier version of the file. */
  isPublished?: true;
  /** Before an upload: another remote has the commit, so it is not rewritten. */
  isElsewhere?: true;
  /** It has a `size`, and git-lfs is installed. */
  fitsLfs?: true;
}

const MAX_FILES = 20;

export async function findOffendingFiles(git: Git, report: Report, row: RefResult): Promise<OffendingFile[]> {
  const refusedOid = row.newOid ?? sourceRefOf(row);
  if (!refusedOid) return [];
  const [config, tip] = await Promise.all([
    readConfig(git),
    resolveObject(git, `${sourceRefOf(row) ?? refusedOid}^{commit}`),
  ]);
  const without = await trackedTips(git, config, [report.remote]);
  // The user may have committed a fix since the refusal.
  const sent = await listSentFiles(git, { tips: [refusedOid, tip ?? refusedOid], without });
  const { findings, versions, paths } = await findFaultyFiles(git, report, row, sent);
  if (findings.length === 0) return [];
  const isBulky = ({ kind }: Fault['named']): boolean => kind === 'size' || kind === 'binary';
  const [files, hasLfs] = await Promise.all([
    traceFiles(git, sent.commits, sent.changes, paths),
    findings.some(isBulky) && isLfsInstalled(git),
  ]);
  const faultyBlobs = new Set(versions.map(({ blob }) => blob));
  const latest = files.get(tip ?? '');
  const published = outsideParents(sent.commits);
  return findings.slice(0, MAX_FILES).map((finding) => {
    const { path, commit, line, size } = finding;
    const isGone = latest && !faultyBlobs.has(latest.get(path)?.oid ?? '');
    return compact({
      path,
      commit,
      line,
      size: isBulky(finding) ? size : undefined,
      isGone: isGone || undefined,
      isFixed: (isGone && latest.has(path)) || undefined,
      isPublished: published.some((oid) => files.get(oid)?.has(path)) || undefined,
      fitsLfs: (hasLfs && isBulky(finding)) || undefined,
    });
  });
}
