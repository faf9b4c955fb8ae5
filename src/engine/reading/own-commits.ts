// Which commits of a stack belong to which branch, here and on the remote. Only those are replayed.
import type { Fate } from '../model/fate';
import type { RemoteBranch } from '../model/report';
import { addTo } from '../model/slices';
import { valuesIn, type BaseFacts, type Tip } from './base-facts';
import { ancestorsOf, type Based } from './bases';
import { lostThere, type Divergence } from './divergence';
import { rewritesIn } from './former-tips';
import { inReplayOrder, type Graph, type GraphCommit } from './graph';
import type { BaseLanding } from './landed-in-base';
import type { Reading } from './reading';
import { isReworked, sortMoves, type Move } from './sorting';

/** The commits that come from one tip. */
export interface Source {
  tip: string;
  /** All of the tip's that are not in what it goes on top of, parents first. */
  commits: GraphCommit[];
  /** Those that are not the branch's own, or that another source has. */
  leftOut: Set<string>;
}

/** A branch of a stack that has not landed. */
export interface Member {
  based: Based;
  /** Its nearest ancestor that has not landed. Without one, it goes onto its root. */
  parent?: Member;
  there?: RemoteBranch;
  /** The local branch, the remote's, or both in the order of replay. */
  sources: Source[];
  /** The user has rewritten commits that the remote's branch still has. */
  replacesThere: boolean;
  /** The remote, or the base, has dropped these. They stay in `sources`, and only the user can say if they go. */
  doubtful: GraphCommit[];
  /** Those that are left out only because the base has their changes. A merge may keep them. */
  harmless: Set<string>;
}

export interface Stack {
  /** Parents first. */
  members: Member[];
  /** Each member's two tips and its root are its anchors. */
  graph: Graph;
}

export function keptIn({ commits, leftOut }: Source): GraphCommit[] {
  return commits.filter(({ oid }) => !leftOut.has(oid));
}

/** `branches` has parents first. */
export async function findOwnCommits(
  reading: Reading,
  { graph }: BaseFacts,
  branches: readonly Based[],
  landings: ReadonlyMap<Based, BaseLanding>,
): Promise<Stack> {
  const live = branches.filter((based) => !landings.has(based));
  const apart = live.flatMap((based) => {
    const upstream = remoteBranchOf(based.branch.published);
    return upstream && upstream.oid !== based.branch.oid ? { branch: based.branch, upstream } : [];
  });
  const divergences = new Map<string, Divergence>();
  for (const [index, divergence] of (await reading.divergences(apart)).entries()) {
    if (divergence instanceof Error) throw divergence;
    divergences.set(apart[index]?.branch.ref ?? '', divergence);
  }

  const members = new Map<Based, Member>();
  for (const based of live) {
    const ancestors = ancestorsOf(based);
    const parents = ancestors.flatMap((one) => members.get(one) ?? []);
    const below = [
      based.root.oid,
      ...parents.flatMap(tipsOf),
      ...ancestors.flatMap((one) => landings.get(one)?.tip ?? []),
      ...(based.branch.remembered?.landed ?? []),
    ];
    const sources = findSources(graph, based, below, divergences.get(based.branch.ref));
    const there = remoteBranchOf(based.branch.published);
    members.set(based, { based, parent: parents[0], there, harmless: new Set(), ...sources });
  }

  const moves = [...members.values()].flatMap((member) => movesFor(graph, member));
  const sortings = await sortMoves(reading, moves, graph);
  for (const member of members.values()) {
    const fates: Fates = new Map();
    for (const [index, move] of moves.entries())
      for (const commit of move.member === member ? (sortings[index]?.leaving ?? []) : [])
        addTo(fates, commit.oid, isReworked(commit) ? 'edited' : commit.fate);
    leaveOutInherited(graph, member, fates);
  }
  return { members: [...members.values()], graph };
}

type Fates = Map<string, Fate[]>;

function remoteBranchOf(tip: Tip | undefined): RemoteBranch | undefined {
  return tip?.there && { ...tip.there, oid: tip.oid };
}

/** Every commit that one of the branch's ancestors, or its root, is known to have pointed at. */
function formerBaseTips(based: Based): string[] {
  const { starts = [], landed = [] } = based.branch.remembered ?? {};
  const ofAncestors = ancestorsOf(based).flatMap(({ branch }) => [...valuesIn(branch.reflog), ...branch.publishedTips]);
  // What a local `main` was reset away from is the branch's own.
  return [...starts, ...landed, ...ofAncestors, ...(based.root.there ? valuesIn(based.root.reflog) : [])];
}

