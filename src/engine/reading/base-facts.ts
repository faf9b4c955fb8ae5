// Reads what the judgement of bases goes by, in a fixed number of git processes.
import type { ListedBranch } from '../git/branches';
import type { Config } from '../git/config';
import { fingerprint } from '../git/diffs';
import { mergeBases } from '../git/objects';
import { BY_PUSH, readRefMoves, type RefMove } from '../git/reflog';
import { listRefs } from '../git/refs';
import { HEADS, isValidRefName, REMOTES, shortName } from '../git/refspec';
import { defaultPushRemote, describeRemote, remoteNames, trackingRef, type Remote } from '../git/remotes';
import { usesReftable, type Worktree } from '../git/worktree';
import { fail, problemOf } from '../model/problem';
import type { RemoteRef } from '../model/steps';
import { readRecordedBases, readRememberedBases, type RememberedBase } from './base-records';
import { readGraph, type Graph } from './graph';
import type { Reading } from './reading';

/** With more local branches than this, none has a known base. */
export const MAX_BRANCHES_WITH_BASES = 1000;
/** Where the branches lie too far apart to be read together, those that are further behind than this are left out. */
const MAX_COMMITS_BEHIND = 20_000;
const MAX_COMMITS_KEPT_IN_MEMORY = 20_000;
/** Past this many, what each reflog's oldest entry replaced is not read. At worst that costs a question. */
const MAX_WHOLE_REFTABLE_LOGS = 10;

/** What a commit, a merge or a rebase on a branch leaves in its reflog. */
const MAKES_COMMIT =
  /^(commit|cherry-pick|revert|am\b|(rebase|pull)\b[^:]*\(finish\)|rewritten during rebase|refledger: (rebase|rewrite|merge)|(merge|pull)\b.*: Merge made)/;
const USUAL_DEFAULTS = ['main', 'master'];
const USUALLY_LONG_LIVED = [
  ...USUAL_DEFAULTS,
  'trunk',
  'develop',
  'development',
  'dev',
  'staging',
  'production',
  'release',
];
const RELEASE_BRANCH = /^(releases?|stable|support)\//;

/** A branch that others can be based on. */
export interface Tip {
  /** The full name here: of a local branch, or of a tracking ref. */
  ref: string;
  oid: string;
  /** For a tracking ref: the branch that it stands for. */
  there?: RemoteRef;
  /** Newest first. */
  reflog: RefMove[];
}

export interface BranchFacts extends ListedBranch {
  reflog: RefMove[];
  isLongLived: boolean;
  /** The remote's branch that is this branch. Absent if there is none, or no longer. */
  published?: Tip & { there: RemoteRef };
  /** Where that stood, or stands, as far as our tracking ref knows. */
  publishedTips: string[];
  /** The first of its recorded bases that exists. */
  recorded?: string;
  /** The remote's branch that it was created from, or follows under another name. */
  cutFrom?: string;
  remembered?: RememberedBase;
}

export interface BaseFacts {
  branches: BranchFacts[];
  /** The long-lived branches that work lands on, the default branch first. */
  trunks: Tip[];
  /** Every local branch and every remote's branch that is named in these facts. */
  tips: Map<string, Tip>;
  /** All of those are its anchors, and it has their former tips too. */
  graph: Graph;
}

/** What the layers above know of the remotes. */
export interface RemoteNews {
  /** Full names on the remote. */
  defaultsOf(remote: string): { defaultBranch?: string; formerDefaults: string[] };
  /** Where a fetch has just seen a branch, or '' if it is gone. Without an answer, the tracking ref counts. */
  seenAt?(branch: RemoteRef): string | undefined;
}

/** The remote that work lands on: `upstream` in a fork, else the one that my copy of the default branch follows. */
export function homeRemote(config: Config): string | undefined {
  const names = remoteNames(config);
  const followed = USUAL_DEFAULTS.map((name) => config.get(`branch.${name}.remote`));
  return ['upstream', ...followed, 'origin', names[0]].find((name) => name !== undefined && names.includes(name));
}

