import * as vscode from 'vscode';
import { Scheduler, systemClock, type PausedHosts, type ScheduledRemote } from '../engine';
import { autoFetchWords, type Phase, type ShownStatus } from '../wording/auto-fetch';
import { autoFetchSettings, builtInAutoFetchIsOn, pruneOnFetch, updateSetting } from './settings';
import type { OpenRepository } from './workspace/open-repository';
import type { Workspace } from './workspace/workspace';

export interface AutoFetchStatus extends ShownStatus {
  repo: OpenRepository;
}

/** Auto-fetch is not getting through, and a fetch by hand may put that right. */
export function isStuck(phase: Phase): boolean {
  return phase === 'failing' || phase === 'needs-sign-in' || phase === 'broken-downloads';
}

const SETTINGS = ['refledger', 'git.autofetch', 'git.pruneOnFetch'];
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
      workspace.onDidChange(() => this.updateRemotes()),
      workspace.onDidReport(({ repo, report }) => void this.scheduler.noteClick(repo.api, report)),
      vscode.window.onDidChangeWindowState(({ focused }) => this.scheduler.setFocused(focused)),
      vscode.workspace.onDidChangeConfiguration((event) => {
        if (SETTINGS.some((section) => event.affectsConfiguration(section))) workspace.notify();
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

  statusOf(repo: OpenRepository, remote: string): AutoFetchStatus {
    const status = this.scheduler.statusOf(repo.api, remote) ?? { phase: 'off' };
    const obstacle = autoFetchSettings(repo, remote).enabled ? this.obstacleFor(repo) : undefined;
    return { ...status, repo, remote, phase: obstacle ?? status.phase };
  }

  statuses(): AutoFetchStatus[] {
    return this.workspace.repos.flatMap(
      (repo) => repo.overview?.remotes.map(({ name }) => this.statusOf(repo, name)) ?? [],
    );
  }

  async turnOffBuiltIn(): Promise<void> {
    for (const repo of this.workspace.repos)
      if (builtInAutoFetchIsOn(repo)) await updateSetting('git.autofetch', false, repo);
  }

  /** Ends the running fetches. */
  stop(): Promise<void> {
    return this.scheduler.dispose();
  }

  private applyPause(): void {
    this.scheduler.setPaused(this.isPaused);
    void vscode.commands.executeCommand('setContext', 'refledger.autoFetchPaused', this.isPaused);
  }

  private obstacleFor(repo: OpenRepository): Phase | undefined {
    if (builtInAutoFetchIsOn(repo)) return 'built-in-is-on';
    // A background fetch would apply what the user is still looking at, also from another worktree.
    const isPreviewing = ({ preview, api }: OpenRepository): boolean =>
      preview?.report.side === 'local' && api.commonDir === repo.api.commonDir;
    return this.workspace.repos.some(isPreviewing) ? 'preview-is-open' : undefined;
  }

  private updateRemotes(): void {
    const remotes = this.workspace.repos.flatMap((repo) => {
      const obstacle = this.obstacleFor(repo);
      return (repo.overview?.remotes ?? []).map(({ name, url }): ScheduledRemote => {
        const { enabled, intervalSeconds, downloadOnly } = autoFetchSettings(repo, name);
        if (enabled && obstacle === 'built-in-is-on') void this.explainBuiltInOnce();
        return {
          repository: repo.api,
          remote: name,
          url,
          enabled: enabled && !obstacle,
          intervalMs: intervalSeconds * 1000,
          downloadOnly,
          prune: pruneOnFetch(repo),
        };
      });
    });
    this.scheduler.setRemotes(remotes);
  }

  private async explainBuiltInOnce(): Promise<void> {
    if (this.context.globalState.get(EXPLAINED_KEY)) return;
    await this.context.globalState.update(EXPLAINED_KEY, true);
    const turnOff = autoFetchWords.turnOffBuiltIn();
    const message = autoFetchWords.builtInRaces();
    if ((await vscode.window.showInformationMessage(message, turnOff, autoFetchWords.keepBuiltIn())) === turnOff)
      await this.turnOffBuiltIn();
  }
}
