import { describeCommits, type Commit } from '../git/commits';
import { readConfig, type Config } from '../git/config';
import { HEADS } from '../git/refspec';
import type { CommitSummary, Loss, Question } from '../model/flows';
import { MAX_COMMITS_LISTED } from '../model/limits';
import { problemOf } from '../model/problem';
import { compact, type RefResult, type Report } from '../model/report';
import type { Engine } from '../operations/engine';
import type { RunningFlow } from '../operations/flow';
import { findDivergence, lostThere } from '../operations/update/divergence';
import { compareTips } from './evidence';
import { downloadLosses } from './look-at-remote';

/** Each costs git commands, and a question has room for no more. */
const MAX_DESCRIBED = 12;

export function isLoss({ status }: Pick<RefResult, 'status'>): boolean {
  return status === 'forced' || status === 'deleted';
}

/** Asks before these rows force or delete refs, showing the commits that each would lose. */
export async function askAboutLosses(
  flow: RunningFlow,
  { side, remote }: Pick<Report, 'side' | 'remote'>,
  rows: readonly RefResult[],
  more: Partial<Pick<Question, 'isUndo'>> & { unsure?: ReadonlySet<string> } = {},
): Promise<void> {
  const { engine } = flow;
  const config = await readConfig(engine.worktree.git);
  const losses: Loss[] = [];
  const returning: CommitSummary[] = [];
  for (const [index, row] of rows.entries()) {
    const { ref, url, oldOid, newOid } = row;
    // Without its commits the ref is still listed, and the question says that they could not be read.
    const compared =
      index < MAX_DESCRIBED
        ? await compareTips(engine.worktree, config, oldOid, newOid).catch(unlessCancelled)
        : undefined;
    losses.push(
      compact({ ref, url, oldOid, newOid, ...compared?.dropped, isUnsure: more.unsure?.has(ref) || undefined }),
    );
    if (compared && side === 'remote' && !more.isUndo)
      returning.push(...(await returningCommits(engine, config, remote, row)));
  }
  await flow.ask(
    compact({
      kind: rows.length > 0 && rows.every(({ newOid }) => !newOid) ? 'delete' : 'force',
      ref: rows[0]?.ref ?? '',
      commits: losses.flatMap(({ commits = [] }) => commits).slice(0, MAX_COMMITS_LISTED),
      total: losses.reduce((sum, { total, commits = [] }) => sum + (total ?? commits.length), 0),
      remote,
      side,
      losses,
      returning: returning.length > 0 ? returning : undefined,
      isUndo: more.isUndo,
    }),
  );
}

function unlessCancelled(error: unknown): undefined {
  if (problemOf(error).cause === 'cancelled') throw error;
  return undefined;
}

async function returningCommits(
  engine: Engine,
  config: Config,
  remote: string,
  { ref, source = '', oldOid, newOid }: RefResult,
): Promise<Commit[]> {
  if (!ref.startsWith(HEADS) || !oldOid || !newOid) return [];
  const divergence = await findDivergence(engine, config, { ref: source, oid: newOid }, { remote, ref, oid: oldOid });
  return describeCommits(engine.worktree.git, lostThere(divergence));
}

/** Asks before a previewed push forces or deletes. Those commits are downloaded, to be shown now and put back later. */
export async function askAboutPush(
  flow: RunningFlow,
  preview: Report,
  rows: readonly RefResult[] = preview.refs,
): Promise<void> {
  const losses = rows.filter(isLoss);
  if (losses.length === 0) return;
  await downloadLosses(flow.engine.worktree, preview, losses, flow.controls).catch(unlessCancelled);
  await askAboutLosses(flow, preview, losses);
}
