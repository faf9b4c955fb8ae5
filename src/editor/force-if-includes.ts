import * as vscode from 'vscode';
import { pushWords } from '../wording/push';
import { inert } from '../wording/text';
import { hasOpenAlarm } from './outside/alarms';
import type { OpenRepository } from './workspace/open-repository';
import type { Workspace } from './workspace/workspace';

const OFFERED_KEY = 'forceIfIncludes.offered';

/** Offers once to set `push.useForceIfIncludes`, when the user is first seen to rewrite a published branch. */
export function offerForceIfIncludes(state: vscode.Memento, workspace: Workspace): vscode.Disposable {
  const wasOffered = (): boolean => state.get(OFFERED_KEY) === true;
  return workspace.onDidReport(async ({ repo, report }) => {
    // A second pop-up would distract from the alarm's.
    if (hasOpenAlarm(report)) return;
    if (wasOffered() || !(await repo.ledger.pushes.callsForForceIfIncludes(report)) || wasOffered()) return;
    await state.update(OFFERED_KEY, true);
    await offer(repo);
  });
}

async function offer({ ledger }: OpenRepository): Promise<void> {
  const everywhere = pushWords.setEverywhere();
  const here = pushWords.setHere();
  const message = pushWords.offerForceIfIncludes();
  const choice = await vscode.window.showInformationMessage(message, everywhere, here, pushWords.no());
  if (choice !== everywhere && choice !== here) return;
  try {
    await ledger.pushes.turnOnForceIfIncludes(choice === everywhere ? 'global' : 'local');
  } catch (error) {
    const reason = inert((error as Error).message);
    void vscode.window.showErrorMessage(pushWords.forceIfIncludesNotSet(reason));
  }
}
