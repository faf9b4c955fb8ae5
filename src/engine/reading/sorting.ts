// Whose work is it? Pairs the commits that leave a ref with those that arrive. Every dialog, row and decision goes by it.
import { againstParent, pathsKey, statesOf, type Change, type Comparison } from '../git/diffs';
import type { RefMove } from '../git/reflog';
import { HEADS } from '../git/refspec';
import type { Worktree } from '../git/worktree';
import type { Fate } from '../model/fate';
import type { CommitSummary } from '../model/flows';
import { problemOf } from '../model/problem';
import { addTo, forEachInSlices, mapInSlices } from '../model/slices';
import { changeOf, holdsAll, isInSamePlace, isMostlyIn, readEdits, type Edit, type EditsOf } from './edits';
import { amendsIn } from './former-tips';
import { authorshipOf, inReplayOrder, readGraph, type Graph, type GraphCommit } from './graph';
import { isByAnother, judgeSuccessions, type Succession } from './others-work';

/** With more commits than this on the side that leaves, only copies and plain successors are looked for. */
const MAX_SQUASHED_COMMITS = 1000;
/** For one move: how many commits are tried as a squash, and how many pairs by their likeness. */
const MAX_SQUASHES_TRIED = 50;
const MAX_LIKENESSES_TRIED = 2000;
/** For one commit: how many with the same lines are tried as its copy. */
const MAX_COPIES_TRIED = 10;

/** What a sorting needs of a reading. */
export interface SortingFacts {
  readonly worktree: Worktree;
  changes(comparisons: readonly Comparison[]): Promise<Change[][]>;
  reflogs(refs: readonly string[]): Promise<RefMove[][]>;
  shallowEnds(): Set<string>;
}

/** A ref goes from one commit to another. */
export interface Move {
  from: string;
  to: string;
  /** The local branch on which `to` was made, if any. Its reflog tells what was amended, as does that of HEAD. */
  branch?: string;
}

export interface SortedCommit extends GraphCommit {
  fate: Fate;
  /** The commit that takes its place. A `lost` commit has one if that lacks what someone else had put in. */
  successor?: string;
  /** The files that it changes. Empty where nothing arrives, since then they are not read. */
  paths: string[];
}

export interface Sorting {
  /** Both are newest first. */
  leaving: SortedCommit[];
  arriving: GraphCommit[];
  /** Some are called lost only because files or history are missing here, as in a partial or shallow clone. */
  isUnsure: boolean;
}

/** It has a successor that differs, whether or not that keeps everybody's work. */
export function isReworked({ fate, successor }: SortedCommit): boolean {
  return successor !== undefined && fate !== 'same';
}

export function lostIn({ leaving }: Sorting): SortedCommit[] {
  return leaving.filter(({ fate }) => fate === 'lost');
}

/** What a question tells of a commit. */
export function summaryOf({ oid, subject, author, fate }: SortedCommit): CommitSummary {
  return { oid, subject, author, fate };
}

