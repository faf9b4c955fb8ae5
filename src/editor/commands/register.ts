import * as vscode from 'vscode';
import type { Manifest } from '../../wording/commands';
import { inert } from '../../wording/text';
import { Item } from '../views/item';
import { AUTO_FETCH_COMMANDS } from './auto-fetch';
import { BASE_COMMANDS } from './bases';
import { BUILT_IN_GIT_COMMANDS } from './built-in-git';
import type { Command, Context } from './context';
import { FETCH_COMMANDS } from './fetch';
import { HISTORY_COMMANDS } from './history';
import { PREVIEW_COMMANDS } from './preview';
import { PUSH_COMMANDS } from './push';
import { pushWithOptions } from './push-picker';
import { REMEDY_COMMANDS } from './remedies';
import { SOURCE_CONTROL_COMMANDS } from './source-control';
import { SYNC_COMMANDS } from './sync';
import { VIEW_COMMANDS } from './view';

type Handler = (argument: unknown, selection: unknown) => Promise<unknown>;

const DOUBLE_CLICK_MS = 500;

/** The commands of a view's title that a row has too, under the ids that they have there. */
const ROW_TWINS = {
  syncRepository: SYNC_COMMANDS.sync,
  fetchRepository: FETCH_COMMANDS.fetch,
  pushRepository: PUSH_COMMANDS.push,
  fetchRowWithOptions: FETCH_COMMANDS.fetchWithOptions,
  pushRowWithOptions: pushWithOptions,
};

const COMMANDS: Record<string, Command> = {
  ...ROW_TWINS,
  ...BUILT_IN_GIT_COMMANDS,
  ...SYNC_COMMANDS,
  ...BASE_COMMANDS,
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
  ...Object.keys(ROW_TWINS),
  ...Object.keys(BUILT_IN_GIT_COMMANDS),
  ...Object.keys(BASE_COMMANDS),
  'useRepository',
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
  const { menus } = (context.extension.extension.packageJSON as Manifest).contributes;
  const inTitles = new Set(menus?.['view/title']?.map(({ command }) => command));
  return Object.entries(COMMANDS).map(([name, command]) => {
    const id = `refledger.${name}`;
    const run = oncePerDoubleClick(async (argument, selection) => {
      try {
        return await command(context, argument, selection);
      } catch (error) {
        // VS Code shows this in a notification, where a link in a ref's name would be live.
        throw new Error(inert((error as Error).message), { cause: error });
      }
    });
    return vscode.commands.registerCommand(id, (...args: unknown[]) => {
      // An item that was clicked while VS Code was replacing it arrives as `undefined`.
      const itemIsLost = args.length > 0 && args[0] === undefined && NEED_THEIR_ITEM.has(name);
      if (itemIsLost) return undefined;
      // VS Code hands a title button whichever row last had the focus, even one that was clicked long ago.
      const isStrayItem = args[0] instanceof Item && !args[0].options.actions?.includes(name) && inTitles.has(id);
      return isStrayItem ? run(undefined, undefined) : run(args[0], args[1]);
    });
  });
}

/** A button runs its command for each click. A second rebase would meet the first, and a second fetch hide its result. */
function oncePerDoubleClick(handler: Handler): Handler {
  let running: { argument: unknown; since: number; result: Promise<unknown> } | undefined;
  return async (argument, selection) => {
    if (running && running.argument === argument && performance.now() - running.since < DOUBLE_CLICK_MS)
      return running.result;
    const call = (running = { argument, since: performance.now(), result: handler(argument, selection) });
    try {
      return await call.result;
    } finally {
      if (running === call) running = undefined;
    }
  };
}
