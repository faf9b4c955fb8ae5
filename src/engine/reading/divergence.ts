import type { RemoteBranch } from '../model/report';
import type { RemotePast } from './former-tips';
import { authorshipOf, inReplayOrder, type Graph, type GraphCommit } from './graph';

/** A branch, and what it is compared with. The commits of both must be here. */
export interface Sides {
  branch: { ref: string; oid: string };
  upstream: RemoteBranch;
  /** Only commits after this one are the branch's own. */
  since?: string;
}

/** Why a local branch and a remote's branch differ. */
export interface Divergence {
  /** The commits that only the local branch has, parents first. */
  outgoing: { oid: string; parents: string[] }[];
  /** How many only the remote has. */
  incoming: number;
  /**
   * Those of `outgoing` that an update leaves out: what the remote once had and has dropped, the user's rewritten
   * copies of such, and all of `inherited`.
   */
  removedThere: Set<string>;
  /**
   * Those of `outgoing` that were never the branch's own, so that nobody is asked about them: the history of `since`,
   * and what a local upstream has amended or rebased.
   */
  inherited: Set<string>;
  /** Those of `outgoing` of which the remote has an exact copy. */
  copiedThere: Set<string>;
  /** The remote has only commits that this branch once had: it was amended, reset or rebased away from them. */
  rewrittenHere: boolean;
  /** The two share no commit. */
  unrelated: boolean;
}

/** What the reflogs and the history say of the two sides. */
export interface Past {
  localTips: string[];
  remote: RemotePast;
  /** Of an upstream that is a local branch. */
  rewrites: { before: string; oid: string }[];
}

/** The commits that a graph needs besides the two tips. */
export function commitsNamedIn({ since }: Sides, { localTips, remote, rewrites }: Past): string[] {
  const rewritten = rewrites.flatMap(({ before, oid }) => [before, oid]);
  return [...localTips, ...remote.tips, ...remote.replacedFromHere, ...rewritten, ...(since ? [since] : [])];
}

export interface Apart {
  outgoing: GraphCommit[];
  incoming: GraphCommit[];
}

/** The commits that only one side has, parents first. */
export function commitsApart(graph: Graph, { branch, upstream }: Sides): Apart {
  return {
    outgoing: inReplayOrder(graph.range([branch.oid], [upstream.oid]), branch.oid),
    incoming: graph.range([upstream.oid], [branch.oid]).reverse(),
  };
}

export function judgeDivergence(
  graph: Graph,
  { upstream, since }: Sides,
  past: Past,
  { outgoing, incoming }: Apart,
  copiedThere: Set<string>,
): Divergence {
  const idsOf = (commits: readonly GraphCommit[]): Set<string> => new Set(commits.map(({ oid }) => oid));
  const ours = idsOf(outgoing);
  const onceMine = incoming.length > 0 && graph.contains(past.localTips, upstream.oid);
  // The user may go back to what they forced away themselves.
  const dropped = graph.range(past.remote.tips, [upstream.oid, ...(onceMine ? past.remote.replacedFromHere : [])]);
  const droppedIds = idsOf(dropped);
  // Someone else's commit is still theirs after the user has amended or rebased it, unless the user forced it away.
  const droppedAuthorships = new Set(dropped.map(authorshipOf));
  for (const commit of onceMine ? incoming : []) droppedAuthorships.delete(authorshipOf(commit));

  const notOwn = [
    ...(since ? graph.range([since], [upstream.oid]) : []),
    ...past.rewrites.flatMap(({ before, oid }) => graph.range([before], [oid, upstream.oid])),
  ];
  const inherited = idsOf(notOwn.filter(({ oid }) => ours.has(oid)));
  const wasRemoved = (commit: GraphCommit): boolean =>
    inherited.has(commit.oid) ||
    droppedIds.has(commit.oid) ||
    (commit.authorEmail !== commit.committerEmail && droppedAuthorships.has(authorshipOf(commit)));
  const removedThere = idsOf(outgoing.filter(wasRemoved));
  const meets = outgoing.some(({ parents }) => parents.some((parent) => !ours.has(parent)));
  return {
    outgoing: outgoing.map(({ oid, parents }) => ({ oid, parents })),
    incoming: incoming.length,
    removedThere,
    inherited,
    copiedThere,
    rewrittenHere: onceMine && removedThere.size === 0,
    unrelated: outgoing.length > 0 && incoming.length > 0 && !meets,
  };
}

/** The commits that the remote has dropped and holds no exact copy of, oldest first. Only the user can say if they stay. */
export function lostThere({ outgoing, removedThere, inherited, copiedThere }: Divergence): string[] {
  return outgoing
    .map(({ oid }) => oid)
    .filter((oid) => removedThere.has(oid) && !inherited.has(oid) && !copiedThere.has(oid));
}
