import { isChange, type RefResult, type Report } from '../engine';
import { tallyOf, tellingStep } from './tally';
import { t } from './translate';

/** What became of an operation afterwards, where its own record does not say, or says only "dismissed". */
export type Fate = 'undone' | 'partly-undone' | 'repair-undone' | 'aborted' | 'sent-elsewhere';

const SENDS_ELSEWHERE: (string | undefined)[] = ['pushToNewBranch', 'pushForReview'];

export function fateWord(fate: Fate): string {
  return {
    undone: t('undone'),
    'partly-undone': t('partly undone'),
    'repair-undone': t('repair undone'),
    aborted: t('aborted'),
    'sent-elsewhere': t('resolved'),
  }[fate];
}

/** Reads the fates of reports from the history that followed them. */
export class Fates {
  /** By a report's id, the refs that an undo has put back. */
  private readonly undone = new Map<string, Set<string>>();

  constructor(private readonly newestFirst: readonly Report[]) {
    for (const undo of newestFirst) {
      if (!undo.undoes || undo.request.dryRun) continue;
      const moved = undo.refs.filter(({ status }) => isChange(status));
      // An undo that was itself undone does not count.
      const lasting = moved.filter((row) => !this.isUndone(undo, row));
      const lasts = moved.length > 0 ? lasting.length > 0 : undo.outcome === 'ok' && !this.undone.has(undo.id);
      if (!lasts) continue;
      const refs = this.undone.get(undo.undoes) ?? new Set();
      for (const { ref } of lasting) refs.add(ref);
      this.undone.set(undo.undoes, refs);
    }
  }

  isUndone({ id }: Report, { ref }: RefResult): boolean {
    return this.undone.get(id)?.has(ref) === true;
  }

  ofRow(report: Report, row: RefResult): Fate | undefined {
    if (isChange(row.status)) return this.isUndone(report, row) ? 'undone' : undefined;
    if (row.settled === 'resolved') return this.wasRepairUndone(report, row) ? 'repair-undone' : undefined;
    if (row.settled !== 'dismissed') return undefined;
    if (row.cause === 'conflict' && report.problem?.cause === 'cancelled') return 'aborted';
    return this.wasSentElsewhere(report, row) ? 'sent-elsewhere' : undefined;
  }

  /** Of one operation, or of all the steps of a flow. */
  ofSteps(steps: readonly Report[]): Fate | undefined {
    if (steps.some(({ id }) => this.undone.has(id))) {
      // The undo of a flow leaves the refs that a later fetch has moved again.
      const isBack = (step: Report): boolean =>
        step.operation === 'fetch' && step.flow
          ? this.undone.has(step.id) || tallyOf(step).moved === 0
          : step.refs.every((row) => !isChange(row.status) || this.isUndone(step, row));
      return steps.every(isBack) ? 'undone' : 'partly-undone';
    }
    const step = tellingStep(steps);
    const { wasSettled, notable } = tallyOf(step);
    const culprit = wasSettled && notable.find((row) => row.settled === wasSettled && !row.blockedBy);
    return culprit ? this.ofRow(step, culprit) : undefined;
  }

  /** The repair is the first later operation that did move the ref. */
  private wasRepairUndone(report: Report, row: RefResult): boolean {
    if (this.undone.size === 0) return false;
    const movesIt = ({ ref, status }: RefResult): boolean => ref === row.ref && isChange(status);
    const repair = this.newestFirst.findLast((later) => follows(later, report) && later.refs.some(movesIt));
    return repair !== undefined && this.isUndone(repair, row);
  }

  /** The record says "dismissed", so that a retry leaves the ref out. To the user the refusal is resolved. */
  private wasSentElsewhere(report: Report, row: RefResult): boolean {
    const sendsIt = ({ source }: RefResult): boolean => source === row.source;
    const next = this.newestFirst.findLast(
      (later) => follows(later, report) && later.outcome === 'ok' && later.refs.some(sendsIt),
    );
    return SENDS_ELSEWHERE.includes(next?.flow);
  }
}

function follows(later: Report, earlier: Report): boolean {
  return later.time > earlier.time && later.side === earlier.side && later.remote === earlier.remote;
}
