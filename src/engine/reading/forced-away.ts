// A commit that one branch of a remote was forced away from must not go back to that remote on another.
import type { Config } from '../git/config';
import { listLoggedRefs } from '../git/reflog';
import { HEADS } from '../git/refspec';
import { describeRemote, trackingRef } from '../git/remotes';
import type { RemoteBranch } from '../model/report';
import { addTo } from '../model/slices';
import { isByPush } from './former-tips';
import { authorshipOf, readUnreached, type Graph, type GraphCommit } from './graph';
import { remoteKey, valuesIn, type Pasts, type Removal } from './past';
import type { Move, Sorting, SortingFacts } from './sorting';

/** So many of the latest pushes from here are looked at. Their reflog entries do not say which were forces. */
const MAX_PUSHES = 200;

export interface Force extends Removal {
  /** The branch's name on the remote. */
  ref: string;
}

/** What the search for forces needs of a reading. */
interface ForceFacts extends SortingFacts {
  config(): Promise<Config>;
  pasts(): Promise<Pasts>;
  forces(remotes: readonly string[]): Promise<Force[][]>;
  values(names: readonly string[]): Promise<(string | undefined)[]>;
  sorting(move: Move): Promise<Sorting>;
}

interface Suspicion {
  force: Force;
  /** The commit that it left behind. */
  left: string;
}

export interface ForcedAway {
  /** The branch that dropped them, as it stands now. */
  from: RemoteBranch;
  /** Oldest first. */
  lost: string[];
}

export async function readForces(reading: ForceFacts, remote: string): Promise<Force[]> {
  if (remote === '.') return [];
  const pasts = await reading.pasts();
  const prefix = remoteKey({ remote, ref: '' });
  const recorded = [...pasts].flatMap(([key, { removals }]) =>
    key.startsWith(prefix) ? removals.map((removal) => ({ ...removal, ref: key.slice(prefix.length) })) : [],
  );
  const folder = trackingFolder(remote);
  const refs = (await listLoggedRefs(reading.worktree, folder)).filter((ref) => ref !== `${folder}HEAD`);
  const moves = (await reading.reflogs(refs)).flatMap((reflog, index) => {
    const ref = HEADS + (refs[index] ?? '').slice(folder.length);
    const { undone } = valuesIn(pasts.get(remoteKey({ remote, ref })));
    return reflog.flatMap((move) =>
      move.before && !undone.has(move.before) ? { move, force: { ref, oid: move.before, forcedTo: move.oid } } : [],
    );
  });
  const fetched = moves.filter(({ move }) => move.message.endsWith('forced-update'));
  const pushed = moves.filter(({ move }) => isByPush(move)).sort((a, b) => b.move.time - a.move.time);
  const all = [...recorded, ...[...fetched, ...pushed.slice(0, MAX_PUSHES)].map(({ force }) => force)];
  return [...new Map(all.map((force) => [`${force.ref} ${force.oid} ${force.forcedTo}`, force])).values()];
}

/** Tells which moves left a commit of the graph behind, or the commit of which it is a rewritten copy. */
export function suspectsIn(graph: Graph, forces: readonly Force[]): (commit: GraphCommit) => Suspicion[] {
  const suspects = new Map<string, Suspicion[]>();
  for (const force of forces.filter(({ oid }) => graph.commit(oid)))
    for (const commit of graph.range([force.oid], [force.forcedTo]))
      addTo(suspects, authorshipOf(commit), { force, left: commit.oid });
  return (commit) => suspects.get(authorshipOf(commit)) ?? [];
}

/**
 * For each push of a `tip` to a `ref`, the commits that it would take back to the remote: another branch there was
 * forced away from them, none has them now, and that branch has no exact copy. A squash is none: it may
 * have been made to be rid of something that one commit added and the next took out.
 */
export async function findForcedAway(
  reading: ForceFacts,
  remote: string,
  pushes: readonly { ref: string; tip: string }[],
): Promise<ForcedAway[][]> {
  const forces = (await reading.forces([remote])).flat();
  if (forces.length === 0 || pushes.length === 0) return [];
  const tips = [...pushes.map(({ tip }) => tip), ...forces.flatMap(({ oid, forcedTo }) => [oid, forcedTo])];
  const unpublished = await readUnreached(reading.worktree.git, tips, [trackingFolder(remote)]);
  const suspicionsOf = suspectsIn(unpublished, forces);
  const found: ForcedAway[][] = [];
  for (const { ref, tip } of pushes) {
    const elsewhere = (commit: GraphCommit): Suspicion[] =>
      suspicionsOf(commit).filter(({ force }) => force.ref !== ref);
    found.push(await confirm(reading, remote, tip, unpublished, elsewhere));
  }
  return found;
}

async function confirm(
  reading: ForceFacts,
  remote: string,
  tip: string,
  unpublished: Graph,
  suspicionsOf: (commit: GraphCommit) => Suspicion[],
): Promise<ForcedAway[]> {
  const byBranch = new Map<string, (Suspicion & { oid: string })[]>();
  for (const commit of unpublished.range([tip], []).reverse()) {
    const suspicions = suspicionsOf(commit);
    const suspicion = suspicions.findLast(({ left }) => left === commit.oid) ?? suspicions.at(-1);
    if (suspicion) addTo(byBranch, suspicion.force.ref, { ...suspicion, oid: commit.oid });
  }

  const described = describeRemote(await reading.config(), remote);
  const cutAt = reading.shallowEnds();
  const found: ForcedAway[] = [];
  for (const [ref, suspects] of byBranch) {
    // If the branch has been deleted since, the commit that it was forced to may be pruned too.
    const names = [trackingRef(described, ref), suspects.at(-1)?.force.forcedTo, `${suspects[0]?.oid}^`];
    const oid = (await reading.values(names.filter((name) => name !== undefined))).find(Boolean);
    if (!oid) continue;
    const { leaving, arriving } = await reading.sorting({ from: tip, to: oid });
    // A fetch with `--depth` looks like a force.
    if (arriving.some((commit) => cutAt.has(commit.oid))) continue;
    const sorted = new Map(leaving.map((commit) => [commit.oid, commit]));
    const lost = suspects.filter((one) => {
      const commit = sorted.get(one.oid);
      if (!commit || commit.fate === 'same') return false;
      if (commit.fate === 'landed') return commit.parents.length < 2;
      // A copy may just as well have been made from the successor.
      return commit.fate === 'lost' || one.left === one.oid;
    });
    if (lost.length > 0) found.push({ from: { remote, ref, oid }, lost: lost.map((one) => one.oid) });
  }
  return found;
}

function trackingFolder(remote: string): string {
  return `refs/remotes/${remote}/`;
}
