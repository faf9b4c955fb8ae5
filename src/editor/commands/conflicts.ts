import { statSync } from 'node:fs';
import { join } from 'node:path';
import * as vscode from 'vscode';
import { isConflictFolder, type Report } from '../../engine';
import type { OpenRepository } from '../workspace/open-repository';
import type { Workspace } from '../workspace/workspace';

const STARTED_HERE_KEY = 'conflicts.startedHere';
const MAX_REMEMBERED = 20;

/** Leads to a conflict that the user has agreed to, and lets its flow go on once git has finished. */
export class Conflicts implements vscode.Disposable {
  /** The updates that this window has seen stopped. One that was finished while it was closed waits for a click. */
  private readonly watched = new Set<string>();
  /** The worktrees of ours that this window has handed to Source Control. */
  private readonly shown = new Set<string>();
  private readonly subscription: vscode.Disposable;

  constructor(
    private readonly workspace: Workspace,
    private readonly state: vscode.Memento,
  ) {
    this.subscription = workspace.onDidChange(() => {
      this.showConflictFolders();
      this.continueFinished();
    });
  }

  async takeOver(repo: OpenRepository, { id, refs }: Report): Promise<void> {
    const { stopped, files = [] } = refs.find((row) => row.stopped) ?? {};
    if (!stopped) return;
    this.watched.add(id);
    await this.state.update(STARTED_HERE_KEY, [id, ...this.startedHere()].slice(0, MAX_REMEMBERED));
    await this.open(repo, { worktree: stopped.worktree, files }, { revealsView: false });
  }

  /** Opens the first file that still conflicts. */
  async open(
    repo: OpenRepository,
    { worktree, files }: { worktree: string; files: string[] },
    { revealsView = true } = {},
  ): Promise<void> {
    const builtIn =
      worktree === repo.api.root ? repo.builtIn : await this.workspace.git?.openRepository(vscode.Uri.file(worktree));
    await builtIn?.status();
    if (revealsView) await vscode.commands.executeCommand('workbench.view.scm');
    const [first] = builtIn?.state.mergeChanges ?? [];
    if (first && !isConflictFolder(worktree)) return vscode.commands.executeCommand('git.openMergeEditor', first.uri);
    // After a reload a merge editor would come back before Source Control knows this folder, and stay broken.
    const file =
      first?.uri ?? files.map((path) => vscode.Uri.file(join(worktree, path))).find(({ fsPath }) => isFile(fsPath));
    if (file) await vscode.commands.executeCommand('vscode.open', file, { preview: false });
  }

  /** Closes the editors of a conflict that is over. One with unsaved text stays. */
  async closeEditors({ worktree }: { worktree: string }, files: readonly string[]): Promise<void> {
    const paths = files.map((path) => vscode.Uri.file(join(worktree, path)).fsPath);
    const isOfConflict = ({ input, isDirty }: vscode.Tab): boolean => {
      // The input of a merge editor has no class in the stable API.
      const { result, uri } = (input ?? {}) as { result?: vscode.Uri; uri?: vscode.Uri };
      const shown = result ?? (isConflictFolder(worktree) ? uri : undefined);
      return !isDirty && shown !== undefined && paths.includes(shown.fsPath);
    };
    await vscode.window.tabGroups.close(vscode.window.tabGroups.all.flatMap(({ tabs }) => tabs.filter(isOfConflict)));
  }

  /** The user's own Continue or Abort takes it from here. */
  release(id: string): void {
    this.watched.delete(id);
  }

  dispose(): void {
    this.subscription.dispose();
  }

  /** Source Control does not look into a git directory by itself, and the user stages their resolutions there. */
  private showConflictFolders(): void {
    const rows = this.workspace.repos.flatMap(({ reports }) =>
      reports.filter(({ operation }) => operation === 'update').flatMap(({ refs }) => refs),
    );
    for (const { worktree } of rows.flatMap(({ stopped }) => stopped ?? [])) {
      if (!isConflictFolder(worktree) || this.shown.has(worktree)) continue;
      this.shown.add(worktree);
      void this.workspace.git?.openRepository(vscode.Uri.file(worktree));
    }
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

function isFile(path: string): boolean {
  return statSync(path, { throwIfNoEntry: false })?.isFile() === true;
}
