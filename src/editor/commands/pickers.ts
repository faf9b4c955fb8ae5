import * as vscode from 'vscode';
import { FETCH_MODES, isValidRefName, type FetchMode } from '../../engine';
import { inert } from '../../wording/text';
import type { OpenRepository } from '../workspace/open-repository';

/** One of the remotes, or a URL that the user types. */
export async function chooseRemote(repo: OpenRepository, placeHolder: string): Promise<string | undefined> {
  const { remotes = [], defaultRemote } = repo.overview ?? {};
  const items = remotes
    .toSorted((a, b) => Number(b.name === defaultRemote) - Number(a.name === defaultRemote))
    .map(({ name, url }) => ({ label: inert(name), description: inert(url), name }));
  const picked = await vscode.window.showQuickPick([...items, { label: vscode.l10n.t('A URL…'), name: undefined }], {
    placeHolder,
  });
  if (!picked || picked.name) return picked?.name;
  return (
    (await vscode.window.showInputBox({ prompt: vscode.l10n.t('The URL or path of a repository') }))?.trim() ||
    undefined
  );
}

export async function askRefName(
  prompt: string,
  value: string,
  taken: (name: string) => boolean = () => false,
): Promise<string | undefined> {
  const validateInput = (typed: string): string | undefined => {
    const name = typed.trim();
    if (!isValidRefName(name) || name.startsWith('-') || name === 'HEAD')
      return vscode.l10n.t('That is not a valid branch name.');
    return taken(name) ? vscode.l10n.t('That name is taken.') : undefined;
  };
  return (await vscode.window.showInputBox({ prompt: inert(prompt), value, validateInput }))?.trim();
}

/** Gives the ref to push to: `refs/for/<branch>[/<topic>]`. */
export async function askReviewRef(branch: string): Promise<string | undefined> {
  const target = await askRefName(
    vscode.l10n.t('The branch that the review is for, and maybe a topic: main or main/my-topic'),
    branch,
  );
  return target && `refs/for/${target.replace(/^refs\/for\//, '')}`;
}

export async function pickMode(current: FetchMode): Promise<FetchMode | undefined> {
  const details: Record<FetchMode, string> = {
    partial: vscode.l10n.t('One transaction. A ref that cannot be updated is left out.'),
    atomic: vscode.l10n.t('One transaction. If any ref cannot be updated, none is.'),
    'per-ref': vscode.l10n.t('One transaction for each ref, for hooks that expect that.'),
  };
  const items = FETCH_MODES.map((mode) => ({
    label: mode,
    description: mode === current ? vscode.l10n.t('current') : undefined,
    detail: details[mode],
  }));
  return (await vscode.window.showQuickPick(items, { placeHolder: vscode.l10n.t('Choose a fetch mode') }))?.label;
}
