import * as vscode from 'vscode';
import type { Report } from '../../engine';
import type { OpenRepository } from '../workspace/open-repository';
import type { Workspace } from '../workspace/workspace';

const STARTED_HERE_KEY = 'conflicts.startedHere';
const MAX_REMEMBERED = 20;

/** Leads to a conflict that the user has agreed to, and lets its flow go on once git has finished. */
export class Conflicts implements vscode.Disposable {
  /** The updates that this window has seen stopped. One that was finished while it was closed waits for a click. */
  private readonly watched = new Set<string>();
  private readonly subscription: vscode.Disposable;

  constructor(
    private readonly workspace: Workspace,
    private readonly state: vscode.Memento,
  ) {
    this.subscription = workspace.onDidChange(() => this.continueFinished());
  }

  async takeOver(repo: OpenRepository, { id, refs }: Report): Promise<void> {
    const stopped = refs.find((row) => row.stopped)?.stopped;
    if (!stopped) return;
    this.watched.add(id);
    await this.state.update(STARTED_HERE_KEY, [id, ...this.startedHere()].slice(0, MAX_REMEMBERED));
    await this.open(repo, stopped.worktree, { revealsView: false });
  }

  /** Opens the first conflicting file in the merge editor. */
  async open(repo: OpenRepository, worktree: string, { revealsView = true } = {}): Promise<void> {
    const builtIn =
      worktree === repo.api.root ? repo.builtIn : await this.workspace.git?.openRepository(vscode.Uri.file(worktree));
    await builtIn?.status();
    if (revealsView) await vscode.commands.executeCommand('workbench.view.scm');
    const [first] = builtIn?.state.mergeChanges ?? [];
    if (first) await vscode.commands.executeCommand('git.openMergeEditor', first.uri);
  }

  /** The user's own Continue or Abort takes it from here. */
  release(id: string): void {
    this.watched.delete(id);
  }

  dispose(): void {
    this.subscription.dispose();
  }

  private startedHere(): string[] {
    return this.state.get<string[]>(STARTED_HERE_KEY, []);
  }

  private continueFinished(): void {
    const startedHere = this.startedHere();
    if (startedHere.length === 0) return;
    for (const repo of this.workspace.repos) {
      for (const { id, refs } of repo.reports.filter((report) => startedHere.includes(report.id))) {
        if (refs.some(({ stopped }) => stopped) && !repo.isBusy) this.watched.add(id);
        const finished = refs.find(({ awaitsPush, settled }) => awaitsPush && !settled);
        if (!finished || repo.isBusy || !this.watched.delete(id)) continue;
        // Commits made since were never part of what the user asked to push.
        if (repo.overview?.branches.find(({ ref }) => ref === finished.ref)?.oid !== finished.newOid) continue;
        void vscode.commands.executeCommand('refledger.continueUpdate', {
          repository: repo.uri.fsPath,
          report: id,
          ref: finished.ref,
        });
      }
    }
  }
}
