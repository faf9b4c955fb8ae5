import { basename, dirname, isAbsolute, relative, sep } from 'node:path';
import * as vscode from 'vscode';
import {
  cleanLine,
  EngineError,
  isConflictFolder,
  Ledger,
  type CommandLog,
  type Report,
  type SignInLender,
} from '../../engine';
import { limitConcurrency } from './concurrency';
import { findGitExtension, type GitApi, type GitRepository } from './git-extension';
import { OpenRepository } from './open-repository';

/** Which welcome text the views show. */
export type WorkspaceState = 'loading' | 'noGit' | 'gitTooOld' | 'noRepository' | 'noRemote' | 'ready';

/** Where the engine gets a password. */
export interface SignInSource {
  /** For a click: the variables that send git's and ssh's prompts to the editor. */
  environment(git: GitApi['git']): Promise<Record<string, string> | undefined>;
  /** For the background. */
  readonly lend: SignInLender;
}

const CHANGE_DELAY_MS = 30;

/** The repositories that the built-in Git extension has open. */
export class Workspace implements vscode.Disposable {
  git?: GitApi;
  private readonly opened = new Map<GitRepository, OpenRepository | 'opening' | EngineError>();
  private readonly changed = new vscode.EventEmitter<void>();
  private readonly reposChanged = new vscode.EventEmitter<void>();
  private readonly reported = new vscode.EventEmitter<{ repo: OpenRepository; report: Report }>();
  private readonly subscriptions: vscode.Disposable[] = [this.changed, this.reposChanged, this.reported];
  private readonly inTurn = limitConcurrency(3);
  /** By the path of the git, so that it is not asked again for each repository. */
  private readonly versions = new Map<string, Ledger['gitVersion']>();
  private changeTimer?: NodeJS.Timeout;
  private chosen?: OpenRepository;

  /** Anything that a view shows has changed. */
  readonly onDidChange = this.changed.event;
  readonly onDidChangeRepos = this.reposChanged.event;
  readonly onDidReport = this.reported.event;

  constructor(
    private readonly log: vscode.LogOutputChannel,
    private readonly signIn: SignInSource,
  ) {
    const extension = findGitExtension();
    const connect = (): void => {
      const git = (this.git = extension?.enabled ? extension.getAPI(1) : undefined);
      const events: vscode.Event<unknown>[] = git
        ? [git.onDidChangeState, git.onDidOpenRepository, git.onDidCloseRepository]
        : [];
      for (const event of events) this.subscriptions.push(event(() => this.follow()));
      this.follow();
    };
    if (extension) this.subscriptions.push(extension.onDidChangeEnablement(connect));
    const followEditor = (): void => this.makeCurrent(this.editedRepo);
    this.subscriptions.push(
      vscode.window.onDidChangeActiveTextEditor(followEditor),
      // The user may choose another repository, and then go on typing in the same editor.
      vscode.window.onDidChangeTextEditorSelection(({ kind }) => kind && followEditor()),
      this.onDidChangeRepos(() => this.nameRepos()),
    );
    connect();
  }

  get repos(): OpenRepository[] {
    return [...this.opened.values()]
      .filter((entry) => entry instanceof OpenRepository)
      .sort((a, b) => a.name.localeCompare(b.name));
  }

  get state(): WorkspaceState {
    const { repos } = this;
    const entries = [...this.opened.values()];
    if (!this.git) return 'noGit';
    if (repos.some(({ overview, problem }) => problem ?? overview?.remotes.length)) return 'ready';
    if (this.git.state !== 'initialized' || entries.includes('opening') || repos.some(({ overview }) => !overview))
      return 'loading';
    if (repos.length > 0) return 'noRemote';
    const codes = entries.map((entry) => (entry instanceof EngineError ? entry.code : undefined));
    return codes.includes('git-too-old') ? 'gitTooOld' : codes.includes('git-missing') ? 'noGit' : 'noRepository';
  }

  /**
   * The one that the status bar names, and that title buttons and the palette act on: where the user last edited a file,
   * or the one that they have chosen since, here or in Source Control.
   */
  get currentRepo(): OpenRepository | undefined {
    const { repos } = this;
    return (
      repos.find((repo) => repo === this.chosen) ??
      this.editedRepo ??
      repos.find(({ builtIn }) => builtIn.ui.selected) ??
      repos[0]
    );
  }

  makeCurrent(repo: OpenRepository | undefined): void {
    if (!repo || repo === this.chosen) return;
    this.chosen = repo;
    this.notify();
  }

