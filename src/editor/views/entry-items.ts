import type { RefResult, Report } from '../../engine';
import { flowHeadline, headline, reportTitle, summarize } from '../../wording/reports';
import { tallyOf, tellingStep } from '../../wording/tally';
import { age, ago, dateAndTime, dotted, lines } from '../../wording/text';
import { asPreview, flowTitle, starterOf, titleOf } from '../../wording/titles';
import { viewWords } from '../../wording/views';
import { fitsSidebar } from '../../wording/width';
import { openProblemsOf, type Entry } from './entries';
import { flowIcon, reportIcon } from './icons';
import { Item } from './item';
import { fittingDescription } from './note-items';
import { ReportItems } from './report-items';
import type { Tree } from './tree';

export interface Display {
  /** Several repositories are open. */
  withRepoName: boolean;
  expanded: boolean;
  /** More steps may come. */
  isRunning: boolean;
  /** Under a filter, the only rows of a report to show. */
  rowsOf: (report: Report) => readonly RefResult[] | undefined;
}

/** The top item of an operation or a flow. */
export function entryItem(tree: Tree, entry: Entry, display: Display): Item {
  const { repo, steps, time } = entry;
  const { withRepoName, expanded, rowsOf } = display;
  const report = tellingStep(steps);
  const ofFlow = flowTitle(steps);
  const { brief, full } = ofFlow ? { brief: ofFlow, full: ofFlow } : titleOf(report);
  const decorate = (title: string): string =>
    `${withRepoName ? `${repo.name}: ` : ''}${report.request.dryRun ? asPreview(title) : title}`;
  // These titles are long already. The remote then goes last, where there is room for it.
  const isBrief = withRepoName || report.request.dryRun === true || starterOf(report) !== undefined;
  const isRunning = display.isRunning && report.flow !== undefined;
  const outcome = isRunning ? viewWords.running() : ofFlow ? flowHeadline(steps) : headline(report);
  const label = decorate(isBrief || !fitsSidebar(0, full, outcome) ? brief : full);
  const summary = steps.length > 1 ? outcome : summarize(report);
  const { actions, inline } = isRunning ? { actions: [], inline: undefined } : actionsOf(entry, report);
  const namesRemote = label !== decorate(full) && repo.overview?.remotes.length !== 1;
  return new Item({
    // The view remembers an item by its key, so a new key is what folds an entry once it is dealt with.
    key: `${entry.id} ${expanded} ${rowsOf(report) ? 'filtered' : ''}`,
    label,
    description: fittingDescription(0, label, [outcome, namesRemote && report.remote, age(time)]),
    inFull: `${decorate(full)}: ${dotted(summary, ago(time))}`,
    details: lines(starterOf(report)?.sentence, report.problem?.message, dateAndTime(time)),
    icon: isRunning ? ['loading~spin'] : flowIcon(steps),
    actions,
    inline,
    expanded,
    children:
      steps.length > 1
        ? () => stepItems(tree, entry, display)
        : new ReportItems(tree, repo, report, 1).childrenOf(rowsOf(report)),
    subject: { repo, report, wholeFlow: report.flow ? true : undefined },
  });
}

function actionsOf(entry: Entry, report: Report): { actions: string[]; inline?: string } {
  const { preview, ledger } = entry.repo;
  if (preview?.flow?.steps.includes(report))
    return { actions: ['applyPreview', 'discardPreview'], inline: 'applyPreview' };
  if (preview?.report === report) {
    const canApply = tallyOf(report).notable.some((row) => ledger.history.canApply(report, row));
    const actions = [...(canApply ? ['applyPreview', 'applyPreviewAs'] : []), 'discardPreview'];
    return { actions: [...actions, 'copy', 'openReport'], inline: actions[0] };
  }
  const canUndo = entry.steps.some(isUndoable);
  const remedies = ledger.remedies.offered(report);
  const actions = [...remedies, ...(canUndo ? ['undo'] : []), ...(tallyOf(report).isOpen ? ['dismiss'] : [])];
  return { actions: [...actions, 'review', 'copy', 'openReport'], inline: canUndo ? 'undo' : actions[0] };
}

/** A submodule's fetch is undone in the submodule. */
function isUndoable(step: Report): boolean {
  return (tallyOf(step).moved > 0 || !!step.configChanges?.length) && !step.request.dryRun && !step.submodule;
}

/** A step has no Undo of its own: the flow has the one. */
function stepItems(tree: Tree, entry: Entry, { rowsOf }: Display): Item[] {
  const { repo, steps } = entry;
  const isPreview = steps.every(({ request }) => request.dryRun);
  return steps
    .filter((report) => rowsOf(report)?.length !== 0)
    .map((report) => {
      const { openProblems, isOpen } = tallyOf(report);
      const { brief, full } = titleOf(report);
      const outcome = isPreview && report.outcome === 'ok' ? '' : headline(report);
      const endedIt = report === steps.at(-1) && report.outcome === 'failed' && openProblemsOf(entry) === 0;
      const expanded = openProblems > 0 || (endedIt && !tallyOf(report).wasSettled) || isPreview || !!rowsOf(report);
      return new Item({
        key: `${report.id} ${expanded}`,
        label: fitsSidebar(1, full, outcome) ? full : brief,
        description: outcome,
        inFull: `${reportTitle(report)}: ${summarize(report)}`,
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
        children: new ReportItems(tree, repo, report, 2).childrenOf(rowsOf(report)),
        subject: { repo, report },
      });
    });
}
