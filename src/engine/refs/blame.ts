import { relative, resolve, sep } from 'node:path';
import { diagnoseFailure, TRANSACTION_VETO } from '../diagnose/failures';
import { withoutSeverity } from '../diagnose/sentences';
import type { GitResult } from '../git/process';
import type { Transcript } from '../git/transcript';
import type { Worktree } from '../git/worktree';
import { ProblemError } from '../model/problem';
import { attempt, type TransactionContext } from './attempt';
import { throwStorageFault } from './storage-fault';
import { lockedBy, NAME_TOO_LONG, survey, type Refusal, type Verdicts } from './survey';
import type { RefUpdate } from './transaction';

/** Enough to single out a few dozen refs among thousands. Past it, a vetoed group is refused as a whole. */
const MAX_PROBES = 256;
const NAMED_REF = /cannot (?:lock|update) (?:the )?ref '([^ ]+)':|^fatal: .* '(refs\/[^ ]+)'$/m;

/** The refs behind a failed prepare, at least one. A fault that is no ref's, such as a full disk, is thrown. */
export async function blame(
  context: TransactionContext,
  updates: readonly RefUpdate[],
  { result, transcript }: { result: GitResult; transcript: Transcript },
): Promise<Verdicts> {
  const lines = transcript.local;
  if (isVeto(transcript)) return findVetoed(context, updates, transcript);
  await throwStorageFault(context.worktree, lines);
  const problem = diagnoseFailure(lines, result);
  if (['disk-full', 'read-only', 'repository-gone', 'interrupted'].includes(problem.cause))
    throw new ProblemError(problem);

  const surveyed = await survey(context.worktree, updates);
  if (surveyed.size > 0) return surveyed;
  const words = lines.join('\n');
  const deletions = updates.filter((update) => !update.newOid);
  const leftover = /(packed-refs\.(?:lock|new))'?: File exists/.exec(words)?.[1];
  if (leftover && deletions.length > 0) return refuseAll(deletions, lockedBy(leftover));
  if (words.includes('cannot lock references')) return refuseAll(updates, lockedBy('reftable/tables.list.lock'));
  const name = NAMED_REF.exec(words)?.slice(1).find(Boolean);
  const culprit = name === 'HEAD' ? await branchBehindHead(context.worktree) : name;
  const named = updates.filter((update) => update.ref === culprit);
  if (named.length === 0) throw new ProblemError(problem);
  if (culprit && /File ?name too long/i.test(words)) return refuseAll(atLeastAsLong(culprit, updates), NAME_TOO_LONG);
  const lockPath = /Unable to create '(.*\.lock)': File exists/.exec(words)?.[1];
  if (lockPath) {
    const { root, commonDir } = context.worktree;
    return refuseAll(named, lockedBy(relative(commonDir, resolve(root, lockPath)).replaceAll(sep, '/')));
  }
  return refuseAll(named, {
    cause: problem.cause === 'broken-ref' ? 'broken-ref' : 'unknown',
    reason: problem.message,
  });
}

/** The limit may be on the whole path, as on Windows, or on one part of it. These exceed it either way. */
function atLeastAsLong(culprit: string, updates: readonly RefUpdate[]): RefUpdate[] {
  const longestPart = (ref: string): number => Math.max(...`${ref}.lock`.split('/').map((part) => part.length));
  return updates.filter(({ ref }) => ref.length >= culprit.length && longestPart(ref) >= longestPart(culprit));
}

/** Git locks HEAD along with the branch that it points at, to write its reflog. */
async function branchBehindHead({ git }: Worktree): Promise<string> {
  return (await git.query(['symbolic-ref', 'HEAD'], { mayExitWith: [128] })).stdout.replace(/\r?\n$/, '');
}

function isVeto({ local }: Transcript): boolean {
  return local.some((line) => TRANSACTION_VETO.test(line));
}

/** A `reference-transaction` hook vetoes a whole transaction and names no ref: halving finds the ones it means. */
async function findVetoed(
  context: TransactionContext,
  updates: readonly RefUpdate[],
  transcript: Transcript,
): Promise<Verdicts> {
  const verdicts: Verdicts = new Map();
  const suspects = [{ group: updates, transcript }];
  let probes = 0;
  for (const suspect of suspects) {
    const { group } = suspect;
    const before = suspects.length;
    if (group.length > 1 && probes < MAX_PROBES) {
      const middle = Math.ceil(group.length / 2);
      for (const half of [group.slice(0, middle), group.slice(middle)]) {
        probes++;
        const probe = await attempt(context, half, 'abort');
        if (probe.kind !== 'prepare-failed') continue;
        // Newer gits ask the hook before they lock, so a veto can hide another fault. The next round halves anew.
        if (!isVeto(probe.transcript)) return new Map([...verdicts, ...(await blame(context, half, probe))]);
        suspects.push({ group: half, transcript: probe.transcript });
      }
    }
    // Neither half is vetoed alone, or there is no more halving to do.
    if (suspects.length === before) {
      const words = suspect.transcript.local.slice(-5).map(withoutSeverity).join('\n');
      const reason = group.length > 1 ? `${words}\n(vetoed in a group of ${group.length} refs)` : words;
      for (const { ref } of group) verdicts.set(ref, { cause: 'hook-declined', reason });
    }
  }
  return verdicts;
}

function refuseAll(updates: readonly RefUpdate[], refusal: Refusal): Verdicts {
  return new Map(updates.map(({ ref }) => [ref, refusal]));
}
