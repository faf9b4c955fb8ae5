import * as vscode from 'vscode';
import { REMEDY_CARDS, type Destination, type Outcome, type RefResult, type Report } from '../../engine';
import { commandName } from '../../wording/commands';
import { remedyWords } from '../../wording/remedies';
import { openFileAt } from '../views/documents';
import { addressOfRow } from '../views/item';
import type { OpenRepository } from '../workspace/open-repository';
import { readArguments } from './arguments';
import type { Command, Context } from './context';
import { runEditorFlow } from './flows';
import { answerPrompt } from './remedy-prompts';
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
    const { report, row } = await findReport(context, addressOfRow(repo, found.report, found.row));
    const { remedies } = repo.ledger;
    const evidence = row && repo.evidence.known(report, row);
    const offered = [...remedies.offered(report, row), ...remedies.offered(report, row, evidence)];
    if (!offered.includes(remedy)) {
      const message = offered.length === 0 ? remedyWords.dealtWith() : remedyWords.doesNotApply();
      return void vscode.window.showInformationMessage(message);
    }
    const title = commandName(remedy) ?? remedy;
    const prompt = row && (await remedies.promptFor(remedy, report, row));
    const answers = prompt ? await answerPrompt(prompt, repo.titled(title), named.name) : {};
    if (!answers) return undefined;
    const show = (destination: Destination): Promise<void> => goTo(context, repo, destination);
    return runEditorFlow(context, repo, title, async (asking) => {
      // It may have been seen stopped again meanwhile, and a Continue that is cancelled must not go on by itself.
      context.conflicts.release(report.id);
      const reports = await remedies.repair(report, row, { ...answers, remedy, show }, asking);
      const isOver = reports.some(({ id, refs }) => id === report.id && !refs.some(({ stopped }) => stopped));
      if (row?.stopped && isOver) void context.conflicts.closeEditors(row.stopped, row.files ?? []);
      return reports;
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
  const title = remedyWords.lookingAt(report.remote);
  const { problem } = await runner.run(repo, title, (controls) => repo.evidence.reload(report, row, controls));
  return problem ? tellProblem(title, report, problem) : 'ok';
}

async function goTo({ conflicts, workspace }: Context, repo: OpenRepository, destination: Destination): Promise<void> {
  if (destination.kind === 'file') return openFileAt(repo, destination);
  if (destination.kind === 'conflict') return conflicts.open(repo, destination);
  // No shell sees these words, but VS Code would expand a variable in them and has no way to escape one.
  if (destination.gitArguments.some((word) => word.includes('${'))) throw new Error(remedyWords.looksLikeVariable());
  const execution = new vscode.ProcessExecution(workspace.git?.git.path ?? 'git', destination.gitArguments, {
    cwd: repo.api.root,
  });
  await vscode.tasks.executeTask(
    new vscode.Task({ type: 'process' }, vscode.TaskScope.Workspace, 'git push', 'RefLedger', execution, []),
  );
}

export const REMEDY_COMMANDS = Object.fromEntries([...REMEDY_CARDS.keys()].map((id) => [id, commandFor(id)]));
