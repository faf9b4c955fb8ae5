import * as vscode from 'vscode';
import { openCommit, openReport } from '../views/documents';
import { Item } from '../views/item';
import { commandFace } from '../wording/commands';
import { readArguments } from './arguments';
import type { Command } from './context';
import { chooseRepo, findReport, subjectOfItem } from './subjects';

/**
 * A row's context menu as a list, for the "…" button and the keyboard. Arrow keys move the focus and not the
 * selection, and no API tells the focus, so the key bindings pass what VS Code passes to a title button.
 */
const showActions: Command = async ({ activity, branches }, argument) => {
  const row =
    argument instanceof Item ? argument : (argument === 'branches' ? branches : activity).tree.view.selection[0];
  const selected = [branches, activity]
    .map(({ tree }) => tree.view.selection)
    .find((rows) => row && rows.includes(row));
  const items = (row?.options.actions ?? []).flatMap((action) => {
    const face = commandFace(action);
    return face ? { label: `$(${face.icon ?? 'blank'}) ${face.title}`, command: `refledger.${action}` } : [];
  });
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
  review: async (context, argument) => {
    const { repo, report } = await findReport(context, argument);
    await openReport(repo, report);
  },
  openLink: async (_, url) => {
    if (url instanceof vscode.Uri && url.scheme === 'file') await vscode.commands.executeCommand('vscode.open', url);
    if (typeof url === 'string' && /^https?:\/\//.test(url)) await vscode.env.openExternal(vscode.Uri.parse(url, true));
  },
  refresh: async ({ workspace }) => void (await Promise.all(workspace.repos.map((repo) => repo.refresh()))),
  cancel: ({ runner }) => runner.cancelAll(),
  showLog: ({ log }) => log.show(),
};
