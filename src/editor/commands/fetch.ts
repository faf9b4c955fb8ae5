import * as vscode from 'vscode';
import type { Controls, FetchOptions, Outcome, Report } from '../../engine';
import { fetchWords } from '../../wording/fetch';
import { inert } from '../../wording/text';
import { fetchMode, pruneOnFetch, updateSetting } from '../settings';
import type { OpenRepository } from '../workspace/open-repository';
import { isByHand, readFetchOptions, splitWords } from './arguments';
import type { Command, Context } from './context';
import { inEach, worstOf } from './outcomes';
import { chooseRemote, pickMode } from './pickers';
import { showPreview } from './preview';
import { tellProblem } from './runner';
import { chooseRepo, chooseRepos, subjectOfItem } from './subjects';

function optionsFor(repo: OpenRepository, argument: unknown): FetchOptions {
  const given = readFetchOptions(argument);
  return { ...given, mode: given.mode ?? fetchMode(repo), prune: given.prune ?? pruneOnFetch(repo) };
}

function titleFor(repo: OpenRepository, { remote }: FetchOptions): string {
  return fetchWords.fetchingFrom(remote ?? repo.overview?.defaultRemote ?? repo.name);
}

export function runFetch(context: Context, repo: OpenRepository, options: FetchOptions): Promise<Outcome | undefined> {
  return runAndTell(context, repo, titleFor(repo, options), (controls) =>
    repo.ledger.fetches.run({ mode: fetchMode(repo), prune: pruneOnFetch(repo), ...options, ...controls }),
  );
}

/** Tells of each remote, and of each submodule that failed: its report is in another repository's history. */
async function runAndTell(
  { runner }: Context,
  repo: OpenRepository,
  title: string,
  work: (controls: Controls) => Promise<Report[]>,
): Promise<Outcome | undefined> {
  const failures: Outcome[] = [];
  const listening = repo.api.onDidReport((report) => {
    const { submodule, problem, request } = report;
    if (submodule === undefined || !problem || request.background) return;
    const outcome = tellProblem(repo.titled(fetchWords.ofSubmodule(submodule)), report, problem);
    failures.push(outcome === 'failed' ? 'partial' : outcome);
  });
  const reports = await runner.run(repo, title, work).finally(() => listening.dispose());
  return worstOf([...reports.map((report) => runner.tell(report)), ...failures]);
}

const fetch: Command = async (context, argument) => {
  const repo = await chooseRepo(context, argument);
  const options = optionsFor(repo, argument);
  if (!isByHand(argument)) return runFetch(context, repo, options);
  return runAndTell(context, repo, titleFor(repo, options), (controls) =>
    repo.ledger.fetches.runForRows({ ...options, ...controls }),
  );
};

const fetchAll: Command = async (context, argument) =>
  inEach(await chooseRepos(context, argument), (repo) => {
    const { mode, prune, tags } = optionsFor(repo, argument);
    return runAndTell(context, repo, fetchWords.fetchingFromAll(), (controls) =>
      repo.ledger.fetches.fromAll({ mode, prune, tags, ...controls }),
    );
  });

const previewFetch: Command = async (context, argument) => {
  const repo = await chooseRepo(context, argument);
  const options = optionsFor(repo, argument);
  return showPreview(context, repo, titleFor(repo, options), (controls) =>
    repo.ledger.fetches.preview({ ...options, ...controls }),
  );
};

async function chooseRemoteOrGroup(repo: OpenRepository): Promise<string | undefined> {
  const placeHolder = fetchWords.chooseRemote();
  const groups = await repo.ledger.fetches.remoteGroups();
  if (groups.length === 0) return chooseRemote(repo, placeHolder);
  const items = groups.map(({ name, remotes }) => ({
    label: inert(name),
    description: inert(remotes.join(', ')),
    name,
  }));
  const oneRemote = { label: fetchWords.oneRemote(), name: undefined };
  const picked = await vscode.window.showQuickPick([oneRemote, ...items], { placeHolder: repo.titled(placeHolder) });
  return picked && (picked.name ?? chooseRemote(repo, placeHolder));
}

const fetchWithOptions: Command = async (context, argument) => {
  const repo = await chooseRepo(context, argument);
  const remote = subjectOfItem(argument)?.remote ?? (await chooseRemoteOrGroup(repo));
  if (!remote) return undefined;
  const choices: (vscode.QuickPickItem & { options: FetchOptions })[] = [
    {
      label: fetchWords.prune(),
      description: fetchWords.aboutPrune(),
      options: { prune: true },
    },
    { label: fetchWords.noTags(), options: { tags: false } },
    { label: fetchWords.allTags(), options: { tags: true } },
    {
      label: fetchWords.refspecs(),
      description: fetchWords.aboutRefspecs(),
      options: { refspecs: [] },
    },
    { label: fetchWords.mode(), description: fetchMode(repo), options: { mode: fetchMode(repo) } },
  ];
  const title = inert(repo.titled(fetchWords.fetchFrom(remote)));
  const picked = await vscode.window.showQuickPick(choices, {
    canPickMany: true,
    title,
    placeHolder: fetchWords.chooseOptions(),
  });
  if (!picked) return undefined;
  const options = picked.reduce<FetchOptions>((all, choice) => ({ ...all, ...choice.options }), { remote });
  if (options.mode && !(options.mode = await pickMode(options.mode))) return undefined;
  if (options.refspecs) {
    const typed = await vscode.window.showInputBox({
      title,
      prompt: fetchWords.typeRefspecs(),
      placeHolder: 'main  tag v1  pull/7/head:review',
    });
    if (typed === undefined) return undefined;
    options.refspecs = splitWords(typed);
  }
  return runFetch(context, repo, options);
};

const chooseFetchMode: Command = async ({ workspace }) => {
  const [repo] = workspace.repos.length === 1 ? workspace.repos : [];
  const mode = await pickMode(fetchMode(repo));
  if (mode) await updateSetting('refledger.fetch.mode', mode, repo);
};

const ofRemoteItem =
  (command: Command): Command =>
  (context, argument) => {
    const subject = subjectOfItem(argument);
    return command(context, subject ? { repository: subject.repo.uri.fsPath, remote: subject.remote } : argument);
  };

export const FETCH_COMMANDS = {
  fetch,
  fetchRemote: ofRemoteItem(fetch),
  fetchAll,
  previewFetch,
  previewFetchRemote: ofRemoteItem(previewFetch),
  fetchWithOptions,
  chooseFetchMode,
};
