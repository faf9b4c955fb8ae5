import { COMMIT_FORMAT, parseCommit, type Commit } from '../git/commits';
import { OFFLINE } from '../git/environment';
import type { Git } from '../git/git';
import { NAMES_PER_COMMAND } from '../model/limits';
import { fail, problemOf } from '../model/problem';
import { chunksOf } from '../model/slices';

/** Branches that lie further apart than this are read one at a time. */
const MAX_SHARED_COMMITS = 100_000;

export interface GraphCommit extends Commit {
  tree: string;
  authorEmail: string;
  committerEmail: string;
  /** When this copy of it was made, in milliseconds since 1970. */
  commitTime: number;
}

/** The author, the time and the subject, which a rewritten copy keeps. */
export function authorshipOf({ authorEmail, time, subject }: GraphCommit): string {
  return `${authorEmail} ${time} ${subject}`;
}

const [WANTED, EXCLUDED] = [1, 2];

/** The commits above the history that some commits, its anchors, have in common. */
export class Graph {
  /** Children come before their parents. The parents at which the graph ends have a position, and no commit. */
  private readonly positions = new Map<string, number>();
  private readonly parentPositions: number[][];

  constructor(private readonly commits: readonly GraphCommit[]) {
    const place = (oid: string): number => {
      if (!this.positions.has(oid)) this.positions.set(oid, this.positions.size);
      return this.positions.get(oid) as number;
    };
    for (const { oid } of commits) place(oid);
    this.parentPositions = commits.map(({ parents }) => parents.map(place));
  }

  get size(): number {
    return this.commits.length;
  }

  commit(oid: string): GraphCommit | undefined {
    return this.commits[this.positions.get(oid) ?? -1];
  }

  /** The commits of `tips` that none of `without` has, newest first. It is exact if one of `without` is an anchor. */
  range(tips: readonly string[], without: readonly string[]): GraphCommit[] {
    return this.walk(tips, without).flatMap((position) => this.commits[position] ?? []);
  }

  /** Whether one of `tips` has this anchor in its history. */
  contains(tips: readonly string[], anchor: string): boolean {
    return tips.includes(anchor) || (this.positions.has(anchor) && this.walk([anchor], tips).length === 0);
  }

  /** Hands marks down from children to parents, until no wanted commit is left. */
  private walk(tips: readonly string[], without: readonly string[]): number[] {
    const marks = new Uint8Array(this.positions.size);
    let waiting = 0;
    const mark = (position: number | undefined, value: number): void => {
      if (position === undefined || (marks[position] ?? 0) >= value) return;
      if (value === WANTED) waiting++;
      else if (marks[position] === WANTED) waiting--;
      marks[position] = value;
    };
    for (const oid of without) mark(this.positions.get(oid), EXCLUDED);
    for (const oid of tips) mark(this.positions.get(oid), WANTED);
    const found: number[] = [];
    for (let position = 0; waiting > found.length; position++) {
      const value = marks[position];
      if (value === WANTED) found.push(position);
      if (value) for (const parent of this.parentPositions[position] ?? []) mark(parent, value);
    }
    return found;
  }
}

/** The anchors have to be here. Any of `others` that git has pruned is passed over. */
export async function readGraph(git: Git, anchors: readonly string[], others: readonly string[] = []): Promise<Graph> {
  const distinct = [...new Set(anchors)];
  const [first = '', second = first] = distinct;
  const isShared = distinct.length > 2;
  const limits = isShared
    ? [`--max-count=${MAX_SHARED_COMMITS + 1}`, ...(await commonAncestor(git, distinct)).map((oid) => `^${oid}`)]
    : [`${first}...${second}`];
  const commits = await readCommits(git, limits, [...distinct, ...others]);
  if (isShared && commits.length > MAX_SHARED_COMMITS) fail('unknown', 'These branches lie too far apart.');
  return new Graph(commits);
}

/** The commits of `tips` that no ref in these folders has, leaving out the refs of `except`. Pruned tips are passed over. */
export async function readUnreached(
  git: Git,
  tips: readonly string[],
  folders: readonly string[],
  except: readonly string[] = [],
): Promise<Graph> {
  const exclusions = [...except, '*/HEAD'].map((ref) => `--exclude=${ref}`);
  const refs = folders.flatMap((folder) => [...exclusions, `--glob=${folder}*`]);
  const commits = await readCommits(git, [`--max-count=${MAX_SHARED_COMMITS + 1}`, '--not', ...refs, '--not'], tips);
  return commits.length > MAX_SHARED_COMMITS ? fail('unknown', 'There are too many commits.') : new Graph(commits);
}

async function readCommits(git: Git, limits: readonly string[], tips: readonly string[]): Promise<GraphCommit[]> {
  const commits: GraphCommit[] = [];
  const format = [`--format=%T%x00%ae%x00%ce%x00%ct%x00${COMMIT_FORMAT}`, '--no-commit-header', '--encoding=UTF-8'];
  const read = (line: string): void => {
    const [tree = '', authorEmail = '', committerEmail = '', committed, ...fields] = line.split('\0');
    const commit = parseCommit(fields);
    if (commit) commits.push({ ...commit, tree, authorEmail, committerEmail, commitTime: Number(committed) * 1000 });
  };
  // `--ignore-missing` holds only for what follows it.
  const args = ['rev-list', '--topo-order', ...format, ...limits, '--ignore-missing', '--stdin', '--'];
  await git.eachLine(args, read, [...new Set(tips)]);
  return commits;
}

/** One commit that all of these have, or none. */
async function commonAncestor(git: Git, oids: readonly string[]): Promise<string[]> {
  let found: string[] = [];
  for (const chunk of chunksOf(oids, 2 * NAMES_PER_COMMAND)) {
    const oid = await git.readLine(['merge-base', '--octopus', ...found, ...chunk], { env: OFFLINE, mayExitWith: [1] });
    if (!oid) return [];
    found = [oid];
  }
  return found;
}

/** Asks about all at once. If that fails, as for a file that a partial clone lacks, one item must not fail the others. */
export async function togetherOrAlone<T, A>(
  items: readonly T[],
  ask: (items: readonly T[]) => Promise<A[]>,
): Promise<(A | Error)[]> {
  try {
    return items.length > 0 ? await ask(items) : [];
  } catch (error) {
    // This throws again whatever is a bug, and no failure of git's.
    problemOf(error);
    if (items.length === 1) return [error as Error];
    const answers: (A | Error)[] = [];
    for (const item of items) answers.push(...(await togetherOrAlone([item], ask)));
    return answers;
  }
}

/** The commits of `tip` among these, in the order of a rebase: parents first, and a merge's first parent before its second. */
export function inReplayOrder(commits: readonly GraphCommit[], tip: string): GraphCommit[] {
  const unseen = new Map(commits.map((commit) => [commit.oid, commit]));
  const ordered: GraphCommit[] = [];
  const path: GraphCommit[] = [];
  const enter = (oid: string): boolean => {
    const commit = unseen.get(oid);
    if (commit) path.push(commit);
    return unseen.delete(oid);
  };
  enter(tip);
  while (path.length > 0) if (!path.at(-1)?.parents.some(enter)) ordered.push(...path.splice(-1));
  return ordered;
}
