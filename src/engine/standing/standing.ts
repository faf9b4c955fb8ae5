import { statSync } from 'node:fs';
import { join } from 'node:path';
import type { RefMove } from '../git/reflog';
import { readStatus, type WorktreeStatus } from '../git/status';
import { encode } from '../git/text';
import type { Worktree } from '../git/worktree';
import { orUndefined } from '../model/problem';
import { compact } from '../model/report';
import { chunksOf } from '../model/slices';
import type { Branch } from '../model/sync';
import type { Engine } from '../operations/engine';
import { forecastConflicts } from '../operations/update/forecast';
import { worktreeAt } from '../operations/update/worktrees';
import { isNamedLongLived, tipsMadeOn } from '../reading/base-facts';
import type { Divergence, Sides } from '../reading/divergence';
import { findLandings } from '../reading/landed';
import { overlap, reachOf } from '../reading/overlap';
import { Reading } from '../reading/reading';
import { BaseStandings } from './base-standing';
import { isOrWasDefault } from './default-branch';
import { configBehind, readOverview, type LocalBranch, type Overview } from './overview';
import { forgetAllBut, recall, unlessUnknown, type Question } from './recall';

/** Past this many commits on the two sides together, a branch has its counts and no more. */
const MAX_JUDGED_COMMITS = 20_000;
/** So many share one reading. That bounds its memory, and how long the first verdict takes. */
const JUDGED_TOGETHER = 250;
const FORECASTS_AT_ONCE = 3;

/** Where every local branch stands. It uses no network. */
export async function branches(engine: Engine): Promise<Branch[]> {
  const overview = await readOverview(engine.worktree);
  const reading = new Reading(engine, configBehind(overview));
  const bases = await BaseStandings.read(reading, overview);
  const verdicts = await judgeBranches(engine, overview, overview.branches, {}, reading);
  const onBases = await bases?.all(verdicts.filter(({ landedAs }) => landedAs));
  return verdicts.map((verdict) => (verdict.landedAs ? verdict : { ...verdict, ...onBases?.get(verdict.ref) }));
}

/** What the listing alone tells. A verdict may refine it: `gone` to `landed`, and a distance to a rewrite. */
export function standingByCounts({ ref, oid, upstream, distance, gone, checkedOutAt }: LocalBranch): Branch {
  const known = compact({ ref, oid, upstream: upstream?.tracking, worktree: checkedOutAt });
  if (gone) return { ...known, relation: 'gone' };
  if (typeof distance !== 'object') return { ...known, relation: 'unpublished' };
  const { ahead, behind } = distance;
  const relation = ahead > 0 ? (behind > 0 ? 'diverged' : 'ahead') : behind > 0 ? 'behind' : 'level';
  return { ...known, relation, ahead, behind };
}

export interface Judging {
  signal?: AbortSignal;
  onVerdict?: (branch: LocalBranch, verdict: Branch) => void;
}

/** Works out what takes more than counting. Where git cannot tell more, as in a partial clone, the counts are the verdict. */
export async function judgeBranches(
  engine: Engine,
  overview: Overview,
  chosen: readonly LocalBranch[],
  { signal, onVerdict }: Judging = {},
  first = new Reading(engine),
): Promise<Branch[]> {
  forgetAllBut(engine.worktree, overview.branches);
  const verdicts = new Map<LocalBranch, Branch>();
  const pronounce = (branch: LocalBranch, found: Partial<Branch> = {}): void => {
    const verdict = compact({ ...standingByCounts(branch), ...found });
    verdicts.set(branch, verdict);
    onVerdict?.(branch, verdict);
  };
  const unsettled = chosen.filter((branch) => !['level', 'unpublished'].includes(standingByCounts(branch).relation));
  for (const some of chunksOf(unsettled, JUDGED_TOGETHER)) {
    if (signal?.aborted) break;
    const reading = some[0] === unsettled[0] ? first : new Reading(engine);
    const landings = await landingsOf(reading, overview, some);
    for (const [branch, landedAs] of landings) pronounce(branch, { relation: 'landed', landedAs });
    const compared = await compare(
      reading,
      some.filter((branch) => !landings.has(branch)),
    );
    const updates = compared.filter(takesCommitsIn);
    const forecast = await prepareForecasts(reading, updates);
    const waiting = new Set(updates.map(({ branch }) => branch));
    for (const one of compared) if (!waiting.has(one.branch)) pronounce(one.branch, relationOf(one));
    for (const branch of some) if (!waiting.has(branch) && !verdicts.has(branch)) pronounce(branch);

    const queue = updates.values();
    const work = async (): Promise<void> => {
      for (const update of queue)
        if (!signal?.aborted) pronounce(update.branch, { ...relationOf(update), conflicts: await forecast(update) });
    };
    await Promise.all(Array.from({ length: FORECASTS_AT_ONCE }, work));
  }
  return chosen.map((branch) => verdicts.get(branch) ?? standingByCounts(branch));
}

