import * as vscode from 'vscode';
import { addTo, type Report } from '../../engine';
import { activityWords } from '../../wording/activity';
import { dayName } from '../../wording/entries';
import { Fates } from '../../wording/fates';
import { tallyOf } from '../../wording/tally';
import { figure } from '../../wording/text';
import { viewWords } from '../../wording/views';
import type { OpenRepository } from '../workspace/open-repository';
import type { Workspace } from '../workspace/workspace';
import { entriesOf, openProblemsOf, previewedSteps, withRunsJoined, type Entry } from './entries';
import { entryItem } from './entry-items';
import { Item } from './item';
import { SinceLastLook } from './since-last-look';
import { timelineItems } from './timeline-items';
import { Tree } from './tree';

export type Filter =
  { kind: 'problems' } | { kind: 'ref'; label: string; repo: OpenRepository; names: readonly string[] };

const FIRST_REPORTS = 50;
const MAX_OPENED = 5;
const MAX_COUNTED = 25;

/** What every operation and flow did: previews first, then what needs attention, what is new, and each day. */
export class ActivityView implements vscode.Disposable {
  readonly tree = new Tree('refledger.activity', () => this.roots());
  private filter?: Filter;
  private readonly running = new Set<{ repo: OpenRepository; since: number }>();
  private readonly sinceLastLook: SinceLastLook;
  private readonly subscriptions: vscode.Disposable[];

  constructor(
    private readonly workspace: Workspace,
    stored: vscode.Memento,
  ) {
    this.sinceLastLook = new SinceLastLook(this.tree, stored);
    this.subscriptions = [
      this.sinceLastLook,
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
    return [...entries.values()].sort((a, b) => b.time - a.time);
  }

  private roots(): Item[] {
    const { filter, tree } = this;
    if (filter?.kind === 'ref') return timelineItems(tree, filter.repo, filter.label, filter.names);
    const { repos } = this.workspace;
    const withRepoName = repos.length > 1;
    const fates = new Map(repos.map((repo) => [repo, new Fates(repo.reports)]));
    const passes = ({ steps }: Entry): boolean => !filter || steps.some(hadProblems);
    const previews = repos.flatMap((repo) => entriesOf(repo, previewedSteps(repo).toReversed())).filter(passes);
    const entries = this.entries().filter(passes);
    const open = entries.filter((entry) => openProblemsOf(entry) > 0);
    const past = withRunsJoined(entries.filter((entry) => openProblemsOf(entry) === 0));
    const toItem = (entry: Entry, index: number, isUnderDay: boolean): Item => {
      const isFresh = previews.includes(entry) || (isLatest(entry) && entry.steps.some(hasNews));
      return entryItem(tree, entry, {
        withRepoName,
        isUnderDay,
        expanded: isFresh || (!isUnderDay && index < MAX_OPENED),
        isRunning:
          isLatest(entry) && [...this.running].some(({ repo, since }) => repo === entry.repo && entry.time >= since),
        isCounted: index < MAX_COUNTED,
        fates: fates.get(entry.repo) as Fates,
      });
    };
    const isFirstWorktree = (repo: OpenRepository): boolean =>
      repos.find(({ api }) => api.commonDir === repo.api.commonDir) === repo;
    const heading = (title: string | undefined, { name, uri }: OpenRepository): Item[] =>
      withRepoName
        ? [headingItem(`${title} ${uri.fsPath}`, title ?? name, title && name)]
        : title
          ? [headingItem(title, title)]
          : [];
    const list = (id: string, listed: Entry[], titleOf: (entry: Entry) => string | undefined): Item[] => {
      // Each entry has little enough room without its repository's name.
      const groups = new Map<string, Entry[]>();
      for (const entry of listed) addTo(groups, `${titleOf(entry)} ${entry.repo.uri.fsPath}`, entry);
      const firsts = new Set([...groups.values()].map(([first]) => first));
      const grouped = [...groups.values()].flat();
      const toItems = (entry: Entry, index: number): Item[] => [
        ...(firsts.has(entry) ? heading(titleOf(entry), entry.repo) : []),
        toItem(entry, index, id === 'past'),
      ];
      return tree.page(id, grouped, toItems, FIRST_REPORTS);
    };
    const news = (filter ? [] : [...fates].filter(([repo]) => isFirstWorktree(repo))).flatMap(([repo, ofRepo]) =>
      this.sinceLastLook
        .items(repo, ofRepo, withRepoName)
        .flatMap((item) => [...heading(activityWords.sinceYouLooked(), repo), item]),
    );
    return [
      ...list('open', [...previews, ...open], () => undefined),
      ...news,
      ...list('past', past, ({ time }) => dayName(time)),
    ];
  }
}

/** It stands beside what it heads and not above it, which would cost every row an indent. */
function headingItem(key: string, label: string, description?: string): Item {
  return new Item({ key: `heading ${key}`, label, description });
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
