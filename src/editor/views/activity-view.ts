import * as vscode from 'vscode';
import type { RefResult, Report } from '../../engine/model/report';
import { digestOf } from '../wording/tally';
import { figure } from '../wording/text';
import type { Project } from '../workspace/open-repository';
import type { Workspace } from '../workspace/workspace';
import { ReportRows } from './report-items';
import type { Row } from './item';
import { Tree } from './tree';

export type Filter =
  { kind: 'problems' } | { kind: 'ref'; label: string; project: Project; names: ReadonlySet<string> };

interface Entry {
  project: Project;
  report: Report;
}

const FIRST_REPORTS = 50;
const MAX_OPENED = 5;

/** What every fetch, push and undo did: previews first, then what needs attention, then the rest, newest first. */
export class ActivityView implements vscode.Disposable {
  readonly tree = new Tree('refledger.activity', () => this.roots());
  private filter?: Filter;
  private readonly subscriptions: vscode.Disposable[];

  constructor(private readonly workspace: Workspace) {
    this.subscriptions = [
      this.tree,
      workspace.onDidChange(() => this.redraw()),
      this.tree.view.onDidChangeCheckboxState(({ items }) => {
        for (const [{ options }, state] of items) {
          const unticked = options.subject?.project.preview?.unticked;
          for (const { ref } of options.subject?.refs ?? [])
            unticked?.[state === vscode.TreeItemCheckboxState.Checked ? 'delete' : 'add'](ref);
        }
        this.tree.redraw();
      }),
    ];
  }

  setFilter(filter: Filter | undefined): void {
    this.filter = filter;
    this.tree.view.description = filter && (filter.kind === 'ref' ? filter.label : vscode.l10n.t('problems'));
    void vscode.commands.executeCommand('setContext', 'refledger.filtered', filter !== undefined);
    this.redraw();
  }

  /** Brings the view up, without a filter that would hide a new result. */
  async reveal(): Promise<void> {
    this.setFilter(undefined);
    if (!this.tree.view.visible) await vscode.commands.executeCommand('refledger.activity.focus');
  }

  dispose(): void {
    for (const subscription of this.subscriptions) subscription.dispose();
  }

  private redraw(): void {
    const value = this.entries().reduce((sum, { report }) => sum + digestOf(report).openProblems, 0);
    const tooltip =
      value === 1 ? vscode.l10n.t('1 unresolved problem') : vscode.l10n.t('{0} unresolved problems', figure(value));
    // A badge of 0 hides it; `undefined` does not on every version.
    this.tree.view.badge = { value, tooltip };
    this.tree.redraw();
  }

  /** Worktrees share a history, and each report shows once: under the one where it was clicked, if any. */
  private entries(): Entry[] {
    const entries = new Map<string, Entry>();
    for (const project of this.workspace.projects) {
      for (const report of project.reports)
        if (!entries.has(report.id) || project.latestId === report.id) entries.set(report.id, { project, report });
    }
    const rank = ({ report }: Entry): number => Number(digestOf(report).openProblems === 0);
    return [...entries.values()].sort((a, b) => (this.filter ? 0 : rank(a) - rank(b)) || b.report.time - a.report.time);
  }

  private roots(): Row[] {
    const { filter } = this;
    const { projects } = this.workspace;
    const previews = projects.flatMap((project) =>
      project.preview ? [{ project, report: project.preview.report }] : [],
    );
    const rowsOf = ({ project, report }: Entry): RefResult[] | undefined => {
      if (filter?.kind !== 'ref') return undefined;
      const isAbout = ({ ref, source = '' }: RefResult): boolean => filter.names.has(ref) || filter.names.has(source);
      return project.repository.commonDir === filter.project.repository.commonDir
        ? digestOf(report).notable.filter(isAbout)
        : [];
    };
    const passes = (entry: Entry): boolean =>
      filter?.kind === 'problems' ? hadProblems(entry.report) : rowsOf(entry)?.length !== 0;
    const toRow = (entry: Entry, index: number): Row => {
      const { project, report } = entry;
      const wantsALook = digestOf(report).openProblems > 0 || filter?.kind === 'ref';
      const isFresh =
        project.preview?.report === report ||
        (project.latestId === report.id &&
          (digestOf(report).notable.length + report.messages.length > 0 || report.outcome === 'failed') &&
          !digestOf(report).wasSettled);
      const display = {
        withProjectName: projects.length > 1,
        expanded: isFresh || (wantsALook && index < MAX_OPENED),
        only: rowsOf(entry),
      };
      return new ReportRows(this.tree, project, report).root(display);
    };
    return this.tree.page('reports', [...previews, ...this.entries()].filter(passes), toRow, FIRST_REPORTS);
  }
}

function hadProblems(report: Report): boolean {
  const { counts, isOpen } = digestOf(report);
  return isOpen || report.outcome === 'failed' || report.outcome === 'partial' || counts.forced > 0;
}
