import type { CommitSummary } from '../model/flows';
import type { PlannedCommit } from '../operations/update/rewrite/plan';

/** Whose commits they are, or what becomes of them. */
export type RunKind =
  'mine' | 'theirs' | 'replayed' | 'lost' | 'replaced' | 'change' | 'merge' | 'faulty' | 'repaired' | 'squashed';

/** A name that points at a commit: the local ref, the remote's, or one that a remedy makes. */
export type TipName = 'here' | 'there' | 'backup' | 'new-branch';

/** Commits in a row that are drawn alike. */
export interface CommitRun {
  kind: RunKind;
  /** The newest few. */
  commits: CommitSummary[];
  total: number;
  /** They point at its newest commit, or at what lies beneath if it has none. */
  tips: TipName[];
}

/** Two lines of commits, newest first, down to where they part. */
export interface Picture {
  /** It stands above both lines, and joins them. */
  merge?: CommitRun;
  side?: CommitRun;
  main: CommitRun[];
  /** Absent if the lines share no commit. */
  base?: CommitSummary;
}

export type Commits = Pick<CommitRun, 'commits' | 'total'>;

/** How a local ref and the remote's differ. */
export interface Fork {
  mine: Commits;
  theirs: Commits;
  base?: CommitSummary;
  /** Those of `mine` that a rebase replays. */
  own: Commits;
  /** Those of `mine` that the remote once had, and dropped. */
  removed: Commits;
  /** Those of `theirs` that a force would lose. */
  lost: Commits;
}

export function run(kind: RunKind, { commits, total }: Commits, ...tips: TipName[]): CommitRun {
  return { kind, commits, total, tips };
}

export function pictureNow({ mine, theirs, base }: Fork, ...moreTips: TipName[]): Picture {
  const [here, there] = [run('mine', mine, 'here', ...moreTips), run('theirs', theirs, 'there')];
  if (mine.total === 0) return { main: [there, here], base };
  return theirs.total === 0 ? { main: [here, there], base } : { side: here, main: [there], base };
}

const beside = (side: CommitRun): CommitRun | undefined => (side.total > 0 ? side : undefined);

export const rebased = ({ own, removed, theirs, base }: Fork, isPushed: boolean): Picture => ({
  side: beside(run('lost', removed)),
  main: isPushed
    ? [run('replayed', own, 'here', 'there'), run('theirs', theirs)]
    : [run('replayed', own, 'here'), run('theirs', theirs, 'there')],
  base,
});

export const merged = (fork: Fork): Picture =>
  fork.mine.total === 0 || fork.theirs.total === 0
    ? { main: [run('mine', fork.mine, 'here', 'there'), run('theirs', fork.theirs)], base: fork.base }
    : {
        merge: run('merge', { commits: [], total: 1 }, 'here', 'there'),
        side: run('mine', fork.mine),
        main: [run('theirs', fork.theirs)],
        base: fork.base,
      };

export const mineWins = ({ mine, theirs, lost, base }: Fork): Picture => ({
  side: beside(lost.total > 0 ? run('lost', lost) : run('replaced', theirs)),
  main: [run('mine', mine, 'here', 'there')],
  base,
});

/** The two answers to `rewritten-here`. `others` are the remote's commits besides the `rewritten`. */
export function picturesOfAnswers(
  { mine, theirs, base }: Fork,
  rewritten: Commits,
  others: Commits,
): { onTop: Picture; replace: Picture } {
  return {
    onTop: { main: [run('change', { commits: [], total: 1 }, 'here', 'there'), run('theirs', theirs)], base },
    replace: {
      side: run('replaced', rewritten),
      main: [run('replayed', others, 'here', 'there'), run('mine', mine)],
      base,
    },
  };
}

export const theirsWins = ({ theirs, base }: Fork, left: CommitRun): Picture => ({
  side: beside(left),
  main: [run('theirs', theirs, 'here', 'there')],
  base,
});

/** A history that changes kind at every commit would fill the page. */
const MAX_RUNS = 6;
const LISTED_OF_RUN = 10;

const KIND_AFTER: Record<PlannedCommit['fate'], RunKind> = {
  kept: 'mine',
  repaired: 'repaired',
  follows: 'replayed',
  squashed: 'squashed',
};

/** The outgoing commits of a rewrite, which come oldest first, before it and after. */
export function picturesOfRewrite(
  commits: readonly PlannedCommit[],
  base?: CommitSummary,
): { now: Picture; after: Picture } {
  const isFaulty = ({ fate, files }: PlannedCommit): boolean => fate === 'repaired' || files.length > 0;
  return {
    now: { main: runsOf(commits, (commit) => (isFaulty(commit) ? 'faulty' : 'mine'), ['here']), base },
    after: { main: runsOf(commits, ({ fate }) => KIND_AFTER[fate], ['here', 'there']), base },
  };
}

function runsOf(
  commits: readonly PlannedCommit[],
  kindOf: (commit: PlannedCommit) => RunKind,
  tips: TipName[],
): CommitRun[] {
  const runs: CommitRun[] = [];
  for (const commit of commits.toReversed()) {
    const isRest = runs.length > MAX_RUNS;
    const kind = kindOf(commit);
    if (!isRest && runs.at(-1)?.kind !== kind)
      runs.push({
        kind: runs.length === MAX_RUNS ? 'mine' : kind,
        commits: [],
        total: 0,
        tips: runs.length === 0 ? tips : [],
      });
    const last = runs.at(-1) as CommitRun;
    last.total++;
    if (runs.length <= MAX_RUNS && last.commits.length < LISTED_OF_RUN)
      last.commits.push({ oid: commit.oid, subject: commit.subject, author: commit.author });
  }
  return runs;
}
