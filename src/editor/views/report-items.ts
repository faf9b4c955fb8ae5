import { l10n } from 'vscode';
import type { RefResult, Report, Status } from '../../engine';
import {
  asPlanned,
  isBlocked,
  isChange,
  isRefused,
  needsAttention,
  remediesFor,
  remediesForReport,
} from '../../engine/internal';
import { describeRef, refDetails, refLabel, statusWord } from '../wording/refs';
import { explainProblem, reportTitle, summarize } from '../wording/reports';
import { isProblem, STATUS_ORDER, tallyOf } from '../wording/tally';
import { ago, dateAndTime, dotted, figure, lines } from '../wording/text';
import type { OpenRepository } from '../workspace/open-repository';
import { evidenceItems } from './evidence-items';
import { ERROR, MUTED, refIcon, reportIcon, STATUS_ICONS } from './icons';
import { Item } from './item';
import { messageItems } from './message-items';
import type { Tree } from './tree';

/** More rows of one status than this fold into a group, unless they are problems. */
const MAX_UNGROUPED = 20;
const FIRST_PROBLEMS = 50;
/** Each of these costs git commands, so only the first few rows of a list get them unasked. */
const MAX_OPENED = 3;
const MAX_COUNTED = 10;

export interface Display {
  /** Several repositories are open. */
  withRepoName: boolean;
  expanded: boolean;
  /** Show only these rows. */
  only?: readonly RefResult[];
}

/** Draws one report. */
export class ReportItems {
  private readonly hasSeveralUrls: boolean;
  private readonly unticked?: Set<string>;

  constructor(
    private readonly tree: Tree,
    private readonly repo: OpenRepository,
    private readonly report: Report,
  ) {
    this.hasSeveralUrls = report.refs[0]?.url !== report.refs.at(-1)?.url;
    this.unticked = repo.preview?.report === report ? repo.preview.unticked : undefined;
  }

  root({ withRepoName, expanded, only }: Display): Item {
    const { repo, report } = this;
    const { isOpen, moved, notable } = tallyOf(report);
    const remedies = remediesForReport(report);
    const canUndo = moved > 0 && !report.request.dryRun;
    const ofPreview = [
      ...(notable.some((row) => this.isTickable(row)) ? ['applyPreview', 'applyPreviewAs'] : []),
      'discardPreview',
    ];
    const actions = this.unticked
      ? ofPreview
      : [...remedies, ...(canUndo ? ['undo'] : []), ...(isOpen ? ['dismiss'] : [])];
    const hasChildren =
      report.refs.length + report.messages.length > 0 ||
      report.problem !== undefined ||
      report.upToDateOmitted !== undefined;
    return new Item({
      // The view remembers a row by its key, so a new key is what folds a report once it is dealt with.
      key: `${report.id} ${expanded} ${only ? 'filtered' : ''}`,
      label: withRepoName ? `${repo.name}: ${reportTitle(report)}` : reportTitle(report),
      description: dotted(summarize(report), ago(report.time)),
      details: lines(report.problem?.message, dateAndTime(report.time)),
      icon: reportIcon(report),
      actions: [...actions, 'copy', 'openReport'],
      inline: report.side === 'local' && canUndo ? 'undo' : actions[0],
      expanded,
      children: !hasChildren ? undefined : () => (only ? this.refItems('filtered', only) : this.children()),
      subject: { repo, report },
    });
  }

  private children(): Item[] {
    const { repo, report } = this;
    const { byStatus, counts, openProblems } = tallyOf(report);
    const ofStatus = (status: Status): Item[] => {
      if (counts[status] === 0) return [];
      const rows = byStatus[status];
      if (isRefused(status) && !isBlocked(status)) return this.refItems(status, rows, FIRST_PROBLEMS);
      if (status !== 'up-to-date' && rows.length <= MAX_UNGROUPED) return this.refItems(status, rows);
      const flagged = status === 'up-to-date' ? [] : rows.filter(isProblem);
      return [...this.refItems(`flagged ${status}`, flagged, FIRST_PROBLEMS), this.group(status, rows, counts[status])];
    };
    const refs = STATUS_ORDER.filter((status) => status !== 'up-to-date').flatMap(ofStatus);
    const { problem, messages } = report;
    // Words that the problem's own row shows need not open twice.
    const opensMessages =
      openProblems > 0 &&
      (problem ? messages.some((line) => !line.endsWith(problem.message)) : counts['remote-rejected'] > 0);
    return [
      ...this.notes(),
      ...refs,
      ...messageItems(this.tree, repo, report, opensMessages),
      ...ofStatus('up-to-date'),
    ];
  }

