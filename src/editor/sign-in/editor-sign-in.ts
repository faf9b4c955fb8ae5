import * as vscode from 'vscode';
import type { GitApi } from '../workspace/git-extension';
import type { SignInSource } from '../workspace/workspace';
import { startAskpassServer, type AskpassServer } from './askpass-server';
import { allowedGitHubSignIn } from './github';
import { answerPrompt } from './prompts';

/** A click signs in through the Git extension's prompts, or through ours where it does not share them (1.96). */
export class EditorSignIn implements SignInSource, vscode.Disposable {
  readonly lend = allowedGitHubSignIn;
  private server?: Promise<AskpassServer | undefined>;

  constructor(
    private readonly storage: vscode.Uri,
    private readonly log: vscode.LogOutputChannel,
  ) {}

  async environment(git: GitApi['git']): Promise<Record<string, string> | undefined> {
    if (git.env || vscode.workspace.getConfiguration('git').get('useIntegratedAskPass') === false) return git.env;
    this.server ??= startAskpassServer(this.storage.fsPath, answerPrompt).catch((error: Error) => {
      this.log.warn(`RefLedger cannot ask for passwords: ${error.message}`);
      return undefined;
    });
    return (await this.server)?.env;
  }

  dispose(): void {
    void this.server?.then((server) => server?.dispose());
  }
}
