import { fullNamesOf, parseRefspec, shortName } from '../git/refspec';
import { isChange, isRefused, type RefResult, type Report, type Settlement } from '../model/report';
import { forEachInSlices } from '../model/slices';
import type { Journal } from '../journal/journal';
import { settle } from './settle';

/** Settles the earlier problems that an operation of ours has solved, or has met again. */
export async function settleByReport(
  journal: Journal,
  later: Report,
  { isRecorded }: { isRecorded: boolean },
): Promise<void> {
  // Only a record can take a problem's place; otherwise the problem would vanish.
  const metAgain = isRecorded ? 'superseded' : undefined;
  const open = (await journal.listOpen()).filter((earlier) => isAboutSameRefs(earlier, later));
  if (open.length === 0) return;
  const answers = new Map<string, RefResult>();
  await forEachInSlices(later.refs, (row) => answers.set(keyOf(row), row));

  for (const earlier of open) {
    const ofRow = (row: RefResult): Settlement | undefined => {
      const answer = answers.get(keyOf(row));
      if (!answer) return undefined;
      // A forced update stays flagged whatever comes after it, unless it is taken back.
      if (row.affects) return later.undoes === earlier.id && isChange(answer.status) ? 'resolved' : undefined;
      const hasSameSource = earlier.remote === later.remote && row.source !== undefined && row.source === answer.source;
      if (!hasSameSource && row.newOid !== answer.newOid) return undefined;
      return isRefused(answer.status) || answer.status === 'deferred' ? metAgain : 'resolved';
    };
    const ofProblem = later.problem ? metAgain : 'resolved';
    await settle(journal, earlier.id, ofRow, isAnotherTry(earlier, later) ? ofProblem : undefined);
  }
}

function isAboutSameRefs(earlier: Report, later: Report): boolean {
  return (
    earlier.id < later.id && earlier.side === later.side && (later.side === 'local' || earlier.remote === later.remote)
  );
}

function keyOf({ ref, pushedAs, url }: RefResult): string {
  return `${pushedAs ?? ref} ${url ?? ''}`;
}

/** Whether `later` tried all that `earlier` did. A push of one branch says nothing about the push of another. */
function isAnotherTry(earlier: Report, later: Report): boolean {
  if (earlier.remote !== later.remote || earlier.operation !== later.operation || earlier.undoes !== later.undoes)
    return false;
  const usedNoNetwork = later.side === 'local' && later.applies !== undefined;
  if (usedNoNetwork || later.outcome === 'cancelled') return false;
  if (earlier.problem?.cause === 'no-upstream') return isAboutSameBranch(earlier.problem.message, later);
  return (earlier.request.refspecs ?? []).every((refspec) => hasTried(later, refspec));
}

/** A push without an upstream has neither rows nor refspecs: only its message names the branch. */
function isAboutSameBranch(message: string, later: Report): boolean {
  const words = new Set(message.split(/[,.]?(?: |$)/));
  return later.problem?.message === message || later.refs.some(({ source }) => source && words.has(shortName(source)));
}

function hasTried({ request, refs }: Report, refspec: string): boolean {
  const names = fullNamesOf(parseRefspec(refspec).source);
  return request.refspecs?.includes(refspec) || refs.some(({ source }) => source && names.includes(source));
}
