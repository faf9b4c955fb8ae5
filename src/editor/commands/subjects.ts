import { isAbsolute } from 'node:path';
import * as vscode from 'vscode';
import type { Report } from '../../engine';
import { commandWords } from '../../wording/commands';
import { inert } from '../../wording/text';
import { reportById } from '../views/entries';
import { Item, type Subject } from '../views/item';
import type { OpenRepository } from '../workspace/open-repository';
import { readArguments } from './arguments';
import type { Context } from './context';

export function subjectOfItem(argument: unknown): Subject | undefined {
  return argument instanceof Item ? argument.options.subject : undefined;
}

/** VS Code hands over the selection only for a title button, or for an item that is one of several selected. */
export function subjectsOfItems(argument: unknown, selection: unknown): Subject[] {
  const items: unknown[] = Array.isArray(selection) && selection.length > 1 ? selection : [argument];
  return items.flatMap((item) => subjectOfItem(item) ?? []);
}

/** The repository of the item or the address, the only one, or the one that the user picks. */
export async function chooseRepo(context: Context, argument: unknown): Promise<OpenRepository | undefined> {
  return (await chooseRepos(context, argument, false))[0];
}

export async function chooseRepos(
  { workspace }: Context,
  argument: unknown,
  offerAll: boolean,
): Promise<OpenRepository[]> {
  const ofItem = subjectOfItem(argument)?.repo;
  if (ofItem) return [ofItem];
  await workspace.ready();
  const { repos, state } = workspace;
  const { repository } = readArguments(argument);
  if (repository !== undefined) {
    const named = isAbsolute(repository) ? workspace.repoAt(repository) : repos.find(({ name }) => name === repository);
    if (!named) throw new Error(commandWords.noSuchRepository(repository));
    return [named];
  }
  if (state === 'noGit') throw new Error(commandWords.noGit());
  if (state === 'gitTooOld') throw new Error(commandWords.gitTooOld());
  if (repos.length === 0) throw new Error(commandWords.noRepository());
  if (repos.length === 1) return repos;

  const active = workspace.editedRepo;
  const items = repos
    .toSorted((a, b) => Number(b === active) - Number(a === active))
    .map((repo) => ({
      label: inert(repo.name),
      description: inert(repo.describeAmong(repos)),
      chosen: [repo],
    }));
  const all = {
    label: commandWords.allRepositories(),
    chosen: repos.filter(({ overview }) => overview?.remotes.length),
  };
  return (
    (
      await vscode.window.showQuickPick(offerAll ? [all, ...items] : items, {
        placeHolder: commandWords.chooseRepository(),
      })
    )?.chosen ?? []
  );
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
      : await chooseRepos(context, argument, false);
  for (const repo of repos) {
    const report = reportById(repo, id);
    if (!report) continue;
    const row = report.refs.find((candidate) => candidate.ref === ref && (url === undefined || candidate.url === url));
    if (ref !== undefined && !row) throw new Error(commandWords.noSuchRow(ref));
    return { repo, report, row, wholeFlow: subject?.wholeFlow };
  }
  throw new Error(id === undefined ? commandWords.selectRow() : commandWords.leftHistory());
}
