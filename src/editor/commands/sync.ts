import * as vscode from 'vscode';
import type { Flow, Outcome, Question, Report, SyncRequest } from '../../engine';
import {
  addTo,
  followDefaultBranch,
  problemOf,
  rememberStrategy,
  shortName,
  type LandedLoss,
  type LocalBranch,
  type Strategy,
} from '../../engine/internal';
import { pruneOnFetch } from '../settings';
import { figure, firstOf, inert, lines, paragraphs, refNames, shortId } from '../../wording/text';
import type { OpenRepository } from '../workspace/open-repository';
import { readArguments, readSyncOptions } from './arguments';
import { checkBeforeUpload } from './before-upload';
import { choose } from './confirm';
import type { Command, Context } from './context';
import { runEditorFlow } from './flows';
import { inEach } from './outcomes';
import { dialogsFor } from './questions';
import { tellProblem } from './runner';
import { chooseRepo, chooseRepos, subjectOfItem, subjectsOfItems } from './subjects';

type SyncOptions = Pick<SyncRequest, 'branches' | 'all' | 'strategy' | 'push'>;
type Start = (context: Context, repo: OpenRepository, options: SyncOptions) => Promise<Outcome | undefined>;

const MAX_LISTED_BRANCHES = 15;

function titleFor({ all, push }: SyncOptions): string {
  return all
    ? vscode.l10n.t('Syncing all branches')
    : push === false
      ? vscode.l10n.t('Pulling')
      : vscode.l10n.t('Syncing');
}

function chosenBranches({ overview }: OpenRepository, { branches }: SyncOptions): LocalBranch[] {
  return overview?.branches.filter(({ ref, isCurrent }) => branches?.includes(ref) ?? isCurrent) ?? [];
}

const runSync: Start = async (context, repo, options) => {
  for (const { ref, pushRemote, upstream, gone } of options.push === false ? [] : chosenBranches(repo, options)) {
    if (!upstream || gone) continue;
    const verdict = await checkBeforeUpload(repo, { remote: pushRemote, refspecs: [ref] });
    if (verdict !== 'send') return verdict;
  }
  let answered: Strategy | undefined;
  let reports: Report[] = [];
  const outcome = await runEditorFlow(context, repo, titleFor(options), async (flow) => {
    const ask = withOwnDialogs(flow, (strategy) => (answered = strategy));
    return (reports = await repo.api.sync({ ...options, prune: pruneOnFetch(repo), ...flow, ask }));
  });
  if (outcome !== 'ok') return outcome;
  if (answered === 'rebase' || answered === 'merge') void offerToRemember(context, repo, answered);
  else if (options.push !== false && reports.every(({ side }) => side === 'local')) void tellIfNotPushed(repo, options);
  return outcome;
};

/** Applying it runs the Sync afresh, with the strategy that was chosen for the preview. */
const previewSync: Start = async (context, repo, options) => {
  let { strategy } = options;
  const ask = withOwnDialogs({ ask: dialogsFor(repo) }, (answer) => (strategy = answer));
  const steps = await context.runner.run(repo, vscode.l10n.t('Preview: {0}', titleFor(options)), (controls) =>
    repo.api.sync({ ...options, prune: pruneOnFetch(repo), ...controls, ask, dryRun: true }),
  );
  if (steps.at(-1)?.outcome === 'cancelled') return 'cancelled';
  repo.setPreview(steps[0], { steps, run: () => runSync(context, repo, { ...options, strategy }) });
  await context.activity.reveal();
  return steps.at(-1)?.outcome;
};

function withOwnDialogs({ ask }: Flow, onStrategy?: (strategy: Strategy) => void): Flow['ask'] {
  return async (question) => {
    const answer = await (question.kind === 'delete' ? confirmCleanUp(question) : ask?.(question));
    if (question.kind === 'strategy' && answer) onStrategy?.(answer as Strategy);
    return answer;
  };
}

