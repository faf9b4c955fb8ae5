import type { Report } from '../../engine';
import { activityWords } from '../../wording/activity';
import { entryWords } from '../../wording/entries';
import { fateWord, type Fate, type Fates } from '../../wording/fates';
import { headline, reportTitle, summarize } from '../../wording/reports';
import { tallyOf, tellingStep } from '../../wording/tally';
import { dateAndTime, lines } from '../../wording/text';
import { starterOf, titleOf } from '../../wording/titles';
import { fitsSidebar } from '../../wording/width';
import { openProblemsOf, type Entry } from './entries';
import { flowIcon, reportIcon } from './icons';
import { Item } from './item';
import { ReportItems } from './report-items';
import type { Tree } from './tree';

export interface Display {
  /** Several repositories are open. */
  withRepoName: boolean;
  expanded: boolean;
  /** More steps may come. */
  isRunning: boolean;
  isUnderDay: boolean;
  /** Counting commits costs a git command for each ref. */
  isCounted: boolean;
  fates: Fates;
}

/** The top item of an operation, a flow or a run of auto-fetches. */
export function entryItem(tree: Tree, entry: Entry, display: Display, isInRun = false): Item {
  const { repo, steps, time, run } = entry;
  const { withRepoName, expanded, isUnderDay, isCounted, fates } = display;
  const report = tellingStep(steps);
  const isRunning = display.isRunning && report.flow !== undefined;
  const fate = run ? undefined : fates.ofSteps(steps);
  const words = entryWords(steps, {
    repoName: withRepoName ? repo.name : undefined,
    hasSeveralRemotes: (repo.overview?.remotes.length ?? 0) > 1,
    countsOf: isCounted ? (move) => repo.evidence.countsOf(move) : undefined,
    ...{ fate, isRunning, isUnderDay, isInRun },
  });
  // The view remembers an item by its key, so a new key is what folds an entry once it is dealt with.
  const key = `${entry.id} ${expanded}`;
  if (run) {
    return new Item({
      ...words,
      key,
      details: activityWords.fetchesSince(run.length, dateAndTime(steps[0]?.time ?? time)),
      icon: flowIcon([
        steps.findLast((step) => tallyOf(step).byStatus.forced.some(({ lost }) => lost !== 0)) ?? report,
      ]),
      children: () => tree.page(key, run, (one) => entryItem(tree, one, display, true)),
    });
  }
  return new Item({
    ...words,
    ...(isRunning ? {} : actionsOf(entry, report, fate)),
    key,
    details: lines(starterOf(report)?.sentence, report.problem?.message, dateAndTime(time)),
    icon: isRunning ? ['loading~spin'] : flowIcon(steps, fate),
    expanded,
    children:
      steps.length > 1
        ? () => stepItems(tree, entry, display)
        : new ReportItems(tree, repo, report, isInRun ? 2 : 1, fates).children(),
    subject: { repo, report, wholeFlow: report.flow ? true : undefined },
  });
}

function actionsOf(entry: Entry, report: Report, fate?: Fate): { actions: string[]; inline?: string } {
  const { preview, ledger } = entry.repo;
  if (preview?.flow?.steps.includes(report))
    return { actions: ['applyPreview', 'discardPreview'], inline: 'applyPreview' };
  if (preview?.report === report) {
    const canApply = tallyOf(report).notable.some((row) => ledger.history.canApply(report, row));
    const actions = [...(canApply ? ['applyPreview', 'applyPreviewAs'] : []), 'discardPreview'];
    return { actions: [...actions, 'copy', 'openReport'], inline: actions[0] };
  }
  const canUndo = fate !== 'undone' && entry.steps.some(isUndoable);
  const remedies = ledger.remedies.offered(report);
  const actions = [...remedies, ...(canUndo ? ['undo'] : []), ...(tallyOf(report).isOpen ? ['dismiss'] : [])];
  return { actions: [...actions, 'review', 'copy', 'openReport'], inline: canUndo ? 'undo' : actions[0] };
}

/** A submodule's fetch is undone in the submodule. */
function isUndoable(step: Report): boolean {
  return (tallyOf(step).moved > 0 || !!step.configChanges?.length) && !step.request.dryRun && !step.submodule;
}

/** A step has no Undo of its own: the flow has the one. */
function stepItems(tree: Tree, entry: Entry, { fates }: Display): Item[] {
  const { repo, steps } = entry;
  const isPreview = steps.every(({ request }) => request.dryRun);
  return steps.map((report) => {
    const { openProblems, isOpen } = tallyOf(report);
    const { brief, full } = titleOf(report);
    const fate = fates.ofSteps([report]);
    const outcome = fate ? fateWord(fate) : isPreview && report.outcome === 'ok' ? '' : headline(report);
    const endedIt = report === steps.at(-1) && report.outcome === 'failed' && openProblemsOf(entry) === 0;
    const expanded = openProblems > 0 || (endedIt && !tallyOf(report).wasSettled) || isPreview;
    return new Item({
      key: `${report.id} ${expanded}`,
      label: fitsSidebar(1, full, outcome) ? full : brief,
      description: outcome,
      inFull: `${reportTitle(report)}: ${fate ? outcome : summarize(report)}`,
      details: lines(report.problem?.message, dateAndTime(report.time)),
      icon: reportIcon(report),
      actions: [
        ...repo.ledger.remedies.offered(report),
        ...(isOpen ? ['dismiss'] : []),
        'review',
        'copy',
        'openReport',
      ],
      expanded,
      children: new ReportItems(tree, repo, report, 2, fates).children(),
      subject: { repo, report },
    });
  });
}