/** The tips for whose whole history a member answers. What the user took off the branch may live on in a child. */
function tipsOf({ based, there, replacesThere }: Member): string[] {
  return there && !replacesThere ? [based.branch.oid, there.oid] : [based.branch.oid];
}

/** Takes in the branch's own upstream: theirs first and mine on top, unless theirs build on what I have rewritten. */
function findSources(
  graph: Graph,
  { branch }: Based,
  below: readonly string[],
  divergence: Divergence | undefined,
): Pick<Member, 'sources' | 'replacesThere' | 'doubtful'> {
  const sourceOf = (tip: string, without: readonly string[], leftOut: Iterable<string> = []): Source => ({
    tip,
    commits: inReplayOrder(graph.range([tip], [...below, ...without]), tip),
    leftOut: new Set(leftOut),
  });
  const there = branch.published?.oid;
  if (!divergence || !there) return { sources: [sourceOf(branch.oid, [])], replacesThere: false, doubtful: [] };

  const { incoming, removedThere, copiedThere, rewritten, rewrittenHere, builtOn } = divergence;
  const lost = new Set(lostThere(divergence));
  const replacesThere = rewrittenHere || builtOn !== undefined;
  let sources = [sourceOf(branch.oid, [])];
  if (builtOn) sources.push(sourceOf(there, [branch.oid], rewritten));
  else if (!rewrittenHere && incoming + removedThere.size > 0) {
    const mine = sourceOf(branch.oid, [there], copiedThere);
    sources = [sourceOf(there, []), mine];
  }
  const doubtful = sources.flatMap(keptIn).filter(({ oid, parents }) => lost.has(oid) && parents.length < 2);
  return { sources, replacesThere, doubtful };
}

/** A source that is on top of all that its base has needs no comparison. */
function movesFor(graph: Graph, member: Member): (Move & { member: Member })[] {
  const { based, parent, sources } = member;
  const targets = parent ? [...tipsOf(parent), based.root.oid] : [based.root.oid];
  return sources.flatMap(({ tip, commits }) => {
    const own = new Set(commits.map(({ oid }) => oid));
    const sitsOnParent = parent && commits[0]?.parents.some((oid) => !own.has(oid) && tipsOf(parent).includes(oid));
    return [...new Set(commits.length === 0 || sitsOnParent ? [] : targets)]
      .filter((to) => graph.range([to], [tip]).length > 0)
      .map((to) => ({ from: tip, to, branch: parent?.based.branch.ref, member }));
  });
}

/** Commits that the base once had, or has in another version, are not the branch's own. */
function leaveOutInherited(graph: Graph, member: Member, fates: Fates): void {
  const { based } = member;
  const idsOf = (commits: readonly GraphCommit[]): Set<string> => new Set(commits.map(({ oid }) => oid));
  const onceInBase = idsOf(graph.range(formerBaseTips(based), [based.root.oid]));
  const rewrittenInBase = idsOf(
    ancestorsOf(based)
      .flatMap(({ branch }) => rewritesIn(branch.reflog))
      .flatMap(({ before, oid }) => graph.range([before], [oid, based.root.oid])),
  );
  const doubtful = new Set(member.doubtful);
  for (const source of member.sources) {
    let isAtBottom = true;
    for (const commit of keptIn(source)) {
      const { oid, parents } = commit;
      const has = (fate: Fate): boolean => fates.get(oid)?.includes(fate) === true;
      // What a merge changed beyond merging is found when it is replayed.
      const isInherited = onceInBase.has(oid)
        ? rewrittenInBase.has(oid) || parents.length > 1 || has('same') || has('landed') || has('edited')
        : parents.length < 2 && (has('same') || (has('landed') && isAtBottom));
      const isReplaced = rewrittenInBase.has(oid) || (!!member.parent && onceInBase.has(oid) && !has('landed'));
      if (isInherited && !isReplaced && (has('same') || has('landed'))) member.harmless.add(oid);
      if (isInherited) source.leftOut.add(oid);
      // Either side may have made the other version, and so it may hold work of this branch.
      else if (onceInBase.has(oid) || (member.parent && isAtBottom && has('edited'))) doubtful.add(commit);
      else isAtBottom = false;
    }
  }
  const answered = new Set(based.branch.remembered?.kept);
  member.doubtful = member.sources
    .flatMap(keptIn)
    .filter((commit) => doubtful.has(commit) && !answered.has(commit.oid));
}
