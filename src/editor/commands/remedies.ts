import * as vscode from 'vscode';
import { remediesFor, remediesForReport, type Remedy as RemedyName } from '../../engine/internal';
import { openFileAt } from '../views/documents';
import { readArguments } from './arguments';
import type { Command } from './context';
import { FETCH_REMEDIES, pruneLocalBlocker, retryFetch } from './fetch-remedies';
import { pruneRemoteBlocker, PUSH_REMEDIES, retryPush } from './push-remedies';
import type { Remedy } from './repairing';
import { findReport } from './subjects';

const bySide =
  (ofPush: Remedy, ofFetch: Remedy): Remedy =>
  (context, subject) =>
    (subject.report.side === 'remote' ? ofPush : ofFetch)(context, subject);

const REMEDIES: Record<RemedyName, Remedy> = {
  ...PUSH_REMEDIES,
  ...FETCH_REMEDIES,
  retry: bySide(retryPush, retryFetch),
  pruneBlocker: bySide(pruneRemoteBlocker, pruneLocalBlocker),
};

/** A row can be outdated, so a remedy runs only if a fresh look at the repository still calls for it. */
function commandFor(name: RemedyName): Command {
  return async (context, argument) => {
    const { repo, report, ref } = await findReport(context, argument);
    const { commit, path, line } = readArguments(argument);
    if (name === 'openFile' && commit && path) return openFileAt(repo, { commit, path, line });
    if (name === 'reviewAgain') return REMEDIES[name](context, { repo, report, ref });

    await repo.refresh();
    const subject = await findReport(context, {
      repository: repo.uri.fsPath,
      report: report.id,
      ref: ref?.ref,
      url: ref?.url,
    });
    const offered = subject.ref ? remediesFor(subject.report, subject.ref) : remediesForReport(subject.report);
    if (offered.includes(name)) return REMEDIES[name](context, subject);
    const message =
      offered.length === 0
        ? vscode.l10n.t('That has been dealt with in the meantime.')
        : vscode.l10n.t('That action does not apply to this row.');
    return void vscode.window.showInformationMessage(message);
  };
}

export const REMEDY_COMMANDS = Object.fromEntries(
  (Object.keys(REMEDIES) as RemedyName[]).map((name) => [name, commandFor(name)]),
);
