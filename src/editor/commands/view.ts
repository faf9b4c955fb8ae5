import * as vscode from 'vscode';
import { isObjectId } from '../../engine';
import { commandFace, commandWords } from '../../wording/commands';
import { topicOf } from '../review/facts';
import { ReviewPanel } from '../review/review-panel';
import { openCommit, openEdit } from '../views/documents';
import { Item } from '../views/item';
import { readArguments } from './arguments';
import type { Command } from './context';
import { chooseRepo, findReport, pickItemOf, subjectOfItem } from './subjects';

/**
 * An item's context menu as a list, for the "…" button and the keyboard. Arrow keys move the focus and not the
 * selection, and no API tells the focus, so the key bindings pass what VS Code passes to a title button.
 */
const showActions: Command = async ({ activity, branches }, argument) => {
  const item =
    argument instanceof Item ? argument : (argument === 'branches' ? branches : activity).tree.view.selection[0];
  const selected = [branches, activity]
    .map(({ tree }) => tree.view.selection)
    .find((selection) => item && selection.includes(item));
  const actions = (item?.options.actions ?? []).flatMap((action) => {
    const face = commandFace(action);
    return face ? { label: `$(${face.icon ?? 'blank'}) ${face.title}`, command: `refledger.${action}` } : [];
  });
  if (!item || actions.length === 0) return undefined;
  const picked = await vscode.window.showQuickPick(actions, { placeHolder: item.accessibilityInformation?.label });
  return picked && vscode.commands.executeCommand(picked.command, item, selected);
};

const chooseRepository: Command = async ({ workspace }) => {
  const { repos, currentRepo } = workspace;
  const items = repos
    .toSorted((a, b) => Number(b === currentRepo) - Number(a === currentRepo))
    .map((repo) => ({ ...pickItemOf(repo, repos), repo }));
  const picked = await vscode.window.showQuickPick(items, { placeHolder: commandWords.chooseCurrentRepository() });
  workspace.makeCurrent(picked?.repo);
};

export const VIEW_COMMANDS: Record<string, Command> = {
  chooseRepository,
  useRepository: async (context, argument) => context.workspace.makeCurrent(await chooseRepo(context, argument)),
  showActions,
  showMore: (_, showMore) => (typeof showMore === 'function' ? (showMore as () => void)() : undefined),
  // The item of an edited commit adds the id of the commit that it replaced.
  openCommit: async (context, argument, former) => {
    const oid = subjectOfItem(argument)?.commit?.oid ?? readArguments(argument).commit;
    const repo = oid && (await chooseRepo(context, argument));
    if (repo)
      await (typeof former === 'string' && isObjectId(former) ? openEdit(repo, former, oid) : openCommit(repo, oid));
  },
  review: async (context, argument) => {
    const { repo, report, row } = await findReport(context, argument);
    ReviewPanel.show(context.extension, context.workspace, topicOf(repo, report, row));
  },
  openLink: async (_, url) => {
    if (url instanceof vscode.Uri && url.scheme === 'file') await vscode.commands.executeCommand('vscode.open', url);
    if (typeof url === 'string' && /^https?:\/\//.test(url)) await vscode.env.openExternal(vscode.Uri.parse(url, true));
  },
  openGuide: ({ extension }) =>
    vscode.commands.executeCommand(
      'markdown.showPreview',
      vscode.Uri.joinPath(extension.extensionUri, 'docs', 'guide.md'),
    ),
  refresh: async ({ workspace }) => void (await Promise.all(workspace.repos.map((repo) => repo.refresh()))),
  cancel: ({ runner }) => runner.cancelAll(),
  showLog: ({ log }) => log.show(),
};
