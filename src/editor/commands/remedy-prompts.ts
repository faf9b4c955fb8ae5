import * as vscode from 'vscode';
import { isEmailAddress, shortName, type RemedyPrompt, type RepairRequest, type RewritePrompt } from '../../engine';
import { remedyWords } from '../../wording/remedies';
import { firstOf, inert } from '../../wording/text';
import { askRefName, askReviewRef } from './pickers';

type Answers = Pick<RepairRequest, 'name' | 'email' | 'ignore' | 'setEmail' | 'alsoMove'>;

/** Gives the further fields of a repair, or nothing if the user backs out. A `name` from the caller is not asked for. */
export async function answerPrompt(prompt: RemedyPrompt, title: string, name?: string): Promise<Answers | undefined> {
  if (prompt.kind === 'rewrite') return askAboutRewrite(prompt, title);
  const answer = name || (await askName(prompt, title));
  return answer ? { name: answer } : undefined;
}

async function askName(prompt: Exclude<RemedyPrompt, RewritePrompt>, title: string): Promise<string | undefined> {
  if (prompt.kind === 'review-target') return askReviewRef(prompt.suggested, title);
  if (prompt.kind === 'new-name')
    return askRefName(remedyWords.nameOnRemote(), prompt.suggested, (typed) => typed === prompt.refused, title);
  if (prompt.among.length === 1) return prompt.among[0];
  const items = prompt.among.map((ref) => ({ label: inert(shortName(ref)), ref }));
  return (await vscode.window.showQuickPick(items, { title, placeHolder: remedyWords.whichBranch() }))?.ref;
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
    offer(remedyWords.ignore(firstOf(ignorable, 2).join(', ')), remedyWords.aboutIgnore(), { ignore: true });
  if (email && email !== emails.configured)
    offer(remedyWords.setEmail(email), remedyWords.aboutSetEmail(), {
      setEmail: true,
    });
  for (const ref of leftBehind)
    offer(remedyWords.moveToo(shortName(ref)), remedyWords.aboutMoveToo(), {
      alsoMove: [ref],
    });
  const placeHolder = remedyWords.tickExtras();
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
    if (from.length === 1 && from.includes(text.trim().toLowerCase())) return remedyWords.refusedEmail();
    return isEmailAddress(text.trim()) ? undefined : remedyWords.notAnEmail();
  };
  const prompt = inert(remedyWords.emailInPlaceOf(from.join(', ')));
  // The user may have to look the address up in a browser.
  return (await vscode.window.showInputBox({ title, prompt, value: to, validateInput, ignoreFocusOut: true }))?.trim();
}
