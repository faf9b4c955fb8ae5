import * as vscode from 'vscode';
import type { RefResult, RepairRequest, Report } from '../../engine';
import {
  findOffendingFiles,
  isEmailAddress,
  previewRewrite,
  readConfig,
  shortName,
  type RewritePreview,
} from '../../engine/internal';
import { commandName } from '../../wording/commands';
import { firstOf, inert } from '../../wording/text';
import type { OpenRepository } from '../workspace/open-repository';

type Extras = Pick<RepairRequest, 'email' | 'ignore' | 'setEmail' | 'alsoMove'>;

interface Option extends vscode.QuickPickItem {
  extras: Extras;
}

/** Asks what a rewrite needs to know, and what else it should do. Undefined if the user gives up. */
export async function askRewriteExtras(
  repo: OpenRepository,
  report: Report,
  row: RefResult,
  remedy: string,
): Promise<Extras | undefined> {
  const preview = await previewRewrite(repo.engine, report, row, { remedy });
  // The repair itself will report the problem.
  if (!preview || preview.problem) return {};
  const title = commandName(remedy);
  const email = preview.emails && (await askEmail(title, preview.emails));
  if (preview.emails && !email) return undefined;

  const options = await optionsFor(repo, report, row, { remedy, email }, preview);
  const placeHolder = vscode.l10n.t('Tick anything else that you want, then press Enter');
  const picked =
    options.length > 0 ? await vscode.window.showQuickPick(options, { title, placeHolder, canPickMany: true }) : [];
  return (
    picked && {
      ...picked.reduce<Extras>((all, { extras }) => ({ ...all, ...extras }), { email }),
      alsoMove: picked.flatMap(({ extras }) => extras.alsoMove ?? []),
    }
  );
}

async function askEmail(
  title: string | undefined,
  { from, to }: { from: string[]; to: string },
): Promise<string | undefined> {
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

async function optionsFor(
  { engine }: OpenRepository,
  report: Report,
  row: RefResult,
  { remedy, email }: RepairRequest,
  { leftBehind }: RewritePreview,
): Promise<Option[]> {
  const { git } = engine.worktree;
  const options: Option[] = [];
  const files = remedy === 'removeFile' ? await findOffendingFiles(git, report, row) : [];
  const unpublished = [...new Set(files.filter(({ isPublished }) => !isPublished).map(({ path }) => path))];
  if (unpublished.length > 0) {
    options.push({
      label: inert(vscode.l10n.t('Add {0} to .gitignore', firstOf(unpublished, 2).join(', '))),
      description: vscode.l10n.t('so that it is not committed again'),
      extras: { ignore: true },
    });
  }
  if (email && email !== (await readConfig(git)).get('user.email')) {
    options.push({
      label: inert(vscode.l10n.t('Set user.email to {0}', email)),
      description: vscode.l10n.t('for new commits in this repository'),
      extras: { setEmail: true },
    });
  }
  const description = vscode.l10n.t('or it stays on the old commits');
  for (const ref of leftBehind)
    options.push({
      label: inert(vscode.l10n.t('Move {0} too', shortName(ref))),
      description,
      extras: { alsoMove: [ref] },
    });
  return options;
}
