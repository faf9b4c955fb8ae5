import { isDeletion, isLeftBehind, type Problem, type Progress, type Report } from '../engine';
import { explain, type Explanation } from './causes';
import { describeRef, refDetails, refLabel, settlementWord, statusWord } from './refs';
import { isProblem, tallyOf, tellingStep } from './tally';
import { dotted, figure, inert, lines } from './text';
import { asPreview, starterOf, titleOf } from './titles';
import { t } from './translate';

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
  if (problem?.cause === 'cancelled') return t('cancelled');
  if (report.notStarted) return t('not started');
  if (operation === 'update' && refs.some(({ stopped, settled }) => stopped && !settled)) return t('conflict');
  if (unknown > 0) return t('no answer');
  if (request.dryRun && operation === 'fetch' && report.flow && rejected > 0)
    return count(rejected, statusWord('rejected'));
  if (request.dryRun) return report.outcome === 'failed' ? t('would fail') : t('not applied');
  if (moved === 0 && refused > 0 && side === 'remote' && operation === 'push') return t('nothing pushed');
  if (moved === 0 && refused > 0 && operation === 'update') return t('not done');
  if (rejected > 0) return count(rejected, statusWord('rejected'));
  if (report.outcome === 'failed') return t('failed');
  if (report.outcome === 'partial') return t('partly done');
  if (operation === 'update' && refs.some((row) => row.awaitsPush && !row.settled)) return t('not pushed');
  if (moved > 0 && (operation === 'update' || operation === 'undo')) return t('done');
  const [telling] = [
    counts.forced > 0 && count(counts.forced, statusWord('forced')),
    ...waitingAndDeleted(report),
  ].filter(Boolean);
  if (telling) return telling;
  if (moved > 0) return count(moved, statusWord(moved === counts.new ? 'new' : 'fast-forward'));
  return problem ? t('put off') : statusWord('up-to-date');
}

/** A branch that the remote has deleted, or a tag that it has moved, is `deferred`, and yet waits for nothing. */
function waitingAndDeleted(report: Report): (string | false)[] {
  const { byStatus, counts } = tallyOf(report);
  const gone = byStatus.deferred.filter(isDeletion).length;
  const tags = byStatus.deferred.filter(isLeftBehind).length - gone;
  const [waiting, deleted] = [counts.deferred - gone - tags, counts.deleted + gone];
  return [
    waiting > 0 && `${figure(waiting)} ${statusWord('deferred')}`,
    tags > 0 && (tags === 1 ? t('1 tag moved') : t('{0} tags moved', figure(tags))),
    deleted > 0 && `${figure(deleted)} ${statusWord('deleted')}`,
  ];
}

/** A flow is told by the step that still needs the user, or else by how it ended. */
export function flowHeadline(steps: readonly Report[]): string {
  const step = tellingStep(steps);
  const { openProblems, wasSettled } = tallyOf(step);
  const wentWell = openProblems === 0 && !wasSettled && step.outcome === 'ok' && !step.request.dryRun;
  return wentWell && steps.some((each) => tallyOf(each).moved > 0) ? t('done') : headline(step);
}

/** Everything that happened, the worst first. */
export function summarize(report: Report): string {
  const { counts, moved, unknown, wasSettled } = tallyOf(report);
  const { problem, request, side } = report;
  const count = (amount: number, word: string): string | false => amount > 0 && `${figure(amount)} ${word}`;
  const heldBack = counts['atomic-push-failed'] + counts['atomic-fetch-failed'];
  const isAtomicFailure = moved === 0 && heldBack > 0;
  const nothingMoved = side === 'remote' ? t('nothing pushed') : t('nothing changed');
  const tally = isAtomicFailure
    ? dotted(t('all or nothing'), request.dryRun ? t('would fail') : nothingMoved)
    : dotted(
        count(counts.forced, statusWord('forced')),
        count(counts.rejected + counts['remote-rejected'], statusWord('rejected')),
        count(unknown, t('unknown')),
        count(counts['remote-failure'] - unknown, t('failed')),
        count(heldBack, t('held back')),
        ...waitingAndDeleted(report),
        count(counts['fast-forward'], t('updated')),
        count(counts.new, statusWord('new')),
      );
  const trouble =
    problem &&
    (problem.cause === 'cancelled'
      ? t('cancelled')
      : dotted(moved + unknown === 0 && t('failed'), explainProblem(report, problem).why));
  return dotted(
    request.dryRun && t('not applied'),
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
    counts['up-to-date'] > 0 && `\n${t('{0} up to date', figure(counts['up-to-date']))}`,
    report.messages.length > 0 && `\n${t('Messages')}:\n${indent(report.messages.join('\n'))}`,
  )}\n`;
}

export function describeProgress(progress: Progress): string {
  if (progress.kind === 'waiting') return t('another git fetch is working');
  if (progress.kind === 'output') return inert(progress.line.slice(0, 200));
  return progress.percent === undefined ? progress.phase : `${progress.phase} ${progress.percent}%`;
}

export function refusalMessage(report: Report): string {
  const { notable, openProblems } = tallyOf(report);
  const row = openProblems === 1 && notable.find(isProblem);
  return row ? `${refLabel(row, report.side)} ${describeRef(report, row)}` : summarize(report);
}

export function problemMessage(title: string, where: Pick<Report, 'remote' | 'side'>, problem: Problem): string {
  const { why, advice } = explainProblem(where, problem);
  return inert(
    [`${title}:`, isOwnSentence(problem) ? problem.message : `${why} (${problem.message.replace(/\.$/, '')}).`, advice]
      .filter(Boolean)
      .join(' '),
  );
}
