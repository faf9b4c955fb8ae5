// What a server's refusal names of the push, and which of its remedies can work.
import { describeCommits, type Commit } from '../git/commits';
import { readConfig } from '../git/config';
import type { Git } from '../git/git';
import type { Connection } from '../git/transfer';
import { problemOf } from '../model/problem';
import { compact, type RefResult, type Report } from '../model/report';
import type { Engine } from '../operations/engine';
import { listRange, trackedTips } from '../operations/update/rewrite/outgoing';
import { gatherEvidence, type NoRewrite, type RowEvidence } from './evidence';
import { findOffendingFiles } from './offending-files';
import { hasMovableSource } from './rewrites/rest-of-push';
import { isRefusedAsWhole, namedIds, wordsAbout } from './rewrites/server-hints';
import { REMEDIES, remediesFor } from './table';

/** All the evidence beneath a row. Each remedy that can be rehearsed is, so that only those that work are offered. */
export async function gatherRowEvidence(
  engine: Engine,
  report: Report,
  row: RefResult,
  connection?: Connection,
): Promise<RowEvidence> {
  const evidence = await gatherNamedEvidence(engine, report, row, connection);
  if (report.side !== 'remote' || evidence.problem) return evidence;
  const ruledOut: Record<string, string> = {};
  const rehearsed = new Set<string>();
  // One that is ruled out can make room for another.
  for (;;) {
    const remedy = remediesFor(report, row, { ...evidence, ruledOut }).find((id) => !rehearsed.has(id));
    if (!remedy) break;
    rehearsed.add(remedy);
    await REMEDIES.get(remedy)
      ?.rehearse?.({ report, row, request: { remedy } }, engine)
      .catch((error: unknown) => (ruledOut[remedy] = problemOf(error).message));
  }
  const judged = { ...evidence, ruledOut };
  return compact({ ...judged, noRewrite: whyNoRewrite(report, row, judged) });
}

/** The evidence of a row, with the files and commits of the push that the refusal names, whatever its words. */
export async function gatherNamedEvidence(
  engine: Engine,
  report: Report,
  row: RefResult,
  connection?: Connection,
): Promise<RowEvidence> {
  const evidence = await gatherEvidence(engine, report, row, connection);
  if (report.side !== 'remote' || row.status !== 'remote-rejected' || row.blockedBy) return evidence;
  const { git } = engine.worktree;
  try {
    const mayNameFiles = row.cause === 'hook-declined' && !evidence.files;
    const files = mayNameFiles ? await findOffendingFiles(git, report, row) : evidence.files;
    if (files?.length) return { ...evidence, files };
    const namedCommits = await findNamedCommits(git, report, row);
    return namedCommits.length > 0 ? { ...evidence, namedCommits } : evidence;
  } catch (error) {
    return { ...evidence, problem: problemOf(error) };
  }
}

async function findNamedCommits(git: Git, report: Report, row: RefResult): Promise<Commit[]> {
  const ids = new Set(namedIds(wordsAbout(report, row)));
  if (ids.size === 0 || !row.newOid) return [];
  const lengths = [...new Set([...ids].map(({ length }) => length))];
  const without = await trackedTips(git, await readConfig(git), [report.remote]);
  const sent = (await listRange(git, { tips: [row.newOid], without })).map(({ oid }) => oid);
  return describeCommits(
    git,
    sent.filter((oid) => lengths.some((length) => ids.has(oid.slice(0, length)))),
  );
}

function whyNoRewrite(report: Report, row: RefResult, evidence: RowEvidence): NoRewrite | undefined {
  const { files, ruledOut = {} } = evidence;
  const rewrites = (id: string): boolean => !!(REMEDIES.get(id)?.planRepair ?? REMEDIES.get(id)?.strategy);
  const offered = remediesFor(report, row, evidence);
  if (offered.length === 0 || offered.some(rewrites)) return undefined;
  const [, message] = Object.entries(ruledOut).find(([id]) => rewrites(id)) ?? [];
  if (message) return { kind: 'cannot-work', message };
  if (!hasMovableSource(row)) {
    const asBranch = remediesFor(report, { ...row, source: row.ref }, evidence);
    if (row.newOid && asBranch.some(rewrites)) return { kind: 'no-branch' };
  }
  if (!files || isRefusedAsWhole(report)) return undefined;
  return files.length === 0 ? { kind: 'no-file' } : row.cause === 'secret' ? { kind: 'needs-fix' } : undefined;
}
