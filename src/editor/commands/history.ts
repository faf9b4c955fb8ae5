import * as vscode from 'vscode';
import { HEADS, REMOTES, shortName } from '../../engine/git/refspec';
import { isChange, type RefResult, type Report } from '../../engine/model/report';
import { openReport } from '../views/documents';
import { digestOf } from '../wording/tally';
import { refDetails } from '../wording/refs';
import { reportAsText, reportTitle, summarize } from '../wording/reports';
import { ago, dotted, inert, shortId } from '../wording/text';
import type { Project } from '../workspace/open-repository';
import { readAddress } from './arguments';
import { confirm, confirmLosses } from './confirm';
import type { Command, Context } from './context';
import { askRefName } from './pickers';
import { tellProblem } from './runner';
import { chooseProject, findReport, subjectOfRow, subjectsOfRows, type ReportSubject } from './subjects';

const MAX_OFFERED_REFS = 2000;

/** From the palette there is no row, so the user picks among the operations that moved something. */
async function pickUndoable(context: Context, argument: unknown): Promise<ReportSubject | undefined> {
  const project = await chooseProject(context, argument);
  if (!project) return undefined;
  const items = project.reports
    .filter((report) => digestOf(report).moved > 0)
    .map((report) => ({
      label: inert(reportTitle(report)),
      description: inert(dotted(summarize(report), ago(report.time))),
      report,
    }));
  if (items.length === 0) return void vscode.window.showInformationMessage(vscode.l10n.t('There is nothing to undo.'));
  const picked = await vscode.window.showQuickPick(items, { placeHolder: vscode.l10n.t('Choose what to undo') });
  return picked && { project, report: picked.report };
}

const undo: Command = async (context, argument) => {
  const subject = await ((subjectOfRow(argument) ?? readAddress(argument).report) ? findReport : pickUndoable)(
    context,
    argument,
  );
  if (!subject) return undefined;
  const { project, report, ref } = subject;
  const refs = ref && [ref.ref];
  const plan = await context.runner.run(project, vscode.l10n.t('Undoing'), (controls) =>
    project.repository.undo(report.id, { refs, dryRun: true, ...controls }),
  );
  if (plan.problem) return tellProblem(reportTitle(plan), plan, plan.problem);
  if (report.side === 'remote') {
    const onlyAdds = plan.refs.every(({ status }) => status === 'new' || status === 'fast-forward');
    const agreed = onlyAdds
      ? await confirm(
          vscode.l10n.t('Undo the push to {0}?', plan.remote),
          vscode.l10n.t('The remote gets back what the push took from it, and loses nothing.'),
          vscode.l10n.t('Undo Push'),
        )
      : await confirmLosses(context, project, plan);
    if (!agreed) return undefined;
  }
  return context.runner.report(project, vscode.l10n.t('Undoing'), (controls) =>
    project.repository.undo(report.id, { refs, ...controls }),
  );
};

const createBranch: Command = async (context, argument) => {
  const address = readAddress(argument);
  const ofRow = subjectOfRow(argument);
  const subject = ofRow ?? (address.commit ? undefined : await findReport(context, argument));
  const project = subject?.project ?? (await chooseProject(context, argument));
  const oid = ofRow?.commit?.oid ?? subject?.ref?.oldOid ?? address.commit;
  if (!project || !oid) return undefined;
  const isTaken = (name: string): boolean =>
    project.overview?.branches.some(({ ref }) => ref === HEADS + name) === true;
  const name =
    address.name ??
    (await askRefName(vscode.l10n.t('A name for the branch at {0}', shortId(oid)), `rescued-${shortId(oid)}`, isTaken));
  if (!name) return undefined;
  const title = vscode.l10n.t('Creating {0}', name);
  const { problem } = await context.runner.run(project, title, () =>
    project.repository.repairs.createBranch(name, oid),
  );
  return problem ? tellProblem(title, { remote: '', side: 'local' }, problem) : 'ok';
};

const dismiss: Command = async (context, argument, selection) => {
  const ofRows = subjectsOfRows(argument, selection);
  for (const { project, report, ref } of ofRows.length > 0 ? ofRows : [await findReport(context, argument)])
    if (report) await project.dismiss(report, ref && [ref.ref]);
};

const copy: Command = async (context, argument) => {
  const { text, commit, report, ref } = subjectOfRow(argument) ?? (await findReport(context, argument));
  const ofReport = report && (ref ? refDetails(report, ref) : reportAsText(report));
  await vscode.env.clipboard.writeText(text ?? commit?.oid ?? ofReport ?? '');
};

/** The name that a ref has on the remote, which a fetch and a push of it share. */
function remoteNameOf(report: Report, row: RefResult): string {
  return report.side === 'local' ? (row.source ?? row.ref) : row.ref;
}

async function pickRef(project: Project): Promise<string | undefined> {
  const names = new Set<string>();
  for (const report of project.reports) {
    for (const row of digestOf(report).notable.slice(0, MAX_OFFERED_REFS - names.size))
      if (row.source ?? !row.ref.startsWith(REMOTES)) names.add(remoteNameOf(report, row));
  }
  const items = [...names].map((ref) => ({ label: inert(shortName(ref)), description: inert(ref), ref }));
  return (await vscode.window.showQuickPick(items, { placeHolder: vscode.l10n.t('Show the history of which ref?') }))
    ?.ref;
}

const filterToRef: Command = async (context, argument) => {
  const project = await chooseProject(context, argument);
  if (!project) return;
  const { report, ref, branch } = subjectOfRow(argument) ?? {};
  const name =
    report && ref
      ? remoteNameOf(report, ref)
      : (branch?.upstream?.ref ?? branch?.ref ?? readAddress(argument).ref ?? (await pickRef(project)));
  if (!name) return;
  // An undo names only the tracking ref, so the names that it is fetched to count as well.
  const tracking = project.reports.flatMap((past) =>
    past.side === 'local' ? digestOf(past).notable.filter((row) => row.source === name && isChange(row.status)) : [],
  );
  await context.activity.reveal();
  context.activity.setFilter({
    kind: 'ref',
    project,
    label: shortName(name),
    names: new Set([name, ...tracking.map((row) => row.ref)]),
  });
};

const clearHistory: Command = async (context, argument) => {
  const project = await chooseProject(context, argument);
  const detail = vscode.l10n.t('Its fetches and pushes can no longer be undone. No ref changes.');
  if (
    project &&
    (await confirm(vscode.l10n.t('Clear the history of {0}?', project.name), detail, vscode.l10n.t('Clear History')))
  )
    await project.clearHistory();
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
  openReport: async (context, argument) => {
    const { project, report } = await findReport(context, argument);
    await openReport(project, report);
  },
};