/** It fails if there are too many branches. The refs of `along` are read by the same process, for the caller. */
export async function readBaseFacts(
  reading: Reading,
  listed: readonly ListedBranch[],
  news: RemoteNews,
  along: readonly string[] = [],
): Promise<BaseFacts> {
  if (listed.length > MAX_BRANCHES_WITH_BASES)
    fail('too-many-refs', `Bases are worked out for at most ${MAX_BRANCHES_WITH_BASES} local branches.`);
  const { worktree } = reading;
  const config = await reading.config();
  const remotes = new Map(remoteNames(config).map((name) => [name, describeRemote(config, name)]));
  const trackingOf = ({ remote, ref }: RemoteRef): string | undefined =>
    remotes.has(remote) ? trackingRef(remotes.get(remote) as Remote, ref) : undefined;
  const { longLived, candidates } = await findLongLived(reading, listed, news);
  const recordedOf = readRecordedBases(worktree, config);
  const remembered = readRememberedBases(worktree);
  const localLogs = await reflogsOf(
    reading,
    listed.map(({ ref }) => ref),
  );

  const drafts = listed.map((branch, index) => {
    const reflog = localLogs[index] ?? [];
    const remote = defaultPushRemote(worktree, { config, branch: shortName(branch.ref) });
    const followed = branch.upstream?.remote === '.' ? undefined : branch.upstream;
    const source = /^branch: Created from (?:refs\/)?(?:remotes\/)?(.+)$/.exec(reflog.at(-1)?.message ?? '')?.[1];
    const named = [...recordedOf(branch.ref), ...(source ? [REMOTES + source] : [])];
    const others = named.flatMap((ref) => remoteBranchOf(ref, [...remotes.keys()]) ?? []);
    return { branch, reflog, namesake: { remote, ref: branch.ref }, followed, source, others };
  });
  const wanted = [
    ...candidates,
    ...drafts.flatMap(({ namesake, followed, others }) => [namesake, ...(followed ? [followed] : []), ...others]),
  ];
  const places = new Map(wanted.flatMap((there) => (trackingOf(there) ? [[trackingOf(there) ?? '', there]] : [])));
  const names = [...places.keys()];
  const values = await reading.values([...names, ...along]);
  const present = names.filter((_, index) => values[index]);
  const remoteLogs = new Map((await reflogsOf(reading, present)).map((reflog, index) => [present[index], reflog]));
  const tips = new Map<string, Tip>(drafts.map(({ branch: { ref, oid }, reflog }) => [ref, { ref, oid, reflog }]));
  const pastTips = new Map<string | undefined, string[]>();
  for (const [index, [ref, { remote, ref: name }]] of [...places].entries()) {
    const there = { remote, ref: name };
    const reflog = remoteLogs.get(ref) ?? [];
    const oid = news.seenAt?.(there) ?? values[index];
    if (oid) tips.set(ref, { ref, oid, there, reflog });
    pastTips.set(ref, [...new Set([oid || [], values[index] ?? [], valuesIn(reflog)].flat())]);
  }

  // A fork's own copy of a branch that `upstream` has too is no trunk, and a local branch is one only by itself.
  const trunks = new Map<string, Tip>();
  for (const there of candidates) {
    const tip = tips.get(trackingOf(there) ?? '');
    if (tip && !trunks.has(there.ref)) trunks.set(there.ref, tip);
  }
  if (trunks.size === 0) for (const ref of longLived) if (tips.has(ref)) trunks.set(ref, tips.get(ref) as Tip);

  /** The tracking ref of the remote's branch that is this very branch. */
  const placeOf = ({ branch, reflog, namesake, followed, source }: (typeof drafts)[number]): string | undefined => {
    const sameName = trackingOf(namesake);
    // A fork's `main` may follow the project's, and that is its base.
    if (longLived.has(branch.ref) && namesake.remote === 'upstream' && remotes.has('origin')) return undefined;
    const isFollowedThere = followed?.remote === namesake.remote;
    if (isFollowedThere && followed.ref === branch.ref) return sameName;

    const held = new Set([branch.oid, ...valuesIn(reflog)]);
    // The commit that it was cut from, or was brought to, is just as much another branch's.
    const own = new Set(held);
    for (const { oid } of reflog) own.delete(oid);
    for (const { oid } of tipsMadeOn({ reflog, remembered: remembered.get(branch.ref) })) own.add(oid);
    const wasPushed = (to: string | undefined, oids: ReadonlySet<string>): boolean =>
      !!remoteLogs.get(to)?.some(({ oid, message }) => message.startsWith(BY_PUSH) && oids.has(oid));
    // `git switch --create mine origin/theirs` makes an upstream too, and that one is a base.
    if (isFollowedThere && !longLived.has(followed.ref) && !tips.has(followed.ref)) {
      const otherName = trackingOf(followed);
      const isBase = recordedOf(branch.ref).some((ref) => ref === otherName || ref === followed.ref);
      if (!isBase && wasPushed(otherName, own)) return otherName;
    }
    const isOwnNamesake =
      longLived.has(branch.ref) ||
      `${REMOTES}${source}` === sameName ||
      wasPushed(sameName, held) ||
      pastTips.get(sameName)?.some((oid) => own.has(oid));
    return isOwnNamesake ? sameName : undefined;
  };
  const claims = drafts.map(placeOf);

  const branches = drafts.map(({ branch, reflog, followed, source }, index): BranchFacts => {
    // What two branches were pushed to belongs to neither.
    const tracking = claims.some((claim, at) => at !== index && claim === claims[index]) ? undefined : claims[index];
    const origins = [source && REMOTES + source, followed && trackingOf(followed)];
    return {
      ...branch,
      reflog,
      isLongLived: longLived.has(branch.ref),
      published: tips.get(tracking ?? '') as BranchFacts['published'],
      publishedTips: pastTips.get(tracking) ?? [],
      recorded: recordedOf(branch.ref).find((ref) => ref !== branch.ref && ref !== tracking && tips.has(ref)),
      cutFrom: origins.find((ref) => ref && ref !== tracking && tips.has(ref)),
      remembered: remembered.get(branch.ref),
    };
  });
  return withGraph(reading, { branches, trunks: [...trunks.values()], tips });
}

