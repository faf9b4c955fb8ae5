import { isAbsolute } from 'node:path';
import * as vscode from 'vscode';
import type { Report } from '../../engine';
import { commandWords } from '../../wording/commands';
import { inert } from '../../wording/text';
import type { RefSubject } from '../views/branches-view';
import { reportById } from '../views/entries';
import { Item, type Subject } from '../views/item';
import type { OpenRepository } from '../workspace/open-repository';
import { readArguments } from './arguments';
import type { Context } from './context';

export function subjectOfItem(argument: unknown): Subject | undefined {
  return argument instanceof Item ? argument.options.subject : undefined;
}

/** VS Code hands over the selection only for an item that is one of several selected. */
export function subjectsOfItems(argument: unknown, selection: unknown): Subject[] {
  const items: unknown[] = Array.isArray(selection) && selection.length > 1 ? selection : [argument];
  return items.flatMap((item) => subjectOfItem(item) ?? []);
}

/** The full name of the ref in this repository that an item stands for. */
export function refOfItem(argument: unknown): string | undefined {
  const { ref, branch, report, row }: Partial<RefSubject> = subjectOfItem(argument) ?? {};
  return ref ?? branch?.ref ?? (report?.side === 'remote' ? row?.source : row?.ref);
}

/** The repository of the item or the address, or else the one that the status bar names. */
export async function chooseRepo({ workspace }: Context, argument: unknown): Promise<OpenRepository> {
  const ofItem = subjectOfItem(argument)?.repo;
  if (ofItem) return ofItem;
  await workspace.ready();
  const { repos, state, currentRepo } = workspace;
  const { repository } = readArguments(argument);
  if (repository !== undefined) {
    const named = isAbsolute(repository) ? workspace.repoAt(repository) : repos.find(({ name }) => name === repository);
    if (!named) throw new Error(commandWords.noSuchRepository(repository));
    return named;
  }
  if (state === 'noGit') throw new Error(commandWords.noGit());
  if (state === 'gitTooOld') throw new Error(commandWords.gitTooOld());
  if (!currentRepo) throw new Error(commandWords.noRepository());
  return currentRepo;
}

/** For a command with "All" in its name, which may also mean every repository. */
export async function chooseRepos(context: Context, argument: unknown): Promise<OpenRepository[]> {
  const repo = await chooseRepo(context, argument);
  const { repos } = context.workspace;
  if (repos.length === 1 || readArguments(argument).repository !== undefined) return [repo];
  const items = [
    { ...pickItemOf(repo, repos), chosen: [repo] },
    { label: commandWords.allRepositories(), chosen: repos.filter(({ overview }) => overview?.remotes.length) },
  ];
  return (await vscode.window.showQuickPick(items, { placeHolder: commandWords.chooseRepository() }))?.chosen ?? [];
}

export function pickItemOf(repo: OpenRepository, all: readonly OpenRepository[]): vscode.QuickPickItem {
  return { label: inert(repo.name), description: inert(repo.describeAmong(all)) };
}

export interface ReportSubject extends Subject {
  report: Report;
}

/** The report, and maybe the row, of an item, an address, or else the item that is selected in Activity. */
export async function findReport(context: Context, argument: unknown): Promise<ReportSubject> {
  const named = readArguments(argument);
  const subject =
    subjectOfItem(argument) ??
    (named.report === undefined ? subjectOfItem(context.activity.tree.view.selection[0]) : undefined);
  const id = subject?.report?.id ?? named.report;
  const [ref, url] = subject ? [subject.row?.ref, subject.row?.url] : [named.ref, named.url];
  await context.workspace.ready();
  const repos = subject
    ? [subject.repo]
    : named.repository === undefined
      ? context.workspace.repos
      : [await chooseRepo(context, argument)];
  for (const repo of repos) {
    const report = reportById(repo, id);
    if (!report) continue;
    const row = report.refs.find((candidate) => candidate.ref === ref && (url === undefined || candidate.url === url));
    if (ref !== undefined && !row) throw new Error(commandWords.noSuchRow(ref));
    return { repo, report, row, wholeFlow: subject?.wholeFlow };
  }
  throw new Error(id === undefined ? commandWords.selectRow() : commandWords.leftHistory());
}