  private get editedRepo(): OpenRepository | undefined {
    const uri = vscode.window.activeTextEditor?.document.uri;
    // A look at a commit or a comparison is no work in its repository, and an untitled file lies nowhere.
    return uri && ['file', 'vscode-notebook-cell'].includes(uri.scheme) ? this.repoAt(uri.fsPath) : undefined;
  }

  /** The innermost repository that holds a path. */
  repoAt(path: string): OpenRepository | undefined {
    const holds = (root: string): boolean => {
      const way = relative(root, path);
      return way.split(sep)[0] !== '..' && !isAbsolute(way);
    };
    const holders = this.repos.filter(({ uri, api }) => holds(uri.fsPath) || holds(api.root));
    return holders.sort((a, b) => b.uri.fsPath.length - a.uri.fsPath.length)[0];
  }

  /** Resolves once the repositories that are known have been opened and read. */
  async ready(): Promise<void> {
    while (this.state === 'loading' || [...this.opened.values()].includes('opening')) {
      await new Promise<void>((resolve) => {
        const subscription = this.onDidChange(() => resolve(void subscription.dispose()));
      });
    }
  }

  /** Many small changes come together, and the views draw once. */
  readonly notify = (): void => {
    this.changeTimer ??= setTimeout(() => {
      this.changeTimer = undefined;
      void vscode.commands.executeCommand('setContext', 'refledger.state', this.state);
      this.changed.fire();
    }, CHANGE_DELAY_MS);
  };

  dispose(): void {
    clearTimeout(this.changeTimer);
    for (const disposable of [...this.repos, ...this.subscriptions]) disposable.dispose();
  }

  private nameRepos(): void {
    const { repos } = this;
    for (const repo of repos) {
      const hasNamesake = repos.some((other) => other !== repo && other.name === repo.name);
      const name = hasNamesake ? `${basename(dirname(repo.uri.fsPath))}/${repo.name}` : repo.name;
      repo.nameAmongSeveral = repos.length > 1 ? name : undefined;
    }
    void vscode.commands.executeCommand('setContext', 'refledger.severalRepositories', repos.length > 1);
  }

  /** The API hands out a new wrapper each time, so repositories are matched by their root. */
  private follow(): void {
    const { git } = this;
    // A worktree that we made for a conflict belongs to the row that stopped there.
    const repositories = git?.repositories.filter(({ rootUri }) => !isConflictFolder(rootUri.fsPath));
    const current = new Map(repositories?.map((builtIn) => [builtIn.rootUri.toString(), builtIn]));
    for (const [builtIn, entry] of this.opened) {
      if (current.delete(builtIn.rootUri.toString())) continue;
      this.opened.delete(builtIn);
      if (entry instanceof OpenRepository) entry.dispose();
      this.reposChanged.fire();
    }
    for (const builtIn of current.values()) if (git) void this.open(git, builtIn);
    this.notify();
  }

  private async open({ git }: GitApi, builtIn: GitRepository): Promise<void> {
    this.opened.set(builtIn, 'opening');
    const options = {
      gitPath: git.path,
      env: await this.signIn.environment(git),
      lendSignIn: this.signIn.lend,
      onCommand: this.logCommand,
      onWarning: (message: string) => this.log.warn(cleanLine(message)),
    };
    try {
      const ledger = await this.inTurn(async () => {
        const opened = await Ledger.open(builtIn.rootUri.fsPath, {
          ...options,
          gitVersion: this.versions.get(git.path),
        });
        this.versions.set(git.path, opened.gitVersion);
        return opened;
      });
      if (!this.opened.has(builtIn)) return;
      const repo = new OpenRepository(ledger, builtIn, this.notify, this.inTurn);
      repo.api.onDidReport((report) => this.reported.fire({ repo, report }));
      this.subscriptions.push(builtIn.ui.onDidChange(() => builtIn.ui.selected && this.makeCurrent(repo)));
      this.opened.set(builtIn, repo);
      this.reposChanged.fire();
      await repo.refresh();
    } catch (error) {
      const { message } = error as Error;
      this.log.error(cleanLine(message));
      if (this.opened.get(builtIn) === 'opening')
        this.opened.set(builtIn, error instanceof EngineError ? error : new EngineError('not-a-repository', message));
    } finally {
      this.notify();
    }
  }

  private readonly logCommand = ({ cwd, args, exitCode, durationMs }: CommandLog): void => {
    const line = cleanLine(args.join(' ').slice(0, 4000));
    this.log.info(
      `[${basename(cwd)}] git ${line} (${durationMs} ms${exitCode === 0 ? '' : `, exit ${exitCode ?? 'by signal'}`})`,
    );
  };
}