/** Any number of moves take a fixed number of git processes. `known` is a graph with all their commits as anchors. */
export async function sortMoves(reading: SortingFacts, moves: readonly Move[], known?: Graph): Promise<Sorting[]> {
  if (moves.length === 0) return [];
  const { git } = reading.worktree;
  const tips = moves.flatMap(({ from, to }) => [from, to]);
  const graph = known ?? (await readGraph(git, tips));
  const sorters = await mapInSlices(moves, (move) => new Sorter(graph, move));
  const open = sorters.filter(({ leaving, arriving }) => leaving.length > 0 && arriving.length > 0);
  const readWanted = (wants: Wanted[]): Promise<EditsOf> => {
    const comparisons = wants.map(({ comparison }) => comparison);
    return readEdits(git, comparisons, [...new Set(wants.flatMap(({ paths }) => paths))]);
  };

  let isComplete = true;
  try {
    // Each round reads only what the one before has left open. Most moves need no patch at all.
    const commits = [...new Set(open.flatMap(({ leaving, arriving }) => [...leaving, ...arriving]))];
    const changes = await reading.changes(commits.map(againstParent));
    const changesOf = new Map(commits.map((commit, index) => [commit, changes[index] ?? []]));
    const editsOf = await readWanted((await mapInSlices(open, (one) => one.compareFiles(changesOf))).flat());
    const shiftsOf = await readWanted((await mapInSlices(open, (one) => one.compareLines(editsOf))).flat());
    await forEachInSlices(open, (one) => one.comparePlaces(editsOf, shiftsOf));
  } catch (error) {
    // This throws again whatever is a bug, and no failure of git's.
    problemOf(error);
    isComplete = false;
  }
  const branches = moves.flatMap(({ branch }) => (branch?.startsWith(HEADS) ? branch : []));
  const logs = open.some((one) => one.mayHoldAmend()) ? await reading.reflogs(['HEAD', ...branches]) : [];
  const [amends, cutAt] = [amendsIn(logs.flat()), reading.shallowEnds()];
  const successions = (await mapInSlices(sorters, (sorter) => sorter.findSuccessors(amends))).flat();
  const fates = await judgeSuccessions(git, successions, logs).catch((error: unknown) => void problemOf(error));
  const verdicts = new Map(successions.map((one, index) => [one, fates?.[index]]));
  return mapInSlices(sorters, (sorter) => sorter.conclude(isComplete, verdicts, cutAt));
}

/** A patch to read, and the files that matter in it. */
interface Wanted {
  comparison: Comparison;
  paths: string[];
}

/** Perhaps `squash` holds what the leaving side had made of these files by `upTo`. Both are compared with `base`. */
interface SquashClaim {
  base: string;
  upTo: GraphCommit;
  squash: string;
  paths: string[];
}

type Pair = [old: GraphCommit, fresh: GraphCommit];

/** One move, through the rounds of `sortMoves`. */
class Sorter {
  /** Both have parents first. */
  readonly leaving: GraphCommit[];
  readonly arriving: GraphCommit[];
  private changes?: ReadonlyMap<GraphCommit, Change[]>;
  private readonly fates = new Map<GraphCommit, { fate: Fate; successor?: string }>();
  /** The arriving commits that stand for a leaving one already. */
  private readonly taken = new Set<GraphCommit>();
  /** For each file, the leaving commits whose version of it is in the new history. */
  private readonly holders = new Map<string, GraphCommit[]>();
  private claims: SquashClaim[] = [];
  private maybeCopies: Pair[] = [];
  private maybeEdited: Pair[] = [];
  private alike: Pair[] = [];
  private needsPatches = false;
  private successions: Succession[] = [];
  private readonly isMadeHere: boolean;

  constructor(graph: Graph, { from, to, branch }: Move) {
    this.isMadeHere = branch?.startsWith(HEADS) === true;
    this.leaving = inReplayOrder(graph.range([from], [to]), from);
    this.arriving = graph.range([to], [from]).reverse();
  }

  /** Goes by the ids of the files. Gives the patches that could tell more. */
  compareFiles(changes: ReadonlyMap<GraphCommit, Change[]>): Wanted[] {
    this.changes = changes;
    const exactChange = (commit: GraphCommit): string | undefined => {
      if (commit.parents.length > 1) return undefined;
      const own = this.changesOf(commit).map(({ path, versions }) => `${versions} ${path}`);
      // A commit that changes nothing is only its message.
      return own.length > 0 ? own.join('\0') : `${commit.authorEmail} ${commit.subject}`;
    };
    this.pair('same', this.pairsBy(exactChange));

    const [olds, news] = [this.openOld().filter(isPlain), this.openNew().filter(isPlain)];
    const files = (commit: GraphCommit): string => pathsKey(this.changesOf(commit));
    const [oldFiles, newFiles] = [new Set(olds.map(files)), new Set(news.map(files))];
    this.claims = this.findSquashClaims();
    this.maybeEdited = this.findRelatedPairs(olds, news);
    const commits = new Set([
      ...olds.filter((old) => files(old) && newFiles.has(files(old))),
      ...news.filter((fresh) => files(fresh) && oldFiles.has(files(fresh))),
      ...this.maybeEdited.flat(),
      ...(this.claims.length > 0 ? this.leaving.filter(isPlain) : []),
    ]);
    this.needsPatches = commits.size + this.claims.length > 0;
    return [
      ...[...commits].map((commit) => ({ comparison: againstParent(commit), paths: this.pathsOf(commit) })),
      ...this.claims.flatMap(({ base: from, upTo, squash, paths }) =>
        [upTo.oid, squash].map((to) => ({ comparison: { from, to }, paths })),
      ),
    ];
  }

