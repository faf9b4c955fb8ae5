import type { RefMove } from '../git/reflog';
import type { RemoteBranch } from '../model/report';
import type { RemotePast } from './former-tips';
import { authorshipOf, inReplayOrder, type Graph, type GraphCommit } from './graph';
import { findOwnRewrite, mayHaveRewritten, type OwnRewrite, type RewriteSigns } from './own-rewrite';
import type { Move, Sorting } from './sorting';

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
   * Those of `outgoing` that an update leaves out: what the remote once had, on any branch, and has dropped, the user's rewritten
   * copies of such, and all of `inherited`.
   */
  removedThere: Set<string>;
  /**
   * Those of `outgoing` that were never the branch's own, so that nobody is asked about them: the history of `since`,
   * and what a local upstream has amended or rebased.
   */
  inherited: Set<string>;
  /** Those of `outgoing` whose change the remote has, as an exact copy or in a squash. */
  copiedThere: Set<string>;
  /** Some of those are in a squash. */
  isSquashedThere: boolean;
  /** The remote has only commits that the user amended, reset or rebased this branch away from. */
  rewrittenHere: boolean;
  /** It has such commits, and has moved on too. Neither a force nor a plain update would keep both sides' changes. */
  builtOn?: OwnRewrite;
  /** The remote's commits that the user rewrote, in either case. */
  rewritten: string[];
  /** The two share no commit. */
  unrelated: boolean;
}

/** What the reflogs and the history say of the two sides. */
export interface Past {
  localTips: string[];
  remote: RemotePast;
  /** Of an upstream that is a local branch. */
  rewrites: { before: string; oid: string }[];
  branchLog: RefMove[];
  trackingLog: RefMove[];
  knownRewritten: string[];
  /** The user's address. */
  email?: string;
}

/** The commits that a graph needs besides the two tips. */
export function commitsNamedIn({ since }: Sides, { localTips, remote, rewrites }: Past): string[] {
  const rewritten = rewrites.flatMap(({ before, oid }) => [before, oid]);
  return [...localTips, ...remote.tips, ...remote.replacedFromHere, ...rewritten, ...(since ? [since] : [])];
}

/** What the shape of the history tells, before any file is compared. */
export interface Shape extends RewriteSigns {
  inherited: Set<string>;
  unrelated: boolean;
  /** The newest dropped commit that the user wrote, and of which the branch has another version. */
  reworked?: string;
}

/** `cutAt` are the commits at which a shallow clone's history ends. */
export function readShape(
  graph: Graph,
  { branch, upstream, since }: Sides,
  past: Past,
  cutAt: ReadonlySet<string>,
): Shape {
  const idsOf = (commits: readonly GraphCommit[]): Set<string> => new Set(commits.map(({ oid }) => oid));
  const outgoing = inReplayOrder(graph.range([branch.oid], [upstream.oid]), branch.oid);
  const incoming = graph.range([upstream.oid], [branch.oid]).reverse();
  const ours = idsOf(outgoing);
  const meets = outgoing.some(({ parents }) => parents.some((parent) => !ours.has(parent)));
  const unrelated = outgoing.length > 0 && incoming.length > 0 && !meets;
  const onceMine = incoming.length > 0 && graph.contains(past.localTips, upstream.oid);
  // After `git fetch --depth=1` the remote's commit has no parents here, though it may well follow ours.
  const isCutOff = unrelated && incoming.some(({ oid }) => cutAt.has(oid));
  // The user may go back to what they forced away themselves.
  const kept = [upstream.oid, ...(onceMine ? past.remote.replacedFromHere : [])];
  const dropped = isCutOff ? [] : graph.range(past.remote.tips, kept);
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
  const abandoned = incoming.length > 0 ? graph.range(past.localTips, [branch.oid]) : [];
  const own = new Set(outgoing.filter(({ oid }) => !removedThere.has(oid)).map(authorshipOf));
  const reworked = dropped.find((one) => own.has(authorshipOf(one)) && droppedAuthorships.has(authorshipOf(one)))?.oid;
  return { ...past, reworked, graph, outgoing, incoming, dropped, abandoned, removedThere, inherited, unrelated };
}

/** The moves whose sortings make up `Compared`. */
export function movesToSort({ branch, upstream }: Sides, shape: Shape): Record<string, Move> {
  return {
    reset: { from: branch.oid, to: upstream.oid },
    ...(mayHaveRewritten(shape) && { force: { from: upstream.oid, to: branch.oid, branch: branch.ref } }),
    ...(shape.reworked && { sinceDropped: { from: shape.reworked, to: branch.oid } }),
  };
}

/** What the files tell. */
export interface Compared {
  /** What would become of the branch's commits if it were reset to the remote's. */
  ifReset: Sorting;
  /** And of the remote's, if that were forced. Absent where the user cannot have rewritten any. */
  ifForced?: Sorting;
  /** And of the user's own dropped commits, on the way to the branch. */
  sinceDropped?: Sorting;
  /** Those of the branch's commits that another branch of the remote was forced away from. */
  removedElsewhere: readonly string[];
}

export function judgeDivergence(shape: Shape, compared: Compared): Divergence {
  const { ifReset, ifForced, sinceDropped, removedElsewhere } = compared;
  const { outgoing, incoming, inherited, unrelated } = shape;
  const ours = new Set(outgoing.map(({ oid }) => oid));
  const dropped = new Set(shape.dropped.map(({ oid }) => oid));
  // The user may have put their own commit right. One that they have only rebased is as it was.
  const rebased = (sinceDropped?.leaving ?? []).flatMap(({ oid, fate, successor = '' }) =>
    fate === 'same' && dropped.has(oid) ? successor : [],
  );
  const droppedHere = new Set([...shape.removedThere, ...rebased].filter((oid) => ours.has(oid)));
  const removedThere = new Set([...droppedHere, ...removedElsewhere.filter((oid) => ours.has(oid))]);
  const copiedThere = new Set<string>();
  const replayedPaths = new Set<string>();
  for (const { oid, fate, paths } of ifReset.leaving.toReversed()) {
    // An earlier commit that is replayed on the squash could bring back what this one took out.
    if (fate === 'same' || (fate === 'landed' && !paths.some((path) => replayedPaths.has(path)))) copiedThere.add(oid);
    else for (const path of paths) replayedPaths.add(path);
  }
  const rewrite = ifForced && findOwnRewrite(shape, ifForced, ifReset);
  const hasMovedOn = rewrite && (rewrite.theirs.length > 0 || [...droppedHere].some((oid) => !copiedThere.has(oid)));
  return {
    outgoing: outgoing.map(({ oid, parents }) => ({ oid, parents })),
    incoming: incoming.length,
    removedThere,
    inherited,
    copiedThere,
    isSquashedThere: ifReset.leaving.some(
      ({ oid, fate, parents }) => fate === 'landed' && parents.length < 2 && copiedThere.has(oid),
    ),
    rewrittenHere: rewrite !== undefined && !hasMovedOn,
    builtOn: hasMovedOn ? rewrite : undefined,
    rewritten: [...(rewrite?.rewritten ?? [])],
    unrelated,
  };
}

/** The commits that the remote has dropped and whose change it lacks, oldest first. Only the user can say if they stay. */
export function lostThere({ outgoing, removedThere, inherited, copiedThere }: Divergence): string[] {
  return outgoing
    .map(({ oid }) => oid)
    .filter((oid) => removedThere.has(oid) && !inherited.has(oid) && !copiedThere.has(oid));
}
