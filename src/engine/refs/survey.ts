import { branchesInUse } from '../git/branches';
import { missingObjects } from '../git/objects';
import { listRefs } from '../git/refs';
import { HEADS } from '../git/refspec';
import type { Worktree } from '../git/worktree';
import type { Cause } from '../model/causes';
import { forEachInSlices } from '../model/slices';
import { Namespace, renamedByCase } from './names';
import { isTooLongForDisk, lockFileOf } from './ref-files';
import { readSpellings, respell } from './spellings';
import type { RefUpdate } from './transaction';

export interface Refusal {
  cause: Cause;
  reason: string;
  conflictsWith?: string;
  lockFile?: string;
}

/** `already-there`: someone else has moved the ref to the wanted value. */
export type Verdict = Refusal | 'already-there';
export type Verdicts = Map<string, Verdict>;

/**
 * Finds at once every update that git would refuse. Git stops at the first bad ref, so asking it would cost one
 * transaction for each.
 */
export async function survey(worktree: Worktree, updates: readonly RefUpdate[]): Promise<Verdicts> {
  const [{ values, symbolic, broken }, withoutObjects] = await Promise.all([
    listRefs(worktree.git),
    refuseMissingObjects(worktree, updates),
  ]);
  // On a disk that ignores case, a ref may be listed under another spelling, or with a value that a file hides.
  const doubted = updates.filter(({ ref, oldOid }) => oldOid && values.get(ref) !== oldOid).map(({ ref }) => ref);
  if (doubted.length > 0) respell(values, await readSpellings(worktree.git, values, doubted));
  const namespace = await Namespace.of(values.keys());
  const wantedThroughLinks = new Map<string, string | undefined>();
  const linked = new Set(symbolic.values());
  for (const { ref, newOid } of updates) if (linked.has(ref)) wantedThroughLinks.set(ref, newOid);

  const judge = ({ ref, oldOid, newOid }: RefUpdate): Verdict | undefined => {
    if (broken.has(ref)) return { cause: 'broken-ref', reason: `${ref} is broken in this repository` };
    const current = values.get(ref);
    // A symbolic ref moves with its target, and git refuses to be told twice.
    if (current === newOid || (newOid && wantedThroughLinks.get(symbolic.get(ref) ?? '') === newOid))
      return 'already-there';
    if (current !== oldOid)
      return { cause: 'ref-moved', reason: `is at ${current ?? 'nothing'} but expected ${oldOid ?? 'nothing'}` };
    const blocker = oldOid ? undefined : namespace.blockerOf(ref);
    if (blocker)
      return { cause: 'name-conflict', reason: `'${blocker}' exists; cannot create '${ref}'`, conflictsWith: blocker };
    if (isTooLongForDisk(worktree.commonDir, ref)) return NAME_TOO_LONG;
    const lockFile = lockFileOf(worktree.commonDir, ref, !oldOid);
    return lockFile ? lockedBy(lockFile) : withoutObjects.get(ref);
  };

  const verdicts: Verdicts = new Map();
  await forEachInSlices(updates, (update) => {
    const verdict = judge(update);
    if (verdict) verdicts.set(update.ref, verdict);
    else if (!update.oldOid) namespace.add(update.ref);
  });
  return verdicts;
}

export const NAME_TOO_LONG: Refusal = { cause: 'name-too-long', reason: 'File name too long' };

export function lockedBy(lockFile: string): Refusal {
  return { cause: 'ref-locked', reason: `Unable to create '${lockFile}': File exists`, lockFile };
}

export function caseConflictWith(ref: string): Refusal {
  return { cause: 'case-conflict', reason: `differs only by case from '${ref}'`, conflictsWith: ref };
}

/** One transaction cannot delete `Fix` and create `fix` where the two are one file. */
export async function refuseRenamesByCase({ git }: Worktree, updates: readonly RefUpdate[]): Promise<Verdicts> {
  const renamed = await renamedByCase(git, updates);
  return new Map([...renamed].map(([{ ref }, deletion]) => [ref, caseConflictWith(deletion.ref)]));
}

/** Downloaded objects are unreachable until a ref holds them, so `git gc --prune=now` can take them. */
export async function refuseMissingObjects(worktree: Worktree, updates: readonly RefUpdate[]): Promise<Verdicts> {
  const wanted: string[] = [];
  await forEachInSlices(updates, ({ newOid }) => newOid && wanted.push(newOid));
  const missing = await missingObjects(worktree.git, wanted);
  const verdicts: Verdicts = new Map();
  for (const { ref, newOid } of missing.size > 0 ? updates : []) {
    if (newOid && missing.has(newOid))
      verdicts.set(ref, { cause: 'missing-objects', reason: `object ${newOid} is no longer here` });
  }
  return verdicts;
}

/** `update-ref` would move a branch from under its worktree without a word. */
export async function refuseCheckedOut(worktree: Worktree, updates: readonly RefUpdate[]): Promise<Verdicts> {
  const verdicts: Verdicts = new Map();
  const branchUpdates = updates.filter(({ ref }) => ref.startsWith(HEADS));
  if (branchUpdates.length === 0) return verdicts;
  const inUse = await branchesInUse(worktree);
  for (const { ref } of branchUpdates) {
    const reason = inUse.get(ref);
    if (reason) verdicts.set(ref, { cause: 'checked-out', reason });
  }
  return verdicts;
}
