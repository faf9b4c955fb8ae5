import * as vscode from 'vscode';
import type { Controls, RefResult, Report } from '../../engine';
import { downloadLosses, problemOf, shortName, type Commit, type CommitList } from '../../engine/internal';
import { reportAsText } from '../wording/reports';
import { commits, figure, firstOf, inert, lines, shortId } from '../wording/text';
import type { OpenRepository } from '../workspace/open-repository';
import type { Context } from './context';

const MAX_LISTED_REFS = 12;
/** With more refs than this, each lists only its latest commit. */
const MAX_DETAILED_REFS = 4;
const MAX_LISTED_COMMITS = 8;

/** A modal question. Gives the button that was chosen. */
async function ask(question: string, detail: string, ...buttons: string[]): Promise<string | undefined> {
  return vscode.window.showWarningMessage(inert(question), { modal: true, detail: inert(detail) }, ...buttons);
}

export async function confirm(question: string, detail: string, button: string): Promise<boolean> {
  return (await ask(question, detail, button)) === button;
}

export function listCommitsAsText({ commits: listed, total }: CommitList, limit = MAX_LISTED_COMMITS): string {
  const describe = ({ oid, subject, author, survives }: Commit): string =>
    `• ${shortId(oid)} ${subject.slice(0, 72)} — ${author}${survives ? ` (${vscode.l10n.t('you have a rewritten copy')})` : ''}`;
  return firstOf(listed.map(describe), limit, total).join('\n');
}

/** Lets a planned push or undo pass if it takes nothing from the remote, or if the user has seen what it takes. */
export async function confirmLosses({ runner }: Context, repo: OpenRepository, plan: Report): Promise<boolean> {
  const losses = lossesOf(plan);
  if (losses.length === 0) return true;
  const detail = await runner.run(
    repo,
    vscode.l10n.t('Looking at what {0} would lose', plan.remote),
    async (controls) => {
      // Without the commits the refs are still listed, by their ids.
      await downloadLosses(repo.engine.worktree, plan, controls).catch(problemOf);
      const text = await describeLosses(repo, plan, controls);
      return controls.signal?.aborted ? undefined : text;
    },
  );
  if (detail === undefined) return false;
  const deletes = losses.filter(({ status }) => status === 'deleted').length;
  const amount =
    losses.length === 1 ? shortName(losses[0]?.ref ?? '') : vscode.l10n.t('{0} refs', figure(losses.length));
  const [question, button] =
    plan.operation === 'undo'
      ? [vscode.l10n.t('Undo the push to {0}?', plan.remote), vscode.l10n.t('Undo Push')]
      : deletes === losses.length
        ? [vscode.l10n.t('Delete {0} on {1}?', amount, plan.remote), vscode.l10n.t('Delete')]
        : deletes === 0
          ? [vscode.l10n.t('Force {0} on {1}?', amount, plan.remote), vscode.l10n.t('Force Push')]
          : [vscode.l10n.t('Force or delete {0} on {1}?', amount, plan.remote), vscode.l10n.t('Force and Delete')];
  const listAll = vscode.l10n.t('List Them All');
  const promise = vscode.l10n.t('A ref that has changed there since is left alone.');
  const answer = await ask(
    question,
    `${detail}\n\n${promise}`,
    button,
    ...(losses.length > MAX_LISTED_REFS ? [listAll] : []),
  );
  if (answer !== listAll) return answer === button;
  await vscode.window.showTextDocument(await vscode.workspace.openTextDocument({ content: reportAsText(plan) }));
  // Not modal, so that the list can be read meanwhile.
  return (await vscode.window.showWarningMessage(inert(question), button, vscode.l10n.t('Cancel'))) === button;
}

function lossesOf({ refs }: Report): RefResult[] {
  return refs.filter((row) => row.status === 'forced' || row.status === 'deleted');
}

/** What a planned push would take from the remote, ref by ref, with the authors of the commits. */
async function describeLosses(repo: OpenRepository, plan: Report, controls: Controls): Promise<string> {
  const losses = lossesOf(plan);
  const isBrief = losses.length > MAX_DETAILED_REFS;
  const paragraphs: string[] = [];
  for (const row of losses.slice(0, MAX_LISTED_REFS)) {
    const name = plan.refs.every(({ url }) => url === row.url)
      ? shortName(row.ref)
      : `${shortName(row.ref)} (${row.url})`;
    const { dropped, problem } = await repo.evidence.reload(plan, row, controls);
    const at = shortId(row.oldOid ?? '');
    const isDeleted = row.status === 'deleted';
    const headline = isDeleted
      ? vscode.l10n.t('{0} is deleted. It is at {1}.', name, at)
      : dropped.total
        ? vscode.l10n.t('{0} loses {1}:', name, commits(dropped.total))
        : vscode.l10n.t('{0} is forced from {1} to {2}.', name, at, shortId(row.newOid ?? ''));
    const evidence = problem
      ? vscode.l10n.t('Its commits could not be read, so this may be impossible to undo.')
      : listCommitsAsText(isDeleted || isBrief ? { commits: dropped.commits.slice(0, 1) } : dropped);
    paragraphs.push(lines(headline, evidence));
  }
  return firstOf(paragraphs, MAX_LISTED_REFS, losses.length).join(isBrief ? '\n' : '\n\n');
}
