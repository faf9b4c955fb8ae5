import * as vscode from 'vscode';
import { isEmailAddress, shortName, type RemedyPrompt, type RepairRequest, type RewritePrompt } from '../../engine';
import { firstOf, inert } from '../../wording/text';
import { askRefName, askReviewRef } from './pickers';

type Answers = Pick<RepairRequest, 'name' | 'email' | 'ignore' | 'setEmail' | 'alsoMove'>;

/** Gives the further fields of a repair, or nothing if the user backs out. A `name` from the caller is not asked for. */
export async function answerPrompt(prompt: RemedyPrompt, title: string, name?: string): Promise<Answers | undefined> {
  if (prompt.kind === 'rewrite') return askAboutRewrite(prompt, title);
  const answer = name || (await askName(prompt));
  return answer ? { name: answer } : undefined;
}

async function askName(prompt: Exclude<RemedyPrompt, RewritePrompt>): Promise<string | undefined> {
  if (prompt.kind === 'review-target') return askReviewRef(prompt.suggested);
  if (prompt.kind === 'new-name')
    return askRefName(vscode.l10n.t('The name on the remote'), prompt.suggested, (typed) => typed === prompt.refused);
  if (prompt.among.length === 1) return prompt.among[0];
  const items = prompt.among.map((ref) => ({ label: inert(shortName(ref)), ref }));
  return (await vscode.window.showQuickPick(items, { placeHolder: vscode.l10n.t('Which branch?') }))?.ref;
}

async function askAboutRewrite(
  { emails, ignorable, leftBehind }: RewritePrompt,
  title: string,
): Promise<Answers | undefined> {
  const email = emails && (await askEmail(title, emails));
  if (emails && !email) return undefined;
  const options: (vscode.QuickPickItem & { answers: Answers })[] = [];
  const offer = (label: string, description: string, answers: Answers): void =>
    void options.push({ label: inert(label), description, answers });
  if (ignorable.length > 0)
    offer(
      vscode.l10n.t('Add {0} to .gitignore', firstOf(ignorable, 2).join(', ')),
      vscode.l10n.t('so that it is not committed again'),
      { ignore: true },
    );
  if (email && email !== emails.configured)
    offer(vscode.l10n.t('Set user.email to {0}', email), vscode.l10n.t('for new commits in this repository'), {
      setEmail: true,
    });
  for (const ref of leftBehind)
    offer(vscode.l10n.t('Move {0} too', shortName(ref)), vscode.l10n.t('or it stays on the old commits'), {
      alsoMove: [ref],
    });
  const placeHolder = vscode.l10n.t('Tick anything else that you want, then press Enter');
  const picked =
    options.length > 0 ? await vscode.window.showQuickPick(options, { title, placeHolder, canPickMany: true }) : [];
  return (
    picked && {
      ...picked.reduce<Answers>((all, { answers }) => ({ ...all, ...answers }), { email }),
      alsoMove: picked.flatMap(({ answers }) => answers.alsoMove ?? []),
    }
  );
}

async function askEmail(title: string, { from, to }: { from: string[]; to: string }): Promise<string | undefined> {
  const validateInput = (text: string): string | undefined => {
    // Of several addresses, one may be fine: not every server says which it refuses.
    if (from.length === 1 && from.includes(text.trim().toLowerCase()))
      return vscode.l10n.t('That is the address that was refused.');
    return isEmailAddress(text.trim()) ? undefined : vscode.l10n.t('Type an email address.');
  };
  const prompt = inert(vscode.l10n.t('The address to use in place of {0}', from.join(', ')));
  // The user may have to look the address up in a browser.
  return (await vscode.window.showInputBox({ title, prompt, value: to, validateInput, ignoreFocusOut: true }))?.trim();
}
