import * as vscode from 'vscode';
import type { Outcome, RefResult, Report } from '../../engine';
import { REMEDIES, remediesFor, remediesForReport, type Destination } from '../../engine/internal';
import { openFileAt } from '../views/documents';
import { addressOfRow } from '../views/item';
import { commandName } from '../../wording/commands';
import type { OpenRepository } from '../workspace/open-repository';
import { readArguments } from './arguments';
import type { Command, Context } from './context';
import { runEditorFlow } from './flows';
import { REMEDY_DETAILS } from './remedy-details';
import { tellProblem } from './runner';
import { findReport } from './subjects';

/** An item can be outdated, so a remedy runs only if a fresh look at the repository still calls for it. */
function commandFor(remedy: string): Command {
  return async (context, argument) => {
    const found = await findReport(context, argument);
    const { repo } = found;
    const named = readArguments(argument);
    const { commit, path, line } = named;
    if (remedy === 'openFile' && commit && path) return openFileAt(repo, { commit, path, line });
    if (remedy === 'reviewAgain' && found.row) return loadEvidence(context, repo, found.report, found.row);

    context.conflicts.release(found.report.id);
    await repo.refresh();
    const subject = await findReport(context, addressOfRow(repo, found.report, found.row));
    const { report, row } = subject;
    const offered = row
      ? [remediesFor(report, row), remediesFor(report, row, repo.evidence.known(report, row))].flat()
      : remediesForReport(report);
    if (!offered.includes(remedy)) {
      const message =
        offered.length === 0
          ? vscode.l10n.t('That has been dealt with in the meantime.')
          : vscode.l10n.t('That action does not apply to this row.');
      return void vscode.window.showInformationMessage(message);
    }
    const askDetails = REMEDY_DETAILS[remedy];
    const details = askDetails ? await askDetails(subject, named) : {};
    if (!details) return undefined;
    const show = (place: Destination): Promise<void> => goTo(context, repo, place);
    return runEditorFlow(context, repo, commandName(remedy) ?? remedy, (flow) => {
      // It may have been seen stopped again meanwhile, and a Continue that is cancelled must not go on by itself.
      context.conflicts.release(report.id);
      return repo.api.repair(report.id, { ...flow, ...details, ref: row?.ref, url: row?.url, remedy, show });
    });
  };
}

/** Unlike an item that opens by itself, this may prompt. It serves previews too, which the engine keeps no record of. */
async function loadEvidence(
  { runner }: Context,
  repo: OpenRepository,
  report: Report,
  row: RefResult,
): Promise<Outcome> {
  const title = vscode.l10n.t('Looking at {0}', report.remote);
  const { problem } = await runner.run(repo, title, (controls) => repo.evidence.reload(report, row, controls));
  return problem ? tellProblem(title, report, problem) : 'ok';
}

async function goTo({ conflicts, workspace }: Context, repo: OpenRepository, place: Destination): Promise<void> {
  if (place.kind === 'file') return openFileAt(repo, place);
  if (place.kind === 'conflict') return conflicts.open(repo, place.worktree);
  // No shell sees these words, but VS Code would expand a variable in them and has no way to escape one.
  if (place.gitArguments.some((word) => word.includes('${')))
    throw new Error(
      vscode.l10n.t('A name in this push looks like a VS Code variable, so it cannot be run in a terminal safely.'),
    );
  const execution = new vscode.ProcessExecution(workspace.git?.git.path ?? 'git', place.gitArguments, {
    cwd: repo.api.root,
  });
  await vscode.tasks.executeTask(
    new vscode.Task({ type: 'process' }, vscode.TaskScope.Workspace, 'git push', 'RefLedger', execution, []),
  );
}

export const REMEDY_COMMANDS = Object.fromEntries([...REMEDIES.keys()].map((id) => [id, commandFor(id)]));