/** For those of these branches that the remote no longer has, the commit with which a default branch took each in. */
export async function landingsOf(
  reading: Reading,
  overview: Overview,
  chosen: readonly LocalBranch[],
): Promise<Map<LocalBranch, string>> {
  const defaults = overview.remotes.map(({ defaultTracking }) => defaultTracking);
  const names = chosen.flatMap(({ upstream, pushTracking, gone }) => [
    upstream?.tracking,
    pushTracking,
    gone?.tracking,
  ]);
  const tipOf = await readTips(reading, [...defaults, ...names]);
  // It follows one branch and is pushed to another, of which a prune leaves no trace.
  const mayBePrunedFromFork = (branch: LocalBranch): boolean =>
    standingByCounts(branch).relation === 'diverged' && !!branch.pushTracking && !tipOf(branch.pushTracking);
  const mainLines = overview.branches.filter((branch) => isOrWasDefault(overview, branch));
  const open = chosen.filter(
    (branch) => !isOrWasDefault(overview, branch) && (branch.gone ?? mayBePrunedFromFork(branch)),
  );
  if (open.length === 0) return new Map();
  const config = await reading.config();
  const questions = open
    .filter(({ ref }) => !isNamedLongLived(config, ref))
    .map((branch) => {
      // A branch on a fork lands on another remote: the one that my copy of its default branch follows, or `upstream`.
      const homes = ['upstream', ...[branch, ...mainLines].map(({ upstream }) => upstream?.remote)];
      const remotes = overview.remotes.filter(({ name }) => homes.includes(name));
      const targets = [...new Set(remotes.flatMap(({ defaultTracking }) => tipOf(defaultTracking) ?? []))];
      const lastSeen = tipOf(branch.gone?.tracking);
      return { branch, targets, lastSeen, inputs: [branch.oid, lastSeen, targets] };
    });
  const answers = await recall(reading.worktree, 'landing', questions, (fresh) => searchLandings(reading, fresh));
  const landings = new Map<LocalBranch, string>();
  for (const [{ branch }, landedAs] of answers) if (landedAs) landings.set(branch, landedAs);
  return landings;
}

async function searchLandings(
  reading: Reading,
  questions: readonly { branch: LocalBranch; targets: string[]; lastSeen?: string }[],
): Promise<(string | undefined | Error)[]> {
  const moved = questions.filter(({ branch, lastSeen = branch.oid }) => lastSeen !== branch.oid);
  const isBehind = await reading.areAncestors(moved.map(({ branch, lastSeen = '' }) => [branch.oid, lastSeen]));
  // A reviewer may have added commits that such a branch never pulled.
  const behind = new Set(moved.filter((_, index) => isBehind[index]));
  const searches = questions.map((question) => {
    const { branch, targets, lastSeen = '' } = question;
    const tips = behind.has(question) ? [branch.oid, lastSeen] : [branch.oid];
    return tips.flatMap((tip) => targets.map((target) => ({ tip, target })));
  });
  const found = await findLandings(reading, searches.flat());
  const reflogs = await reading.reflogs(questions.map(({ branch }) => branch.ref));
  return questions.map(({ lastSeen }, index) => {
    const own = searches[index]?.map(({ tip }) => ({ tip, landing: found.shift() })) ?? [];
    // A clone starts on the default branch of its day, whatever was renamed or pruned before our first fetch.
    if (reflogs[index]?.at(-1)?.message.startsWith('clone: ')) return undefined;
    for (const { tip, landing } of own) {
      if (landing instanceof Error) return landing;
      // An empty branch is on the default branch's own line too, as one is that was merged by fast-forward.
      if (landing?.oid === tip && !endsInOwnWork(reflogs[index] ?? [])) continue;
      // Unless the remote had them, the commits of a detour may have come after the landing.
      if (landing && (tip === lastSeen || !landing.endsInDetour)) return landing.oid;
    }
    return undefined;
  });
}

/** Its tip was made on it, or it has only been fast-forwarded since. */
function endsInOwnWork(reflog: RefMove[]): boolean {
  const latest = reflog.find(({ message }) => !/^(pull|merge|refledger)\b.*fast-forward/i.test(message));
  return tipsMadeOn({ reflog }).some(({ oid }) => oid === latest?.oid);
}

async function readTips(
  reading: Reading,
  refs: readonly (string | undefined)[],
): Promise<(ref?: string) => string | undefined> {
  const names = refs.filter((ref) => ref !== undefined);
  const tips = new Map((await reading.values(names)).map((oid, index) => [names[index], oid]));
  return (ref) => tips.get(ref);
}

interface Compared extends Sides, Question {
  branch: LocalBranch;
  divergence: Divergence;
}