async function confirmCleanUp({ losses = [], ref }: Question): Promise<string | undefined> {
  const listed = losses.map(({ ref, landedAs }: LandedLoss) =>
    vscode.l10n.t('{0}, landed as "{1}" ({2})', shortName(ref), landedAs?.subject ?? '', shortId(landedAs?.oid ?? '')),
  );
  const chosen = await choose(
    losses.length === 1
      ? vscode.l10n.t('Delete the branch {0}?', shortName(ref))
      : vscode.l10n.t('Delete {0} branches that have landed?', figure(losses.length)),
    paragraphs(
      lines(...firstOf(listed, MAX_LISTED_BRANCHES)),
      vscode.l10n.t('Every change is in the default branch. Undo brings back what you delete.'),
    ),
    vscode.l10n.t('Delete'),
  );
  return chosen && 'proceed';
}

async function offerToRemember(
  { extension }: Context,
  repo: OpenRepository,
  strategy: 'rebase' | 'merge',
): Promise<void> {
  const key = `keepsAskingForStrategy ${repo.api.commonDir}`;
  if (extension.workspaceState.get(key)) return;
  const [remember, keepAsking] = [vscode.l10n.t('Remember'), vscode.l10n.t('Keep Asking')];
  const message =
    strategy === 'rebase'
      ? vscode.l10n.t('Always rebase in {0}? This sets pull.rebase, so "git pull" does the same.', repo.name)
      : vscode.l10n.t('Always merge in {0}? This sets pull.rebase, so "git pull" does the same.', repo.name);
  const answer = await vscode.window.showInformationMessage(inert(message), remember, keepAsking);
  if (answer === keepAsking) await extension.workspaceState.update(key, true);
  if (answer !== remember) return;
  await rememberStrategy(repo.engine.worktree, strategy).catch((error: unknown) =>
    tellProblem(remember, { remote: '', side: 'local' }, problemOf(error)),
  );
}

/** A Sync that ends well with commits left over would look as if it had forgotten them. */
async function tellIfNotPushed(repo: OpenRepository, options: SyncOptions): Promise<void> {
  await repo.refresh();
  const left = chosenBranches(repo, options).filter(
    ({ distance, pushTracking }) => !pushTracking && typeof distance === 'object' && distance.ahead > 0,
  );
  if (left.length === 0) return;
  const message = vscode.l10n.t(
    'Not pushed, as "git push" would leave it out: {0}. Push it from its row to choose where.',
    refNames(left.map(({ ref }) => ref)),
  );
  void vscode.window.showInformationMessage(inert(message));
}

/** The selected items' branches, by repository. */
function branchesOfItems(argument: unknown, selection: unknown): [OpenRepository, string[]][] {
  const selected = new Map<OpenRepository, string[]>();
  for (const { repo, branch } of subjectsOfItems(argument, selection)) if (branch) addTo(selected, repo, branch.ref);
  return [...selected];
}

/** A title button is handed whichever item last had the focus, so only an item's own commands take its branch. */
function ofRepos(start: Start, options: SyncOptions = {}): Command {
  return async (context, argument) => {
    const given = { ...readSyncOptions(argument), ...options };
    return inEach(await chooseRepos(context, argument, start !== previewSync), (repo) => start(context, repo, given));
  };
}

function ofItems(start: Start, options: SyncOptions = {}): Command {
  return (context, argument, selection) =>
    inEach(branchesOfItems(argument, selection), ([repo, branches]) => start(context, repo, { ...options, branches }));
}

const runCleanUp: Start = (context, repo, { branches }) =>
  runEditorFlow(context, repo, vscode.l10n.t('Cleaning up'), async (flow) => {
    const reports = await repo.api.cleanUp({ branches, ...flow, ask: withOwnDialogs(flow) });
    if (reports.every(({ outcome, refs }) => outcome === 'ok' && refs.length === 0))
      void vscode.window.showInformationMessage(
        vscode.l10n.t('Nothing to clean up: as of the last fetch, no branch has landed that is not checked out.'),
      );
    return reports;
  });

const followRename: Command = async (context, argument) => {
  const repo = await chooseRepo(context, argument);
  const remote = subjectOfItem(argument)?.branch?.upstream?.remote ?? readArguments(argument).remote;
  return (
    repo &&
    runEditorFlow(context, repo, vscode.l10n.t('Following the default branch'), (flow) =>
      followDefaultBranch(repo.engine, { remote, ...flow }),
    )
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