  /** Goes by the lines that were changed. Gives the patches that tell whether the same lines are in the same place. */
  compareLines(editsOf: EditsOf): Wanted[] {
    const edits = (commit: GraphCommit): Edit[] => (isPlain(commit) ? editsOf(againstParent(commit)) : []);
    const steps = this.claims.length > 0 ? byPath(this.leaving.flatMap(edits)) : undefined;
    for (const { base: from, upTo, squash, paths } of this.claims) {
      const [ours, theirs] = [upTo.oid, squash].map((to) => byPath(editsOf({ from, to })));
      for (const path of paths) {
        const whole = ours?.get(path);
        if (whole && holdsAll(theirs?.get(path) ?? [], { whole, steps: [steps?.get(path) ?? []] }))
          addTo(this.holders, path, upTo);
      }
    }
    this.alike = this.maybeEdited.filter(
      ([old, fresh]) =>
        isMostlyIn(edits(old), edits(fresh)) && (old.subject === fresh.subject || isMostlyIn(edits(fresh), edits(old))),
    );
    // Another commit's files may have been read along, so a patch can be a part of the commit.
    this.maybeCopies = this.pairsBy((commit) =>
      edits(commit).length > 0 ? `${changeOf(edits(commit))} ${pathsKey(this.changesOf(commit))}` : undefined,
    );
    return this.maybeCopies.flatMap((pair) => {
      const comparison = betweenParents(pair);
      return comparison ? { comparison, paths: this.pathsOf(pair[0]) } : [];
    });
  }

  comparePlaces(editsOf: EditsOf, shiftsOf: EditsOf): void {
    const copies = this.maybeCopies.filter((pair) => {
      const [original = [], copy = []] = pair.map((commit) => editsOf(againstParent(commit)));
      const between = betweenParents(pair);
      return isInSamePlace(original, copy, between ? shiftsOf(between) : []);
    });
    this.pair('same', copies);
  }

  /** An amend keeps the author. */
  mayHoldAmend(): boolean {
    const authors = new Set(this.openOld().map(({ authorEmail }) => authorEmail));
    return this.openNew().some(({ authorEmail }) => authors.has(authorEmail));
  }

  /** Gives the edited commits in which someone other than their rewriter may have had a hand. */
  findSuccessors(amends: ReadonlyMap<string, string>): Succession[] {
    if (this.changes) {
      const held = this.findHeld();
      this.findEdited(amends);
      // A commit that was only amended is held whole too. It was squashed if its successor took in another one.
      const merged = new Set(held.flatMap((commit) => (this.fates.has(commit) ? [] : this.pathsOf(commit))));
      const squashes = new Set(
        this.arriving.filter((one) => this.pathsOf(one).some((path) => merged.has(path))).map(({ oid }) => oid),
      );
      for (const commit of held) {
        const successor = this.fates.get(commit)?.successor;
        if (!successor || squashes.has(successor)) this.fates.set(commit, { fate: 'landed' });
      }
      const arrived = new Map(this.arriving.map((commit) => [commit.oid, commit]));
      this.successions = [...this.fates].flatMap(([old, { fate, successor = '' }]) => {
        const fresh = fate === 'edited' && arrived.get(successor);
        if (!fresh) return [];
        const one: Succession = {
          old,
          fresh,
          between: betweenParents([old, fresh]),
          paths: [...this.pathsOf(old), ...this.pathsOf(fresh)],
          isHeld: held.includes(old),
          mayBeUnseen: this.isMadeHere && !amends.has(old.oid),
        };
        return one.mayBeUnseen || isByAnother(one) ? one : [];
      });
    }
    return this.successions;
  }

