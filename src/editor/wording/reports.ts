import { l10n } from 'vscode';
import type { Problem, Report } from '../../engine';
import { explain, type Explanation } from './causes';
import { describeRef, refDetails, refLabel, settlementWord, statusWord } from './refs';
import { tallyOf } from './tally';
import { dotted, figure, lines } from './text';

export function reportTitle({ operation, side, remote, request, fromReflog }: Report): string {
  if (operation === 'undo')
    return !remote
      ? l10n.t('Undo')
      : side === 'local'
        ? l10n.t('Undo fetch from {0}', remote)
        : l10n.t('Undo push to {0}', remote);
  if (!remote) return operation === 'push' ? l10n.t('Push') : l10n.t('Fetch');
  if (request.dryRun)
    return operation === 'push' ? l10n.t('Preview: push to {0}', remote) : l10n.t('Preview: fetch from {0}', remote);
  if (operation === 'push') return l10n.t('Push to {0}', remote);
  if (fromReflog) return l10n.t('Terminal fetch from {0}', remote);
  return request.background ? l10n.t('Auto-fetch from {0}', remote) : l10n.t('Fetch from {0}', remote);
}

export function explainProblem({ remote, side }: Pick<Report, 'remote' | 'side'>, { cause }: Problem): Explanation {
  return explain(cause, { remote, isPush: side === 'remote' });
}

/** What happened, the worst first. */
export function summarize(report: Report): string {
  const { counts, moved, unknown, wasSettled } = tallyOf(report);
  const { problem, request, side } = report;
  const count = (amount: number, word: string): string | false => amount > 0 && `${figure(amount)} ${word}`;
  const heldBack = counts['atomic-push-failed'] + counts['atomic-fetch-failed'];
  const isAtomicFailure = moved === 0 && heldBack > 0;
  const nothingMoved = side === 'remote' ? l10n.t('nothing pushed') : l10n.t('nothing changed');
  const tally = isAtomicFailure
    ? dotted(l10n.t('atomic'), request.dryRun ? l10n.t('would fail') : nothingMoved)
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
    report.problem?.message,
    notable
      .map((row) => `\n${refLabel(row, report.side)}: ${describeRef(report, row)}\n${indent(refDetails(report, row))}`)
      .join('\n'),
    counts['up-to-date'] > 0 && `\n${l10n.t('{0} up to date', figure(counts['up-to-date']))}`,
    report.messages.length > 0 && `\n${l10n.t('Messages')}:\n${indent(report.messages.join('\n'))}`,
  )}\n`;
}
