import * as vscode from 'vscode';
import type { Outcome } from '../../engine/model/report';
import type { FetchOptions } from '../../engine/model/requests';
import { fetchMode, updateSetting } from '../settings';
import { inert } from '../wording/text';
import type { Project } from '../workspace/open-repository';
import { readFetchOptions, splitWords } from './arguments';
import type { Command, Context } from './context';
import { inEach, worstOf } from './outcomes';
import { chooseRemote, pickMode } from './pickers';
import { showPreview } from './preview';
import { chooseProject, chooseProjects, subjectOfRow } from './subjects';

function optionsFor(project: Project, argument: unknown): FetchOptions {
  return { mode: fetchMode(project), ...readFetchOptions(argument) };
}

function titleFor(project: Project, { remote }: FetchOptions): string {
  return vscode.l10n.t('Fetching from {0}', remote ?? project.overview?.defaultRemote ?? project.name);
}

export function runFetch({ runner }: Context, project: Project, options: FetchOptions): Promise<Outcome> {
  return runner.report(project, titleFor(project, options), (controls) =>
    project.repository.fetch({ mode: fetchMode(project), ...options, ...controls }),
  );
}

const fetch: Command = async (context, argument) =>
  inEach(await chooseProjects(context, argument, true), (project) =>
    runFetch(context, project, optionsFor(project, argument)),
  );

const fetchAll: Command = async (context, argument) =>
  inEach(await chooseProjects(context, argument, true), async (project) => {
    const { mode, prune, tags } = optionsFor(project, argument);
    const reports = await context.runner.run(project, vscode.l10n.t('Fetching from all remotes'), (controls) =>
      project.repository.fetchAll({ mode, prune, tags, ...controls }),
    );
    return worstOf(reports.map((report) => context.runner.tell(report)));
  });

const previewFetch: Command = async (context, argument) => {
  const project = await chooseProject(context, argument);
  if (!project) return undefined;
  const options = optionsFor(project, argument);
  return showPreview(context, project, titleFor(project, options), (controls) =>
    project.repository.fetch({ ...options, dryRun: true, ...controls }),
  );
};

const fetchWithOptions: Command = async (context, argument) => {
  const project = await chooseProject(context, argument);
  const remote =
    project && (subjectOfRow(argument)?.remote ?? (await chooseRemote(project, vscode.l10n.t('Fetch from'))));
  if (!project || !remote) return undefined;
  const choices: (vscode.QuickPickItem & { options: FetchOptions })[] = [
    {
      label: vscode.l10n.t('Prune'),
      description: vscode.l10n.t('delete tracking refs that the remote no longer has'),
      options: { prune: true },
    },
    { label: vscode.l10n.t('No tags'), options: { tags: false } },
    { label: vscode.l10n.t('All tags'), options: { tags: true } },
    {
      label: vscode.l10n.t('Refspecs…'),
      description: vscode.l10n.t('type which refs to fetch'),
      options: { refspecs: [] },
    },
    { label: vscode.l10n.t('Mode…'), description: fetchMode(project), options: { mode: fetchMode(project) } },
  ];
  const title = inert(vscode.l10n.t('Fetch from {0}', remote));
  const picked = await vscode.window.showQuickPick(choices, {
    canPickMany: true,
    title,
    placeHolder: vscode.l10n.t('Choose options, or none'),
  });
  if (!picked) return undefined;
  const options = picked.reduce<FetchOptions>((all, choice) => ({ ...all, ...choice.options }), { remote });
  if (options.mode && !(options.mode = await pickMode(options.mode))) return undefined;
  if (options.refspecs) {
    const typed = await vscode.window.showInputBox({
      title,
      prompt: vscode.l10n.t('Refspecs, with spaces between them'),
      placeHolder: 'main  tag v1  pull/7/head:review',
    });
    if (typed === undefined) return undefined;
    options.refspecs = splitWords(typed);
  }
  return runFetch(context, project, options);
};

const chooseFetchMode: Command = async ({ workspace }) => {
  const [project] = workspace.projects.length === 1 ? workspace.projects : [];
  const mode = await pickMode(fetchMode(project));
  if (mode) await updateSetting('refledger.fetch.mode', mode, project);
};

/** A title button is handed whichever row last had the focus, so only a row's own commands may take its remote. */
const ofRemoteRow =
  (command: Command): Command =>
  (context, argument) => {
    const subject = subjectOfRow(argument);
    return command(context, subject ? { repository: subject.project.uri.fsPath, remote: subject.remote } : argument);
  };

export const FETCH_COMMANDS = {
  fetch,
  fetchRemote: ofRemoteRow(fetch),
  fetchAll,
  previewFetch,
  previewFetchRemote: ofRemoteRow(previewFetch),
  fetchWithOptions,
  chooseFetchMode,
};
