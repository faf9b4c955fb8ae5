// What we have seen of each branch. Reflogs expire and the history can be cleared, so it is also kept in `past.json`.
import { HEADS } from '../git/refspec';
import type { Worktree } from '../git/worktree';
import type { Journal } from '../journal/journal';
import { isObjectId } from '../model/object-id';
import { isChange, type Report } from '../model/report';
import { isRecord, JsonTable } from '../store/json-table';

/** Past these the oldest are forgotten: of one branch's values, of its lost commits, and of all ids together. */
const MAX_SIGHTINGS = 20;
export const MAX_COMMITS_KEPT = 200;
const MAX_IDS = 10_000;

/** One value of a branch. */
interface Sighting {
  oid: string;
  /** Which push URL. */
  url?: string;
  /** An undo restored the start, when the branch had never had this commit. */
  isUndone?: true;
}

/** A commit, with its history, that a remote's branch had until it was forced to another. */
export interface Removal {
  oid: string;
  forcedTo: string;
  url?: string;
}

/** Each list is oldest first. */
export interface BranchPast {
  sightings: Sighting[];
  /** Of a remote's branch. Each lost commit is here by itself, since `git gc` may prune the former tip. */
  removals: Removal[];
  /** Of a local branch: the published commits that the user rewrote it away from. */
  rewritten: string[];
}

/** By a local branch's full name, or by `remoteKey`. */
export type Pasts = Map<string, BranchPast>;

type Stores = { worktree: Worktree; journal: Journal };

const PAST = new JsonTable({ name: 'past', version: 1, field: 'branches', isEntry: isBranchPast });

export function remoteKey({ remote, ref }: { remote: string; ref: string }): string {
  return `${remote} ${ref}`;
}

/** What is stored, and after it what the history tells. */
export async function readPasts({ worktree, journal }: Stores): Promise<Pasts> {
  const pasts = await PAST.readInSlices(worktree.commonDir);
  for (const [key, past] of pastsIn(await journal.list())) addPast(pasts, key, past);
  return pasts;
}

/** Git's operation counts for more than our note of it, so this never fails. */
export async function rememberPasts({ worktree, journal }: Stores, news: Pasts): Promise<void> {
  if (news.size === 0) return;
  await journal.tolerantly('written', () =>
    PAST.update(worktree.commonDir, (pasts) => {
      for (const [key, past] of news) {
        const { sightings, removals, rewritten } = addPast(pasts, key, past);
        // The entry moves to the end, so the first are those that were touched longest ago.
        pasts.delete(key);
        pasts.set(key, {
          sightings: latest(sightings, MAX_SIGHTINGS),
          removals: latest(removals, MAX_COMMITS_KEPT),
          rewritten: latest(rewritten, MAX_COMMITS_KEPT),
        });
      }
      trim(pasts);
    }),
  );
}

/** Call it before the history is cleared: that may hold what earlier releases and other programs did. */
export async function carryOverPasts(stores: Stores): Promise<void> {
  await rememberPasts(stores, pastsIn(await stores.journal.list()));
}

/** `earlier` has to include any flow that one of the reports undoes. */
export function pastsIn(newestFirst: readonly Report[], earlier = newestFirst): Pasts {
  const flows = new Set(earlier.filter(({ flow }) => flow).map(({ id }) => id));
  const pasts: Pasts = new Map();
  for (const { remote, side, operation, undoes = '', refs } of newestFirst.toReversed()) {
    for (const { ref, source = '', url, oldOid, newOid, status, upstream } of refs) {
      const see = (key: string, oid?: string, more?: Partial<Sighting>): unknown =>
        oid && addPast(pasts, key, { sightings: [{ oid, ...more }] });
      if (upstream) see(remoteKey(upstream), upstream.oid, { url: upstream.url });
      if (!isChange(status)) continue;
      const isLocalBranch = side === 'local' && ref.startsWith(HEADS);
      if (isLocalBranch && operation === 'undo') see(ref, oldOid, { isUndone: true });
      if (isLocalBranch) see(ref, newOid);

      const there = side === 'remote' ? ref : source;
      const key = remoteKey({ remote, ref: there });
      if (!there.startsWith(HEADS)) continue;
      if (side === 'remote') {
        if (flows.has(undoes)) see(key, oldOid, { url, isUndone: true });
        see(key, newOid, { url });
        if (source.startsWith(HEADS)) see(source, newOid);
      } else if (status === 'forced' || status === 'deleted') see(key, oldOid);
      if (status === 'forced' && operation !== 'undo' && oldOid && newOid)
        addPast(pasts, key, { removals: [{ oid: oldOid, forcedTo: newOid, url }] });
    }
  }
  return pasts;
}

export function addPast(pasts: Pasts, key: string, more: Partial<BranchPast>): BranchPast {
  const past = pasts.get(key) ?? { sightings: [], removals: [], rewritten: [] };
  for (const sighting of more.sightings ?? []) past.sightings.push(sighting);
  for (const removal of more.removals ?? []) past.removals.push(removal);
  for (const oid of more.rewritten ?? []) past.rewritten.push(oid);
  pasts.set(key, past);
  return past;
}

/** The values that were seen, and those that an undo has since taken back. `url` leaves out those of other push URLs. */
export function valuesIn(past: BranchPast | undefined, url?: string): { seen: Set<string>; undone: Set<string> } {
  const [seen, undone] = [new Set<string>(), new Set<string>()];
  for (const sighting of past?.sightings ?? []) {
    if (url && sighting.url && sighting.url !== url) continue;
    (sighting.isUndone ? seen : undone).delete(sighting.oid);
    (sighting.isUndone ? undone : seen).add(sighting.oid);
  }
  return { seen, undone };
}

/** Of equal items, the last counts. */
function latest<T>(items: readonly T[], count: number): T[] {
  const distinct = new Map(items.toReversed().map((item) => [JSON.stringify(item), item]));
  return [...distinct.values()].slice(0, count).reverse();
}

/** Branches that have only been seen go before those that have lost commits. */
function trim(pasts: Pasts): void {
  const lostIn = ({ removals, rewritten }: BranchPast): number => removals.length + rewritten.length;
  let ids = [...pasts.values()].reduce((sum, past) => sum + past.sightings.length + lostIn(past), 0);
  for (const sparesLosses of [true, false]) {
    for (const [key, past] of pasts) {
      if (ids <= MAX_IDS) return;
      if (sparesLosses && lostIn(past) > 0) continue;
      pasts.delete(key);
      ids -= past.sightings.length + lostIn(past);
    }
  }
}

/** The ids go to git, so a damaged file must not give it anything else. */
function isBranchPast(value: unknown): value is BranchPast {
  const isId = (id: unknown): boolean => typeof id === 'string' && isObjectId(id);
  const isListOf = (list: unknown, isItem: (item: unknown) => boolean): boolean =>
    Array.isArray(list) && list.every(isItem);
  return (
    isRecord(value) &&
    isListOf(value.sightings, (one) => isRecord(one) && isId(one.oid)) &&
    isListOf(value.removals, (one) => isRecord(one) && isId(one.oid) && isId(one.forcedTo)) &&
    isListOf(value.rewritten, isId)
  );
}
