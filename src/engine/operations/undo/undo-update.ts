import { shortName } from '../../git/refspec';
import { compact, hasWaitingChanges, isRefused, type Findings, type RefResult, type Report } from '../../model/report';
import { branchOfKey, undoConfigChanges } from '../config-changes';
import type { Operation } from '../operate';
import { putSavedFilesBack } from '../update/files';
import { requireBranch } from '../update/move-branch';
import { keepingRows, moveAll, type MoveAllOptions } from '../update/move-branches';
import { rename } from '../update/rename-branch';
import { restoreWaitingChanges } from '../update/stopped';
import { addWorktreeAgain } from '../update/landed-worktrees';
import { worktreeAt } from '../update/worktrees';

/** Moves branches back with their worktrees' files, and restores the configuration and the files that the update replaced. */
export async function undoUpdate(
  operation: Operation,
  original: Report,
  moved: readonly RefResult[],
  options: MoveAllOptions,
): Promise<Findings> {
  const isAboutOthers = (key: string): boolean =>
    original.refs.some((row) => row.ref === branchOfKey(key) && !moved.includes(row));
  const configChanges = (original.configChanges ?? []).filter(({ key }) => !isAboutOthers(key));
  const [renamed] = moved;
  if (renamed?.renamedFrom) {
    const findings = await rename(operation, renamed.ref, renamed.renamedFrom);
    // Git has renamed the branch's keys along with it.
    const [from, to] = [renamed.ref, renamed.renamedFrom].map((ref) => `branch.${shortName(ref)}.`);
    const changes = configChanges.map((change) =>
      branchOfKey(change.key) === renamed.ref
        ? { ...change, key: change.key.replace(from ?? '', () => to ?? '') }
        : change,
    );
    return keepingRows(findings, () => undoConfigChanges(operation, changes));
  }

  const moves = moved.map(({ ref, oldOid, newOid, keptFiles }) =>
    compact({ ref, oldOid: newOid, newOid: oldOid, keptFiles }),
  );
  const action = original.request.action === 'rewrite' ? 'rewrite' : 'reset';
  const findings = await moveAll(operation, { action, moves, atomic: true }, options);
  if (findings.problem ?? findings.refs.some(({ status }) => isRefused(status))) return findings;
  return keepingRows(findings, async () => {
    await undoConfigChanges(operation, configChanges);
    for (const { ref, removedWorktree } of options.dryRun ? [] : moved)
      if (removedWorktree)
        findings.messages.push(...(await addWorktreeAgain(operation.worktree, removedWorktree, ref)));
    // They were made on the old commit, so they fit again.
    for (const row of options.dryRun ? [] : moved.filter(hasWaitingChanges))
      await restoreWaitingChanges(operation, original.id, row.ref, 'if-they-fit');
    for (const { ref, savedIn } of options.dryRun ? [] : moved.filter((row) => row.savedIn)) {
      const { checkedOutAt } = await requireBranch(operation.worktree, ref);
      const left = checkedOutAt
        ? putSavedFilesBack(await worktreeAt(operation.worktree, checkedOutAt), savedIn)
        : savedIn;
      if (left) findings.messages.push(`The files that were overwritten are still in ${left}.`);
    }
  });
}
