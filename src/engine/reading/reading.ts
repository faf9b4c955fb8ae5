import { listBranches, type ListedBranch } from '../git/branches';
import { readConfig, type Config } from '../git/config';
import { comparisonKey, readChanges, type Change, type Comparison } from '../git/diffs';
import { findCopies } from '../git/exact-patches';
import { areAncestors, resolveObjects } from '../git/objects';
import { readRefMoves, type RefMove } from '../git/reflog';
import { readRefs } from '../git/refs';
import { HEADS } from '../git/refspec';
import type { Worktree } from '../git/worktree';
import type { Journal } from '../journal/journal';
import { problemOf } from '../model/problem';
import type { RemoteBranch } from '../model/report';
import { forEachInSlices, mapInSlices } from '../model/slices';
import { commitsApart, commitsNamedIn, judgeDivergence, type Divergence, type Past, type Sides } from './divergence';
import { formerLocalTips, remotePast, rewritesIn, sightingsIn, trackingRefOf, type Sightings } from './former-tips';
import { readGraph, togetherOrAlone } from './graph';
import { sortMoves, type Move, type Sorting } from './sorting';

/**
 * One look at a repository. Each fact is read when it is first needed, for all that are asked about together, and then
 * kept. So take a new reading after a question, a write or a hook, and on taking the lock. It uses no network.
 */
export class Reading {
  readonly worktree: Worktree;
  private readonly journal: Journal;
  private knownConfig?: Promise<Config>;
  private knownBranches?: Promise<ListedBranch[]>;
  private sightings?: Promise<Sightings>;

  /** `config` is one that the caller has just read. */
  constructor({ worktree, journal }: { worktree: Worktree; journal: Journal }, config?: Config) {
    this.worktree = worktree;
    this.journal = journal;
    this.knownConfig = config && Promise.resolve(config);
  }

  config(): Promise<Config> {
    return (this.knownConfig ??= readConfig(this.worktree.git));
  }

  branches(): Promise<ListedBranch[]> {
    return (this.knownBranches ??= listBranches(this.worktree));
  }

  async branch(ref: string): Promise<ListedBranch | undefined> {
    return (await this.branches()).find((branch) => branch.ref === ref);
  }

  /** The value of each ref, if it exists. It suits very many. */
  readonly refs = remembered<string, string | undefined>(String, async (refs) => {
    const values = await readRefs(this.worktree.git, refs);
    return refs.map((ref) => values.get(ref));
  });

  /** The object that each ref or id stands for, if that is here. */
  readonly values = remembered<string, string | undefined>(String, async (names) => {
    const values = await resolveObjects(this.worktree.git, names);
    return names.map((name) => values.get(name));
  });

  /** Each ref's reflog, newest first. */
  readonly reflogs = remembered<string, RefMove[]>(String, (refs) => readRefMoves(this.worktree, refs));

  /** The files of each comparison. A divergence has read those of the commits on both sides, if both have any. */
  readonly changes = remembered<Comparison, Change[]>(comparisonKey, (comparisons) =>
    readChanges(this.worktree.git, comparisons),
  );

  /** For each pair of ids, whether the first is the second or an ancestor of it. */
  readonly areAncestors = remembered<readonly [string, string], boolean>(String, (pairs) =>
    areAncestors(this.worktree.git, pairs),
  );

  /** Where git cannot compare a pair, its failure stands in the place of the answer. */
  readonly divergences = remembered<Sides, Divergence | Error>(
    ({ branch, upstream: { remote, ref, oid, url }, since }) =>
      JSON.stringify([branch.ref, branch.oid, remote, ref, oid, url, since]),
    (pairs) => togetherOrAlone(pairs, (some) => this.readDivergences(some)),
  );

  async divergence(branch: Sides['branch'], upstream: RemoteBranch, since?: string): Promise<Divergence> {
    const [divergence] = await this.divergences([{ branch, upstream, since }]);
    return orThrow(divergence as Divergence | Error);
  }

  /** What each move does to the commits that leave the ref. Both commits must be here. */
  readonly sortings = remembered<Move, Sorting | Error>(
    ({ from, to, branch }) => JSON.stringify([from, to, branch]),
    (moves) => togetherOrAlone(moves, (some) => sortMoves(this, some)),
  );

  async sorting(move: Move): Promise<Sorting> {
    const [sorting] = await this.sortings([move]);
    return orThrow(sorting as Sorting | Error);
  }

  /** Whether the branch has ever held all of this commit's history. */
  async onceHeld(ref: string, oid: string): Promise<boolean> {
    return (await this.onceHeldEach([{ ref, oid }]))[0] === true;
  }

