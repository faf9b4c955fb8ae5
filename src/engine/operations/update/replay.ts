import type { Config } from '../../git/config';
import type { Git } from '../../git/git';
import { mergeCommits } from '../../git/merge-trees';
import { shortName } from '../../git/refspec';
import { scratchCommit, treeWith } from '../../git/scratch';
import { changedPaths, readTree } from '../../git/status';
import type { Worktree } from '../../git/worktree';
import type { RemoteBranch } from '../../model/report';
import type { Divergence } from '../../reading/divergence';
import type { CommitNode } from './rewrite/outgoing';

/** One line of git's rebase to-do list. A place is a commit's id or an earlier label. */
export type ReplayStep =
  | { command: 'pick' | 'fixup'; commit: string; parent?: string }
  | { command: 'merge'; commit: string; places: string[] }
  | { command: 'label' | 'reset'; place: string };

export interface Replay {
  steps: ReplayStep[];
  /** Commits that another remote branch has, and that would be replayed as copies. Oldest first. */
  copiesPublished: string[];
  /** Merges whose conflicts were resolved by hand, with those files. What was written there is not replayed. */
  resolvedByHand: Map<string, string[]>;
}

/**
 * Which commits a rebase replays, and how. Git's own list would drop a commit that differs from the remote's only by
 * whitespace, lose what was changed in a merge commit, and copy or merge again what has to stay out.
 */
export async function planReplay(
  worktree: Worktree,
  config: Config,
  branch: { ref: string; oid: string },
  upstream: RemoteBranch,
  { outgoing, removedThere, copiedThere }: Pick<Divergence, 'outgoing' | 'removedThere' | 'copiedThere'>,
  { keepsRemoved }: { keepsRemoved: boolean },
): Promise<Replay> {
  const candidates = outgoing.filter(({ oid }) => keepsRemoved || !removedThere.has(oid));
  const resolvedByHand = new Map<string, string[]>();
  if (candidates.length === 0) return { steps: [], copiesPublished: [], resolvedByHand };
  const published = await publishedElsewhere(worktree.git, branch, upstream, candidates);
  const staying = mergedBranches(outgoing, branch.oid, published);
  const replayed = candidates.filter(({ oid }) => !staying.has(oid));
  const setting = config.get(`branch.${shortName(branch.ref)}.rebase`) ?? config.get('pull.rebase') ?? '';
  const keepsMerges = staying.size > 0 || /^m(erges)?$/.test(setting) || config.flag('rebase.rebasemerges') === true;

  const steps: ReplayStep[] = [];
  const places = new Map([...staying].map((oid) => [oid, oid]));
  const placeOf = (oid = ''): string => places.get(oid) ?? upstream.oid;
  let here = upstream.oid;
  for (const { oid, parents } of outgoing.filter((commit) => !staying.has(commit.oid))) {
    const start = keepsMerges ? placeOf(parents[0]) : here;
    if (!keepsRemoved && removedThere.has(oid)) {
      places.set(oid, start);
      continue;
    }
    const merged = keepsMerges
      ? parents
          .slice(1)
          .map(placeOf)
          .filter((place) => place !== upstream.oid && place !== start)
      : [];
    const own: ReplayStep[] = merged.length > 0 ? [{ command: 'merge', commit: oid, places: merged }] : [];
    const change =
      parents.length > 1
        ? await changesMadeInMerge(worktree, oid, parents, resolvedByHand)
        : { commit: oid, parent: parents[0] };
    if (change && !copiedThere.has(oid)) own.push({ command: own.length > 0 ? 'fixup' : 'pick', ...change });

    if (own.length > 0 && start !== here) steps.push({ command: 'reset', place: start });
    if (own.length > 0) here = `after-${steps.push(...own)}`;
    if (own.length > 0 && keepsMerges) steps.push({ command: 'label', place: here });
    places.set(oid, own.length > 0 ? here : start);
  }
  if (keepsMerges && placeOf(branch.oid) !== here) steps.push({ command: 'reset', place: placeOf(branch.oid) });
  const copiesPublished = replayed
    .map(({ oid }) => oid)
    .filter((oid) => published.has(oid) && !copiedThere.has(oid) && !removedThere.has(oid));
  return { steps, copiesPublished, resolvedByHand };
}

export function todoList(steps: readonly ReplayStep[]): string {
  const lines = steps.map((step) => {
    if (step.command === 'merge') return `merge -C ${step.commit} ${step.places.join(' ')}`;
    return `${step.command} ${'commit' in step ? step.commit : step.place}`;
  });
  return `${lines.join('\n') || 'noop'}\n`;
}

/** A remote branch of the same name does not count: it is this branch, in a fork for instance. */
export async function publishedElsewhere(
  git: Git,
  branch: { ref: string; oid: string },
  upstream: RemoteBranch,
  commits: readonly CommitNode[],
): Promise<Set<string>> {
  const published = new Set(commits.map(({ oid }) => oid));
  const namesakes = [`*/${shortName(branch.ref)}`, `${upstream.remote}/${shortName(upstream.ref)}`, '*/HEAD'];
  const others = [...namesakes.map((name) => `--exclude=${name}`), '--remotes'];
  await git.eachLine(['rev-list', branch.oid, '--not', upstream.oid, ...others, '--'], (oid) => published.delete(oid));
  return published;
}

/** The published commits that came in by a merge, and build on none that is replayed. They keep their ids. */
function mergedBranches(outgoing: readonly CommitNode[], tip: string, published: ReadonlySet<string>): Set<string> {
  const nodes = new Map(outgoing.map((node) => [node.oid, node]));
  const mainLine = new Set<string>();
  for (let node = nodes.get(tip); node; node = nodes.get(node.parents[0] ?? '')) mainLine.add(node.oid);
  const staying = new Set<string>();
  for (const { oid, parents } of outgoing) {
    const standsAlone = parents.every((parent) => staying.has(parent) || !nodes.has(parent));
    if (published.has(oid) && !mainLine.has(oid) && standsAlone) staying.add(oid);
  }
  return staying;
}

/** What a merge commit changed beyond merging, as a commit of its own. A conflict's resolution is asked for anew. */
async function changesMadeInMerge(
  worktree: Worktree,
  oid: string,
  [first = '', ...others]: readonly string[],
  resolvedByHand: Map<string, string[]>,
): Promise<{ commit: string; parent: string } | undefined> {
  const { git } = worktree;
  let plain = first;
  for (const other of others) {
    const { tree, conflicts } = await mergeCommits(worktree, plain, other);
    if (conflicts.length > 0) resolvedByHand.set(oid, conflicts);
    const resolved = conflicts.length > 0 ? await readTree(git, oid) : undefined;
    const resolutions = conflicts.map((path) => [path, resolved?.get(path)] as const);
    plain = await scratchCommit(git, await treeWith(worktree, tree, resolutions), [plain, other]);
  }
  if ((await changedPaths(git, [`${oid} ${plain}`])).length === 0) return undefined;
  const format = '--format=%an%x00%ae%x00%aI%x00%s%x00';
  const [name = '', email = '', date = '', subject] = await git.readFields([
    'rev-list',
    '--no-commit-header',
    '--max-count=1',
    format,
    oid,
  ]);
  const author = { GIT_AUTHOR_NAME: name, GIT_AUTHOR_EMAIL: email, GIT_AUTHOR_DATE: date };
  return { commit: await scratchCommit(git, oid, [plain], `Changes made in "${subject}"`, author), parent: plain };
}
