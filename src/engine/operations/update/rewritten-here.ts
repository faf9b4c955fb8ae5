// The two ways to keep both sides' changes when the user has rewritten commits that someone has since built on.
import type { Config } from '../../git/config';
import type { Environment } from '../../git/environment';
import { applyChange, mergeCommits } from '../../git/merge-trees';
import { resolveObjects } from '../../git/objects';
import { shortName } from '../../git/refspec';
import { scratchCommit } from '../../git/scratch';
import type { Worktree } from '../../git/worktree';
import { MAX_COMMITS_LISTED } from '../../model/limits';
import { fail } from '../../model/problem';
import type { RemoteBranch } from '../../model/report';
import type { Divergence } from '../../reading/divergence';
import type { OwnRewrite } from '../../reading/own-rewrite';
import { isReworked, summaryOf } from '../../reading/sorting';
import type { NewQuestion } from '../step-context';
import { planReplay, publishedElsewhere, type Replay, type ReplayStep } from './replay';

export interface BuiltOn {
  worktree: Worktree;
  config: Config;
  branch: { ref: string; oid: string };
  upstream: RemoteBranch;
  divergence: Divergence;
  rewrite: OwnRewrite;
  /** The branch's commits that the remote has dropped, and that the user drops too. */
  dropped: ReadonlySet<string>;
}

/** The steps of a rebase, and the commit on which they start. */
export type Rebase = Replay & { target: string };

export function questionAboutRewrite({ branch, upstream, rewrite }: BuiltOn): NewQuestion {
  const { incoming, rewritten, theirs } = rewrite;
  const listed = (oids: ReadonlySet<string>): ReturnType<typeof summaryOf>[] =>
    incoming
      .filter(({ oid }) => oids.has(oid))
      .slice(0, MAX_COMMITS_LISTED)
      .map(summaryOf);
  const lost = incoming.filter((one) => rewritten.has(one.oid) && one.fate === 'lost' && isReworked(one));
  return {
    kind: 'rewritten-here',
    ref: branch.ref,
    remote: upstream.remote,
    commits: listed(rewritten),
    total: rewritten.size,
    lost: lost.length > 0 ? listed(new Set(lost.map(({ oid }) => oid))) : undefined,
    builtOn: { ref: upstream.ref, commits: listed(new Set(theirs)), total: theirs.length },
  };
}

/** `replace`: their commits are replayed on the branch, so the remote has to be forced. */
export async function planReplacement(situation: BuiltOn): Promise<Rebase> {
  const { worktree, config, branch, upstream, divergence, rewrite, dropped } = situation;
  const theirs = new Set(rewrite.theirs);
  const incoming = rewrite.incoming.toReversed();
  // A merge may bring in a branch that has to keep its ids.
  const skipped = incoming.filter(
    ({ oid, parents }) => rewrite.rewritten.has(oid) || (!theirs.has(oid) && parents.length < 2),
  );
  const swapped = {
    outgoing: incoming,
    removedThere: new Set(skipped.map(({ oid }) => oid)),
    copiedThere: new Set<string>(),
  };
  const [from, onto] = [
    { ...branch, oid: upstream.oid },
    { ...upstream, oid: branch.oid },
  ];
  const replay = await planReplay(worktree, config, from, onto, swapped, { keepsRemoved: false });
  const first = divergence.outgoing.findIndex(({ oid }) => dropped.has(oid));
  if (first < 0) return { ...replay, target: branch.oid };

  // The branch is first made again without what is dropped.
  const again = divergence.outgoing.slice(first);
  const [target] = again[0]?.parents ?? [];
  if (!target || again.some(({ parents }) => parents.length > 1)) return tooTangled(situation);
  const label = 'mine';
  const moved = (place: string): string => (place === branch.oid ? label : place);
  const steps: ReplayStep[] = [
    ...again.filter(({ oid }) => !dropped.has(oid)).map(pick),
    { command: 'label', place: label },
    ...replay.steps.map((step) => {
      if ('places' in step) return { ...step, places: step.places.map(moved) };
      return 'place' in step ? { ...step, place: moved(step.place) } : step;
    }),
  ];
  return { ...replay, steps, target };
}

/**
 * `on-top`: what the rewrite changed becomes one new commit on the remote's, and the branch's later commits follow it.
 * If the rewrite was a rebase onto a published branch, that branch is merged first.
 */
