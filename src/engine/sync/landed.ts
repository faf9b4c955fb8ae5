import { OFFLINE } from '../git/environment';
import type { Git } from '../git/git';
import { fitArguments } from '../git/refs';
import { fingerprint, readEdits, readPaths, type Edit } from './edits';

/** Past these a branch is not known to have landed. */
export const MAX_BRANCH_COMMITS = 1000;
const MAX_SEARCHED_COMMITS = 20_000;
const MAX_COMPARED_COMMITS = 2000;

/** A branch's changes since it left the default branch. */
interface Work {
  base: string;
  paths: string[];
  whole: Edit[];
  /** The edits of each commit that has any. */
  steps: Edit[][];
}

interface Candidate {
  oid: string;
  change: string;
}

/**
 * The commit with which `target` took in everything up to `tip`: by a merge, a rebase or a squash. What `target` did to
 * those lines afterwards does not matter. In any doubt there is none.
 */
export async function findLanding(git: Git, tip: string, target: string): Promise<string | undefined> {
  const own = await readParents(git, [`--max-count=${MAX_BRANCH_COMMITS + 1}`, `${target}..${tip}`]);
  if (own.size === 0) return findMerge(git, tip, target);
  if (own.size > MAX_BRANCH_COMMITS) return undefined;
  const base = await git.readLine(['merge-base', tip, target], { env: OFFLINE, mayExitWith: [1] });
  if (!base) return undefined;

  const commits = [...own].filter(([, parents]) => parents.length < 2).map(([to, [from]]) => ({ to, from }));
  const comparisons = [{ from: base, to: tip }, ...commits];
  const pathLists = await readPaths(git, comparisons);
  const [firstParent, secondParent] = own.get(tip) ?? [];
  // The default branch was merged back in after the landing, and that added nothing.
  if (pathLists[0]?.length === 0 && firstParent && secondParent) return findLanding(git, firstParent, target);

  const lookalikes = await findLookalikes(git, `${tip}..${target}`, pathLists);
  if (lookalikes.length === 0) return undefined;
  const [whole = [], ...rest] = await readEdits(git, [...comparisons, ...lookalikes.map((to) => ({ to }))]);
  const steps = rest.slice(0, commits.length).filter((edits) => edits.length > 0);
  const work = { base, paths: [...new Set(pathLists.flat())], whole, steps };
  const candidates = lookalikes.map((oid, index) => ({ oid, change: changeOf(rest[commits.length + index] ?? []) }));

  const squashes = candidates.filter(({ change }) => change === changeOf(whole));
  for (const oid of new Set([...lastCopy(work, candidates), ...squashes.map((squash) => squash.oid)]))
    if (await holdsAll(git, oid, work)) return oid;
  return undefined;
}

/** Whether the branch's last commits change something and take it back, which its change as a whole does not show. */
export async function endsInDetour(git: Git, tip: string, target: string): Promise<boolean> {
  const trees: string[] = [];
  const args = ['rev-list', '--first-parent', '--no-commit-header', '--format=%T', `${target}..${tip}`, '--'];
  await git.eachLine(args, (tree) => tree !== trees.at(-1) && trees.push(tree));
  return trees.lastIndexOf(trees[0] ?? '') > 0;
}

/** The oldest commit on the target's own line that has the tip in its history. */
async function findMerge(git: Git, tip: string, target: string): Promise<string> {
  const descendants = await readParents(git, ['--ancestry-path', `${tip}..${target}`]);
  let commit = target;
  for (;;) {
    const [parent = ''] = descendants.get(commit) ?? [];
    if (parent === tip) return tip;
    if (!descendants.has(parent)) return commit;
    commit = parent;
  }
}

async function readParents(git: Git, revisions: string[]): Promise<Map<string, string[]>> {
  const parents = new Map<string, string[]>();
  await git.eachLine(['rev-list', '--parents', ...revisions, '--'], (line) => {
    const [oid = '', ...others] = line.split(' ');
    parents.set(oid, others);
  });
  return parents;
}

/** The commits, oldest first, that change exactly the files of one of these lists. */
async function findLookalikes(git: Git, range: string, pathLists: string[][]): Promise<string[]> {
  const wanted = new Set(pathLists.filter((paths) => paths.length > 0).map(fingerprint));
  const args = ['--no-merges', '--full-history', '--topo-order', `--max-count=${MAX_SEARCHED_COMMITS}`, range];
  const touching: string[] = [];
  // A lookalike changes every file of its list, so the first is enough to find it by.
  const paths = asArguments([...new Set(pathLists.flatMap((list) => list.slice(0, 1)))]);
  await git.eachLine(['--literal-pathspecs', 'rev-list', ...args, '--', ...paths], (oid) => touching.push(oid));
  touching.reverse();
  const changed = await readPaths(
    git,
    touching.map((to) => ({ to })),
  );
  return touching.filter((_, index) => wanted.has(fingerprint(changed[index] ?? []))).slice(0, MAX_COMPARED_COMMITS);
}

/** Paths only narrow a search, so it goes without those that a command line cannot carry. */
function asArguments(paths: string[]): string[] {
  return fitArguments(paths) ? paths : [];
}

function changeOf(edits: readonly Edit[]): string {
  return fingerprint(edits.map(({ content }) => content));
}

/** The newest copy, if each of the branch's commits has one of its own. */
function lastCopy({ steps }: Work, candidates: readonly Candidate[]): string[] {
  const missing = steps.map(changeOf);
  for (const { oid, change } of candidates) {
    if (!missing.includes(change)) continue;
    missing.splice(missing.indexOf(change), 1);
    if (missing.length === 0) return [oid];
  }
  return [];
}

/** Compares both with the same base, so that the same lines in another place do not pass. */
async function holdsAll(git: Git, commit: string, { base, paths, whole, steps }: Work): Promise<boolean> {
  const [theirs = []] = await readEdits(git, [{ from: base, to: commit }], asArguments(paths));
  const placed = ({ position, content }: Edit): string => `${position} ${content}`;
  const [here, there] = [new Set(whole.map(placed)), new Set(theirs.map(placed))];
  const onceMade = new Set(steps.flat().map(({ content }) => content));
  const wasTakenBackHere = (edit: Edit): boolean => onceMade.has(edit.content) && !here.has(placed(edit));
  return whole.every((edit) => there.has(placed(edit))) && !theirs.some(wasTakenBackHere);
}
