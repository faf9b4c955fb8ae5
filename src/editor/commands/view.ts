import * as vscode from 'vscode';
import { openCommit } from '../views/documents';
import { Item } from '../views/item';
import { readArguments } from './arguments';
import type { Command } from './context';
import { chooseRepo, subjectOfItem } from './subjects';

interface Manifest {
  contributes: { commands: { command: string; title: string | { value: string }; icon?: string }[] };
}

/**
 * A row's context menu as a list, for the "…" button and the keyboard. Arrow keys move the focus and not the
 * selection, and no API tells the focus, so the key bindings pass what VS Code passes to a title button.
 */
const showActions: Command = async ({ extension, activity, branches }, argument) => {
  const row =
    argument instanceof Item ? argument : (argument === 'branches' ? branches : activity).tree.view.selection[0];
  const selected = [branches, activity]
    .map(({ tree }) => tree.view.selection)
    .find((rows) => row && rows.includes(row));
  const { commands } = (extension.extension.packageJSON as Manifest).contributes;
  const items = (row?.options.actions ?? []).flatMap((action) =>
    commands
      .filter(({ command }) => command === `refledger.${action}`)
      .map(({ command, title, icon = '$(blank)' }) => ({
        label: `${icon} ${typeof title === 'string' ? title : title.value}`,
        command,
      })),
  );
  if (!row || items.length === 0) return undefined;
  const picked = await vscode.window.showQuickPick(items, { placeHolder: row.accessibilityInformation?.label });
  return picked && vscode.commands.executeCommand(picked.command, row, selected);
};

export const VIEW_COMMANDS: Record<string, Command> = {
  showActions,
  showMore: (_, showMore) => (typeof showMore === 'function' ? (showMore as () => void)() : undefined),
  openCommit: async (context, argument) => {
    const oid = subjectOfItem(argument)?.commit?.oid ?? readArguments(argument).commit;
    const repo = oid && (await chooseRepo(context, argument));
    if (repo) await openCommit(repo, oid);
  },
  openLink: async (_, url) => {
    if (typeof url === 'string' && /^https?:\/\//.test(url)) await vscode.env.openExternal(vscode.Uri.parse(url, true));
  },
  refresh: async ({ workspace }) => void (await Promise.all(workspace.repos.map((repo) => repo.refresh()))),
  cancel: ({ runner }) => runner.cancelAll(),
  showLog: ({ log }) => log.show(),
};
