import * as vscode from 'vscode';
import type { RefResult } from '../../engine';
import { findLock, needsAttention, planOwnCommitsRebase, REMOTES, shortName } from '../../engine/internal';
import { statusWord } from '../wording/refs';
import { ago, commits, firstOf, inert, lines, shortId } from '../wording/text';
import { confirm, listCommitsAsText } from './confirm';
import { onRef, runRepair, type Remedy } from './repairing';

export const retryFetch: Remedy = ({ runner }, { repo, report }) =>
  runner.report(repo, vscode.l10n.t('Fetching from {0}', report.remote), (controls) =>
    repo.engine.repairs.fetchAgain(report, controls),
  );

export const pruneLocalBlocker = onRef(async (context, subject) => {
  const { repo, report, ref } = subject;
  const { repairs } = repo.engine;
  const blockers = await repairs.blockersOf(report, ref);
  if (blockers.length === 0) return retryFetch(context, subject);
  const listed = firstOf(
    blockers.map((row) => `• ${row.ref} (${shortId(row.oldOid ?? '')})`),
    12,
  ).join('\n');
  const detail = `${listed}\n\n${vscode.l10n.t('Only your repository changes, and you can undo it.')}`;
  if (
    !(await confirm(
      vscode.l10n.t('Delete what is in the way of {0}?', shortName(ref.ref)),
      detail,
      vscode.l10n.t('Prune and Retry'),
    ))
  )
    return undefined;
  const outcome = await context.runner.report(repo, vscode.l10n.t('Pruning'), (controls) =>
    repairs.prune(report, blockers, controls),
  );
  return outcome === 'ok' ? retryFetch(context, subject) : outcome;
});

const followForcedUpdate = (how: 'rebase' | 'reset'): Remedy =>
  onRef(async (context, subject) => {
    const { repo, report, ref } = subject;
    const items = (ref.affects ?? []).map((branch) => ({ label: inert(shortName(branch)), branch }));
    const { branch } =
      (items.length === 1
        ? items[0]
        : await vscode.window.showQuickPick(items, { placeHolder: vscode.l10n.t('Which branch?') })) ?? {};
    if (!branch) return undefined;
    const shown = how === 'rebase' ? await planOwnCommitsRebase(repo.engine.worktree, ref, branch) : undefined;
    const [name, upstream] = [shortName(branch), shortName(ref.ref)];
    const dropped = shown?.dropped.total
      ? lines(
          vscode.l10n.t('The force dropped {0}, which will leave your branch too:', commits(shown.dropped.total)),
          listCommitsAsText(shown.dropped),
        )
      : vscode.l10n.t('No commit will be lost.');
    const agreed =
      how === 'rebase'
        ? await confirm(
            vscode.l10n.t('Rebase your own commits of {0} onto {1}?', name, upstream),
            dropped,
            vscode.l10n.t('Rebase'),
          )
        : await confirm(
            vscode.l10n.t('Reset {0} to {1}?', name, upstream),
            vscode.l10n.t('Its commits are kept on a new branch, {0}-backup-…, and uncommitted changes stay.', name),
            vscode.l10n.t('Reset'),
          );
    if (!agreed) return undefined;
    const title = how === 'rebase' ? vscode.l10n.t('Rebasing {0}', name) : vscode.l10n.t('Resetting {0}', name);
    return runRepair(context, subject, title, () =>
      repo.engine.repairs.followForcedUpdate(report, ref, branch, how, shown),
    );
  });

const removeLock = onRef(async (context, subject) => {
  const { engine } = subject.repo;
  const lock = findLock(engine.worktree, subject.ref);
  if (!lock) return retryFetch(context, subject);
  const detail = lines(
    lock.path,
    vscode.l10n.t(
      'It was created {0}. Remove it only if no other git is working in this repository.',
      ago(lock.createdAt),
    ),
  );
  if (!(await confirm(vscode.l10n.t('Remove this lock file?'), detail, vscode.l10n.t('Remove and Retry'))))
    return undefined;
  const outcome = await runRepair(context, subject, vscode.l10n.t('Removing the lock'), () =>
    engine.repairs.removeLock(subject.ref, lock),
  );
  return outcome === 'ok' ? retryFetch(context, subject) : outcome;
});

const exclude = onRef(async (context, subject) => {
  const { repo, report, ref } = subject;
  const detail = vscode.l10n.t('This adds the refspec ^{0} to remote.{1}.fetch.', ref.source ?? '', report.remote);
  if (!(await confirm(vscode.l10n.t('Never fetch {0}?', shortName(ref.ref)), detail, vscode.l10n.t('Exclude'))))
    return undefined;
  const outcome = await runRepair(context, subject, vscode.l10n.t('Excluding {0}', shortName(ref.ref)), () =>
    repo.engine.repairs.exclude(report, ref),
  );
  return outcome === 'ok' ? retryFetch(context, subject) : outcome;
});

/** A mirror refspec reaches the user's own branches, which may hold work that is nowhere else. */
async function confirmOwnRefs(rows: readonly RefResult[]): Promise<boolean> {
  const listed = rows
    .filter(({ ref, planned }) => !ref.startsWith(REMOTES) && (planned === 'deleted' || planned === 'forced'))
    .map(({ ref, planned, oldOid = '' }) => `• ${ref} (${shortId(oldOid)}): ${statusWord(planned ?? 'forced')}`);
  if (listed.length === 0) return true;
  const detail = `${firstOf(listed, 12).join('\n')}\n\n${vscode.l10n.t('Only your repository changes, and you can undo it.')}`;
  return confirm(vscode.l10n.t('Delete or overwrite refs of your own?'), detail, vscode.l10n.t('Apply'));
}

export const FETCH_REMEDIES = {
  apply: async ({ runner }, { repo, report, ref }) => {
    const rows = ref ? [ref] : report.refs.filter((row) => row.status === 'deferred' && needsAttention(row));
    if (!(await confirmOwnRefs(rows))) return undefined;
    const refs = rows.map((row) => row.ref);
    return runner.report(repo, vscode.l10n.t('Applying'), (controls) => repo.api.apply(report, { refs, ...controls }));
  },
  takeTheirs: onRef(({ runner }, { repo, report, ref }) =>
    runner.report(repo, vscode.l10n.t('Updating {0}', shortName(ref.ref)), (controls) =>
      repo.engine.repairs.takeTheirs(report, ref, controls),
    ),
  ),
  keepMine: onRef(async (_, { repo, report, ref }) => {
    await repo.dismiss(report, [ref.ref]);
    return 'ok';
  }),
  rebaseOwnCommits: followForcedUpdate('rebase'),
  resetWithBackup: followForcedUpdate('reset'),
  exclude,
  removeLock,
} satisfies Record<string, Remedy>;