  /** `cutAt` are the commits at which a shallow clone's history ends. A verdict is absent if git could not tell. */
  conclude(
    isComplete: boolean,
    verdicts: ReadonlyMap<Succession, Fate | undefined>,
    cutAt: ReadonlySet<string>,
  ): Sorting {
    const unjudged = this.successions.filter((one) => !verdicts.get(one) && isByAnother(one));
    for (const one of this.successions) {
      const fate = verdicts.get(one) ?? (isByAnother(one) ? 'lost' : 'edited');
      this.fates.set(one.old, { fate, successor: one.fresh.oid });
    }
    const leaving = this.leaving.map((commit): SortedCommit => {
      return { ...commit, fate: 'lost', ...this.fates.get(commit), paths: this.pathsOf(commit) };
    });
    const lacksFiles = !isComplete && this.arriving.length > 0 && (!this.changes || this.needsPatches);
    const lacksHistory = this.arriving.some(({ oid }) => cutAt.has(oid));
    return {
      leaving: leaving.reverse(),
      arriving: this.arriving.toReversed(),
      isUnsure: unjudged.length > 0 || ((lacksFiles || lacksHistory) && this.fates.size < leaving.length),
    };
  }

  // Squashes

  /** Where the new base changed a file too, only its lines can show a squash. */
  private findSquashClaims(): SquashClaim[] {
    const [oldTip, newTip] = [this.leaving.at(-1), this.arriving.at(-1)];
    if (!oldTip || !newTip || this.leaving.length > MAX_SQUASHED_COMMITS) return [];
    const news = this.openNew().filter(isPlain);
    const byFiles = new Map<string, GraphCommit[]>();
    for (const commit of news) addTo(byFiles, this.pathsOf(commit).toSorted().join('\0'), commit);
    const sizes = new Set(news.map((commit) => this.changesOf(commit).length));
    const touched = new Set(this.arriving.flatMap((commit) => this.pathsOf(commit)));
    const bases = new Map<string, string | undefined>();
    const own = new Set(this.leaving.map(({ oid }) => oid));
    const soFar = new Set<string>();
    const claims: SquashClaim[] = [];
    const takenBack = this.findTakenBack(touched);
    for (const [index, upTo] of this.leaving.entries()) {
      const base = upTo.parents.findLast((parent) => !own.has(parent)) ?? bases.get(upTo.parents[0] ?? '');
      bases.set(upTo.oid, base);
      for (const path of this.pathsOf(upTo)) {
        if (takenBack.get(path)?.includes(upTo)) soFar.delete(path);
        else soFar.add(path);
      }
      if (!base || index === 0 || soFar.size === 0 || !sizes.has(soFar.size)) continue;
      const paths = [...soFar].sort();
      for (const { oid } of byFiles.get(paths.join('\0'))?.slice(0, MAX_COPIES_TRIED).reverse() ?? [])
        claims.push({ base, upTo, squash: oid, paths });
    }
    // Fixups can go into any commit, so the two tips are compared too. A squash keeps the author of its first commit.
    const authors = new Set(this.leaving.map(({ authorEmail }) => authorEmail));
    const theirs = new Set(news.flatMap((commit) => (authors.has(commit.authorEmail) ? this.pathsOf(commit) : [])));
    const paths = [...new Set(this.openOld().flatMap((old) => this.pathsOf(old)))].filter((path) => touched.has(path));
    const base = bases.get(oldTip.oid);
    const hasMerge = !this.openOld().every(isPlain) && this.taken.size > 0;
    if (base && (paths.some((path) => theirs.has(path)) || (hasMerge && paths.length > 0)))
      claims.push({ base, upTo: oldTip, squash: newTip.oid, paths });
    return claims.slice(-MAX_SQUASHES_TRIED);
  }

  /** For each file that the new history leaves alone, the leaving commits that put it back as it first was. */
  private findTakenBack(touched: ReadonlySet<string>): Map<string, GraphCommit[]> {
    const first = new Map<string, string>();
    const takenBack = new Map<string, GraphCommit[]>();
    for (const commit of this.leaving) {
      for (const change of this.changesOf(commit).filter(({ path }) => !touched.has(path))) {
        const { before, after } = statesOf(change);
        if (!first.has(change.path)) first.set(change.path, before);
        if (first.get(change.path) === after) addTo(takenBack, change.path, commit);
      }
    }
    return takenBack;
  }

