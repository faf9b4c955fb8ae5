import * as vscode from 'vscode';
import type { Report, Repository } from '../engine';
import type { Workspace } from './workspace/workspace';

/** What `activate` gives to other extensions. Members are added within a version, and never changed or removed. */
export interface RefLedgerApi {
  readonly version: 1;
  readonly repositories: readonly Repository[];
  /** The innermost open repository that holds this file or folder. */
  getRepository(location: vscode.Uri | string): Repository | undefined;
  readonly onDidChangeRepositories: vscode.Event<void>;
  /** Every report in this window, whoever asked for it: also previews and background fetches. */
  readonly onDidReport: vscode.Event<{ repository: Repository; report: Report }>;
}

export function createApi(workspace: Workspace): RefLedgerApi {
  return {
    version: 1,
    get repositories() {
      return workspace.repos.map(({ api }) => api);
    },
    getRepository: (location) => workspace.repoAt(typeof location === 'string' ? location : location.fsPath)?.api,
    onDidChangeRepositories: workspace.onDidChangeRepos,
    onDidReport: (listener, thisArgument, disposables) =>
      workspace.onDidReport(
        ({ repo, report }) => void listener.call(thisArgument, { repository: repo.api, report }),
        undefined,
        disposables,
      ),
  };
}
