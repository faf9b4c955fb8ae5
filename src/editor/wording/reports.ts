import { l10n } from 'vscode';
import type { Problem, Report } from '../../engine';
import { explain, type Explanation } from './causes';
import { describeRef, refDetails, refLabel, settlementWord, statusWord } from './refs';
import { tallyOf, tellingStep } from './tally';
import { dotted, figure, lines } from './text';
import { asPreview, starterOf, titleOf } from './titles';

export function reportTitle(report: Report): string {
  const { full } = titleOf(report);
  return report.request.dryRun ? asPreview(full) : full;
}

export function explainProblem({ remote, side }: Pick<Report, 'remote' | 'side'>, { cause }: Problem): Explanation {
  return explain(cause, { remote, isPush: side === 'remote' });
}

/** The engine's own sentences name the cause and what to do. Any other message is git's. */
export function isOwnSentence({ cause, message }: Problem): boolean {
  return /^[A-Z].*\.$/s.test(message) && !['unreachable', 'authentication', 'no-such-repository'].includes(cause);
}

/** What kept a step from starting, where the engine has put that in words. */
export function obstacleOf({ notStarted, problem }: Report): string | undefined {
  return notStarted && problem && isOwnSentence(problem) ? problem.message : undefined;
}

/** The one thing to know of an operation, in a word or two. */
export function headline(report: Report): string {
  const { counts, moved, unknown, wasSettled } = tallyOf(report);
  const { problem, request, side, operation, refs } = report;
  const count = (amount: number, word: string): string => `${figure(amount)} ${word}`;
  const rejected = counts.rejected + counts['remote-rejected'];
  const refused = rejected + counts['remote-failure'] + counts['atomic-push-failed'] + counts['atomic-fetch-failed'];
  if (wasSettled) return settlementWord(wasSettled);
  if (problem?.cause === 'cancelled') return l10n.t('cancelled');
  if (report.notStarted) return l10n.t('not started');
  if (operation === 'update' && refs.some(({ stopped, settled }) => stopped && !settled)) return l10n.t('conflict');
  if (unknown > 0) return l10n.t('no answer');
  if (request.dryRun && operation === 'fetch' && report.flow && rejected > 0)
    return count(rejected, statusWord('rejected'));
  if (request.dryRun) return report.outcome === 'failed' ? l10n.t('would fail') : l10n.t('not applied');
  if (moved === 0 && refused > 0 && side === 'remote' && operation === 'push') return l10n.t('nothing pushed');
  if (moved === 0 && refused > 0 && operation === 'update') return l10n.t('not done');
  if (rejected > 0) return count(rejected, statusWord('rejected'));
  if (report.outcome === 'failed') return l10n.t('failed');
  if (report.outcome === 'partial') return l10n.t('partly done');
  if (operation === 'update' && refs.some((row) => row.awaitsPush && !row.settled)) return l10n.t('not pushed');
  if (moved > 0 && (operation === 'update' || operation === 'undo')) return l10n.t('done');
  const telling = (['forced', 'deferred', 'deleted'] as const).find((status) => counts[status] > 0);
  if (telling) return count(counts[telling], statusWord(telling));
  if (moved > 0) return count(moved, statusWord(moved === counts.new ? 'new' : 'fast-forward'));
  return problem ? l10n.t('put off') : statusWord('up-to-date');
}

/** A flow is told by the step that still needs the user, or else by how it ended. */
export function flowHeadline(steps: readonly Report[]): string {
  const step = tellingStep(steps);
  const { openProblems, wasSettled } = tallyOf(step);
  const wentWell = openProblems === 0 && !wasSettled && step.outcome === 'ok' && !step.request.dryRun;
  return wentWell && steps.some((each) => tallyOf(each).moved > 0) ? l10n.t('done') : headline(step);
}

/** Everything that happened, the worst first. */
export function summarize(report: Report): string {
  const { counts, moved, unknown, wasSettled } = tallyOf(report);
  const { problem, request, side } = report;
  const count = (amount: number, word: string): string | false => amount > 0 && `${figure(amount)} ${word}`;
  const heldBack = counts['atomic-push-failed'] + counts['atomic-fetch-failed'];
  const isAtomicFailure = moved === 0 && heldBack > 0;
  const nothingMoved = side === 'remote' ? l10n.t('nothing pushed') : l10n.t('nothing changed');
  const tally = isAtomicFailure
    ? dotted(l10n.t('all or nothing'), request.dryRun ? l10n.t('would fail') : nothingMoved)
    : dotted(
        count(counts.forced, statusWord('forced')),
        count(counts.rejected + counts['remote-rejected'], statusWord('rejected')),
        count(unknown, l10n.t('unknown')),
        count(counts['remote-failure'] - unknown, l10n.t('failed')),
        count(heldBack, l10n.t('held back')),
        count(counts.deferred, statusWord('deferred')),
        count(counts.deleted, statusWord('deleted')),
        count(counts['fast-forward'], l10n.t('updated')),
        count(counts.new, statusWord('new')),
      );
  const trouble =
    problem &&
    (problem.cause === 'cancelled'
      ? l10n.t('cancelled')
      : dotted(moved + unknown === 0 && l10n.t('failed'), explainProblem(report, problem).why));
  return dotted(
    request.dryRun && l10n.t('not applied'),
    wasSettled && settlementWord(wasSettled),
    trouble,
    tally,
    !trouble && !tally && statusWord('up-to-date'),
  );
}

/** For a colleague. Up-to-date refs are only counted. */
export function reportAsText(report: Report): string {
  const { notable, counts } = tallyOf(report);
  const indent = (text: string): string => text.replace(/^/gm, '    ');
  return `${lines(
    `${reportTitle(report)}, ${new Date(report.time).toISOString()}: ${summarize(report)}`,
    starterOf(report)?.sentence,
    report.problem?.message,
    notable
      .map((row) => `\n${refLabel(row, report.side)}: ${describeRef(report, row)}\n${indent(refDetails(report, row))}`)
      .join('\n'),
    counts['up-to-date'] > 0 && `\n${l10n.t('{0} up to date', figure(counts['up-to-date']))}`,
    report.messages.length > 0 && `\n${l10n.t('Messages')}:\n${indent(report.messages.join('\n'))}`,
  )}\n`;
}