  /** The commits of which the new history has each file as they, or later commits that leave, made it. */
  private findHeld(): GraphCommit[] {
    // A merge that wrote nothing of its own has nothing to lose.
    for (const commit of this.openOld())
      if (!isPlain(commit) && this.pathsOf(commit).length === 0) this.fates.set(commit, { fate: 'landed' });
    if (this.leaving.length > MAX_SQUASHED_COMMITS || this.openOld().length === 0) return [];

    const versionOf = (change: Change): string => `${statesOf(change).after} ${change.path}`;
    const arrived = new Set(this.openNew().flatMap((commit) => this.changesOf(commit).map(versionOf)));
    for (const commit of this.leaving)
      for (const change of this.changesOf(commit))
        if (arrived.has(versionOf(change))) addTo(this.holders, change.path, commit);
    if (this.holders.size === 0) return [];

    // One bit for each leaving commit. A commit's history has its own bit, and those of its ancestors.
    const histories = new Map<string, bigint>();
    for (const [index, { oid, parents }] of this.leaving.entries())
      histories.set(
        oid,
        parents.reduce((bits, parent) => bits | (histories.get(parent) ?? 0n), 1n << BigInt(index)),
      );
    const isBelow = (index: number, later: readonly GraphCommit[] = []): boolean =>
      later.some(({ oid }) => ((histories.get(oid) ?? 0n) >> BigInt(index)) & 1n);
    const takenBack = this.findTakenBack(new Set(this.arriving.flatMap((commit) => this.pathsOf(commit))));
    const squashed: GraphCommit[] = [];
    const detours = new Map<number, GraphCommit>();
    for (const [index, commit] of this.leaving.entries()) {
      const paths = this.pathsOf(commit);
      const rest = paths.filter((path) => !isBelow(index, this.holders.get(path)));
      if (this.fates.has(commit) || !rest.every((path) => isBelow(index, takenBack.get(path)))) continue;
      if (rest.length < paths.length) squashed.push(commit);
      else if (paths.length > 0) detours.set(index, commit);
    }
    // A change that was taken back shows in no squash. It counts only if it lies within one, or undoes a part of one.
    const squashedPaths = new Set(squashed.flatMap((commit) => this.pathsOf(commit)));
    const within = [...detours].filter(
      ([index, commit]) => isBelow(index, squashed) || this.pathsOf(commit).every((path) => squashedPaths.has(path)),
    );
    return [...squashed, ...within.map(([, detour]) => detour)];
  }

  // Successors

  /** The pairs that share a file, and the author or the subject. */
  private findRelatedPairs(olds: readonly GraphCommit[], news: readonly GraphCommit[]): Pair[] {
    const related = new Map<string, GraphCommit[]>();
    const keysOf = (commit: GraphCommit): string[] =>
      this.pathsOf(commit).flatMap((path) => [`by ${commit.authorEmail}\0${path}`, `as ${commit.subject}\0${path}`]);
    for (const fresh of olds.length > 0 ? news : []) for (const key of keysOf(fresh)) addTo(related, key, fresh);
    const pairs: Pair[] = [];
    for (const old of olds) {
      if (pairs.length >= MAX_LIKENESSES_TRIED) break;
      for (const fresh of new Set(keysOf(old).flatMap((key) => related.get(key) ?? []))) pairs.push([old, fresh]);
    }
    return pairs.slice(0, MAX_LIKENESSES_TRIED);
  }

