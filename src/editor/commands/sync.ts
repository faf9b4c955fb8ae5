import * as vscode from 'vscode';
import {
  addTo,
  type Asking,
  type BusyWorktree,
  type Outcome,
  type Strategy,
  type SyncAsking,
  type SyncOptions,
} from '../../engine';
import { syncWords, worktreesDialog } from '../../wording/branches';
import { inert, refNames } from '../../wording/text';
import { asPreview } from '../../wording/titles';
import { pruneOnFetch, rebasesWhenSyncing } from '../settings';
import type { OpenRepository } from '../workspace/open-repository';
import { isByHand, readArguments, readSyncOptions } from './arguments';
import type { Command, Context } from './context';
import { runEditorFlow } from './flows';
import { inEach, worstOf } from './outcomes';
import { pushBranches } from './push';
import { askingIn } from './questions';
import { tellProblem, type WithoutProgress } from './runner';
import { chooseRepo, chooseRepos, subjectOfItem, subjectsOfItems } from './subjects';

type Start = (
  context: Context,
  repo: OpenRepository,
  options: SyncOptions,
  byHand: boolean,
) => Promise<Outcome | undefined>;

function titleFor({ all, push }: SyncOptions): string {
  return all ? syncWords.syncingAll() : push === false ? syncWords.pulling() : syncWords.syncing();
}

function withSettings(repo: OpenRepository, options: SyncOptions): SyncOptions {
  const rebases = options.push !== false && rebasesWhenSyncing(repo);
  return { ...options, prune: pruneOnFetch(repo), strategy: options.strategy ?? (rebases ? 'rebase' : undefined) };
}

export function confirmingWorktrees(
  repo: OpenRepository,
  asking: Asking,
  withoutProgress: WithoutProgress,
): SyncAsking {
  const confirmWorktrees = (busy: BusyWorktree[]): Promise<boolean> =>
    withoutProgress(async () => {
      const { title, detail, button } = worktreesDialog(busy);
      const modal = { modal: true, detail: inert(detail) };
      return (await vscode.window.showWarningMessage(inert(repo.titled(title)), modal, button)) === button;
    });
  return { ...asking, confirmWorktrees };
}

/** A branch that is not published has nothing to sync with, so publishing it is offered instead. */
const publishOrSync: Start = async (context, repo, options, byHand) => {
  if (!byHand) return runSync(context, repo, options, byHand);
  await repo.refresh();
  const unpublished = await repo.ledger.branches.unpublished(options);
  if (unpublished.length === 0) return runSync(context, repo, options, byHand);
  const published = await pushBranches(context, repo, unpublished);
  const branches = options.branches?.filter((ref) => !unpublished.some((branch) => branch.ref === ref)) ?? [];
  if (branches.length === 0 && !options.all) return published;
  return worstOf([published, await runSync(context, repo, { ...options, branches }, byHand)]);
};

const runSync: Start = async (context, repo, options, byHand) => {
  let answered: Strategy | undefined;
  let pushedNothing = false;
  const outcome = await runEditorFlow(context, repo, titleFor(options), async (asking, withoutProgress) => {
    const noting = notingStrategy(asking, (strategy) => (answered = strategy));
    const reports = await repo.ledger.branches.sync(
      withSettings(repo, options),
      byHand ? confirmingWorktrees(repo, noting, withoutProgress) : noting,
    );
    pushedNothing = Array.isArray(reports) && reports.every(({ side }) => side === 'local');
    return reports;
  });
  if (outcome !== 'ok') return outcome;
  if (answered === 'rebase' || answered === 'merge') void offerToRemember(context, repo, answered);
  else if (options.push !== false && pushedNothing) void tellIfNotPushed(repo, options);
  return outcome;
};

const previewSync: Start = async (context, repo, options, byHand) => {
  const { branches } = repo.ledger;
  const steps = await context.runner.run(repo, asPreview(titleFor(options)), (controls, withoutProgress) =>
    branches.previewSync(withSettings(repo, options), askingIn(repo, controls, withoutProgress)),
  );
  if (steps.at(-1)?.outcome === 'cancelled') return 'cancelled';
  repo.setPreview(steps[0], {
    steps,
    run: () =>
      runEditorFlow(context, repo, titleFor(options), (asking, withoutProgress) =>
        branches.applyPreview(steps, byHand ? confirmingWorktrees(repo, asking, withoutProgress) : asking),
      ),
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
export function branchesOfItems(argument: unknown, selection: unknown): [OpenRepository, string[]][] {
  const selected = new Map<OpenRepository, string[]>();
  for (const { repo, branch } of subjectsOfItems(argument, selection)) if (branch) addTo(selected, repo, branch.ref);
  return [...selected];
}

function ofRepos(start: Start, options: SyncOptions = {}): Command {
  return async (context, argument) => {
    const given = { ...readSyncOptions(argument), ...options };
    const repos =
      options.all && start !== previewSync
        ? await chooseRepos(context, argument)
        : [await chooseRepo(context, argument)];
    return inEach(repos, (repo) => start(context, repo, given, isByHand(argument)));
  };
}

function ofItems(start: Start, options: SyncOptions = {}): Command {
  return (context, argument, selection) =>
    inEach(branchesOfItems(argument, selection), ([repo, branches]) =>
      start(context, repo, { ...options, branches }, true),
    );
}

const runCleanUp: Start = (context, repo, { branches }, byHand) =>
  runEditorFlow(context, repo, syncWords.cleaningUp(), async (asking) => {
    const reports = await repo.ledger.branches.cleanUp({ branches, worktrees: byHand }, asking);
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
  sync: ofRepos(publishOrSync),
  pull: ofRepos(runSync, { push: false }),
  syncAll: ofRepos(publishOrSync, { all: true }),
  syncBranch: ofItems(publishOrSync),
  pullBranch: ofItems(runSync, { push: false }),
  previewSync: ofRepos(previewSync),
  previewPull: ofRepos(previewSync, { push: false }),
  previewSyncAll: ofRepos(previewSync, { all: true }),
  previewSyncBranch: ofItems(previewSync),
  cleanUp: ofRepos(runCleanUp),
  cleanUpBranch: ofItems(runCleanUp),
  followDefaultBranch: followRename,
};
