// Which of the commits that only the remote has did the user rewrite the branch away from, and who has built on them?
import type { RefMove } from '../git/reflog';
import { isByPush, TAKEN_BACK } from './former-tips';
import { authorshipOf, type Graph, type GraphCommit } from './graph';
import { isReworked, type SortedCommit, type Sorting } from './sorting';

/** In a branch's reflog: it went along with another branch, so what it left behind was not the user's choice. */
const FOLLOWED = new RegExp(`^(pull\\b|refledger: (reset|rebase)|${TAKEN_BACK})`);
const REWROTE = /^(commit \(amend\)|rebase\b|refledger: rewrite)/;
const MADE = /^(commit|cherry-pick|revert|am)\b/;

/** The user amended, rebased or reset commits that the remote still has. */
export interface OwnRewrite {
  /** The remote's commits that the user rewrote, or removed. */
  rewritten: Set<string>;
  /** The remote's other commits, parents first, but for those of which the branch has a copy. */
  theirs: string[];
  /** All that only the remote has, newest first, and what a force would do to each. */
  incoming: SortedCommit[];
  /** The same commits as `rewritten`, as the branch once held them. They differ if someone has rebased them since. */
  originals: GraphCommit[];
  /** The commits on either side that have a version in the history of `originals`. */
  beneath: Set<string>;
  /** The branch's newest commit that is part of the rewrite. Later ones are new work. */
  upTo?: string;
}

export interface RewriteSigns {
  graph: Graph;
  outgoing: readonly GraphCommit[];
  incoming: readonly GraphCommit[];
  /** Those of `outgoing` that the remote has dropped. */
  removedThere: ReadonlySet<string>;
  /** What the remote's branch once had and has no more. */
  dropped: readonly GraphCommit[];
  /** What the branch once had and has no more. */
  abandoned: readonly GraphCommit[];
  branchLog: readonly RefMove[];
  trackingLog: readonly RefMove[];
  knownRewritten: readonly string[];
  email?: string;
}

/** Whether `findOwnRewrite` could find anything. It spares the everyday case a comparison. */
export function mayHaveRewritten(signs: RewriteSigns): boolean {
  const authorships = new Set([...signs.abandoned, ...signs.outgoing].map(authorshipOf));
  return signs.incoming.some((commit) => authorships.has(authorshipOf(commit)));
}

