import * as vscode from 'vscode';
import type { Asking, Controls, LedgerQuestion } from '../../engine';
import { commandWords } from '../../wording/commands';
import { dialogFor } from '../../wording/questions';
import { inert } from '../../wording/text';
import { pushPolicy } from '../settings';
import type { OpenRepository } from '../workspace/open-repository';
import type { WithoutProgress } from './runner';

/** The editor's dialogs and the user's settings, as the ledger's verbs take them. */
export function askingIn(repo: OpenRepository, controls: Controls, withoutProgress: WithoutProgress): Asking {
  return { ...controls, policy: pushPolicy(repo), ask: (question) => withoutProgress(() => ask(question, repo)) };
}

export async function ask(question: LedgerQuestion, repo: OpenRepository): Promise<string | undefined> {
  const { title, detail, buttons, fullList } = dialogFor(question, repo.name);
  const labels = Object.values(buttons);
  if (labels.length === 0) return void vscode.window.showErrorMessage(inert(title));
  const listAll = commandWords.listAll();
  const modal = { modal: true, detail: inert(detail) };
  let chosen = await vscode.window.showWarningMessage(inert(title), modal, ...labels, ...(fullList ? [listAll] : []));
  if (chosen === listAll) {
    await vscode.window.showTextDocument(await vscode.workspace.openTextDocument({ content: fullList }));
    // Not modal, so that the list can be read meanwhile.
    chosen = await vscode.window.showWarningMessage(inert(title), ...labels, commandWords.cancel());
  }
  return Object.keys(buttons).find((answer) => buttons[answer] === chosen);
}
