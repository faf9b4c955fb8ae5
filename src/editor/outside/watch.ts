import * as vscode from 'vscode';
import { isWatched } from '../settings';
import { takePushErrors } from './push-errors';
import type { Watchers } from './sources';
import { readTerminals } from './terminals';

/** Turns the pushes and fetches of Source Control, terminals and other programs into reports. */
export function watchOutsideWork(watchers: Watchers): vscode.Disposable {
  const { workspace } = watchers;
  const followSetting = (): void => {
    for (const repo of workspace.repos) repo.ledger.history.recordReflogsWhile(() => isWatched('reflog', repo));
  };
  followSetting();
  return vscode.Disposable.from(
    workspace.onDidChangeRepos(followSetting),
    takePushErrors(watchers),
    readTerminals(watchers),
  );
}