/** The tips that were made on this branch, and not brought to it. */
export function tipsMadeOn({ reflog, remembered }: Pick<BranchFacts, 'reflog' | 'remembered'>): RefMove[] {
  // The rebase of a branch with nothing of its own ends on its base's commit.
  return reflog.filter(
    ({ oid, message }) =>
      MAKES_COMMIT.test(message) && !message.endsWith(` onto ${oid}`) && !remembered?.starts.includes(oid),
  );
}

/** Long-lived by its name or by git-town's settings, whatever the remotes' default branches are. */
export function isNamedLongLived(config: Config, ref: string): boolean {
  return longLivedNames(config).includes(shortName(ref)) || RELEASE_BRANCH.test(shortName(ref));
}

function longLivedNames(config: Config): string[] {
  const perennial = ['main-branch', 'perennial-branches'].flatMap((key) => config.get(`git-town.${key}`)?.split(' '));
  return [...USUALLY_LONG_LIVED, ...perennial.flatMap((name) => name || [])];
}

function reflogsOf(reading: Reading, refs: readonly string[]): Promise<RefMove[][]> {
  const isCostly = refs.length > MAX_WHOLE_REFTABLE_LOGS && usesReftable(reading.worktree);
  return isCostly ? readRefMoves(reading.worktree, refs, { withOldest: false }) : reading.reflogs(refs);
}

/** Both columns. */
export function valuesIn(reflog: readonly RefMove[]): string[] {
  return reflog.flatMap(({ oid, before }) => (before ? [oid, before] : [oid]));
}

function remoteBranchOf(tracking: string, remotes: readonly string[]): RemoteRef | undefined {
  const remote = remotes.find((name) => tracking.startsWith(`${REMOTES}${name}/`));
  const name = remote && tracking.slice(`${REMOTES}${remote}/`.length);
  return remote && name !== 'HEAD' && isValidRefName(tracking) ? { remote, ref: HEADS + name } : undefined;
}