  async onceHeldEach(asked: readonly { ref: string; oid: string }[]): Promise<boolean[]> {
    const reflogs = await this.reflogs(asked.map(({ ref }) => ref));
    const questions = asked.map(({ oid }, index) => ({ oid, tips: formerLocalTips(reflogs[index] ?? []) }));
    const open = questions.filter(({ oid, tips }) => tips.length > 0 && !tips.includes(oid));
    const answers = await togetherOrAlone(open, async (some) => {
      const graph = await readGraph(
        this.worktree.git,
        some.map(({ oid }) => oid),
        some.flatMap(({ tips }) => tips),
      );
      return mapInSlices(some, ({ oid, tips }) => graph.contains(tips, oid));
    });
    const held = new Set(open.filter((_, index) => orThrow(answers[index])));
    return questions.map((question) => held.has(question) || question.tips.includes(question.oid));
  }

  /** Every commit that a remote's branch is known to have pointed at. */
  async formerRemoteTips(place: Omit<RemoteBranch, 'oid'>): Promise<string[]> {
    const [past] = await this.pasts([{ branch: { ref: '', oid: '' }, upstream: { ...place, oid: '' } }]);
    return past?.remote.tips ?? [];
  }

  private async pasts(pairs: readonly Sides[]): Promise<Past[]> {
    this.sightings ??= this.journal.list().then(sightingsIn);
    const [config, sightings] = await Promise.all([this.config(), this.sightings]);
    const named = pairs.map(({ branch, upstream }) => ({
      upstream,
      local: branch.ref.startsWith(HEADS) ? branch.ref : undefined,
      tracking: trackingRefOf(config, upstream),
      followed: upstream.remote === '.' ? upstream.ref : undefined,
    }));
    const refs = named.flatMap(({ local, tracking, followed }) => [local ?? [], tracking ?? [], followed ?? []].flat());
    const reflogs = new Map((await this.reflogs(refs)).map((reflog, index) => [refs[index], reflog]));
    // Of a tracking ref without a reflog, only the present value is known.
    const unlogged = named.flatMap(({ tracking }) => (tracking && !reflogs.get(tracking)?.length ? tracking : []));
    for (const [index, oid] of (await this.values(unlogged)).entries())
      if (oid) reflogs.set(unlogged[index], [{ oid, time: 0, message: '' }]);
    return named.map(({ upstream, local, tracking, followed }) => ({
      localTips: formerLocalTips(reflogs.get(local) ?? []),
      remote: remotePast(upstream, reflogs.get(tracking) ?? [], sightings),
      rewrites: rewritesIn(reflogs.get(followed) ?? []),
    }));
  }

  private async readDivergences(pairs: readonly Sides[]): Promise<Divergence[]> {
    const { git } = this.worktree;
    const pasts = await this.pasts(pairs);
    const known = pairs.map((sides, index) => ({ sides, past: pasts[index] as Past }));
    const graph = await readGraph(
      git,
      pairs.flatMap(({ branch, upstream }) => [branch.oid, upstream.oid]),
      known.flatMap(({ sides, past }) => commitsNamedIn(sides, past)),
    );
    const compared = await mapInSlices(known, (one) => ({ ...one, apart: commitsApart(graph, one.sides) }));
    const lists = compared.map(({ apart }) => [apart.outgoing, apart.incoming] as const);
    const copies = await findCopies(git, lists, this.changes).catch((error: unknown): Set<string>[] => {
      // Where the patches of one pair cannot be read, as in a partial clone, it has no known copies.
      if (pairs.length > 1) throw error;
      problemOf(error);
      return [];
    });
    return mapInSlices(compared.entries(), ([index, { sides, past, apart }]) =>
      judgeDivergence(graph, sides, past, apart, copies[index] ?? new Set()),
    );
  }
}

/** Answers a list of questions in order, and reads in one go those that were not asked before. */
function remembered<Q, A>(
  keyOf: (question: Q) => string,
  read: (questions: Q[]) => Promise<A[]>,
): (questions: readonly Q[]) => Promise<A[]> {
  const answers = new Map<string, A>();
  return async (questions) => {
    const keys = await mapInSlices(questions, keyOf);
    const fresh = new Map<string, Q>();
    await forEachInSlices(keys.entries(), ([index, key]) => answers.has(key) || fresh.set(key, questions[index] as Q));
    const found = fresh.size > 0 ? await read([...fresh.values()]) : [];
    await forEachInSlices([...fresh.keys()].entries(), ([index, key]) => answers.set(key, found[index] as A));
    return mapInSlices(keys, (key) => answers.get(key) as A);
  };
}

function orThrow<A>(answer: A | Error): A {
  if (answer instanceof Error) throw answer;
  return answer;
}
