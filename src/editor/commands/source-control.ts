import * as vscode from 'vscode';
import { syncWords } from '../../wording/branches';
import { keepRegistered } from '../git-registration';
import type { Workspace } from '../workspace/workspace';
import type { Command } from './context';
import { FETCH_COMMANDS } from './fetch';
import { PUSH_COMMANDS } from './push';
import { chooseRepo } from './subjects';
import { SYNC_COMMANDS } from './sync';

/** The Source Control view and the commit button hand over an object of their own, which has the repository's root. */
const ofSourceControl =
  (command: Command): Command =>
  async (context, argument) => {
    const { rootUri } = (argument ?? {}) as { rootUri?: unknown };
    const address = rootUri instanceof vscode.Uri ? { repository: rootUri.fsPath } : undefined;
    context.workspace.makeCurrent(await chooseRepo(context, address));
    return command(context, undefined);
  };

export const SOURCE_CONTROL_COMMANDS = {
  syncFromSourceControl: ofSourceControl(SYNC_COMMANDS.sync),
  fetchFromSourceControl: ofSourceControl(FETCH_COMMANDS.fetch),
  pushFromSourceControl: ofSourceControl(PUSH_COMMANDS.push),
};

/** Adds an entry to the commit button's menu, for as long as the Git extension is enabled. */
export function offerCommitAndSync(workspace: Workspace): vscode.Disposable {
  const getCommands = (): vscode.Command[] => [
    {
      command: 'refledger.syncFromSourceControl',
      title: `$(sync) ${syncWords.commitAndSync()}`,
      tooltip: syncWords.aboutCommitAndSync(),
    },
  ];
  return keepRegistered(workspace, (git) => git.registerPostCommitCommandsProvider({ getCommands }));
}
