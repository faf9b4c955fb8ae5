import * as vscode from 'vscode';
import { addTo, type Asking, type Outcome, type Strategy, type SyncOptions } from '../../engine';
import { syncWords } from '../../wording/branches';
import { inert, refNames } from '../../wording/text';
import { asPreview } from '../../wording/titles';
import { pruneOnFetch } from '../settings';
import type { OpenRepository } from '../workspace/open-repository';
import { readArguments, readSyncOptions } from './arguments';
import type { Command, Context } from './context';
import { runEditorFlow } from './flows';
import { inEach } from './outcomes';
import { askingIn } from './questions';
import { tellProblem } from './runner';
import { chooseRepo, chooseRepos, subjectOfItem, subjectsOfItems } from './subjects';

type Start = (context: Context, repo: OpenRepository, options: SyncOptions) => Promise<Outcome | undefined>;

function titleFor({ all, push }: SyncOptions): string {
  return all ? syncWords.syncingAll() : push === false ? syncWords.pulling() : syncWords.syncing();
}

const runSync: Start = async (context, repo, options) => {
  let answered: Strategy | undefined;
  let pushedNothing = false;
  const outcome = await runEditorFlow(context, repo, titleFor(options), async (asking) => {
    const noting = notingStrategy(asking, (strategy) => (answered = strategy));
    const reports = await repo.ledger.branches.sync({ ...options, prune: pruneOnFetch(repo) }, noting);
    pushedNothing = Array.isArray(reports) && reports.every(({ side }) => side === 'local');
    return reports;
  });
  if (outcome !== 'ok') return outcome;
  if (answered === 'rebase' || answered === 'merge') void offerToRemember(context, repo, answered);
  else if (options.push !== false && pushedNothing) void tellIfNotPushed(repo, options);
  return outcome;
};

const previewSync: Start = async (context, repo, options) => {
  const { branches } = repo.ledger;
  const steps = await context.runner.run(repo, asPreview(titleFor(options)), (controls, withoutProgress) =>
    branches.previewSync({ ...options, prune: pruneOnFetch(repo) }, askingIn(repo, controls, withoutProgress)),
  );
  if (steps.at(-1)?.outcome === 'cancelled') return 'cancelled';
  repo.setPreview(steps[0], {
    steps,
    run: () => runEditorFlow(context, repo, titleFor(options), (asking) => branches.applyPreview(steps, asking)),
  });
  await context.activity.reveal();
  return steps.at(-1)?.outcome;
};

function notingStrategy(asking: Asking, onStrategy: (strategy: Strategy) => void): Asking {
  const ask: Asking['ask'] = async (question) => {
    const answer = await asking.ask(question);
    if (question.kind === 'strategy' && answer) onStrategy(answer as Strategy);
    return answer;
  };
  return { ...asking, ask };
}

async function offerToRemember(
  { extension }: Context,
  repo: OpenRepository,
  strategy: 'rebase' | 'merge',
): Promise<void> {
  const key = `keepsAskingForStrategy ${repo.api.commonDir}`;
  if (extension.workspaceState.get(key)) return;
  const [remember, keepAsking] = [syncWords.remember(), syncWords.keepAsking()];
  const message = strategy === 'rebase' ? syncWords.alwaysRebase(repo.name) : syncWords.alwaysMerge(repo.name);
  const answer = await vscode.window.showInformationMessage(inert(message), remember, keepAsking);
  if (answer === keepAsking) await extension.workspaceState.update(key, true);
  if (answer !== remember) return;
  const problem = await repo.ledger.branches.rememberStrategy(strategy);
  if (problem) tellProblem(remember, { remote: '', side: 'local' }, problem);
}

/** A Sync that ends well with commits left over would look as if it had forgotten them. */
async function tellIfNotPushed(repo: OpenRepository, options: SyncOptions): Promise<void> {
  await repo.refresh();
  const left = await repo.ledger.branches.leftUnpushed(options);
  if (left.length === 0) return;
  const message = repo.titled(syncWords.notPushed(refNames(left)));
  void vscode.window.showInformationMessage(inert(message));
}

/** The selected items' branches, by repository. */
function branchesOfItems(argument: unknown, selection: unknown): [OpenRepository, string[]][] {
  const selected = new Map<OpenRepository, string[]>();
  for (const { repo, branch } of subjectsOfItems(argument, selection)) if (branch) addTo(selected, repo, branch.ref);
  return [...selected];
}

function ofRepos(start: Start, options: SyncOptions = {}): Command {
  return async (context, argument) => {
    const given = { ...readSyncOptions(argument), ...options };
    const repos =
      options.all && start === runSync ? await chooseRepos(context, argument) : [await chooseRepo(context, argument)];
    return inEach(repos, (repo) => start(context, repo, given));
  };
}

function ofItems(start: Start, options: SyncOptions = {}): Command {
  return (context, argument, selection) =>
    inEach(branchesOfItems(argument, selection), ([repo, branches]) => start(context, repo, { ...options, branches }));
}

const runCleanUp: Start = (context, repo, { branches }) =>
  runEditorFlow(context, repo, syncWords.cleaningUp(), async (asking) => {
    const reports = await repo.ledger.branches.cleanUp(branches, asking);
    if (reports.every(({ outcome, refs }) => outcome === 'ok' && refs.length === 0))
      void vscode.window.showInformationMessage(inert(repo.titled(syncWords.nothingToCleanUp())));
    return reports;
  });

const followRename: Command = async (context, argument) => {
  const repo = await chooseRepo(context, argument);
  const remote = subjectOfItem(argument)?.branch?.upstream?.remote ?? readArguments(argument).remote;
  return runEditorFlow(context, repo, syncWords.followingDefault(), (asking) =>
    repo.ledger.branches.followDefaultBranch(remote, asking),
  );
};

export const SYNC_COMMANDS = {
  sync: ofRepos(runSync),
  pull: ofRepos(runSync, { push: false }),
  syncAll: ofRepos(runSync, { all: true }),
  syncBranch: ofItems(runSync),
  pullBranch: ofItems(runSync, { push: false }),
  previewSync: ofRepos(previewSync),
  previewPull: ofRepos(previewSync, { push: false }),
  previewSyncAll: ofRepos(previewSync, { all: true }),
  previewSyncBranch: ofItems(previewSync),
  cleanUp: ofRepos(runCleanUp),
  cleanUpBranch: ofItems(runCleanUp),
  followDefaultBranch: followRename,
};