/** The full names of the long-lived branches, the default branch first, and where on the remotes to look for each. */
async function findLongLived(
  reading: Reading,
  listed: readonly ListedBranch[],
  news: RemoteNews,
): Promise<{ longLived: Set<string>; candidates: RemoteRef[] }> {
  const config = await reading.config();
  const homes = [
    ...new Set([homeRemote(config) ?? [], remoteNames(config).filter((name) => name === 'origin')].flat()),
  ];
  const unknown = homes.filter((remote) => !news.defaultsOf(remote).defaultBranch);
  const heads = unknown.map((remote) => `${REMOTES}${remote}/HEAD`);
  const { symbolic } = heads.length > 0 ? await listRefs(reading.worktree.git, heads) : { symbolic: undefined };
  const defaultOf = (remote: string): string | undefined =>
    news.defaultsOf(remote).defaultBranch ??
    remoteBranchOf(symbolic?.get(`${REMOTES}${remote}/HEAD`) ?? '', homes)?.ref;
  const releases = listed.map(({ ref }) => shortName(ref)).filter((name) => RELEASE_BRANCH.test(name));
  const longLived = new Set([
    ...homes.flatMap((remote) => defaultOf(remote) ?? []),
    ...[...longLivedNames(config), ...releases].map((name) => HEADS + name),
    ...homes.flatMap((remote) => news.defaultsOf(remote).formerDefaults),
  ]);
  return { longLived, candidates: homes.flatMap((remote) => [...longLived].map((ref) => ({ remote, ref }))) };
}

/** One ancient or unrelated branch must not keep the others from having bases. */
async function withGraph(reading: Reading, facts: Omit<BaseFacts, 'graph'>): Promise<BaseFacts> {
  const { git } = reading.worktree;
  const all = [...facts.tips.values()];
  const [trunk] = facts.trunks;
  if (!trunk) return fail('no-such-ref', 'There is no default branch to base a branch on. Fetch first.');
  const former = [
    ...all.flatMap(({ reflog }) => valuesIn(reflog)),
    ...facts.branches.flatMap(({ publishedTips, remembered: { starts = [], landed = [] } = {} }) => [
      ...publishedTips,
      ...starts,
      ...landed,
    ]),
  ];
  try {
    return { ...facts, graph: await graphOf(reading, idsOf(all), former) };
  } catch (error) {
    problemOf(error);
  }
  const recent = new Set<string>();
  await git.eachLine(['rev-list', `--max-count=${MAX_COMMITS_BEHIND}`, trunk.oid, '--'], (oid) => recent.add(oid));
  const forks = await mergeBases(
    git,
    all.map(({ oid }) => [oid, trunk.oid]),
  );
  const near = all.filter((_, index) => forks[index]?.some((oid) => recent.has(oid)));
  const tips = new Map(near.map((tip) => [tip.ref, tip]));
  return {
    branches: facts.branches.filter(({ ref, published }) => tips.has(ref) && tips.has(published?.ref ?? ref)),
    trunks: facts.trunks.filter(({ ref }) => tips.has(ref)),
    tips,
    graph: await graphOf(reading, idsOf(near), former),
  };
}

const latestGraphs = new WeakMap<Worktree, { key: string; graph: Graph }>();

/** The views ask after every change. Commits never change, so the same ids give the same graph. */
async function graphOf(reading: Reading, anchors: readonly string[], others: readonly string[]): Promise<Graph> {
  const { worktree } = reading;
  const key = fingerprint([...anchors, ...others, ...reading.shallowEnds()]);
  const latest = latestGraphs.get(worktree);
  if (latest?.key === key) return latest.graph;
  const graph = await readGraph(worktree.git, anchors, others);
  if (graph.size <= MAX_COMMITS_KEPT_IN_MEMORY) latestGraphs.set(worktree, { key, graph });
  return graph;
}

function idsOf(tips: readonly Tip[]): string[] {
  return tips.map(({ oid }) => oid);
}