  private notes(): Item[] {
    const { repo, report } = this;
    const { problem } = report;
    const notes: Item[] = [];
    if (problem && problem.cause !== 'cancelled') {
      const { advice } = explainProblem(report, problem);
      const icon = ['error', problem.settled ? MUTED : ERROR] as const;
      notes.push(
        new Item({
          key: 'problem',
          label: problem.message.split('\n')[0] ?? '',
          details: advice,
          icon,
          actions: ['copy'],
          subject: { repo, text: problem.message },
        }),
      );
    }
    if (report.request.dryRun && report.side === 'remote' && !problem) {
      const details = l10n.t(
        'A hook or a rule on the server can still refuse a ref. Your pre-push hook runs when you apply.',
      );
      notes.push(
        new Item({ key: 'hooks', label: l10n.t('Server hooks were not consulted'), details, icon: ['info', MUTED] }),
      );
    }
    return notes;
  }

  private group(status: Status, rows: readonly RefResult[], count: number): Item {
    const [first] = rows;
    return new Item({
      key: status,
      label: `${figure(count)} ${statusWord(status)}`,
      icon: STATUS_ICONS[status],
      ticked: first && this.isTickable(first) ? rows.some(({ ref }) => !this.unticked?.has(ref)) : undefined,
      children: first && (() => this.refItems(`grouped ${status}`, rows)),
      subject: { repo: this.repo, refs: rows },
    });
  }

  private refItems(list: string, rows: readonly RefResult[], first?: number): Item[] {
    return this.tree.page(`${this.report.id} ${list}`, rows, (row, index) => this.refItem(row, index), first);
  }

  private refItem(row: RefResult, index: number): Item {
    const { repo, report } = this;
    const evidence = repo.evidence.known(report, row);
    const isCounted = index < MAX_COUNTED && ['fast-forward', 'forced', 'deferred'].includes(row.status);
    const remedies = remediesFor(report, row, evidence);
    const moved = isChange(row.status) && !report.request.dryRun;
    const expanded = index < MAX_OPENED && isProblem(row) && !report.request.dryRun;
    const others = [
      ...(needsAttention(row) && !report.request.dryRun && !remedies.includes('keepMine') ? ['dismiss'] : []),
      ...(moved ? ['undo'] : []),
      ...(row.oldOid && (row.status === 'forced' || row.status === 'deleted') ? ['createBranch'] : []),
    ];
    return new Item({
      key: `${row.ref} ${row.url ?? ''} ${expanded}`,
      label: refLabel(row, report.side),
      description: dotted(
        describeRef(report, row, { evidence, counts: isCounted ? repo.evidence.countsOf(row) : undefined }),
        this.hasSeveralUrls && row.url,
      ),
      details: refDetails(report, row),
      icon: refIcon(row),
      actions: [...remedies, ...others, 'filterToRef', 'copy'],
      inline: remedies[0],
      ticked: this.isTickable(row) ? !this.unticked?.has(row.ref) : undefined,
      expanded,
      children: row.status === 'up-to-date' ? undefined : () => evidenceItems(repo, report, row),
      subject: { repo, report, ref: row, refs: [row] },
    });
  }

  private isTickable(row: RefResult): boolean {
    return this.unticked !== undefined && isApplicable(this.report, row);
  }
}

/** Whether applying a preview can do anything for this row. */
export function isApplicable(preview: Report, row: RefResult): boolean {
  return asPlanned(preview, row) !== undefined || (isBlocked(row.status) && row.newOid !== undefined);
}