export async function planOnTop(situation: BuiltOn): Promise<Rebase> {
  const { worktree, branch, upstream, divergence, rewrite, dropped } = situation;
  const { git } = worktree;
  const { outgoing, removedThere, copiedThere } = divergence;
  const author = await readAuthor(worktree);
  const steps: ReplayStep[] = [];
  const joined = async (ours: string, theirs: string): Promise<string | undefined> => {
    const { tree, conflicts } = await mergeCommits(worktree, ours, theirs);
    return conflicts.length > 0 ? undefined : scratchCommit(git, tree, [ours, theirs]);
  };

  const parents = new Set(rewrite.originals.flatMap((commit) => commit.parents));
  const [newest = '', ...others] = rewrite.originals.map(({ oid }) => oid).filter((oid) => !parents.has(oid));
  let before = newest;
  for (const other of others) before = (await joined(before, other)) ?? tooTangled(situation);

  const published = await publishedElsewhere(git, branch, upstream, outgoing);
  const end = outgoing.findLastIndex(
    ({ oid }) => oid === rewrite.upTo || (published.has(oid) && !removedThere.has(oid)),
  );
  const [part, later] = [outgoing.slice(0, end + 1), outgoing.slice(end + 1)];
  const newBase = part.findLast(({ oid }) => published.has(oid) && !removedThere.has(oid))?.oid;
  const withBase = newBase && (await joined(before, newBase));
  if (newBase && withBase) {
    const message = `Merge commit '${newBase}' into ${shortName(branch.ref)}`;
    steps.push({ command: 'merge', commit: await scratchCommit(git, newBase, [], message, author), places: [newBase] });
    before = withBase;
  }

  // The difference must neither take out their commits from beneath the rewritten ones, nor bring back dropped ones.
  let after = part.at(-1)?.oid ?? (later.length > 0 ? later[0]?.parents[0] : branch.oid) ?? tooTangled(situation);
  const apply = async (commit: string, parent?: string): Promise<void> => {
    const { tree, conflicts } = await applyChange(worktree, { commit, parent }, after);
    after = conflicts.length > 0 ? tooTangled(situation) : tree;
  };
  for (const {
    oid,
    parents: [parent = oid, second],
  } of part.toReversed())
    if (dropped.has(oid) && !second && !rewrite.beneath.has(oid))
      await apply(await scratchCommit(git, parent, [oid]), oid);
  const theirs = new Set(rewrite.theirs);
  for (const {
    oid,
    parents: [parent, second],
  } of rewrite.incoming.toReversed())
    if (theirs.has(oid) && !second && rewrite.beneath.has(oid)) await apply(oid, parent);

  const isReplayed = ({ oid, parents }: (typeof outgoing)[number]): boolean =>
    parents.length < 2 && !dropped.has(oid) && !copiedThere.has(oid);
  // What the user keeps of the dropped commits is on both sides of the difference, if it lay beneath.
  steps.push(
    ...part.filter((one) => removedThere.has(one.oid) && rewrite.beneath.has(one.oid) && isReplayed(one)).map(pick),
  );
  const trees = await resolveObjects(git, [`${before}^{tree}`, `${after}^{tree}`]);
  if (new Set(trees.values()).size > 1) {
    // With a parent of its own, git never takes the scratch commit as it is, unsigned and by nobody.
    const parent = await scratchCommit(git, before, []);
    steps.push({
      command: 'pick',
      commit: await scratchCommit(git, after, [parent], messageFor(rewrite), author),
      parent,
    });
  }
  steps.push(...later.filter(isReplayed).map(pick));
  return { steps, target: upstream.oid, copiesPublished: [], resolvedByHand: new Map() };
}

function pick({ oid, parents }: { oid: string; parents: string[] }): ReplayStep {
  return { command: 'pick', commit: oid, parent: parents[0] };
}

function messageFor({ incoming, rewritten, upTo }: OwnRewrite): string {
  const commits = incoming.filter(({ oid }) => rewritten.has(oid));
  const changed = commits.filter(({ fate }) => fate !== 'same');
  const named = (changed.length > 0 ? changed : commits).toReversed();
  const verb = upTo ? 'Revise' : 'Revert';
  const subject = named.length === 1 ? `${verb} "${named[0]?.subject}"` : `${verb} ${named.length} commits`;
  const list = named.slice(0, MAX_COMMITS_LISTED).map((commit) => `${commit.oid} ${commit.subject}`);
  return [subject, '', ...list].join('\n');
}

/** Git prints `Name <address> <seconds> <zone>`. */
async function readAuthor({ git }: Worktree): Promise<Environment> {
  const [, name = '', email = ''] = /^(.*) <(.*)> /.exec(await git.readLine(['var', 'GIT_AUTHOR_IDENT'])) ?? [];
  return { GIT_AUTHOR_NAME: name, GIT_AUTHOR_EMAIL: email };
}

function tooTangled({ branch, upstream }: BuiltOn): never {
  return fail(
    'non-fast-forward',
    `Your rewrite of ${shortName(branch.ref)} cannot be told apart from the other changes on ${upstream.remote}. Try the other answer, or rebase by hand.`,
    { branch: branch.ref },
  );
}
