import * as vscode from 'vscode';
import type { RefResult, Report } from '../../engine';
import { tallyOf } from '../../wording/tally';
import { figure } from '../../wording/text';
import { viewWords } from '../../wording/views';
import type { OpenRepository } from '../workspace/open-repository';
import type { Workspace } from '../workspace/workspace';
import { entriesOf, openProblemsOf, previewedSteps, type Entry } from './entries';
import { entryItem } from './entry-items';
import type { Item } from './item';
import { Tree } from './tree';

export type Filter =
  { kind: 'problems' } | { kind: 'ref'; label: string; repo: OpenRepository; names: ReadonlySet<string> };

const FIRST_REPORTS = 50;
const MAX_OPENED = 5;

/** What every operation and flow did: previews first, then what needs attention, then the rest, newest first. */
export class ActivityView implements vscode.Disposable {
  readonly tree = new Tree('refledger.activity', () => this.roots());
  private filter?: Filter;
  private readonly running = new Set<{ repo: OpenRepository; since: number }>();
  private readonly subscriptions: vscode.Disposable[];

  constructor(private readonly workspace: Workspace) {
    this.subscriptions = [
      this.tree,
      workspace.onDidChange(() => this.redraw()),
      this.tree.view.onDidChangeCheckboxState(({ items }) => {
        for (const [{ options }, state] of items) {
          const unticked = options.subject?.repo.preview?.unticked;
          for (const { ref } of options.subject?.rows ?? [])
            unticked?.[state === vscode.TreeItemCheckboxState.Checked ? 'delete' : 'add'](ref);
        }
        this.tree.redraw();
      }),
    ];
  }

  setFilter(filter: Filter | undefined): void {
    this.filter = filter;
    this.tree.view.description = filter && (filter.kind === 'ref' ? filter.label : viewWords.problemsFilter());
    void vscode.commands.executeCommand('setContext', 'refledger.filtered', filter !== undefined);
    this.redraw();
  }

  /** Brings the view up, without a filter that would hide a new result. */
  async reveal(): Promise<void> {
    this.setFilter(undefined);
    if (!this.tree.view.visible) await vscode.commands.executeCommand('refledger.activity.focus');
  }

  /** Until this is disposed, a flow that has a new step there is not done yet. */
  showRunning(repo: OpenRepository): vscode.Disposable {
    const work = { repo, since: Date.now() };
    this.running.add(work);
    return new vscode.Disposable(() => {
      this.running.delete(work);
      this.tree.redraw();
    });
  }

  dispose(): void {
    for (const subscription of this.subscriptions) subscription.dispose();
  }

  private redraw(): void {
    const value = this.entries().reduce((sum, entry) => sum + openProblemsOf(entry), 0);
    const tooltip = value === 1 ? viewWords.oneUnresolved() : viewWords.unresolved(figure(value));
    // A badge of 0 hides it; `undefined` does not on every version.
    this.tree.view.badge = { value, tooltip: value > 0 ? tooltip : '' };
    this.tree.redraw();
  }

  /** Worktrees share a history, and each report shows once: under the one where it was clicked, if any. */
  private entries(): Entry[] {
    const entries = new Map<string, Entry>();
    for (const repo of this.workspace.repos) {
      for (const entry of entriesOf(repo, repo.reports))
        if (!entries.has(entry.id) || isLatest(entry)) entries.set(entry.id, entry);
    }
    const rank = (entry: Entry): number => Number(openProblemsOf(entry) === 0);
    return [...entries.values()].sort((a, b) => (this.filter ? 0 : rank(a) - rank(b)) || b.time - a.time);
  }

  private roots(): Item[] {
    const { filter } = this;
    const { repos } = this.workspace;
    const previews = repos.flatMap((repo) => entriesOf(repo, previewedSteps(repo).toReversed()));
    const rowsOf = (repo: OpenRepository, report: Report): RefResult[] | undefined => {
      if (filter?.kind !== 'ref') return undefined;
      const isAbout = ({ ref, source = '' }: RefResult): boolean => filter.names.has(ref) || filter.names.has(source);
      return repo.api.commonDir === filter.repo.api.commonDir ? tallyOf(report).notable.filter(isAbout) : [];
    };
    const passes = ({ repo, steps }: Entry): boolean =>
      steps.some((step) => (filter?.kind === 'problems' ? hadProblems(step) : rowsOf(repo, step)?.length !== 0));
    const toItem = (entry: Entry, index: number): Item => {
      const wantsALook = openProblemsOf(entry) > 0 || filter?.kind === 'ref';
      const isFresh = previews.includes(entry) || (isLatest(entry) && entry.steps.some(hasNews));
      return entryItem(this.tree, entry, {
        withRepoName: repos.length > 1,
        expanded: isFresh || (wantsALook && index < MAX_OPENED),
        isRunning:
          isLatest(entry) && [...this.running].some(({ repo, since }) => repo === entry.repo && entry.time >= since),
        rowsOf: (report) => rowsOf(entry.repo, report),
      });
    };
    return this.tree.page('reports', [...previews, ...this.entries()].filter(passes), toItem, FIRST_REPORTS);
  }
}

function isLatest({ repo, steps }: Entry): boolean {
  return steps.some(({ id }) => id === repo.latestId);
}

function hasNews(report: Report): boolean {
  const { notable, wasSettled } = tallyOf(report);
  const hasContent = notable.length + report.messages.length > 0 || report.defaultBranch !== undefined;
  return (hasContent || report.outcome === 'failed') && !wasSettled;
}

function hadProblems(report: Report): boolean {
  const { counts, isOpen } = tallyOf(report);
  const wasForced = counts.forced > 0 && report.operation !== 'update';
  return isOpen || report.outcome === 'failed' || report.outcome === 'partial' || wasForced;
}
