import * as vscode from 'vscode';
import { inert } from '../../wording/text';
import { AUTO_FETCH_COMMANDS } from './auto-fetch';
import type { Command, Context } from './context';
import { oncePerDoubleClick } from './double-click';
import { FETCH_COMMANDS } from './fetch';
import { HISTORY_COMMANDS } from './history';
import { PREVIEW_COMMANDS } from './preview';
import { PUSH_COMMANDS } from './push';
import { pushWithOptions } from './push-picker';
import { REMEDY_COMMANDS } from './remedies';
import { SOURCE_CONTROL_COMMANDS } from './source-control';
import { SYNC_COMMANDS } from './sync';
import { VIEW_COMMANDS } from './view';

const COMMANDS: Record<string, Command> = {
  ...SYNC_COMMANDS,
  ...SOURCE_CONTROL_COMMANDS,
  ...FETCH_COMMANDS,
  ...PUSH_COMMANDS,
  pushWithOptions,
  ...PREVIEW_COMMANDS,
  ...REMEDY_COMMANDS,
  ...HISTORY_COMMANDS,
  ...AUTO_FETCH_COMMANDS,
  ...VIEW_COMMANDS,
};

/** Without their item these would fall back on the current branch or the selection, and act on something else. */
const NEED_THEIR_ITEM = new Set([
  ...Object.keys(REMEDY_COMMANDS),
  'syncBranch',
  'pullBranch',
  'previewSyncBranch',
  'cleanUpBranch',
  'fetchRemote',
  'previewFetchRemote',
  'pushBranch',
  'previewPushBranch',
  'forcePush',
  'createBranch',
  'dismiss',
  'showActions',
  'enableRemoteAutoFetch',
  'disableRemoteAutoFetch',
]);

export function registerCommands(context: Context): vscode.Disposable[] {
  return Object.entries(COMMANDS).map(([name, command]) => {
    const run = oncePerDoubleClick(async (argument, selection) => {
      try {
        return await command(context, argument, selection);
      } catch (error) {
        // VS Code shows this in a notification, where a link in a ref's name would be live.
        throw new Error(inert((error as Error).message), { cause: error });
      }
    });
    return vscode.commands.registerCommand(`refledger.${name}`, (...args: unknown[]) => {
      // An item that was clicked while VS Code was replacing it arrives as `undefined`.
      const itemIsLost = args.length > 0 && args[0] === undefined && NEED_THEIR_ITEM.has(name);
      return itemIsLost ? undefined : run(args[0], args[1]);
    });
  });
}
