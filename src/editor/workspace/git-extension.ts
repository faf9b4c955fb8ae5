import * as vscode from 'vscode';

/** The few members of the built-in Git extension's API that we use. */
export interface GitExtension {
  readonly enabled: boolean;
  readonly onDidChangeEnablement: vscode.Event<boolean>;
  /** Throws while git is disabled or missing. */
  getAPI(version: 1): GitApi;
}

export interface GitApi {
  readonly state: 'uninitialized' | 'initialized';
  readonly onDidChangeState: vscode.Event<unknown>;
  /** `env` holds the askpass variables. It is not in the published typings, and VS Code 1.96 lacks it. */
  readonly git: { readonly path: string; readonly env?: Record<string, string> };
  readonly repositories: GitRepository[];
  readonly onDidOpenRepository: vscode.Event<GitRepository>;
  readonly onDidCloseRepository: vscode.Event<GitRepository>;
  openRepository(root: vscode.Uri): Promise<GitRepository | null>;
  toGitUri(file: vscode.Uri, commit: string): vscode.Uri;
  registerPostCommitCommandsProvider(provider: {
    getCommands(repository: GitRepository): vscode.Command[];
  }): vscode.Disposable;
}

export interface GitRepository {
  readonly rootUri: vscode.Uri;
  readonly state: { readonly mergeChanges: { readonly uri: vscode.Uri }[]; readonly onDidChange: vscode.Event<void> };
  /** Makes the Source Control view look again. */
  status(): Promise<void>;
  /** Whether it is the one that is selected in Source Control. */
  readonly ui: { readonly selected: boolean; readonly onDidChange: vscode.Event<void> };
  createBranch(name: string, checkOut: boolean, at: string): Promise<void>;
  setBranchUpstream(name: string, upstream: string): Promise<void>;
  getCommit(ref: string): Promise<{ hash: string }>;
  getMergeBase(one: string, other: string): Promise<string | undefined>;
  diffBetween(from: string, to: string): Promise<{ uri: vscode.Uri; originalUri: vscode.Uri; status: number }[]>;
}

/** The manifest depends on it, so it is active before we are. */
export function findGitExtension(): GitExtension | undefined {
  return vscode.extensions.getExtension<GitExtension>('vscode.git')?.exports;
}
