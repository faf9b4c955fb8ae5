import { compact } from '../model/report';
import type { Branch } from '../model/sync';
import type { Engine } from '../operations/engine';
import { Judge } from './judge';
import { readOverview, type LocalBranch, type Overview } from './overview';

const JUDGED_AT_ONCE = 3;

/** Where every local branch stands. It uses no network. */
export async function branches(engine: Engine): Promise<Branch[]> {
  const overview = await readOverview(engine.worktree);
  return judgeBranches(engine, overview, overview.branches);
}

/** What the listing alone tells. A verdict may refine it: `gone` to `landed`, and a distance to a rewrite. */
export function standingByCounts({ ref, oid, upstream, distance, gone }: LocalBranch): Branch {
  const known = compact({ ref, oid, upstream: upstream?.tracking });
  if (gone) return { ...known, relation: 'gone' };
  if (typeof distance !== 'object') return { ...known, relation: 'unpublished' };
  const { ahead, behind } = distance;
  const relation = ahead > 0 ? (behind > 0 ? 'diverged' : 'ahead') : behind > 0 ? 'behind' : 'level';
  return { ...known, relation, ahead, behind };
}

export interface Judging {
  signal?: AbortSignal;
  onVerdict?: (branch: LocalBranch, verdict: Branch) => void;
}

/** Where git cannot tell more, as in a partial clone, the counts are the verdict. */
export async function judgeBranches(
  engine: Engine,
  overview: Overview,
  chosen: readonly LocalBranch[],
  { signal, onVerdict }: Judging = {},
): Promise<Branch[]> {
  const needsVerdict = (branch: LocalBranch): boolean =>
    !['level', 'unpublished'].includes(standingByCounts(branch).relation);
  const judge = new Judge(engine, overview, chosen.filter(needsVerdict));
  const verdicts = chosen.map(standingByCounts);
  const queue = chosen.entries();
  const work = async (): Promise<void> => {
    for (const [index, branch] of queue) {
      if (signal?.aborted) return;
      if (!needsVerdict(branch)) continue;
      verdicts[index] = compact({ ...standingByCounts(branch), ...(await judge.examine(branch)) });
      onVerdict?.(branch, verdicts[index]);
    }
  };
  await Promise.all(Array.from({ length: JUDGED_AT_ONCE }, work));
  return verdicts;
}
