import * as vscode from 'vscode';
import type { Outcome } from '../../engine';
import { findOversizedPush, remediesFor, REWRITES, type PushOptions } from '../../engine/internal';
import { largeFileLimit } from '../settings';
import { addressOfRow } from '../views/item';
import { commandTitle } from '../../wording/commands';
import { oversizedDialog } from '../../wording/rewrites';
import type { OpenRepository } from '../workspace/open-repository';

const NO_COMMITS = { commits: [] };

/**
 * Warns of a file that is too large, and offers the remedies of a refusal. Gives `send` if the push is to go out as it
 * is, and otherwise how it ended.
 */
export async function checkBeforeUpload(
  repo: OpenRepository,
  options: PushOptions,
): Promise<'send' | Outcome | undefined> {
  const oversized = await findOversizedPush(repo.engine.worktree, options, largeFileLimit(repo));
  if (!oversized) return 'send';
  const { report, row, files } = oversized;
  const remedies = remediesFor(report, row, { dropped: NO_COMMITS, added: NO_COMMITS, files })
    .filter((id) => REWRITES.has(id))
    .map((id) => ({ id, title: commandTitle(id) }));
  const anyway = { id: '', title: vscode.l10n.t('Push Anyway') };
  const { message, detail } = oversizedDialog(oversized);
  const choice = await vscode.window.showWarningMessage(message, { modal: true, detail }, ...remedies, anyway);
  if (!choice) return undefined;
  if (choice === anyway) return 'send';

  await repo.engine.publish(report);
  return vscode.commands.executeCommand<Outcome | undefined>(`refledger.${choice.id}`, addressOfRow(repo, report, row));
}
