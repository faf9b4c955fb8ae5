import * as vscode from 'vscode';
import type { GitApi } from './workspace/git-extension';
import type { Workspace } from './workspace/workspace';

/** Keeps something registered with the Git extension, whose API is a new one each time that git is turned on. */
export function keepRegistered(workspace: Workspace, register: (git: GitApi) => vscode.Disposable): vscode.Disposable {
  let git: GitApi | undefined;
  let registration: vscode.Disposable | undefined;
  const follow = (): void => {
    if (workspace.git === git) return;
    registration?.dispose();
    git = workspace.git;
    registration = git && register(git);
  };
  follow();
  return vscode.Disposable.from(workspace.onDidChange(follow), { dispose: () => void registration?.dispose() });
}
