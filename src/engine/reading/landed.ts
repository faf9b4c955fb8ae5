import { againstParent, commitsTouching, pathsKey, type Change, type Comparison } from '../git/diffs';
import { mergeBases } from '../git/objects';
import { forEachInSlices } from '../model/slices';
import { changeOf, fitCommandLine, holdsAll, readEdits, type Edit } from './edits';
import { readGraph, togetherOrAlone, type Graph, type GraphCommit } from './graph';
import type { Reading } from './reading';

/** Past these a branch is not known to have landed. */
export const MAX_BRANCH_COMMITS = 1000;
const MAX_SEARCHED_COMMITS = 20_000;
const MAX_COMPARED_COMMITS = 2000;

/** A branch's tip, and that of the branch which may have taken it in. */
export interface Search {
  tip: string;
  target: string;
  /** An ancestor of the tip that has landed by itself. Only the commits after it are looked for. */
  since?: string;
}

export interface Landing {
  oid: string;
  /** The branch's last commits change something and take it back, which its change as a whole does not show. */
  endsInDetour: boolean;
}

/** A branch's changes since it left the target. */
interface Work extends Search {
  base: string;
  /** The whole, and then each commit. */
  comparisons: Comparison[];
  changes: Change[][];
}

/**
 * The commit with which each target took in everything up to the tip: by a merge, a rebase or a squash. What the target
 * did to those lines afterwards does not matter. In any doubt there is none. `known` is a graph with all of these.
 */
export function findLandings(
  reading: Reading,
  searches: readonly Search[],
  known?: Graph,
): Promise<(Landing | undefined | Error)[]> {
  return togetherOrAlone(searches, (some) => searchTogether(reading, some, known));
}

async function searchTogether(
  reading: Reading,
  searches: readonly Search[],
  known?: Graph,
): Promise<(Landing | undefined)[]> {
  if (searches.length === 0) return [];
  const { git } = reading.worktree;
  const graph =
    known ??
    (await readGraph(
      git,
      searches.flatMap(({ tip, target }) => [tip, target]),
    ));
  const bases = await mergeBases(
    git,
    searches.map(({ tip, target }) => [tip, target]),
  );
  const found = new Map<Search, string | undefined>();
  const works = new Map<Search, Work>();
  await forEachInSlices(searches.entries(), ([index, search]) => {
    const own = graph.range([search.tip], [search.target, search.since ?? search.target]);
    const base = search.since ?? bases[index]?.[0];
    if (own.length === 0) found.set(search, findMerge(graph, search));
    else if (base && own.length <= MAX_BRANCH_COMMITS) {
      const comparisons = [{ from: base, to: search.tip }, ...own.filter(isPlain).map(againstParent)];
      works.set(search, { ...search, base, comparisons, changes: [] });
    }
  });

  await reading.changes([...works.values()].flatMap(({ comparisons }) => comparisons));
  const earlier = new Map<Search, Search>();
  for (const [search, work] of works) {
    work.changes = await reading.changes(work.comparisons);
    const [firstParent, secondParent] = graph.commit(work.tip)?.parents ?? [];
    if (work.changes[0]?.length !== 0 || !firstParent || !secondParent) continue;
    // The target was merged back in after the landing, and that added nothing.
    earlier.set(search, { tip: firstParent, target: work.target });
    works.delete(search);
  }
  const ofEarlier = await searchTogether(reading, [...earlier.values()]);
  for (const [index, search] of [...earlier.keys()].entries()) found.set(search, ofEarlier[index]?.oid);
  const copies = await findCopiesOfWork(reading, await findLookalikes(reading, graph, [...works.values()]));
  for (const [search, work] of works) found.set(search, copies.get(work));

  return searches.map((search) => {
    const oid = found.get(search);
    return oid ? { oid, endsInDetour: endsInDetour(graph, search) } : undefined;
  });
}

function isPlain({ parents }: GraphCommit): boolean {
  return parents.length < 2;
}

function endsInDetour(graph: Graph, { tip, target }: Search): boolean {
  const trees: string[] = [];
  let next: string | undefined = tip;
  for (const { oid, parents, tree } of graph.range([tip], [target])) {
    if (oid !== next) continue;
    if (tree !== trees.at(-1)) trees.push(tree);
    next = parents[0];
  }
  return trees.lastIndexOf(trees[0] ?? '') > 0;
}

/** The oldest commit on the target's own line that has the tip in its history. */
function findMerge(graph: Graph, { tip, target }: Search): string {
  const descendants = new Set([tip]);
  for (const { oid, parents } of graph.range([target], [tip]).reverse())
    if (parents.some((parent) => descendants.has(parent))) descendants.add(oid);
  let commit = target;
  for (;;) {
    const [parent = ''] = graph.commit(commit)?.parents ?? [];
    if (commit === tip || !descendants.has(parent)) return commit;
    commit = parent;
  }
}

interface Lookalike extends Comparison {
  changes: Change[];
}

