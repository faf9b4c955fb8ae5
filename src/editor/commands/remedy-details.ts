import * as vscode from 'vscode';
import type { RepairRequest } from '../../engine';
import { refusedName, REWRITES, shortName, suggestedName } from '../../engine/internal';
import { inert, refNames } from '../../wording/text';
import type { SubjectArguments } from './arguments';
import { confirm } from './confirm';
import { askRefName, askReviewRef } from './pickers';
import { askRewriteExtras } from './rewrite-extras';
import type { ReportSubject } from './subjects';

/** What the editor asks before a remedy runs. It gives the request's further fields, or nothing if the user backs out. */
type AskDetails = (subject: ReportSubject, named: SubjectArguments) => Promise<Partial<RepairRequest> | undefined>;

const ifAgreed = (agreed: boolean): Partial<RepairRequest> | undefined => (agreed ? {} : undefined);

const whichBranch: AskDetails = async ({ row }, { name }) => {
  if (name) return { name };
  const items = (row?.affects ?? []).map((branch) => ({ label: inert(shortName(branch)), name: branch }));
  const picked =
    items.length === 1
      ? items[0]
      : await vscode.window.showQuickPick(items, { placeHolder: vscode.l10n.t('Which branch?') });
  return picked && { name: picked.name };
};

const extrasOf =
  (remedy: string): AskDetails =>
  async ({ repo, report, row }) =>
    row ? askRewriteExtras(repo, report, row, remedy) : {};

export const REMEDY_DETAILS: Record<string, AskDetails | undefined> = {
  ...Object.fromEntries([...REWRITES.keys()].map((remedy) => [remedy, extrasOf(remedy)])),
  pushToNewBranch: async ({ row }, named) => {
    const isTaken = (typed: string): boolean => !!row && typed === shortName(refusedName(row));
    const name =
      named.name ?? (await askRefName(vscode.l10n.t('The name on the remote'), row ? suggestedName(row) : '', isTaken));
    return name ? { name } : undefined;
  },
  pushForReview: async ({ row }, named) => {
    const branch = shortName(row?.ref ?? '');
    const name =
      named.name ?? (await askReviewRef(row?.forge === 'gitea' ? `${branch}/${suggestedName(row)}` : branch));
    return name ? { name } : undefined;
  },
  pushWithoutHook: async ({ report }) => {
    const detail = vscode.l10n.t('Its checks will not run for {0}.', refNames(report.refs.map(({ ref }) => ref)));
    return ifAgreed(
      await confirm(vscode.l10n.t('Push without the pre-push hook?'), detail, vscode.l10n.t('Skip the Hook')),
    );
  },
  exclude: async ({ report, row }) => {
    const detail = vscode.l10n.t(
      'This adds ^{0} to the git setting remote.{1}.fetch. You can undo it.',
      row?.source ?? '',
      report.remote,
    );
    return ifAgreed(
      await confirm(vscode.l10n.t('Never fetch {0}?', shortName(row?.ref ?? '')), detail, vscode.l10n.t('Exclude')),
    );
  },
  rebaseOwnCommits: whichBranch,
  resetWithBackup: async (subject, named) => {
    const details = await whichBranch(subject, named);
    if (!details) return undefined;
    const name = shortName(details.name ?? '');
    const question = vscode.l10n.t('Reset {0} to {1}?', name, shortName(subject.row?.ref ?? ''));
    const detail = vscode.l10n.t(
      'Its commits are kept on a new branch, {0}-backup-…, and uncommitted changes stay.',
      name,
    );
    return (await confirm(question, detail, vscode.l10n.t('Reset'))) ? details : undefined;
  },
  abortUpdate: async ({ row }) => {
    const detail = vscode.l10n.t(
      'The branch and your uncommitted changes go back to how they were. What you have resolved or committed since it stopped is discarded.',
    );
    return ifAgreed(
      await confirm(
        vscode.l10n.t('Abort the update of {0}?', shortName(row?.ref ?? '')),
        detail,
        vscode.l10n.t('Abort'),
      ),
    );
  },
};
