import * as vscode from 'vscode';
import type { ApplyRequest, Controls, Outcome, Report } from '../../engine';
import { commandTitle, commandWords } from '../../wording/commands';
import { pushWords } from '../../wording/push';
import { tallyOf } from '../../wording/tally';
import type { OpenRepository } from '../workspace/open-repository';
import { readFetchOptions, readPushOptions } from './arguments';
import type { Command, Context } from './context';
import { runEditorFlow } from './flows';
import { pickMode } from './pickers';
import { chooseRepo, subjectOfItem } from './subjects';

export async function showPreview(
  context: Context,
  repo: OpenRepository,
  title: string,
  dryRun: (controls: Controls) => Promise<Report>,
): Promise<Outcome> {
  const report = await context.runner.run(repo, title, dryRun);
  // With nothing to apply it is only a result, and need not hold up auto-fetch.
  const isPlan = !report.problem && tallyOf(report).notable.length > 0;
  repo.setPreview(isPlan ? report : undefined);
  if (!isPlan) repo.show(report);
  await context.activity.reveal();
  return context.runner.tell(report);
}

async function repoWithPreview(context: Context, argument: unknown): Promise<OpenRepository | undefined> {
  const previewing = context.workspace.repos.filter(({ preview }) => preview);
  if (previewing.length === 0) throw new Error(commandWords.noPreview());
  return (
    subjectOfItem(argument)?.repo ??
    (previewing.length === 1 && argument === undefined ? previewing[0] : chooseRepo(context, argument))
  );
}

async function apply(
  context: Context,
  repo: OpenRepository,
  how: Pick<ApplyRequest, 'mode' | 'atomic'>,
): Promise<Outcome | undefined> {
  const { preview } = repo;
  if (!preview) throw new Error(commandWords.noPreview());
  if (preview.flow) {
    repo.setPreview(undefined);
    return preview.flow.run();
  }
  const { report, unticked } = preview;
  const { history } = repo.ledger;
  const ticked = tallyOf(report).notable.filter((row) => history.canApply(report, row) && !unticked.has(row.ref));
  if (ticked.length === 0) return void vscode.window.showInformationMessage(commandWords.nothingTicked());
  return runEditorFlow(context, repo, commandWords.applying(), (asking) => history.apply(report, ticked, how, asking));
}

const applyPreview: Command = async (context, argument) => {
  const repo = await repoWithPreview(context, argument);
  return (
    repo && apply(context, repo, { mode: readFetchOptions(argument).mode, atomic: readPushOptions(argument).atomic })
  );
};

const applyPreviewAs: Command = async (context, argument) => {
  const repo = await repoWithPreview(context, argument);
  const report = repo?.preview?.report;
  if (!repo || !report) return undefined;
  if (report.side === 'local') {
    const mode = await pickMode(report.request.mode ?? 'partial');
    return mode && apply(context, repo, { mode });
  }
  const picked = await vscode.window.showQuickPick([
    { label: pushWords.atomic(), description: pushWords.aboutAtomic(), atomic: true },
    { label: pushWords.notAtomic(), description: pushWords.aboutNotAtomic(), atomic: false },
  ]);
  return picked && apply(context, repo, { atomic: picked.atomic });
};

const discardPreview: Command = async (context, argument) =>
  (await repoWithPreview(context, argument))?.setPreview(undefined);

const choosePreview: Command = async (context, argument) => {
  const repo = await chooseRepo(context, argument);
  const items = ['previewSync', 'previewFetch', 'previewPush', 'previewPull', 'previewSyncAll'].map((id) => ({
    label: commandTitle(id),
    id,
  }));
  const picked = await vscode.window.showQuickPick(items, { placeHolder: repo.titled(commandWords.choosePreview()) });
  if (!picked) return undefined;
  context.workspace.makeCurrent(repo);
  return vscode.commands.executeCommand(`refledger.${picked.id}`);
};

export const PREVIEW_COMMANDS = { preview: choosePreview, applyPreview, applyPreviewAs, discardPreview };
