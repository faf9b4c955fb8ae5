// What a force or a deletion would lose, put as a question.
import { compareCommits, describeCommits, listCommits, type CommitList } from '../git/commits';
import { readConfig } from '../git/config';
import { resolveObjects } from '../git/objects';
import { HEADS } from '../git/refspec';
import type { Worktree } from '../git/worktree';
import type { CommitSummary, Loss, Question } from '../model/flows';
import { MAX_COMMITS_LISTED } from '../model/limits';
import { shortId } from '../model/object-id';
import { fail, problemOf } from '../model/problem';
import { compact, type RefResult, type RemoteBranch, type Report } from '../model/report';
import type { PushOptions } from '../model/requests';
import { downloadMissing } from '../operations/fetch/download';
import { isUnguarded, type PushPlan } from '../operations/push/plan';
import { push } from '../operations/push/push';
import type { LossQuestion } from '../operations/step-context';
import { lostThere } from '../reading/divergence';
import { isLoss, sortRows } from '../reading/losses';
import { Reading } from '../reading/reading';
import { lostIn, summaryOf } from '../reading/sorting';
import { type RunningFlow } from './flow';
import { addressFor } from './remote-branch';

/** Remote ref -> the id that it must still have. */
export type Leases = Record<string, string>;

/** Each costs git commands, and a question has room for no more. */
const MAX_DESCRIBED = 12;
const LATEST_COMMITS = 10;

/**
 * The dry run of a push that can force or delete, once the user has agreed to it. Nothing for a push that cannot.
 * A lease fixes what is there, but not what replaces it, so one from an earlier push is no consent to this one.
 */
export async function askIfItCanLose(
  flow: RunningFlow,
  plan: PushPlan,
  request: PushOptions,
  agreed: Leases = {},
): Promise<Report | undefined> {
  const isUnasked = (ref: string): boolean => !Object.hasOwn(agreed, ref);
  if (!Object.keys(request.leases ?? {}).some(isUnasked) && !isUnguarded(plan, request)) return undefined;
  // An atomic dry run would hide what the refs beside a refused one do.
  const preview = await push(flow.plainEngine, { ...request, atomic: false, dryRun: true, ...flow.controls }, plan);
  flow.stopIfCancelled();
  const unasked = preview.refs.filter(({ ref }) => isUnasked(ref));
  await askAboutPush(flow, preview, unasked);
  return preview;
}

/** Asks before these rows of a push force or delete. Those commits are downloaded, to be shown now and put back later. */
export async function askAboutPush(flow: RunningFlow, report: Report, rows: readonly RefResult[]): Promise<void> {
  const losses = rows.filter(isLoss);
  if (losses.length === 0) return;
  const { worktree } = flow.engine;
  const config = await readConfig(worktree.git);
  const download = async (url?: string): Promise<void> => {
    const tips = new Map(losses.flatMap((row) => (row.url === url && row.oldOid ? [[row.ref, row.oldOid]] : [])));
    await downloadMissing(worktree, config, addressFor(worktree, config, report, { url }), tips, flow.controls);
  };
  for (const url of new Set(losses.filter(({ oldOid }) => oldOid).map((row) => row.url)))
    await download(url).catch(unlessCancelled);
  await askAboutLosses(flow, report, losses);
}

/** Asks before these rows force or delete refs, showing the commits that each would lose. `undone` is what they undo. */
export async function askAboutLosses(
  flow: RunningFlow,
  { side, remote }: Pick<Report, 'side' | 'remote'>,
  rows: readonly RefResult[],
  undone?: Report,
): Promise<void> {
  const { worktree } = flow.engine;
  const reading = new Reading(flow.engine);
  const unsure = new Set(undone?.refs.filter(({ oldOidUnsure }) => oldOidUnsure).map(({ ref }) => ref));
  const sortings = await sortRows(reading, { side, remote }, rows);
  const losses: Loss[] = [];
  const returning: CommitSummary[] = [];
  for (const [index, { ref, source = '', url, oldOid, newOid }] of rows.entries()) {
    const sorting = sortings[index];
    const isDescribed = index < MAX_DESCRIBED;
    // Without its commits the ref is still listed, and the question says that they could not be read.
    const latest =
      isDescribed && (!sorting || (!newOid && sorting.leaving.length === 0))
        ? (await compareTips(worktree, oldOid, newOid).catch(unlessCancelled))?.dropped
        : undefined;
    const told = sorting && {
      commits: lostOnesFirst(sorting.leaving.map(summaryOf)),
      total: sorting.leaving.length,
      lost: lostIn(sorting).length,
    };
    losses.push(
      compact({
        ref,
        url,
        oldOid,
        newOid,
        ...told,
        ...(latest && { total: undefined, ...latest }),
        isUnsure: unsure.has(ref) || undefined,
      }),
    );
    if (
      !isDescribed ||
      !(sorting ?? latest) ||
      side === 'local' ||
      undone ||
      !ref.startsWith(HEADS) ||
      !oldOid ||
      !newOid
    )
      continue;
    const divergence = await reading.divergence({ ref: source, oid: newOid }, { remote, ref, oid: oldOid });
    returning.push(...(await describeCommits(worktree.git, lostThere(divergence))));
  }
  await flow.ask({
    kind: rows.length > 0 && rows.every(({ newOid }) => !newOid) ? 'delete' : 'force',
    ref: rows[0]?.ref ?? '',
    ...stakesOf(losses),
    total: losses.reduce((sum, { total, commits = [] }) => sum + (total ?? commits.length), 0),
    remote,
    side,
    losses,
    returning: returning.length > 0 ? returning : undefined,
    isUndo: undone && true,
  });
}