/** The sortings tell what a force push would do to the remote's commits, and a reset to the branch's. */
export function findOwnRewrite(signs: RewriteSigns, ifForced: Sorting, ifReset: Sorting): OwnRewrite | undefined {
  const { graph, outgoing, removedThere, branchLog } = signs;
  const abandoned = new Set(signs.abandoned.map(({ oid }) => oid));
  const dropped = new Set(signs.dropped.map(({ oid }) => oid));
  // Where the remote has rewritten a commit that the branch still has, it is for the branch to follow.
  const followed = new Set(outgoing.filter(({ oid }) => removedThere.has(oid)).map(authorshipOf));
  const rebasedSince = new Map(
    signs.abandoned.filter(({ oid }) => dropped.has(oid)).map((commit) => [authorshipOf(commit), commit]),
  );
  const successorOf = ({ successor = '' }: SortedCommit): GraphCommit | undefined =>
    removedThere.has(successor) ? undefined : graph.commit(successor);
  const logged = new Set(branchLog.flatMap(({ before, oid }) => (before ? graph.range([oid], [before]) : [])));
  const { cameLater, wasGivenUp } = readMotives(signs);

  const originalOf = (commit: SortedCommit): GraphCommit | undefined => {
    const successor = successorOf(commit);
    if (abandoned.has(commit.oid)) {
      if (!isReworked(commit) && cameLater(commit)) return undefined;
      const isSquashed = commit.fate === 'landed' && removedThere.size === 0;
      return successor || isSquashed || wasGivenUp(commit) ? commit : undefined;
    }
    if (followed.has(authorshipOf(commit))) return undefined;
    const original = rebasedSince.get(authorshipOf(commit));
    if (original)
      return commit.fate !== 'same' && (successor || (wasGivenUp(original) && !cameLater(original)))
        ? original
        : undefined;
    // Without a reflog, two versions of one commit by one committer still show which is the rewrite.
    const isLaterVersion =
      successor &&
      !logged.has(successor) &&
      authorshipOf(successor) === authorshipOf(commit) &&
      successor.committerEmail === commit.committerEmail &&
      successor.commitTime >= commit.commitTime;
    return isLaterVersion ? commit : undefined;
  };

  const incoming = ifForced.leaving;
  const plain = incoming.filter(({ parents }) => parents.length < 2);
  const originals = new Map<SortedCommit, GraphCommit>();
  for (const commit of plain) {
    const original = originalOf(commit);
    if (original) originals.set(commit, original);
  }
  // A reset over a pull's merge only takes that pull back.
  if (originals.size > 0 || plain.length === 0)
    for (const commit of incoming)
      if (commit.parents.length > 1 && abandoned.has(commit.oid)) originals.set(commit, commit);
  if (originals.size === 0) return undefined;

  // The branch has taken these in already: as they are, or with a conflict resolved.
  const isHere = (commit: SortedCommit): boolean => {
    const successor = successorOf(commit);
    if (!isReworked(commit)) return commit.fate !== 'lost';
    return !!successor && authorshipOf(successor) === authorshipOf(commit) && successor.commitTime >= commit.commitTime;
  };
  const theirs = incoming.filter((commit) => !originals.has(commit) && !isHere(commit));
  const formerTips = [...originals.values()].map(({ oid }) => oid);
  const former = new Set(graph.range(formerTips, []).map(authorshipOf));
  const successors = new Set([...originals.keys()].map(({ successor }) => successor));
  // A squash, or a commit that was made anew, is nobody's successor.
  const redone = new Set([...originals.keys()].flatMap(({ successor, paths }) => (successor ? [] : paths)));
  const isPart = ({ oid, parents, paths }: SortedCommit): boolean =>
    successors.has(oid) || parents.length > 1 || paths.some((path) => redone.has(path));
  return {
    beneath: new Set([...incoming, ...outgoing].filter((one) => former.has(authorshipOf(one))).map(({ oid }) => oid)),
    upTo: ifReset.leaving.find(isPart)?.oid,
    rewritten: new Set([...originals.keys()].map(({ oid }) => oid)),
    theirs: theirs.map(({ oid }) => oid).reverse(),
    incoming,
    originals: [...originals.values()],
  };
}

interface Motives {
  /** The remote got it only after the branch had left it, such as through a pull request from another branch. */
  cameLater: (commit: GraphCommit) => boolean;
  /** The user meant to be rid of it. A reset over what was only pulled does not show that. */
  wasGivenUp: (commit: GraphCommit) => boolean;
}

/** What the reflogs tell about the commits that the branch has left. */
function readMotives(signs: RewriteSigns): Motives {
  const { graph, branchLog, trackingLog, email } = signs;
  const between = (tip: string, without?: string): GraphCommit[] => graph.range([tip], without ? [without] : []);
  const latestIn = (log: readonly RefMove[], commitsOf: (move: RefMove) => GraphCommit[]): Map<string, RefMove> =>
    new Map(log.toReversed().flatMap((move) => commitsOf(move).map(({ oid }) => [oid, move] as const)));
  const leftBy = latestIn(branchLog, ({ before, oid }) => (before ? between(before, oid) : []));
  const cameBy = latestIn(trackingLog, ({ before, oid }) => between(oid, before));
  const made = new Set(branchLog.filter(({ message }) => MADE.test(message)).map(({ oid }) => oid));
  const known = new Set(signs.knownRewritten);
  return {
    cameLater: ({ oid }) => {
      const [left, came] = [leftBy.get(oid), cameBy.get(oid)];
      if (!left || !came?.message || (known.has(oid) && isByPush(came))) return false;
      // Within one second, a fetch of the user's own commit is the likelier to have come last.
      return came.time > left.time || (came.time === left.time && !isByPush(came) && made.has(oid));
    },
    wasGivenUp: ({ oid, authorEmail, committerEmail }) => {
      const how = leftBy.get(oid)?.message ?? '';
      if (FOLLOWED.test(how)) return false;
      if (REWROTE.test(how) || made.has(oid) || known.has(oid)) return true;
      const came = cameBy.get(oid);
      return came?.message ? isByPush(came) : email === authorEmail || email === committerEmail;
    },
  };
}
