import * as vscode from 'vscode';
import type { Outcome, Report } from '../../engine/model/report';
import type { ApplyRequest, Controls } from '../../engine/model/requests';
import { isApplicable } from '../views/report-items';
import { digestOf } from '../wording/tally';
import type { Project } from '../workspace/open-repository';
import { readFetchOptions, readPushOptions } from './arguments';
import type { Command, Context } from './context';
import { pickMode } from './pickers';
import { chooseProject, subjectOfRow } from './subjects';
import { confirmLosses } from './confirm';

export async function showPreview(
  context: Context,
  project: Project,
  title: string,
  dryRun: (controls: Controls) => Promise<Report>,
): Promise<Outcome> {
  const report = await context.runner.run(project, title, dryRun);
  // With nothing to apply it is only a result, and need not hold up auto-fetch.
  const isPlan = !report.problem && digestOf(report).notable.length > 0;
  project.setPreview(isPlan ? report : undefined);
  if (!isPlan) project.show(report);
  await context.activity.reveal();
  return context.runner.tell(report);
}

async function projectWithPreview(context: Context, argument: unknown): Promise<Project | undefined> {
  const previewing = context.workspace.projects.filter(({ preview }) => preview);
  if (previewing.length === 0) throw new Error(vscode.l10n.t('No preview is open.'));
  return (
    subjectOfRow(argument)?.project ??
    (previewing.length === 1 && argument === undefined ? previewing[0] : chooseProject(context, argument))
  );
}

async function apply(
  context: Context,
  project: Project,
  how: Pick<ApplyRequest, 'mode' | 'atomic'>,
): Promise<Outcome | undefined> {
  const { preview } = project;
  if (!preview) throw new Error(vscode.l10n.t('No preview is open.'));
  const { report, unticked } = preview;
  const ticked = digestOf(report).notable.filter((row) => isApplicable(report, row) && !unticked.has(row.ref));
  if (ticked.length === 0)
    return void vscode.window.showInformationMessage(vscode.l10n.t('No ref is ticked, so there is nothing to apply.'));
  if (report.side === 'remote' && !(await confirmLosses(context, project, { ...report, refs: ticked })))
    return undefined;
  const refs = ticked.map(({ ref }) => ref);
  return context.runner.report(project, vscode.l10n.t('Applying the preview'), (controls) =>
    project.repository.apply(report, { refs, ...how, ...controls }),
  );
}

const applyPreview: Command = async (context, argument) => {
  const project = await projectWithPreview(context, argument);
  return (
    project &&
    apply(context, project, { mode: readFetchOptions(argument).mode, atomic: readPushOptions(argument).atomic })
  );
};

const applyPreviewAs: Command = async (context, argument) => {
  const project = await projectWithPreview(context, argument);
  const report = project?.preview?.report;
  if (!project || !report) return undefined;
  if (report.side === 'local') {
    const mode = await pickMode(report.request.mode ?? 'partial');
    return mode && apply(context, project, { mode });
  }
  const picked = await vscode.window.showQuickPick([
    { label: vscode.l10n.t('Atomic'), description: vscode.l10n.t('all refs or none'), atomic: true },
    { label: vscode.l10n.t('Not atomic'), description: vscode.l10n.t('each ref on its own'), atomic: false },
  ]);
  return picked && apply(context, project, { atomic: picked.atomic });
};

const discardPreview: Command = async (context, argument) =>
  (await projectWithPreview(context, argument))?.setPreview(undefined);

export const PREVIEW_COMMANDS = { applyPreview, applyPreviewAs, discardPreview };