  /** The surest sign comes first. A subject alone is none: many commits are called "Update README.md". */
  private findEdited(amends: ReadonlyMap<string, string>): void {
    const arrived = new Map(this.arriving.map((commit) => [commit.oid, commit]));
    const amended = this.openOld().flatMap((old): Pair[] => {
      const seen = new Set<string>();
      for (let oid = amends.get(old.oid); oid && !seen.has(oid); oid = amends.get(oid)) {
        const fresh = arrived.get(oid);
        if (fresh) return [[old, fresh]];
        seen.add(oid);
      }
      return [];
    });
    this.pair('edited', amended);
    this.pair('edited', this.pairsBy(authorshipOf));
    this.pair('edited', this.alike);
    // An amend keeps the time at which the commit was written. A script can write several in one second.
    const written = ({ authorEmail, time }: GraphCommit): string => `${authorEmail} ${time}`;
    const counts = new Map<string, number>();
    for (const commit of [...this.leaving, ...this.arriving])
      counts.set(written(commit), (counts.get(written(commit)) ?? 0) + 1);
    const isReworded = ([old, fresh]: Pair): boolean =>
      written(old) === written(fresh) && counts.get(written(old)) === 2;
    const byOid = new Map(this.leaving.map((commit) => [commit.oid, commit]));
    const isRedone = ([old, fresh]: Pair): boolean => {
      const parent = byOid.get(old.parents[0] ?? '');
      const place = parent ? this.fates.get(parent)?.successor : old.parents[0];
      return old.authorEmail === fresh.authorEmail && old.subject === fresh.subject && place === fresh.parents[0];
    };
    for (const pair of this.maybeEdited) if (isReworded(pair) || isRedone(pair)) this.pair('edited', [pair]);
  }

  // Pairs

  /** The open commits that have one key. Those that also have one author, time and subject come first. */
  private pairsBy(keyOf: (commit: GraphCommit) => string | undefined): Pair[] {
    const news = new Map<string, GraphCommit[]>();
    for (const fresh of this.openNew()) {
      const key = keyOf(fresh);
      if (key) for (const one of [key, `${authorshipOf(fresh)}\0${key}`]) addTo(news, one, fresh);
    }
    const olds = this.openOld().map((old) => ({ old, key: keyOf(old) }));
    const met = new Map<string, number>();
    // Among many alike, the copy of the twentieth is likely to be near the twentieth.
    const pairsOf = (old: GraphCommit, key: string): Pair[] => {
      const [alike, place] = [news.get(key) ?? [], met.get(key) ?? 0];
      met.set(key, place + 1);
      const start = Math.max(0, Math.min(place - MAX_COPIES_TRIED / 2, alike.length - MAX_COPIES_TRIED));
      return alike.slice(start, start + MAX_COPIES_TRIED).map((fresh) => [old, fresh]);
    };
    return [
      ...olds.flatMap(({ old, key }) => (key ? pairsOf(old, `${authorshipOf(old)}\0${key}`) : [])),
      ...olds.flatMap(({ old, key }) => (key ? pairsOf(old, key) : [])),
    ];
  }

  /** One commit stands for one commit, so the first pair that has it counts. */
  private pair(fate: Fate, pairs: readonly Pair[]): void {
    for (const [old, fresh] of pairs) {
      if (this.fates.has(old) || this.taken.has(fresh)) continue;
      this.fates.set(old, { fate, successor: fresh.oid });
      this.taken.add(fresh);
    }
  }

  private openOld(): GraphCommit[] {
    return this.leaving.filter((commit) => !this.fates.has(commit));
  }

  private openNew(): GraphCommit[] {
    return this.arriving.filter((commit) => !this.taken.has(commit));
  }

  private changesOf(commit: GraphCommit): Change[] {
    return this.changes?.get(commit) ?? [];
  }

  private pathsOf(commit: GraphCommit): string[] {
    return this.changesOf(commit).map(({ path }) => path);
  }
}

function isPlain({ parents }: GraphCommit): boolean {
  return parents.length < 2;
}

/** What leads from the old commit's parent to the new one's, unless those are one. */
function betweenParents([old, fresh]: Pair): Comparison | undefined {
  const [[from], [to]] = [old.parents, fresh.parents];
  return from && to && from !== to ? { from, to } : undefined;
}

function byPath(edits: readonly Edit[]): Map<string, Edit[]> {
  const groups = new Map<string, Edit[]>();
  for (const edit of edits) addTo(groups, edit.path, edit);
  return groups;
}
