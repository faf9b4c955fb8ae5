import * as vscode from 'vscode';
import { needsAttention, type RefResult, type Report } from '../../engine';
import { alarmMessage, alarmWords, restoreDialog } from '../../wording/alarms';
import { inert } from '../../wording/text';
import type { Context } from '../commands/context';
import { addressOfRow } from '../views/item';
import type { OpenRepository } from '../workspace/open-repository';

/** Each branch has its row and counts in the badge. More pop-ups at once than this would only hide them. */
const MAX_AT_ONCE = 3;

export function hasOpenAlarm({ refs }: Report): boolean {
  return refs.some((row) => row.alarm && needsAttention(row));
}

/** One notification for each force that lost work, however many windows see it and however often they reload. */
export function announceAlarms({
  workspace,
  activity,
  log,
}: Pick<Context, 'workspace' | 'activity' | 'log'>): vscode.Disposable {
  const examined = new WeakSet<Report>();
  /** The result of a click has a notification of its own while the view is hidden. */
  const toldByCommand = new Set<string>();

  const notify = async (repo: OpenRepository, report: Report, row: RefResult): Promise<void> => {
    const canRestore = repo.ledger.remedies.offered(report, row).includes('restore');
    const message = alarmMessage(report, row, workspace.repos.length > 1 ? repo.name : undefined);
    if (
      !(await vscode.window.showWarningMessage(inert(message), canRestore ? alarmWords.restore() : alarmWords.show()))
    )
      return;
    await activity.reveal();
    if (!canRestore) return;
    // The force may have been meant, for instance to remove a secret. So the commits are seen before they go back.
    const { title, detail, buttons } = restoreDialog(report, row, await repo.ledger.remedies.lostCommits(report, row));
    if (await vscode.window.showInformationMessage(title, { modal: true, detail }, ...Object.values(buttons)))
      await vscode.commands.executeCommand('refledger.restore', addressOfRow(repo, report, row));
  };

  const examine = async (repo: OpenRepository): Promise<void> => {
    const fresh = repo.reports.filter((report) => !examined.has(report));
    for (const report of fresh) examined.add(report);
    if (!fresh.some(hasOpenAlarm)) return;
    const untold = (await repo.ledger.remedies.takeUntoldAlarms()).filter(
      ({ report }) => !toldByCommand.has(report.id),
    );
    await Promise.all(untold.slice(0, MAX_AT_ONCE).map(({ report, row }) => notify(repo, report, row)));
  };

  return vscode.Disposable.from(
    workspace.onDidReport(({ repo, report }) => {
      const isClicked = repo.isBusy && !report.request.background && !report.startedBy;
      if (isClicked && !activity.tree.view.visible && hasOpenAlarm(report)) toldByCommand.add(report.id);
    }),
    workspace.onDidChange(() => {
      // A flow that is still running may yet ask about those very commits.
      for (const repo of workspace.repos.filter(({ isBusy }) => !isBusy))
        examine(repo).catch((error: unknown) =>
          log.warn(`A force could not be announced: ${(error as Error).message}`),
        );
    }),
  );
}
