import * as vscode from 'vscode';
import type { SignIn } from '../../engine';

const ORIGIN = 'https://github.com';
/** Those of VS Code's own GitHub extension. Any other list would be a second sign-in. */
const SCOPES = ['repo', 'workflow', 'user:email', 'read:user'];

/** VS Code's GitHub sign-in, if the user has allowed RefLedger to use it. It shows nothing. */
export function allowedGitHubSignIn(origin: string): Promise<SignIn | undefined> {
  return gitHubSignIn(origin, { silent: true });
}

/** The same for a click: VS Code asks for the user's consent, and signs them in if they are not. */
export function requestGitHubSignIn(url: string): Promise<SignIn | undefined> {
  return gitHubSignIn(url, { createIfNone: true });
}

async function gitHubSignIn(url: string, options: vscode.AuthenticationGetSessionOptions): Promise<SignIn | undefined> {
  const isGitHub = URL.canParse(url) && new URL(url).origin === ORIGIN;
  if (!isGitHub || vscode.workspace.getConfiguration('github').get('gitAuthentication') === false) return undefined;
  try {
    const session = await vscode.authentication.getSession('github', SCOPES, options);
    return session && { username: session.account.id, password: session.accessToken };
  } catch {
    // The user declined, or this editor has no GitHub sign-in.
    return undefined;
  }
}