/** The target's commits, oldest first, that change exactly the files of the work, or of one of its commits. */
async function findLookalikes(reading: Reading, graph: Graph, works: Work[]): Promise<Map<Work, Lookalike[]>> {
  const laterThan = ({ tip, target }: Work): GraphCommit[] => graph.range([target], [tip]).filter(isPlain);
  const later = new Set<string>();
  await forEachInSlices(works, (work) => laterThan(work).forEach(({ oid }) => later.add(oid)));
  // A lookalike changes every file of its list, so the first is enough to find it by.
  const paths = new Set(works.flatMap(({ changes }) => changes.flatMap(([first]) => first?.path ?? [])));
  const touching = await commitsTouching(reading.worktree.git, [...later], [...paths]);
  const searched = works.map((work) =>
    laterThan(work)
      .filter(({ oid }) => touching.has(oid))
      .slice(0, MAX_SEARCHED_COMMITS)
      .reverse(),
  );
  const commits = [...new Set(searched.flat())];
  const changes = await reading.changes(commits.map(againstParent));
  const described = new Map(
    commits.map((commit, index) => {
      const own = changes[index] ?? [];
      return [commit, { ...againstParent(commit), changes: own, key: pathsKey(own) }];
    }),
  );
  return new Map(
    works.map((work, index) => {
      const wanted = new Set(work.changes.map(pathsKey).filter(Boolean));
      const all = searched[index]?.flatMap((commit) => described.get(commit) ?? []) ?? [];
      return [work, all.filter(({ key }) => wanted.has(key)).slice(0, MAX_COMPARED_COMMITS)];
    }),
  );
}

/** The squash of each work, or the last copy of its commits. */
async function findCopiesOfWork({ worktree }: Reading, lookalikes: Map<Work, Lookalike[]>): Promise<Map<Work, string>> {
  const found = new Map<Work, string>();
  for (const [work, commits] of lookalikes) {
    const squash = findIdenticalSquash(work, commits);
    if (squash) found.set(work, squash);
  }
  const open = [...lookalikes].filter(([work, commits]) => commits.length > 0 && !found.has(work));
  const editsOf = await readEdits(
    worktree.git,
    open.flatMap(([work, commits]) => [...work.comparisons, ...commits]),
  );
  const claims = open.flatMap(([work, commits]) => {
    const [whole = [], ...steps] = work.comparisons.map(editsOf);
    const candidates = commits.map((commit) => ({ oid: commit.to, change: changeOf(editsOf(commit)) }));
    const asSquash = changeOf(whole);
    const squashes = candidates.filter(({ change }) => change === asSquash).map(({ oid }) => oid);
    const oids = new Set([...lastCopy(steps, candidates), ...squashes]);
    return [...oids].map((to) => ({ work, whole, steps, from: work.base, to }));
  });
  // Both are compared with the same base, so that the same lines in another place do not pass.
  for (const { group, paths } of groupByPaths(claims, ({ work }) => pathsOf(work))) {
    const editsThere = await readEdits(worktree.git, group, paths.length > 0 ? paths : undefined);
    for (const claim of group)
      if (!found.has(claim.work) && holdsAll(editsThere(claim), claim)) found.set(claim.work, claim.to);
  }
  return found;
}

function pathsOf({ changes }: Work): string[] {
  return [...new Set(changes.flat().map(({ path }) => path))];
}

/** The usual squash turns the very same files into the very same files. Their ids show that, whatever their size. */
function findIdenticalSquash(work: Work, lookalikes: readonly Lookalike[]): string | undefined {
  const [whole = []] = work.changes;
  // A file that the branch changed and changed back is not among them.
  if (pathsOf(work).length > whole.length) return undefined;
  const isSame = ({ path, versions }: Change, index: number): boolean =>
    path === whole[index]?.path && versions === whole[index].versions;
  return lookalikes.find(({ changes }) => changes.length === whole.length && changes.every(isSame))?.to;
}

/** Paths only narrow a comparison, so it goes without them where a command line cannot carry them. */
function groupByPaths<T>(items: readonly T[], pathsOfItem: (item: T) => string[]): { group: T[]; paths: string[] }[] {
  const wide: T[] = [];
  const groups = [{ group: wide, paths: [] as string[] }];
  for (const item of items) {
    const own = pathsOfItem(item);
    const last = groups.length > 1 ? groups.at(-1) : undefined;
    const joined = [...new Set([...(last?.paths ?? []), ...own])];
    if (!fitCommandLine(own)) wide.push(item);
    else if (last && fitCommandLine(joined)) Object.assign(last, { group: [...last.group, item], paths: joined });
    else groups.push({ group: [item], paths: own });
  }
  return groups;
}

/** The newest copy, if each of the branch's commits has one of its own. */
function lastCopy(steps: readonly Edit[][], candidates: readonly { oid: string; change: string }[]): string[] {
  const missing = steps.filter((edits) => edits.length > 0).map(changeOf);
  for (const { oid, change } of candidates) {
    if (!missing.includes(change)) continue;
    missing.splice(missing.indexOf(change), 1);
    if (missing.length === 0) return [oid];
  }
  return [];
}
