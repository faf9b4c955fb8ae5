import * as vscode from 'vscode';
import { shortName } from '../../engine';
import { autoFetchWords, describeRemoteStatus, phaseWords, type Phase } from '../../wording/auto-fetch';
import { beyondCounts, branchWords, explainStanding, spokenStanding } from '../../wording/branches';
import { tallyOf } from '../../wording/tally';
import { dotted, figure, firstOf, inert, lines } from '../../wording/text';
import { viewWords } from '../../wording/views';
import type { AutoFetch } from '../auto-fetch';
import type { OpenRepository } from '../workspace/open-repository';
import type { Standings } from '../workspace/standings';
import type { Workspace } from '../workspace/workspace';

/** The most pressing first. */
const ICONS: Record<Exclude<Phase, 'off' | 'fresh' | 'fetching'>, string> = {
  'needs-sign-in': 'key',
  'broken-downloads': 'warning',
  failing: 'warning',
  paused: 'debug-pause',
  'built-in-is-on': 'debug-pause',
  'preview-is-open': 'debug-pause',
};

/** One item for all remotes, showing the one that is worst off. It is hidden while auto-fetch is well, or off. */
export function createAutoFetchStatus(autoFetch: AutoFetch): vscode.Disposable {
  const item = vscode.window.createStatusBarItem('refledger.autoFetch', vscode.StatusBarAlignment.Left, 90);
  item.name = autoFetchWords.statusBarName();
  item.command = 'refledger.autoFetchMenu';
  const update = (): void => {
    const statuses = autoFetch.statuses().filter(({ phase }) => phase !== 'off');
    const worst = (Object.keys(ICONS) as (keyof typeof ICONS)[]).find((phase) =>
      statuses.some((status) => status.phase === phase),
    );
    if (!worst) return item.hide();
    const label = autoFetchWords.status(phaseWords(worst));
    const details = statuses
      .sort((a, b) => Number(b.phase === worst) - Number(a.phase === worst))
      .map(
        (status) =>
          `${status.repo.name}, ${status.remote}: ${describeRemoteStatus(status) || autoFetchWords.notFetchedYet()}`,
      );
    item.text = `$(${ICONS[worst]}) ${label}`;
    item.accessibilityInformation = { label, role: 'button' };
    item.tooltip = inert(firstOf(details, 10).join('\n'));
    item.show();
  };
  return vscode.Disposable.from(item, autoFetch.onDidChange(update));
}

/** The current repository and what is special about its branch, and how many problems are open. */
export function createBranchStatus(workspace: Workspace, standings: Standings): vscode.Disposable {
  const branchItem = vscode.window.createStatusBarItem('refledger.branch', vscode.StatusBarAlignment.Left, 92);
  branchItem.name = viewWords.branchStatusName();
  const problemsItem = vscode.window.createStatusBarItem('refledger.problems', vscode.StatusBarAlignment.Left, 91);
  problemsItem.name = viewWords.problemsStatusName();
  problemsItem.command = 'refledger.activity.focus';
  problemsItem.backgroundColor = new vscode.ThemeColor('statusBarItem.warningBackground');

  const update = (): void => {
    showCurrent(branchItem, workspace.currentRepo, standings);
    showProblems(problemsItem, workspace.repos);
  };
  return vscode.Disposable.from(branchItem, problemsItem, workspace.onDidChange(update));
}

/** The Git extension's item, beside this one, has the branch's name and its counts. */
function showCurrent(item: vscode.StatusBarItem, repo: OpenRepository | undefined, standings: Standings): void {
  if (!repo) return item.hide();
  const { overview, nameAmongSeveral: name } = repo;
  const branch = overview?.remotes.length ? overview.branches.find(({ isCurrent }) => isCurrent) : undefined;
  const standing = overview && branch && standings.of(repo, overview, branch);
  const label = dotted(name, standing && beyondCounts(standing));
  if (!label) return item.hide();
  item.text = `$(${name ? 'target' : 'git-compare'}) ${inert(label)}`;
  item.command = name ? 'refledger.chooseRepository' : 'refledger.branches.focus';
  item.accessibilityInformation = { label, role: 'button' };
  item.tooltip = inert(
    lines(
      name && branchWords.actsOn(name),
      standing && `${shortName(standing.branch.ref)}: ${spokenStanding(standing)}`,
      standing && explainStanding(standing),
    ),
  );
  item.show();
}

function showProblems(item: vscode.StatusBarItem, repos: readonly OpenRepository[]): void {
  // Worktrees share a history.
  const reports = new Map(repos.flatMap((repo) => repo.reports.map((report) => [report.id, report] as const)));
  const count = [...reports.values()].reduce((sum, report) => sum + tallyOf(report).openProblems, 0);
  if (count === 0) return item.hide();
  const label = count === 1 ? viewWords.oneProblem() : viewWords.problems(figure(count));
  item.text = `$(warning) ${label}`;
  item.accessibilityInformation = { label, role: 'button' };
  item.tooltip = viewWords.showProblems();
  item.show();
}
