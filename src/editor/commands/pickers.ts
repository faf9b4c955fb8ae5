import * as vscode from 'vscode';
import { FETCH_MODES, isValidRefName, type FetchMode } from '../../engine';
import { commandWords } from '../../wording/commands';
import { inert } from '../../wording/text';
import type { OpenRepository } from '../workspace/open-repository';

/** One of the remotes, or a URL that the user types. */
export async function chooseRemote(repo: OpenRepository, placeHolder: string): Promise<string | undefined> {
  const { remotes = [], defaultRemote } = repo.overview ?? {};
  const items = remotes
    .toSorted((a, b) => Number(b.name === defaultRemote) - Number(a.name === defaultRemote))
    .map(({ name, url }) => ({ label: inert(name), description: inert(url), name }));
  const picked = await vscode.window.showQuickPick([...items, { label: commandWords.url(), name: undefined }], {
    placeHolder: repo.titled(placeHolder),
  });
  if (!picked || picked.name) return picked?.name;
  return (await vscode.window.showInputBox({ prompt: commandWords.typeUrl() }))?.trim() || undefined;
}

export async function askRefName(
  prompt: string,
  value: string,
  taken: (name: string) => boolean = () => false,
  title?: string,
): Promise<string | undefined> {
  const validateInput = (typed: string): string | undefined => {
    const name = typed.trim();
    if (!isValidRefName(name) || name.startsWith('-') || name === 'HEAD') return commandWords.invalidName();
    return taken(name) ? commandWords.nameTaken() : undefined;
  };
  return (await vscode.window.showInputBox({ title, prompt: inert(prompt), value, validateInput }))?.trim();
}

/** Gives the ref to push to: `refs/for/<branch>[/<topic>]`. */
export async function askReviewRef(branch: string, title?: string): Promise<string | undefined> {
  const target = await askRefName(commandWords.typeReviewTarget(), branch, undefined, title);
  return target && `refs/for/${target.replace(/^refs\/for\//, '')}`;
}

export async function pickMode(current: FetchMode): Promise<FetchMode | undefined> {
  const details: Record<FetchMode, string> = {
    partial: commandWords.aboutPartial(),
    atomic: commandWords.aboutAtomic(),
    'per-ref': commandWords.aboutPerRef(),
  };
  const items = FETCH_MODES.map((mode) => ({
    label: mode,
    description: mode === current ? commandWords.current() : undefined,
    detail: details[mode],
  }));
  return (await vscode.window.showQuickPick(items, { placeHolder: commandWords.chooseMode() }))?.label;
}
