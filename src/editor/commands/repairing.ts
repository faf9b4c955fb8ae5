import * as vscode from 'vscode';
import type { Controls, Outcome, RefResult, Report } from '../../engine';
import type { Conflict, Evidence, Repaired } from '../../engine/internal';
import { inert } from '../wording/text';
import type { OpenRepository } from '../workspace/open-repository';
import type { Context } from './context';
import { tellProblem } from './runner';

/** A problem that is still open, and the ref if the action was on one. */
export interface Case {
  repo: OpenRepository;
  report: Report;
  ref?: RefResult;
}

export type Remedy = (context: Context, subject: Case) => Promise<Outcome | undefined>;

/** For a remedy that makes sense only on a ref's row. */
export function onRef(remedy: (context: Context, subject: Required<Case>) => Promise<Outcome | undefined>): Remedy {
  return (context, { ref, ...rest }) => {
    if (!ref) throw new Error(vscode.l10n.t('This action needs a ref.'));
    return remedy(context, { ref, ...rest });
  };
}

/** Runs a repair and tells of whatever stopped it. `ok` means that the next step can follow. */
export async function runRepair(
  context: Context,
  { repo, report }: Case,
  title: string,
  repair: (controls: Controls) => Promise<Repaired>,
): Promise<Outcome> {
  const repaired = await context.runner.run(repo, title, repair);
  if (repaired.problem) return tellProblem(title, report, repaired.problem);
  if (repaired.conflict) {
    void leadToConflict(context, repo, repaired.conflict, report.side === 'remote');
    return 'failed';
  }
  if (repaired.backup)
    vscode.window.setStatusBarMessage(inert(vscode.l10n.t('The old commits are on {0}', repaired.backup)), 10_000);
  return repaired.report ? context.runner.tell(repaired.report) : 'ok';
}

/** Looks at the present state, prompting if it must. Gives nothing if that fails, and has then told the user. */
export async function reviewNow(
  context: Context,
  { repo, report, ref }: Required<Case>,
): Promise<Evidence | undefined> {
  const title = vscode.l10n.t('Looking at {0}', report.remote);
  const evidence = await context.runner.run(repo, title, (controls) => repo.evidence.reload(report, ref, controls));
  return evidence.problem ? void tellProblem(title, report, evidence.problem) : evidence;
}

async function leadToConflict(
  { workspace }: Context,
  repo: OpenRepository,
  { folder, during }: Conflict,
  beforePush: boolean,
): Promise<void> {
  const isOwn = folder === repo.api.root;
  const what = {
    rebase: vscode.l10n.t('The rebase stopped on a conflict. Resolve it and continue the rebase.'),
    merge: vscode.l10n.t('The merge stopped on a conflict. Resolve it and commit.'),
    autostash: vscode.l10n.t(
      'The branch is updated, but your uncommitted changes conflict with it. They are also safe in the stash.',
    ),
  }[during];
  const where = isOwn ? '' : vscode.l10n.t('It is in the worktree {0}.', folder);
  const next = beforePush ? vscode.l10n.t('Nothing was pushed: retry afterwards.') : '';
  const resolve = vscode.l10n.t('Resolve Conflicts');
  if (
    (await vscode.window.showWarningMessage(inert([what, where, next].filter(Boolean).join(' ')), resolve)) !== resolve
  )
    return;
  const builtIn = isOwn ? repo.builtIn : await workspace.git?.openRepository(vscode.Uri.file(folder));
  await builtIn?.status();
  await vscode.commands.executeCommand('workbench.view.scm');
  const [first] = builtIn?.state.mergeChanges ?? [];
  if (first) await vscode.commands.executeCommand('git.openMergeEditor', first.uri);
}
