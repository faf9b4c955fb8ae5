import { isAbsolute } from 'node:path';
import * as vscode from 'vscode';
import type { RefResult, Report } from '../../engine/model/report';
import { Row, type Subject } from '../views/item';
import { describeProject } from '../wording/repositories';
import { inert } from '../wording/text';
import type { Project } from '../workspace/open-repository';
import { readAddress } from './arguments';
import type { Context } from './context';

export function subjectOfRow(argument: unknown): Subject | undefined {
  return argument instanceof Row ? argument.options.subject : undefined;
}

/** VS Code hands over the selection only for a title button, or for a row that is one of several selected. */
export function subjectsOfRows(argument: unknown, selection: unknown): Subject[] {
  const rows: unknown[] = Array.isArray(selection) && selection.length > 1 ? selection : [argument];
  return rows.flatMap((row) => subjectOfRow(row) ?? []);
}

/** The repository of the row or the address, the only one, or the one that the user picks. */
export async function chooseProject(context: Context, argument: unknown): Promise<Project | undefined> {
  return (await chooseProjects(context, argument, false))[0];
}

export async function chooseProjects({ workspace }: Context, argument: unknown, offerAll: boolean): Promise<Project[]> {
  const ofRow = subjectOfRow(argument)?.project;
  if (ofRow) return [ofRow];
  await workspace.ready();
  const { projects, state } = workspace;
  const { repository } = readAddress(argument);
  if (repository !== undefined) {
    const named = isAbsolute(repository)
      ? workspace.projectAt(repository)
      : projects.find(({ name }) => name === repository);
    if (!named) throw new Error(vscode.l10n.t('No open repository is at or named "{0}".', repository));
    return [named];
  }
  if (state === 'noGit')
    throw new Error(vscode.l10n.t('Git is missing or turned off. Check the settings git.path and git.enabled.'));
  if (state === 'gitTooOld') throw new Error(vscode.l10n.t('This git is too old: RefLedger needs 2.34 or later.'));
  if (projects.length === 0) throw new Error(vscode.l10n.t('No git repository is open.'));
  if (projects.length === 1) return projects;

  const active = workspace.projectAt(vscode.window.activeTextEditor?.document.uri.fsPath ?? '');
  const items = projects
    .toSorted((a, b) => Number(b === active) - Number(a === active))
    .map((project) => ({
      label: inert(project.name),
      description: inert(describeProject(project, projects)),
      chosen: [project],
    }));
  const all = {
    label: vscode.l10n.t('All repositories'),
    chosen: projects.filter(({ overview }) => overview?.remotes.length),
  };
  return (
    (
      await vscode.window.showQuickPick(offerAll ? [all, ...items] : items, {
        placeHolder: vscode.l10n.t('Choose a repository'),
      })
    )?.chosen ?? []
  );
}

export interface ReportSubject extends Subject {
  report: Report;
}

/** The report, and maybe the ref, of a row, an address, or else the row that is selected in Activity. */
export async function findReport(context: Context, argument: unknown): Promise<ReportSubject> {
  const address = readAddress(argument);
  const subject =
    subjectOfRow(argument) ??
    (address.report === undefined ? subjectOfRow(context.activity.tree.view.selection[0]) : undefined);
  const id = subject?.report?.id ?? address.report;
  const [ref, url] = subject ? [subject.ref?.ref, subject.ref?.url] : [address.ref, address.url];
  await context.workspace.ready();
  const projects = subject
    ? [subject.project]
    : address.repository === undefined
      ? context.workspace.projects
      : await chooseProjects(context, argument, false);
  for (const project of projects) {
    const report = [project.preview?.report, ...project.reports].find(
      (candidate) => id !== undefined && candidate?.id === id,
    );
    if (!report) continue;
    const row = report.refs.find(
      (candidate: RefResult) => candidate.ref === ref && (url === undefined || candidate.url === url),
    );
    if (ref !== undefined && !row) throw new Error(vscode.l10n.t('That operation has no row for {0}.', ref));
    return { project, report, ref: row };
  }
  throw new Error(
    id === undefined
      ? vscode.l10n.t('Select a row in the Activity view first.')
      : vscode.l10n.t('That operation is no longer in the history.'),
  );
}
