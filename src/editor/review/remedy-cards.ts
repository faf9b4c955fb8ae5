import { commands, l10n } from 'vscode';
import { commandTitle } from '../../wording/commands';
import { firstOf } from '../../wording/text';
import { addressOfRow } from '../views/item';
import { element, type Buttons, type PageElement } from './element';
import { namesOnCard, type Facts } from './facts';
import { graph } from './graph';

/** What a remedy does, for those whose title does not say it all. */
const EFFECTS: Partial<Record<string, (remote: string) => string>> = {
  rebaseAndPush: (remote) => l10n.t('Puts your commits on top of the new ones from {0}, then pushes.', remote),
  mergeAndPush: () => l10n.t('Joins the two lines with a merge commit, then pushes.'),
  forceWithLease: (remote) =>
    l10n.t('Replaces the commits on {0} with yours. It asks first, and stops if anyone pushes meanwhile.', remote),
  replaceTag: (remote) => l10n.t('Moves the tag on {0} to your commit. It asks first.', remote),
  takeTheirs: (remote) => l10n.t('Moves yours to where {0} has it. Undo brings yours back.', remote),
  keepMine: () => l10n.t('Leaves yours where it is.'),
  rebaseOwnCommits: (remote) =>
    l10n.t('Puts your own commits on the new history, without those that {0} dropped.', remote),
  resetWithBackup: (remote) =>
    l10n.t('Makes your branch the same as on {0}. A backup branch keeps what you had.', remote),
  pushToNewBranch: () => l10n.t('Sends the same commits under another name, from which you can open a pull request.'),
  pushForReview: () => l10n.t('Has the server open a review of these commits. The branch there stays as it is.'),
  skip: () => l10n.t('Leaves this one unpushed. If it alone held others back, they go now.'),
  removeFile: () => l10n.t('Takes the file out of your unpushed commits, then pushes. A copy on your disk stays.'),
  openFile: () => l10n.t('Shows it as the refused commit has it.'),
  moveToLfs: () => l10n.t('Stores the file with Git LFS in your unpushed commits, then pushes.'),
  squashOutgoing: () =>
    l10n.t('Makes one commit of your unpushed ones, so that what they added and removed again is gone.'),
  changeEmail: () => l10n.t('Puts another address in your unpushed commits, then pushes.'),
  resolveConflict: () => l10n.t('Opens the files that conflict.'),
  continueUpdate: () => l10n.t('Finishes, once every conflict is resolved.'),
  abortUpdate: () => l10n.t('Puts your branch and your files back as they were.'),
  pushTheRest: () => l10n.t('Leaves this one out, and pushes those that it held back.'),
  reviewAgain: (remote) => l10n.t('Asks {0} what it holds now.', remote),
  askRemote: (remote) => l10n.t('Asks {0} whether the push arrived.', remote),
  retry: () => l10n.t('Tries again. Put the cause right first.'),
};

const STRATEGIES: Partial<Record<string, 'rebase' | 'merge'>> = {
  rebaseAndPush: 'rebase',
  rebaseOwnCommits: 'rebase',
  mergeAndPush: 'merge',
};

/** A button for each remedy, best first, with what it would do. */
export function remedyCards(facts: Facts, buttons: Buttons): PageElement[] {
  const { repo, report, row, remedies, pictures, evidence } = facts;
  return remedies.map((remedy, index) => {
    const title = commandTitle(remedy);
    const picture = pictures?.after[remedy];
    const strategy = STRATEGIES[remedy];
    const conflicts = strategy && evidence?.conflicts?.[strategy];
    const about = `about-${remedy}`;
    const start = (): unknown => commands.executeCommand(`refledger.${remedy}`, addressOfRow(repo, report, row));
    return element(
      'li',
      { class: 'card' },
      buttons.add(`remedy ${remedy}`, index === 0 ? 'primary' : 'secondary', title, start, about),
      element(
        'div',
        { id: about },
        element('p', {}, EFFECTS[remedy]?.(report.remote)),
        conflicts && forecast(conflicts),
      ),
      picture && graph(picture, { ...namesOnCard(facts), label: l10n.t('After {0}', title), limit: 3 }),
    );
  });
}

function forecast(conflicts: readonly string[]): PageElement {
  return conflicts.length === 0
    ? element('p', { class: 'good' }, l10n.t('No conflicts.'))
    : element('p', { class: 'warning' }, l10n.t('Would conflict in {0}.', firstOf(conflicts, 3).join(', ')));
}
