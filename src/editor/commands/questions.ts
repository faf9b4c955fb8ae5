import * as vscode from 'vscode';
import type { Asking, Controls, LedgerQuestion } from '../../engine';
import { commandWords } from '../../wording/commands';
import { closeLabel, dialogFor } from '../../wording/questions';
import { inert } from '../../wording/text';
import { pushPolicy } from '../settings';
import type { OpenRepository } from '../workspace/open-repository';
import type { WithoutProgress } from './runner';

/** The editor's dialogs and the user's settings, as the ledger's verbs take them. */
export function askingIn(repo: OpenRepository, controls: Controls, withoutProgress: WithoutProgress): Asking {
  return { ...controls, policy: pushPolicy(repo), ask: (question) => withoutProgress(() => ask(question, repo)) };
}

export async function ask(question: LedgerQuestion, repo: OpenRepository): Promise<string | undefined> {
  const { title: bare, detail, buttons, tone, fullList } = dialogFor(question, repo.name);
  const title = question.kind === 'clear-history' ? bare : repo.titled(bare);
  const labels = Object.values(buttons);
  if (labels.length === 0) return void vscode.window.showErrorMessage(inert(title));
  const listAll = commandWords.listAll();
  const modal = { modal: true, detail: inert(detail) };
  const items: vscode.MessageItem[] = [...labels, ...(fullList ? [listAll] : [])].map((label) => ({ title: label }));
  const show = tone === 'calm' ? vscode.window.showInformationMessage : vscode.window.showWarningMessage;
  // The first button is the default, and it cannot also be the one that Escape presses.
  const safe = [{ title: commandWords.cancel() }, ...items, { title: closeLabel(), isCloseAffordance: true }];
  let chosen = (await show(inert(title), modal, ...(tone === 'risky' ? safe : items)))?.title;
  if (chosen === listAll) {
    await vscode.window.showTextDocument(await vscode.workspace.openTextDocument({ content: fullList }));
    // Not modal, so that the list can be read meanwhile.
    chosen = await vscode.window.showWarningMessage(inert(title), ...labels, commandWords.cancel());
  }
  return Object.keys(buttons).find((answer) => buttons[answer] === chosen);
}
