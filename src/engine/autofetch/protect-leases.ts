import { branchesBeingRebased, listBranches, type ListedBranch } from '../git/branches';
import { countCommits } from '../git/commits';
import type { Config } from '../git/config';
import type { Git } from '../git/git';
import { areAncestors, resolveObject } from '../git/objects';
import { BY_PUSH, readReflogs, type ReflogEntry } from '../git/reflog';
import { listRefs, type RefValues } from '../git/refs';
import { REMOTES } from '../git/refspec';
import type { Worktree } from '../git/worktree';
import type { FetchRow } from '../model/report';
import { mapInSlices } from '../model/slices';
import { indexFollowers } from '../operations/fetch/commit';
import { foldCase, refKeyIn } from '../refs/spellings';

/** Reflog entries after which a branch still holds all that it held before. */
const ONLY_ADDS =
  /^(commit(?: \((?:initial|merge|cherry-pick)\))?: |clone: |branch: Created |cherry-pick: |revert: |am: |(?:pull|merge)\b.*: (?:Fast-forward|Merge made))/i;

/**
 * The tracking refs that must stay where they are, because `git push --force-with-lease` is about to rely on them:
 * a local branch has been amended, reset or rebased away from commits that they hold.
 */
export async function refsGuardingLeases(
  worktree: Worktree,
  config: Config,
  changes: readonly FetchRow[],
): Promise<Set<string>> {
  const { git } = worktree;
  const tracking = changes.filter((row) => row.ref.startsWith(REMOTES));
  if (tracking.length === 0) return new Set();
  const pairs = await pairWithPushers(git, config, tracking, await listBranches(worktree));
  const keyOf = refKeyIn(config);
  const rebasing = new Set([...branchesBeingRebased(worktree)].map(keyOf));
  const guarding = new Set(pairs.filter(({ branch }) => rebasing.has(keyOf(branch.ref))).map(({ row }) => row.ref));

  const misspelt =
    config.refNamesIgnoreCase && pairs.some(({ row }) => !row.oldOid) ? await trackedByKey(git) : undefined;
  const apart = pairs.flatMap(({ row, branch }) => {
    const tracked = row.oldOid ?? misspelt?.get(keyOf(row.ref));
    return tracked && tracked !== branch.oid ? [{ row, branch, tracked }] : [];
  });
  const reflogs = await readReflogs(
    git,
    apart.map(({ branch }) => branch.ref),
  );
  const suspects = apart.filter(
    ({ branch }) => !reflogs.get(branch.ref)?.every(({ message }) => ONLY_ADDS.test(message)),
  );
  // A force loses nothing if the branch holds the remote's new tip, and is not needed if it holds the old one.
  const holds = await areAncestors(
    git,
    suspects.flatMap(
      ({ row, branch, tracked }) =>
        [
          [tracked, branch.oid],
          [row.newOid ?? tracked, branch.oid],
        ] as const,
    ),
  );
  for (const [index, { row, branch, tracked }] of suspects.entries()) {
    if (holds[2 * index] || holds[2 * index + 1]) continue;
    if (await onceHeldCommitsOf(git, branch, tracked, reflogs.get(branch.ref) ?? [])) guarding.add(row.ref);
  }
  return guarding;
}

/** A ref that was packed under its folder's other spelling looks new, and what we last saw of it stands under that name. */
async function trackedByKey(git: Git): Promise<RefValues> {
  return new Map(
    await mapInSlices((await listRefs(git, [REMOTES])).values, ([ref, oid]) => [foldCase(ref), oid] as const),
  );
}

/** `git push origin topic` relies on origin/topic, whatever branch `topic` follows. */
async function pairWithPushers(
  git: Git,
  config: Config,
  rows: readonly FetchRow[],
  branches: ListedBranch[],
): Promise<{ row: FetchRow; branch: ListedBranch }[]> {
  const followersOf = indexFollowers(branches, config);
  const keyOf = refKeyIn(config);
  const byName = new Map(branches.map((branch) => [keyOf(branch.ref), branch]));
  const followers = rows.flatMap((row) => followersOf(row).map((branch) => ({ row, branch })));
  const namesakes = rows.flatMap((row) => {
    const branch = byName.get(keyOf(row.source ?? ''));
    return branch && !followersOf(row).includes(branch) ? [{ row, branch }] : [];
  });
  const reflogs = await readReflogs(
    git,
    namesakes.map(({ row }) => row.ref),
  );
  // A second remote, such as the project that was forked, has a `main` too. It counts once we have pushed to it.
  return followers.concat(
    namesakes.filter(
      ({ row, branch }) =>
        row.ref.startsWith(`${REMOTES}${branch.upstream?.remote}/`) ||
        reflogs.get(row.ref)?.some(({ message }) => message.startsWith(BY_PUSH)),
    ),
  );
}

/** Whether the branch used to hold commits of `tip` that it now lacks. One that is merely behind never held them. */
async function onceHeldCommitsOf(
  git: Git,
  branch: ListedBranch,
  tip: string,
  reflog: readonly ReflogEntry[],
): Promise<boolean> {
  // Without a reflog there is no telling, so any branch that has diverged counts.
  if (reflog.length === 0) return (await countCommits(git, branch.oid, [tip])) > 0;
  // Once older entries have expired, the value before the oldest one shows nowhere else.
  const first = await resolveObject(git, `${branch.ref}@{${reflog.length}}`);
  const formerTips = [branch.oid, ...reflog.map(({ oid }) => oid), ...(first ? [first] : [])];
  const [lackedNow, lackedAlways] = await Promise.all([
    countCommits(git, tip, [branch.oid]),
    countCommits(git, tip, formerTips),
  ]);
  return lackedAlways < lackedNow;
}