/** Where they do not all fit in a question, the lost ones are listed. The order stays. */
function lostOnesFirst(commits: readonly CommitSummary[]): CommitSummary[] {
  const [lost, others] = [true, false].map((isLost) => commits.filter(({ fate }) => (fate === 'lost') === isLost));
  const listed = new Set([...(lost ?? []), ...(others ?? [])].slice(0, MAX_COMMITS_LISTED));
  return commits.filter((commit) => listed.has(commit));
}

/** In doubt a commit is lost. An empty `lost` is a promise, so there is none while a ref's commits are unread. */
export function stakesOf(losses: readonly Loss[]): Pick<Question, 'commits' | 'lost'> {
  const commits = lostOnesFirst(
    losses.flatMap(({ commits: own = [], lost }) =>
      lost === undefined ? own.map((one): CommitSummary => ({ ...one, fate: 'lost' })) : own,
    ),
  );
  const lost = commits.filter(({ fate }) => fate === 'lost');
  return { commits, lost: lost.length > 0 || losses.every((loss) => loss.lost === 0) ? lost : undefined };
}

/**
 * The question for a Sync whose push would replace commits that the branch once had, or bring back some that the remote
 * has dropped. The pushed id will hold the history of `kept`, and copies of the branch's other commits but for
 * `leftOut`. Other people's commits are never offered: that push is
 * left to be refused, and its row has the remedies.
 */
export async function questionAboutOwnCommits(
  reading: Reading,
  branch: { ref: string; oid: string },
  there: RemoteBranch,
  kept: string[],
  leftOut?: ReadonlySet<string>,
): Promise<LossQuestion | undefined> {
  const { git } = reading.worktree;
  const replaced = new Set<string>();
  await git.eachLine(['rev-list', there.oid, '--not', ...kept, '--'], (oid) => replaced.add(oid));
  const total = replaced.size;
  const divergence = await reading.divergence(branch, there);
  if (total > 0 && !divergence.rewrittenHere && !(await reading.onceHeld(branch.ref, there.oid))) return undefined;
  const dropped = lostThere(divergence);
  if (total + dropped.length === 0) return undefined;
  const { leaving = [] } =
    total > 0 ? await reading.sorting({ from: there.oid, to: branch.oid, branch: branch.ref }) : {};
  const sorted = leaving.filter(({ oid }) => replaced.delete(oid)).map(summaryOf);
  // The rest are still in the branch, and are about to be replayed.
  const replayed = (await describeCommits(git, [...replaced].reverse())).map(
    ({ oid, subject, author }): CommitSummary => ({ oid, subject, author, fate: leftOut?.has(oid) ? 'lost' : 'same' }),
  );
  const lost =
    sorted.filter(({ fate }) => fate === 'lost').length + [...replaced].filter((oid) => leftOut?.has(oid)).length;
  const losses = [
    {
      ref: there.ref,
      oldOid: there.oid,
      newOid: branch.oid,
      commits: lostOnesFirst([...sorted, ...replayed]),
      total,
      lost,
    },
  ];
  const returning = dropped.length > 0 ? await describeCommits(git, dropped) : undefined;
  return {
    kind: 'force',
    ref: there.ref,
    remote: there.remote,
    side: 'remote',
    ...stakesOf(losses),
    total,
    losses,
    returning,
  };
}

/** The commits that only `current` has, and only `wanted`. Where one of them is absent, the other's latest. */
export async function compareTips(
  { git }: Worktree,
  current?: string,
  wanted?: string,
): Promise<{ current?: string; wanted?: string; dropped: CommitList; added: CommitList }> {
  const tips = [current ?? [], wanted ?? []].flat();
  const known = await resolveObjects(
    git,
    tips.flatMap((oid) => [oid, `${oid}^{commit}`]),
  );
  const absent = tips.find((oid) => !known.has(oid));
  if (absent) fail('missing-objects', `The commit ${shortId(absent)} is not in this repository.`);
  // A tag can point at a blob or a tree.
  const [from, to] = [known.get(`${current}^{commit}`), known.get(`${wanted}^{commit}`)];
  if (from && to) return { current, wanted, ...(await compareCommits(git, from, to)) };
  const latest = async (tip?: string): Promise<CommitList> =>
    tip ? { commits: await listCommits(git, [tip], LATEST_COMMITS) } : { commits: [], total: 0 };
  return { current, wanted, dropped: await latest(from), added: await latest(to) };
}

function unlessCancelled(error: unknown): undefined {
  if (problemOf(error).cause === 'cancelled') throw error;
  return undefined;
}
