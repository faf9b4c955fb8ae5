import * as vscode from 'vscode';
import type { Question } from '../../engine';
import { HEADS, shortName, TAGS, type Loss } from '../../engine/internal';
import { forbidsForcePush, isProtectedBranch } from '../settings';
import { commits, figure, firstOf, inert, lines, paragraphs, refNames, shortId } from '../../wording/text';
import type { OpenRepository } from '../workspace/open-repository';
import { choose, listCommitsAsText } from './confirm';

const MAX_LISTED_REFS = 12;
/** With more refs than this, each lists only its latest commit. */
const MAX_DETAILED_REFS = 4;

/** The question before refs are forced or deleted, here or on a remote. */
export async function confirmLosses(repo: OpenRepository, question: Question): Promise<boolean> {
  const { losses = [], side, remote = '', returning, isUndo } = question;
  const isRemote = side === 'remote';
  if (isRemote && !isUndo && losses.some(({ newOid }) => newOid) && forbidsForcePush(repo)) {
    void vscode.window.showErrorMessage(
      vscode.l10n.t('You have turned git.allowForcePush off, so nothing was forced.'),
    );
    return false;
  }
  const guarded = isRemote
    ? losses.filter(({ ref }) => ref.startsWith(HEADS) && isProtectedBranch(repo, shortName(ref)))
    : [];
  const detail = paragraphs(
    guarded.length > 0 &&
      vscode.l10n.t('Your setting git.branchProtection protects {0}.', refNames(guarded.map(({ ref }) => ref))),
    losses.length === 0 && vscode.l10n.t('The remote gets back what the push took from it, and loses nothing.'),
    describeLosses(losses),
    returning &&
      lines(
        vscode.l10n.t('Someone removed these from {0}, and they would be back:', remote),
        listCommitsAsText({ commits: returning }),
      ),
    losses.some(({ isUnsure }) => isUnsure) &&
      vscode.l10n.t(
        'RefLedger did not see what {0} held before this push, only what you had last fetched. Commits that others pushed after that fetch are not brought back, and may be removed.',
        remote,
      ),
    losses.length > 0 &&
      (isRemote
        ? vscode.l10n.t('A ref that has changed there since is left alone.')
        : vscode.l10n.t('Only your repository changes, and you can undo it.')),
  );
  const [title, button] = titleAndButton(question);
  const listAll = vscode.l10n.t('List Them All');
  const answer = await choose(title, detail, button, ...(losses.length > MAX_LISTED_REFS ? [listAll] : []));
  if (answer !== listAll) return answer === button;
  const content = losses
    .map(({ ref, oldOid, newOid }) => `${ref}  ${oldOid} → ${newOid ?? vscode.l10n.t('deleted')}\n`)
    .join('');
  await vscode.window.showTextDocument(await vscode.workspace.openTextDocument({ content }));
  // Not modal, so that the list can be read meanwhile.
  return (await vscode.window.showWarningMessage(inert(title), button, vscode.l10n.t('Cancel'))) === button;
}

function titleAndButton({ losses = [], side, remote = '', isUndo, ref }: Question): [string, string] {
  const deletes = losses.filter(({ newOid }) => !newOid).length;
  const what = losses.length === 1 ? shortName(ref) : vscode.l10n.t('{0} refs', figure(losses.length));
  if (isUndo) return [vscode.l10n.t('Undo the push to {0}?', remote), vscode.l10n.t('Undo Push')];
  if (side !== 'remote')
    return deletes === losses.length
      ? [vscode.l10n.t('Delete {0} here?', what), vscode.l10n.t('Delete')]
      : [vscode.l10n.t('Replace {0} with what {1} has?', what, remote), vscode.l10n.t('Replace')];
  if (deletes === losses.length) return [vscode.l10n.t('Delete {0} on {1}?', what, remote), vscode.l10n.t('Delete')];
  if (deletes > 0)
    return [vscode.l10n.t('Force or delete {0} on {1}?', what, remote), vscode.l10n.t('Force and Delete')];
  return losses.length === 1 && ref.startsWith(TAGS)
    ? [vscode.l10n.t('Replace the tag {0} on {1}?', what, remote), vscode.l10n.t('Replace Tag')]
    : [vscode.l10n.t('Force {0} on {1}?', what, remote), vscode.l10n.t('Force Push')];
}

/** Ref by ref, with the authors of the commits. */
function describeLosses(losses: readonly Loss[]): string {
  const isBrief = losses.length > MAX_DETAILED_REFS;
  const described = losses.slice(0, MAX_LISTED_REFS).map(({ ref, url, oldOid, newOid, commits: lost, total }) => {
    const name = losses.every((other) => other.url === url) ? shortName(ref) : `${shortName(ref)} (${url})`;
    if (!oldOid) return vscode.l10n.t('{0} is not there now, and will be created.', name);
    const headline = !newOid
      ? vscode.l10n.t('{0} is deleted. It is at {1}.', name, shortId(oldOid))
      : total
        ? vscode.l10n.t('{0} loses {1}:', name, commits(total))
        : vscode.l10n.t('{0} moves from {1} to {2}.', name, shortId(oldOid), shortId(newOid));
    if (!lost)
      return lines(headline, vscode.l10n.t('Its commits could not be read, so this may be impossible to undo.'));
    return lines(
      headline,
      listCommitsAsText(!newOid || isBrief ? { commits: lost.slice(0, 1) } : { commits: lost, total }),
    );
  });
  return firstOf(described, MAX_LISTED_REFS, losses.length).join(isBrief ? '\n' : '\n\n');
}
