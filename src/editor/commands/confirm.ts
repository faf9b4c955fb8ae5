import * as vscode from 'vscode';
import type { CommitSummary } from '../../engine/internal';
import { firstOf, inert, shortId } from '../../wording/text';

const MAX_LISTED_COMMITS = 8;
const MAX_LISTED_FILES = 12;

/** A modal question. Gives the button that was chosen. */
export async function choose(question: string, detail: string, ...buttons: string[]): Promise<string | undefined> {
  return vscode.window.showWarningMessage(inert(question), { modal: true, detail: inert(detail) }, ...buttons);
}

export async function confirm(question: string, detail: string, button: string): Promise<boolean> {
  return (await choose(question, detail, button)) === button;
}

export function listCommitsAsText(list: { commits: readonly CommitSummary[]; total?: number }): string {
  const describe = ({ oid, subject, author, survives }: CommitSummary): string =>
    `• ${shortId(oid)} ${subject.slice(0, 72)}${author ? ` — ${author}` : ''}${survives ? ` (${vscode.l10n.t('you have an exact copy')})` : ''}`;
  return firstOf(list.commits.map(describe), MAX_LISTED_COMMITS, list.total).join('\n');
}

export function listFilesAsText(files: readonly string[]): string {
  return firstOf(
    files.map((file) => `• ${file}`),
    MAX_LISTED_FILES,
  ).join('\n');
}
