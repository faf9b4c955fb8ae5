import * as vscode from 'vscode';
import { HEADS, isObjectId, REMOTES, shortName, type RefResult, type Report } from '../../engine';
import { commandWords } from '../../wording/commands';
import { refDetails } from '../../wording/refs';
import { reportAsText, reportTitle, summarize } from '../../wording/reports';
import { tallyOf } from '../../wording/tally';
import { ago, dotted, inert, shortId } from '../../wording/text';
import { flowTitle } from '../../wording/titles';
import { openAllChanges, openReport } from '../views/documents';
import type { OpenRepository } from '../workspace/open-repository';
import { readArguments } from './arguments';
import type { Command, Context } from './context';
import { runEditorFlow } from './flows';
import { askRefName } from './pickers';
import { ask } from './questions';
import { chooseRepo, findReport, refOfItem, subjectOfItem, subjectsOfItems, type ReportSubject } from './subjects';

const MAX_OFFERED_REFS = 2000;

/** From the palette there is no item, so the user picks among the operations that moved something. */
async function pickUndoable(context: Context, argument: unknown): Promise<ReportSubject | undefined> {
  const repo = await chooseRepo(context, argument);
  if (!repo) return undefined;
  const moving = repo.reports.filter((report) => tallyOf(report).moved > 0);
  const items = [...new Map(moving.map((report) => [report.partOf ?? report.id, report])).values()].map((report) => ({
    label: inert(flowTitle(stepsBeside(repo, report)) ?? reportTitle(report)),
    description: inert(dotted(summarize(report), ago(report.time))),
    report,
  }));
  if (items.length === 0) return void vscode.window.showInformationMessage(commandWords.nothingToUndo());
  const picked = await vscode.window.showQuickPick(items, { placeHolder: commandWords.chooseUndo() });
  return picked && { repo, report: picked.report, wholeFlow: picked.report.flow ? true : undefined };
}

const undo: Command = async (context, argument) => {
  const isNamed = subjectOfItem(argument) ?? readArguments(argument).report;
  const subject = isNamed ? await findReport(context, argument) : await pickUndoable(context, argument);
  if (!subject) return undefined;
  const { repo, report, row, wholeFlow } = subject;
  const { history } = repo.ledger;
  return runEditorFlow(context, repo, commandWords.undoing(), (asking) =>
    wholeFlow ? history.undoFlow(report, asking) : history.undo(report, row && [row.ref], asking),
  );
};

const createBranch: Command = async (context, argument) => {
  const named = readArguments(argument);
  const ofItem = subjectOfItem(argument);
  const subject = ofItem ?? (named.commit ? undefined : await findReport(context, argument));
  const repo = subject?.repo ?? (await chooseRepo(context, argument));
  const oid = ofItem?.commit?.oid ?? subject?.row?.oldOid ?? named.commit;
  if (!repo || !oid) return undefined;
  const isTaken = (name: string): boolean => repo.overview?.branches.some(({ ref }) => ref === HEADS + name) === true;
  const name =
    named.name ?? (await askRefName(commandWords.nameBranchAt(shortId(oid)), `rescued-${shortId(oid)}`, isTaken));
  if (!name) return undefined;
  return runEditorFlow(context, repo, commandWords.creating(name), () => repo.ledger.branches.create(name, oid));
};

const dismiss: Command = async (context, argument, selection) => {
  const ofItems = subjectsOfItems(argument, selection);
  for (const { repo, report, row, wholeFlow } of ofItems.length > 0 ? ofItems : [await findReport(context, argument)])
    for (const step of !report ? [] : wholeFlow ? stepsBeside(repo, report) : [report])
      await repo.dismiss(step, row && [row.ref]);
};

/** Every step of the flow that a report belongs to, oldest first. */
function stepsBeside(repo: OpenRepository, { id, partOf = id }: Report): Report[] {
  return repo.reports.filter((step) => (step.partOf ?? step.id) === partOf).reverse();
}

const copy: Command = async (context, argument) => {
  const { text, commit, report, row } = subjectOfItem(argument) ?? (await findReport(context, argument));
  const ofReport = report && (row ? refDetails(report, row) : reportAsText(report));
  await vscode.env.clipboard.writeText(text ?? commit?.oid ?? ofReport ?? '');
};

/** The name that a ref has on the remote, which a fetch and a push of it share. */
function remoteNameOf(report: Report, row: RefResult): string {
  return report.side === 'local' ? (row.source ?? row.ref) : row.ref;
}

async function pickRef(repo: OpenRepository): Promise<string | undefined> {
  const names = new Set<string>();
  for (const report of repo.reports) {
    for (const row of tallyOf(report).notable.slice(0, MAX_OFFERED_REFS - names.size))
      if (row.source ?? !row.ref.startsWith(REMOTES)) names.add(remoteNameOf(report, row));
  }
  const items = [...names].map((ref) => ({ label: inert(shortName(ref)), description: inert(ref), ref }));
  return (await vscode.window.showQuickPick(items, { placeHolder: commandWords.chooseRef() }))?.ref;
}

const filterToRef: Command = async (context, argument) => {
  const repo = await chooseRepo(context, argument);
  if (!repo) return;
  const { report, row, branch } = subjectOfItem(argument) ?? {};
  const name =
    report && row
      ? remoteNameOf(report, row)
      : (refOfItem(argument) ?? readArguments(argument).ref ?? (await pickRef(repo)));
  if (!name) return;
  await context.activity.reveal();
  // A push goes by the name that the ref has on the remote.
  const tracked = repo.overview?.remotes
    .map((remote) => `${REMOTES}${remote.name}/`)
    .find((folder) => name.startsWith(folder));
  const onRemote = tracked ? HEADS + name.slice(tracked.length) : branch?.upstream?.ref;
  const names = onRemote ? [name, onRemote] : [name];
  context.activity.setFilter({ kind: 'ref', repo, label: shortName(name), names });
};

const clearHistory: Command = async (context, argument) => {
  const repo = await chooseRepo(context, argument);
  await repo?.clearHistory((question) => ask(question, repo));
};

export const HISTORY_COMMANDS: Record<string, Command> = {
  undo,
  createBranch,
  dismiss,
  copy,
  filterToRef,
  filterToProblems: ({ activity }) => activity.setFilter({ kind: 'problems' }),
  clearFilter: ({ activity }) => activity.setFilter(undefined),
  clearHistory,
  openAllChanges: async (context, argument, base) => {
    const { commit, name = '' } = readArguments(argument);
    const repo = await chooseRepo(context, argument);
    if (repo && commit && typeof base === 'string' && isObjectId(base)) await openAllChanges(repo, name, base, commit);
  },
  openReport: async (context, argument) => {
    const { repo, report } = await findReport(context, argument);
    await openReport(repo, report);
  },
};
