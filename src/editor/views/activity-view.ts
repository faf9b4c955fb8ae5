import * as vscode from 'vscode';
import type { RefResult, Report } from '../../engine';
import { tallyOf } from '../wording/tally';
import { figure } from '../wording/text';
import type { OpenRepository } from '../workspace/open-repository';
import type { Workspace } from '../workspace/workspace';
import type { Item } from './item';
import { ReportItems } from './report-items';
import { Tree } from './tree';

export type Filter =
  { kind: 'problems' } | { kind: 'ref'; label: string; repo: OpenRepository; names: ReadonlySet<string> };

interface Entry {
  repo: OpenRepository;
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
          const unticked = options.subject?.repo.preview?.unticked;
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
    const value = this.entries().reduce((sum, { report }) => sum + tallyOf(report).openProblems, 0);
    const tooltip =
      value === 1 ? vscode.l10n.t('1 unresolved problem') : vscode.l10n.t('{0} unresolved problems', figure(value));
    // A badge of 0 hides it; `undefined` does not on every version.
    this.tree.view.badge = { value, tooltip };
    this.tree.redraw();
  }

  /** Worktrees share a history, and each report shows once: under the one where it was clicked, if any. */
  private entries(): Entry[] {
    const entries = new Map<string, Entry>();
    for (const repo of this.workspace.repos) {
      for (const report of repo.reports)
        if (!entries.has(report.id) || repo.latestId === report.id) entries.set(report.id, { repo, report });
    }
    const rank = ({ report }: Entry): number => Number(tallyOf(report).openProblems === 0);
    return [...entries.values()].sort((a, b) => (this.filter ? 0 : rank(a) - rank(b)) || b.report.time - a.report.time);
  }

  private roots(): Item[] {
    const { filter } = this;
    const { repos } = this.workspace;
    const previews = repos.flatMap((repo) => (repo.preview ? [{ repo, report: repo.preview.report }] : []));
    const rowsOf = ({ repo, report }: Entry): RefResult[] | undefined => {
      if (filter?.kind !== 'ref') return undefined;
      const isAbout = ({ ref, source = '' }: RefResult): boolean => filter.names.has(ref) || filter.names.has(source);
      return repo.api.commonDir === filter.repo.api.commonDir ? tallyOf(report).notable.filter(isAbout) : [];
    };
    const passes = (entry: Entry): boolean =>
      filter?.kind === 'problems' ? hadProblems(entry.report) : rowsOf(entry)?.length !== 0;
    const toItem = (entry: Entry, index: number): Item => {
      const { repo, report } = entry;
      const wantsALook = tallyOf(report).openProblems > 0 || filter?.kind === 'ref';
      const isFresh =
        repo.preview?.report === report ||
        (repo.latestId === report.id &&
          (tallyOf(report).notable.length + report.messages.length > 0 || report.outcome === 'failed') &&
          !tallyOf(report).wasSettled);
      const display = {
        withRepoName: repos.length > 1,
        expanded: isFresh || (wantsALook && index < MAX_OPENED),
        only: rowsOf(entry),
      };
      return new ReportItems(this.tree, repo, report).root(display);
    };
    return this.tree.page('reports', [...previews, ...this.entries()].filter(passes), toItem, FIRST_REPORTS);
  }
}

function hadProblems(report: Report): boolean {
  const { counts, isOpen } = tallyOf(report);
  return isOpen || report.outcome === 'failed' || report.outcome === 'partial' || counts.forced > 0;
}
