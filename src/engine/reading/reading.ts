import { existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { listBranches, type ListedBranch } from '../git/branches';
import { readConfig, type Config } from '../git/config';
import { comparisonKey, readChanges, type Change, type Comparison } from '../git/diffs';
import { areAncestors, resolveObjects } from '../git/objects';
import { readRefMoves, type RefMove } from '../git/reflog';
import { readRefs } from '../git/refs';
import { HEADS } from '../git/refspec';
import type { Worktree } from '../git/worktree';
import type { Journal } from '../journal/journal';
import type { RemoteBranch } from '../model/report';
import { forEachInSlices, mapInSlices } from '../model/slices';
import {
  commitsNamedIn,
  judgeDivergence,
  movesToSort,
  readShape,
  type Divergence,
  type Past,
  type Shape,
  type Sides,
} from './divergence';
import { findForcedAway, readForces, suspectsIn, type Force } from './forced-away';
import { formerLocalTips, remotePast, rewritesIn, trackingRefOf } from './former-tips';
import { readGraph, togetherOrAlone } from './graph';
import { addPast, MAX_COMMITS_KEPT, readPasts, rememberPasts, remoteKey, type Pasts } from './past';
import { sortMoves, type Move, type Sorting } from './sorting';

/**
 * One look at a repository. Each fact is read when it is first needed, for all that are asked about together, and then
 * kept. So take a new reading after a question, a write or a hook, and on taking the lock. It uses no network.
 */
export class Reading {
  readonly worktree: Worktree;
  readonly journal: Journal;
  private knownConfig?: Promise<Config>;
  private knownBranches?: Promise<ListedBranch[]>;
  private knownPasts?: Promise<Pasts>;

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

  /** What we have seen of each branch, here and on the remotes. */
  pasts(): Promise<Pasts> {
    return (this.knownPasts ??= readPasts(this));
  }

  /** The commits at which a shallow clone's history ends. */
  shallowEnds(): Set<string> {
    const file = join(this.worktree.commonDir, 'shallow');
    return new Set(existsSync(file) ? readFileSync(file, 'utf8').split('\n') : []);
  }

  /** For each remote, the latest moves of its branches that may have been forces. */
  readonly forces: (remotes: readonly string[]) => Promise<Force[][]> = remembered<string, Force[]>(String, (remotes) =>
    Promise.all(remotes.map((remote) => readForces(this, remote))),
  );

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
    const pasts = await this.pasts();
    const questions = asked.map(({ ref, oid }, at) => ({
      oid,
      tips: formerLocalTips(reflogs[at] ?? [], pasts.get(ref)),
    }));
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
    const [past] = await this.pastsOf([{ branch: { ref: '', oid: '' }, upstream: { ...place, oid: '' } }]);
    return past?.remote.tips ?? [];
  }

  private async pastsOf(pairs: readonly Sides[]): Promise<Past[]> {
    const [config, pasts] = await Promise.all([this.config(), this.pasts()]);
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
      localTips: formerLocalTips(reflogs.get(local) ?? [], pasts.get(local ?? '')),
      remote: remotePast(upstream, reflogs.get(tracking) ?? [], pasts.get(remoteKey(upstream))),
      rewrites: rewritesIn(reflogs.get(followed) ?? []),
      branchLog: reflogs.get(local) ?? [],
      trackingLog: reflogs.get(tracking ?? followed) ?? [],
      knownRewritten: pasts.get(local ?? '')?.rewritten ?? [],
      email: config.get('user.email'),
    }));
  }

  private async readDivergences(pairs: readonly Sides[]): Promise<Divergence[]> {
    const remotes = [...new Set(pairs.map(({ upstream }) => upstream.remote))];
    const [pasts, forces] = [await this.pastsOf(pairs), await this.forces(remotes)];
    const graph = await readGraph(
      this.worktree.git,
      pairs.flatMap(({ branch, upstream }) => [branch.oid, upstream.oid]),
      [
        ...pairs.flatMap((sides, index) => commitsNamedIn(sides, pasts[index] as Past)),
        ...forces.flat().flatMap(({ oid, forcedTo }) => [oid, forcedTo]),
      ],
    );
    const cutAt = this.shallowEnds();
    const shaped = await mapInSlices(pairs.entries(), ([index, sides]) => {
      const shape = readShape(graph, sides, pasts[index] as Past, cutAt);
      return { sides, shape, moves: movesToSort(sides, shape) };
    });
    const moves = shaped.flatMap((one) => Object.values(one.moves));
    const sorted = await sortMoves(this, moves, graph);
    const sortings = new Map<Move | undefined, Sorting>(moves.map((move, index) => [move, sorted[index] as Sorting]));
    const suspects = new Map(remotes.map((remote, index) => [remote, suspectsIn(graph, forces[index] ?? [])]));

    const divergences: Divergence[] = [];
    for (const { sides, shape, moves: own } of shaped) {
      const { branch, upstream } = sides;
      const suspicions = shape.outgoing.flatMap((commit) => suspects.get(upstream.remote)?.(commit) ?? []);
      const isSuspect = suspicions.some(({ force }) => force.ref !== upstream.ref);
      const [elsewhere = []] = await findForcedAway(
        this,
        upstream.remote,
        isSuspect ? [{ ref: upstream.ref, tip: branch.oid }] : [],
      );
      divergences.push(
        judgeDivergence(shape, {
          ifReset: sortings.get(own.reset) as Sorting,
          ifForced: sortings.get(own.force),
          sinceDropped: sortings.get(own.sinceDropped),
          removedElsewhere: elsewhere.flatMap(({ lost }) => lost),
        }),
      );
    }
    await this.remember(shaped, divergences);
    return divergences;
  }

  /** A rewrite or a removal that only a reflog shows would be forgotten with it. */
  private async remember(pairs: { sides: Sides; shape: Shape }[], divergences: readonly Divergence[]): Promise<void> {
    const [pasts, news] = [await this.pasts(), new Map() as Pasts];
    for (const [index, { sides, shape }] of pairs.entries()) {
      const { branch, upstream } = sides;
      const divergence = divergences[index] as Divergence;
      if (upstream.remote === '.' || !branch.ref.startsWith(HEADS)) continue;
      const known = new Set([
        ...(pasts.get(remoteKey(upstream))?.removals.map(({ oid }) => oid) ?? []),
        ...(pasts.get(branch.ref)?.rewritten ?? []),
      ]);
      const dropped = new Set(shape.dropped.map(({ oid }) => oid));
      const removals = shape.outgoing
        .filter(({ oid }) => dropped.has(oid))
        .slice(-MAX_COMMITS_KEPT)
        .flatMap(({ oid }) => (known.has(oid) ? [] : { oid, forcedTo: upstream.oid, url: upstream.url }));
      const rewritten = divergence.rewritten.slice(-MAX_COMMITS_KEPT).filter((oid) => !known.has(oid));
      if (removals.length > 0) addPast(news, remoteKey(upstream), { removals });
      if (rewritten.length > 0) addPast(news, branch.ref, { rewritten });
    }
    await rememberPasts(this, news);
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
