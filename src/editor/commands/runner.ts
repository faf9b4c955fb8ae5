import * as vscode from 'vscode';
import type { Controls, Outcome, Problem, Progress, Report } from '../../engine';
import { commandWords } from '../../wording/commands';
import { describeProgress, headline, problemMessage, refusalMessage, reportTitle } from '../../wording/reports';
import { tallyOf, tellingStep } from '../../wording/tally';
import { inert } from '../../wording/text';
import { flowTitle } from '../../wording/titles';
import type { ActivityView } from '../views/activity-view';
import { reportById } from '../views/entries';
import type { OpenRepository } from '../workspace/open-repository';
import type { Workspace } from '../workspace/workspace';

/** An operation that ends sooner than this shows no notification at all. */
const NOTIFY_AFTER_MS = 800;

/** While a dialog waits for the user, nothing is at work, and no spinner should say so or hide the badge. */
export type WithoutProgress = <T>(dialog: () => Promise<T>) => Promise<T>;

/** Runs the user's operations with progress and Cancel, and tells them of results that they would not see. */
export class Runner {
  private readonly running = new Map<AbortController, Promise<unknown>>();

  constructor(
    private readonly workspace: Workspace,
    private readonly activity: ActivityView,
  ) {}

  async run<T>(
    repo: OpenRepository,
    title: string,
    work: (controls: Controls, withoutProgress: WithoutProgress) => Promise<T>,
  ): Promise<T> {
    const abort = new AbortController();
    let latest: Progress | undefined;
    let showProgress: (() => void) | undefined;
    const onProgress = (progress: Progress): void => {
      latest = progress;
      showProgress?.();
    };
    const shown = this.activity.showRunning(repo);
    const notify = (until: Promise<void>): Thenable<unknown> =>
      vscode.window.withProgress(
        { location: vscode.ProgressLocation.Notification, title: inert(repo.titled(title)), cancellable: true },
        (bar, token) => {
          token.onCancellationRequested(() => abort.abort());
          let filled = 0;
          showProgress = () => {
            const percent = latest?.kind === 'transfer' ? latest.percent : undefined;
            // Each phase counts from zero, and the bar can only grow.
            const increment = Math.max(0, (percent ?? 0) - filled) || undefined;
            filled += increment ?? 0;
            bar.report({ message: latest && describeProgress(latest), increment });
          };
          showProgress();
          return until;
        },
      );
    let hideProgress = (): void => undefined;
    const startProgress = (): void => {
      const timer = setTimeout(() => void notify(hidden), NOTIFY_AFTER_MS);
      const hidden = new Promise<void>((resolve) => (hideProgress = () => resolve(clearTimeout(timer))));
      void vscode.window.withProgress({ location: { viewId: 'refledger.activity' } }, () => hidden);
    };
    const withoutProgress: WithoutProgress = (dialog) => {
      hideProgress();
      // A cancel ends the work, and may leave its dialog open.
      return dialog().finally(() => this.running.has(abort) && startProgress());
    };
    startProgress();
    const done = repo.unwatched(() => work({ signal: abort.signal, onProgress }, withoutProgress));
    this.running.set(
      abort,
      done.catch(() => undefined),
    );
    this.updateBusy();
    try {
      return await done;
    } finally {
      hideProgress();
      shown.dispose();
      this.running.delete(abort);
      this.updateBusy();
    }
  }

  /** Tells of the step that still needs the user, or else of the last one. */
  tellFlow(steps: readonly Report[]): Outcome | undefined {
    const last = steps.at(-1);
    if (!last) return undefined;
    this.tell(last.outcome === 'ok' ? tellingStep(steps) : last, flowTitle(steps));
    return last.outcome;
  }

  /** A success raises no pop-up, and neither does a refusal that the view is showing. */
  tell(report: Report, name = reportTitle(report)): Outcome {
    // Worktrees share a history, so the one in which it was the latest click comes first.
    const holders = this.workspace.repos.filter((repo) => reportById(repo, report.id));
    const repo = holders.find(({ latestId }) => latestId === report.id) ?? holders[0];
    const title = repo?.titled(name) ?? name;
    const { problem, outcome, refs } = report;
    const isVisible = this.activity.tree.view.visible;
    this.activity.setFilter(undefined);
    const show = commandWords.show();
    const offer = (shown: Thenable<string | undefined>): void =>
      void shown.then((answer) => (answer ? this.activity.reveal() : undefined));
    const buttons = isVisible ? [] : [show];
    if (problem && outcome !== 'cancelled' && (refs.length === 0 || !isVisible)) {
      offer(vscode.window.showErrorMessage(problemMessage(title, report, problem), ...buttons));
    } else if (!isVisible && tallyOf(report).openProblems > 0) {
      offer(vscode.window.showWarningMessage(inert(`${title}: ${refusalMessage(report)}`), show));
    } else if (!isVisible) {
      vscode.window.setStatusBarMessage(inert(`${title}: ${headline(report)}`), 5000);
    }
    return outcome;
  }

  /** Resolves when the operations have ended, with their process trees. */
  async cancelAll(): Promise<void> {
    for (const abort of this.running.keys()) abort.abort();
    await Promise.all(this.running.values());
  }

  private updateBusy(): void {
    void vscode.commands.executeCommand('setContext', 'refledger.busy', this.running.size > 0);
  }
}

/** For trouble that has no report, such as a repair that could not start. */
export function tellProblem(title: string, where: Pick<Report, 'remote' | 'side'>, problem: Problem): Outcome {
  if (problem.cause === 'cancelled') return 'cancelled';
  void vscode.window.showErrorMessage(problemMessage(title, where, problem));
  return 'failed';
}
