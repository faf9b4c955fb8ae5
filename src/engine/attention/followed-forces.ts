import { countCommits } from '../git/commits';
import type { Git } from '../git/git';
import { areAncestors, resolveObjects } from '../git/objects';
import type { Worktree } from '../git/worktree';
import type { Journal } from '../journal/journal';
import { needsAttention, type RefResult } from '../model/report';
import { settle } from './settle';

/** Resolves a forced update once each branch that it affects has followed it or is gone, by whatever means. */
export async function settleFollowedForces({ git }: Worktree, journal: Journal): Promise<void> {
  for (const { id, refs } of await journal.listOpen()) {
    const forced = refs.filter((row) => row.affects && needsAttention(row));
    if (forced.length === 0) continue;
    const followed = new Set((await findFollowed(git, forced)).map(({ ref }) => ref));
    if (followed.size > 0) await settle(journal, id, ({ ref }) => (followed.has(ref) ? 'resolved' : undefined));
  }
}

async function findFollowed(git: Git, rows: RefResult[]): Promise<RefResult[]> {
  const names = rows.flatMap(({ ref, oldOid = '', newOid = '', affects = [] }) => [ref, oldOid, newOid, ...affects]);
  const values = await resolveObjects(git, names);
  const forces = rows.flatMap((row) => {
    const [oldTip, forcedTip] = [values.get(row.oldOid ?? ''), values.get(row.newOid ?? '')];
    if (!oldTip || !forcedTip) return [];
    // The remote may have been forced again since.
    const newTips = [...new Set([forcedTip, values.get(row.ref) ?? forcedTip])];
    return [{ row, oldTip, newTips, branches: (row.affects ?? []).flatMap((branch) => values.get(branch) ?? []) }];
  });
  const pairs = forces.flatMap(({ newTips, branches }) =>
    newTips.flatMap((tip) => branches.map((branch) => [tip, branch] as const)),
  );
  const answers = await areAncestors(git, pairs);
  const contained = new Set(pairs.filter((_, index) => answers[index]).map((pair) => pair.join()));

  const followed: RefResult[] = [];
  for (const { row, oldTip, newTips, branches } of forces) {
    if (!branches.every((branch) => newTips.some((tip) => contained.has([tip, branch].join())))) continue;
    // A merge has the new commits too, but a push of it would bring back the dropped ones.
    const dropped = await countCommits(git, oldTip, newTips);
    if ((await countCommits(git, oldTip, [...newTips, ...branches])) === dropped) followed.push(row);
  }
  return followed;
}