async function compare(reading: Reading, chosen: readonly LocalBranch[]): Promise<Compared[]> {
  const { worktree } = reading;
  const tipOf = await readTips(
    reading,
    chosen.map(({ upstream }) => upstream?.tracking),
  );
  // A force on another branch can take away a commit that this one has.
  const removals = [...(await reading.pasts()).values()].reduce((sum, past) => sum + past.removals.length, 0);
  const questions = chosen.flatMap((branch) => {
    const { upstream: followed, distance, gone } = branch;
    const oid = tipOf(followed?.tracking);
    if (gone || !followed || !oid || typeof distance !== 'object') return [];
    if (distance.ahead + distance.behind > MAX_JUDGED_COMMITS) return [];
    const upstream = { remote: followed.remote, ref: followed.ref, oid };
    // A branch that went away and came back has its old tip, and another past.
    const pasts = [branch.ref, followed.tracking ?? ''].map((ref) => stampOf(join(worktree.commonDir, 'logs', ref)));
    return { branch, upstream, inputs: [branch.oid, upstream, pasts, distance.ahead > 0 && removals] };
  });
  const answers = await recall(worktree, 'divergence', questions, (fresh) => reading.divergences(fresh));
  return [...answers].map(([question, divergence]) => ({ ...question, divergence }));
}

function relationOf({ divergence }: Compared): Partial<Branch> {
  if (divergence.rewrittenHere) return { relation: 'rewritten-here' };
  if (divergence.removedThere.size > 0) return { relation: 'rewritten-there' };
  // Even with no commit of its own, such a branch cannot simply be fast-forwarded.
  return divergence.builtOn ? { relation: 'diverged' } : {};
}

function takesCommitsIn({ branch, divergence }: Compared): boolean {
  const { rewritten, outgoing, incoming, removedThere } = divergence;
  return (
    rewritten.length === 0 &&
    incoming + removedThere.size > 0 &&
    !(branch.strategy === 'ff-only' && outgoing.length > 0)
  );
}

/** Finds for all at once whose sides keep out of each other's way. Only the others need a trial merge. */
async function prepareForecasts(
  reading: Reading,
  updates: readonly Compared[],
): Promise<(update: Compared) => Promise<string[] | undefined>> {
  const { worktree } = reading;
  const questions = new Map<Compared, Compared & { work: UncommittedWork }>();
  for (const update of updates) {
    const work = await unlessUnknown(readUncommittedWork(worktree, update.branch));
    if (work) questions.set(update, { ...update, work, inputs: [update.inputs, update.branch.strategy, work] });
  }
  const clear = await recall(worktree, 'overlap', [...questions.values()], (fresh) => areClear(reading, fresh));
  return async (update) => {
    const question = questions.get(update);
    if (!question) return undefined;
    if (clear.get(question)) return [];
    const { branch, upstream, divergence } = question;
    const strategy = branch.strategy === 'merge' && !divergence.isSquashedThere ? 'merge' : 'rebase';
    const answers = await recall(worktree, 'forecast', [question], async () => [
      await forecastConflicts(worktree, await reading.config(), branch, upstream, divergence, strategy),
    ]);
    return answers.get(question)?.slice();
  };
}

async function areClear(reading: Reading, updates: (Compared & { work: UncommittedWork })[]): Promise<boolean[]> {
  const reaches = updates.map((update) => {
    const { work, divergence } = update;
    if (work.unmerged.length > 0) return undefined;
    const isPlainFastForward = divergence.outgoing.length + work.changes.length === 0;
    if (isPlainFastForward) return { ours: [], theirs: [] };
    return reachOf(update, divergence);
  });
  await reading.changes(reaches.flatMap((reach) => (reach ? [...reach.ours, ...reach.theirs] : [])));
  const verdicts: boolean[] = [];
  for (const [index, reach] of reaches.entries()) {
    const uncommitted = updates[index]?.work.changes.map(({ path }) => ({ path, letter: 'M' })) ?? [];
    const [ours, theirs] = [await reading.changes(reach?.ours ?? []), await reading.changes(reach?.theirs ?? [])];
    verdicts.push(reach !== undefined && !overlap([...ours.flat(), ...uncommitted], theirs.flat()));
  }
  return verdicts;
}

interface UncommittedWork extends Pick<WorktreeStatus, 'changes' | 'unmerged'> {
  /** These change whenever the work does. */
  stamps?: unknown;
}

async function readUncommittedWork(worktree: Worktree, { checkedOutAt }: LocalBranch): Promise<UncommittedWork> {
  if (!checkedOutAt) return { changes: [], unmerged: [] };
  const { git, gitDir } = await worktreeAt(worktree, checkedOutAt);
  const { changes, unmerged } = await readStatus(git);
  const index = changes.some(({ isStaged }) => isStaged) && stampOf(join(gitDir, 'index'));
  return { changes, unmerged, stamps: [index, changes.map(({ path }) => stampOf(join(checkedOutAt, path)))] };
}

function stampOf(path: string): string | undefined {
  const stats = orUndefined(() => statSync(encode(path)));
  return stats && `${stats.size} ${stats.mtimeMs} ${stats.ctimeMs}`;
}
