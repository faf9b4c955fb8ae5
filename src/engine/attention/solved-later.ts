import { fullNamesOf, parseRefspec } from '../git/refspec';
import type { Journal } from '../journal/journal';
import { isChange, isRefused, type Problem, type RefResult, type Report, type Settlement } from '../model/report';
import { forEachInSlices } from '../model/slices';
import { settle } from './settle';

/** Settles the earlier problems that an operation of ours has solved, or has met again. */
export async function settleByReport(
  journal: Journal,
  later: Report,
  { isRecorded }: { isRecorded: boolean },
): Promise<void> {
  // Only a record can take a problem's place; otherwise the problem would vanish.
  const metAgain = isRecorded ? 'superseded' : undefined;
  const allOpen = await journal.listOpen();
  if (later.side === 'remote') await settleUpdatesByPush(journal, allOpen, later);
  const open = allOpen.filter((earlier) => isAboutSameRefs(earlier, later));
  if (open.length === 0) return;
  const answers = new Map<string, RefResult>();
  await forEachInSlices(later.refs, (row) => answers.set(keyOf(row), row));

  for (const earlier of open) {
    const ofRow = (row: RefResult): Settlement | undefined => {
      const answer = answers.get(keyOf(row));
      if (row.stopped ?? row.stash) return undefined;
      if (row.awaitsPush && later.undoes === earlier.id)
        return answer && isChange(answer.status) ? 'resolved' : undefined;
      if (answer && earlier.operation === 'update' && later.operation === 'update')
        return isRefused(answer.status) ? metAgain : 'resolved';
      if (!answer) return undefined;
      // A later fetch does not answer a forced update. Only an undo of it does.
      if (row.affects) return later.undoes === earlier.id && isChange(answer.status) ? 'resolved' : undefined;
      const hasSameSource = earlier.remote === later.remote && row.source !== undefined && row.source === answer.source;
      if (!hasSameSource && row.newOid !== answer.newOid) return undefined;
      return isRefused(answer.status) || answer.status === 'deferred' ? metAgain : 'resolved';
    };
    const ofProblem = later.problem ? metAgain : 'resolved';
    await settle(journal, earlier.id, ofRow, isAnotherTry(earlier, later) ? ofProblem : undefined);
  }
}

/** A push of the branch is what a finished update waited for. One that arrived also ends a failed update's problem. */
async function settleUpdatesByPush(journal: Journal, open: readonly Report[], push: Report): Promise<void> {
  const rowSentFrom = (ref: string): RefResult | undefined => push.refs.find(({ source }) => source === ref);
  const ofRow = ({ ref, awaitsPush, stopped, stash }: RefResult): Settlement | undefined => {
    const sent = (stopped ?? stash) ? undefined : rowSentFrom(ref);
    return sent && (awaitsPush ?? !isRefused(sent.status)) ? 'resolved' : undefined;
  };
  const ofProblem = ({ branch, cause }: Problem): Settlement | undefined => {
    const sent = branch && rowSentFrom(branch);
    if (!sent || (cause === 'no-upstream' && !push.request.setUpstream)) return undefined;
    if (!isRefused(sent.status)) return 'resolved';
    return cause === 'no-upstream' ? 'superseded' : undefined;
  };
  for (const { id, problem } of open.filter(({ operation }) => operation === 'update'))
    await settle(journal, id, ofRow, problem && ofProblem(problem));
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
  if (usedNoNetwork || later.outcome === 'cancelled' || later.notStarted) return false;
  // An update's problem is about its rows' branches, and ends with those rows.
  if (earlier.operation === 'update' && earlier.refs.length > 0) return false;
  const { problem } = earlier;
  if (problem?.branch ?? problem?.cause === 'no-upstream') return isAboutSameBranch(problem, later);
  return (earlier.request.refspecs ?? []).every((refspec) => hasTried(later, refspec));
}

/** Such a problem has neither rows nor refspecs. An older record lacks `branch`, and waits for a repeat. */
function isAboutSameBranch({ branch, message }: Problem, later: Report): boolean {
  if (!branch) return later.problem?.message === message;
  return (
    later.problem?.branch === branch ||
    later.refs.some(({ ref, source }) => (later.side === 'remote' ? source : ref) === branch)
  );
}

function hasTried({ request, refs }: Report, refspec: string): boolean {
  const names = fullNamesOf(parseRefspec(refspec).source);
  return request.refspecs?.includes(refspec) || refs.some(({ source }) => source && names.includes(source));
}
