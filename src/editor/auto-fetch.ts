import * as vscode from 'vscode';
import {
  Scheduler,
  systemClock,
  type PausedHosts,
  type RemoteStatus,
  type Target,
} from '../engine/autofetch/scheduler';
import { autoFetchSettings, builtInAutoFetchIsOn, updateSetting } from './settings';
import type { Project } from './workspace/open-repository';
import type { Workspace } from './workspace/workspace';

/** The scheduler's phases, and two reasons of the editor's own for standing still. */
export type Phase = RemoteStatus['phase'] | 'built-in-is-on' | 'preview-is-open';

export interface AutoFetchStatus extends Omit<RemoteStatus, 'phase'> {
  project: Project;
  remote: string;
  phase: Phase;
}

const PAUSED_KEY = 'autoFetch.paused';
const PAUSED_HOST_KEY = 'autoFetch.pausedHost.';
const EXPLAINED_KEY = 'autoFetch.explainedBuiltIn';

/** Connects the scheduler to the workspace, the settings and the window. */
export class AutoFetch {
  private readonly scheduler: Scheduler;
  private readonly changed = new vscode.EventEmitter<void>();
  readonly onDidChange = this.changed.event;

  constructor(
    private readonly context: vscode.ExtensionContext,
    private readonly workspace: Workspace,
  ) {
    const { globalState } = context;
    const pausedHosts: PausedHosts = {
      has: (host) => globalState.get(PAUSED_HOST_KEY + host) === true,
      set: (host, paused) =>
        void (paused !== pausedHosts.has(host) && globalState.update(PAUSED_HOST_KEY + host, paused || undefined)),
    };
    this.scheduler = new Scheduler(systemClock, pausedHosts, () => this.changed.fire());
    this.scheduler.setFocused(vscode.window.state.focused);
    this.applyPause();
    context.subscriptions.push(
      this.changed,
      workspace.onDidChange(() => this.updateTargets()),
      workspace.onDidReport(({ project, report }) => void this.scheduler.noteClick(project.repository, report)),
      vscode.window.onDidChangeWindowState(({ focused }) => this.scheduler.setFocused(focused)),
      vscode.workspace.onDidChangeConfiguration((event) => {
        if (event.affectsConfiguration('refledger') || event.affectsConfiguration('git.autofetch')) workspace.notify();
      }),
    );
  }

  get isPaused(): boolean {
    return this.context.workspaceState.get(PAUSED_KEY) === true;
  }

  async setPaused(paused: boolean): Promise<void> {
    await this.context.workspaceState.update(PAUSED_KEY, paused);
    this.applyPause();
  }

  statusOf(project: Project, remote: string): AutoFetchStatus {
    const status = this.scheduler.statusOf(project.repository, remote) ?? { phase: 'off' };
    const obstacle = autoFetchSettings(project, remote).enabled ? this.obstacleFor(project) : undefined;
    return { ...status, project, remote, phase: obstacle ?? status.phase };
  }

  statuses(): AutoFetchStatus[] {
    return this.workspace.projects.flatMap(
      (project) => project.overview?.remotes.map(({ name }) => this.statusOf(project, name)) ?? [],
    );
  }

  async turnOffBuiltIn(): Promise<void> {
    for (const project of this.workspace.projects)
      if (builtInAutoFetchIsOn(project)) await updateSetting('git.autofetch', false, project);
  }

  /** Ends the running fetches. */
  stop(): Promise<void> {
    return this.scheduler.dispose();
  }

  private applyPause(): void {
    this.scheduler.setPaused(this.isPaused);
    void vscode.commands.executeCommand('setContext', 'refledger.autoFetchPaused', this.isPaused);
  }

  private obstacleFor(project: Project): Phase | undefined {
    if (builtInAutoFetchIsOn(project)) return 'built-in-is-on';
    // A background fetch would apply what the user is still looking at, also from another worktree.
    const isPreviewing = ({ preview, repository }: Project): boolean =>
      preview?.report.side === 'local' && repository.commonDir === project.repository.commonDir;
    return this.workspace.projects.some(isPreviewing) ? 'preview-is-open' : undefined;
  }

  private updateTargets(): void {
    const targets = this.workspace.projects.flatMap((project) => {
      const obstacle = this.obstacleFor(project);
      return (project.overview?.remotes ?? []).map(({ name, url }): Target => {
        const { enabled, intervalSeconds, downloadOnly } = autoFetchSettings(project, name);
        if (enabled && obstacle === 'built-in-is-on') void this.explainBuiltInOnce();
        return {
          repository: project.repository,
          remote: name,
          url,
          enabled: enabled && !obstacle,
          intervalMs: intervalSeconds * 1000,
          downloadOnly,
        };
      });
    });
    this.scheduler.setTargets(targets);
  }

  private async explainBuiltInOnce(): Promise<void> {
    if (this.context.globalState.get(EXPLAINED_KEY)) return;
    await this.context.globalState.update(EXPLAINED_KEY, true);
    const turnOff = vscode.l10n.t('Turn Off git.autofetch');
    const message = vscode.l10n.t(
      "VS Code's own auto-fetch (git.autofetch) races with a git pull in your terminal and can break it. RefLedger's does not, and stays off while the other is on.",
    );
    if ((await vscode.window.showInformationMessage(message, turnOff, vscode.l10n.t('Keep It'))) === turnOff)
      await this.turnOffBuiltIn();
  }
}
