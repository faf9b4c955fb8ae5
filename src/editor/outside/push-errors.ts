import * as vscode from 'vscode';
import { hostOf, isOpen, Ledger } from '../../engine';
import { keepRegistered } from '../git-registration';
import type { GitApi, GitRepository } from '../workspace/git-extension';
import { logFailure, watchedLedgers, type Watchers } from './sources';

/** The members of the Git extension's API that only this file uses. */
interface WithPushErrors extends GitApi {
  registerPushErrorHandler(handler: { handlePushError: Handler }): vscode.Disposable;
}

/** True takes the place of the Git extension's own dialog, and makes it carry on as if the push had succeeded. */
type Handler = (repository: GitRepository, remote: GitRemote, refspec: string, error: GitError) => Promise<boolean>;

interface GitRemote {
  readonly name: string;
  readonly pushUrl?: string;
}

interface GitError {
  readonly stderr?: string;
  readonly exitCode?: number;
  readonly gitErrorCode?: string;
  /** From `push` on. It is not in the published typings, so it may be absent. */
  readonly gitArgs?: string[];
}

/** Shows a refused Push or Sync of VS Code's own as one of our reports. What we cannot read keeps its dialog. */
export function takePushErrors(watchers: Watchers): vscode.Disposable {
  const { workspace, runner } = watchers;
  const handle: Handler = async (repository, remote, refspec, error) => {
    const args = error.gitArgs?.slice(1) ?? [remote.name, refspec];
    const watch = Ledger.watchSourceControl(watchedLedgers(watchers, 'sourceControl'), args, repository.rootUri.fsPath);
    watch.hear(error.stderr ?? '');
    const problem = (await watch.end(error.exitCode)).find(isOpen);
    if (!problem || isForGitHub(remote, refspec, error) || wouldClaimSuccess(error)) return false;
    runner.tell(problem);
    return true;
  };
  const handlePushError: Handler = (...args) =>
    handle(...args).catch((error: unknown) => {
      logFailure(watchers, error);
      return false;
    });
  return keepRegistered(workspace, (git) => (git as WithPushErrors).registerPushErrorHandler({ handlePushError }));
}

/** After Publish it would tell other extensions that the branch is there, and after Push it may say "Successfully pushed." */
function wouldClaimSuccess({ gitArgs }: GitError): boolean {
  const mayPublish = gitArgs?.some((word) => word === '-u' || word === '--set-upstream') ?? true;
  return mayPublish || vscode.workspace.getConfiguration('git').get('showPushSuccessNotification') === true;
}

/** VS Code's GitHub extension offers a fork to who may not push, and has a dialog for a secret. It may come after us. */
function isForGitHub({ pushUrl = '' }: GitRemote, refspec: string, { gitErrorCode, stderr = '' }: GitError): boolean {
  const isItsKind = gitErrorCode === 'PermissionDenied' || /GH009: Secrets detected/i.test(stderr);
  const isActive = vscode.extensions.getExtension('vscode.github')?.isActive === true;
  return isItsKind && isActive && hostOf(pushUrl) === 'github.com' && !refspec.startsWith(':');
}
