import { once } from 'node:events';
import * as vscode from 'vscode';
import { signInWords } from '../../wording/sign-in';
import { inert } from '../../wording/text';
import type { Answerer, Prompt } from './askpass-server';
import { parseGitPrompt } from './git-prompt';
import { allowedGitHubSignIn, requestGitHubSignIn } from './github';

/** Puts a prompt of git or ssh to the user. */
export const answerPrompt: Answerer = (prompt, withdrawn) =>
  prompt.asker === 'git' ? answerGit(prompt.text, withdrawn) : answerSsh(prompt, withdrawn);

async function answerGit(text: string, withdrawn: AbortSignal): Promise<string | undefined> {
  const prompt = parseGitPrompt(text);
  if (!prompt) return askFor({ prompt: inert(text), password: true }, withdrawn);
  const { field, address, origin = '' } = prompt;
  const description = signInWords.signInTo(inert(address));
  if (field === 'username') {
    const signIn = await requestGitHubSignIn(origin);
    return signIn?.username ?? askFor({ placeHolder: signInWords.username(), prompt: description }, withdrawn);
  }
  // Someone who has just declined the GitHub sign-in, and typed a name, is not asked about it again.
  const signIn = await allowedGitHubSignIn(origin);
  const options = { placeHolder: signInWords.password(), prompt: description, password: true };
  return signIn?.password ?? askFor(options, withdrawn);
}

async function answerSsh({ text, hint }: Prompt, withdrawn: AbortSignal): Promise<string | undefined> {
  const words = inert(text.trim());
  if (hint === 'none') {
    // Such as "Confirm user presence for key ...". Ssh ends the asker once the key has been touched.
    const notice = { location: vscode.ProgressLocation.Notification, title: words };
    if (!withdrawn.aborted) await vscode.window.withProgress(notice, () => once(withdrawn, 'abort'));
    return undefined;
  }
  // The question about an unknown host key comes without a hint.
  if (hint === 'confirm' || text.includes('(yes/no')) {
    const yes = signInWords.yes();
    const question = signInWords.sshAsks();
    return (await vscode.window.showWarningMessage(question, { modal: true, detail: words }, yes)) ? 'yes' : undefined;
  }
  return askFor({ prompt: words, password: true }, withdrawn);
}

async function askFor(options: vscode.InputBoxOptions, withdrawn: AbortSignal): Promise<string | undefined> {
  if (withdrawn.aborted) return undefined;
  const closing = new vscode.CancellationTokenSource();
  withdrawn.addEventListener('abort', () => closing.cancel());
  try {
    // People leave the window to fetch a password.
    return await vscode.window.showInputBox({ ...options, ignoreFocusOut: true }, closing.token);
  } finally {
    closing.dispose();
  }
}
