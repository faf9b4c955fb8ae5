import { phrases, t } from './translate';

/** What a remedy does, for those whose title does not say it all. */
const EFFECTS: Partial<Record<string, (remote: string) => string>> = {
  rebaseAndPush: (remote) => t('Puts your commits on top of the new ones from {0}, then pushes.', remote),
  mergeAndPush: () => t('Joins the two lines with a merge commit, then pushes.'),
  forceWithLease: (remote) =>
    t('Replaces the commits on {0} with yours. It asks first, and stops if anyone pushes meanwhile.', remote),
  replaceTag: (remote) => t('Moves the tag on {0} to your commit. It asks first.', remote),
  takeTheirs: (remote) => t('Moves yours to where {0} has it. Undo brings yours back.', remote),
  keepMine: () => t('Leaves yours where it is.'),
  rebaseOwnCommits: (remote) => t('Puts your own commits on the new history, without those that {0} dropped.', remote),
  resetWithBackup: (remote) => t('Makes your branch the same as on {0}. A backup branch keeps what you had.', remote),
  pushToNewBranch: () => t('Sends the same commits under another name, from which you can open a pull request.'),
  pushForReview: () => t('Has the server open a review of these commits. The branch there stays as it is.'),
  skip: () => t('Leaves this one unpushed. If it alone held others back, they go now.'),
  removeFile: () => t('Takes the file out of your unpushed commits, then pushes. A copy on your disk stays.'),
  openFile: () => t('Shows it as the refused commit has it.'),
  moveToLfs: () => t('Stores the file with Git LFS in your unpushed commits, then pushes.'),
  squashOutgoing: () => t('Makes one commit of your unpushed ones, so that what they added and removed again is gone.'),
  changeEmail: () => t('Puts another address in your unpushed commits, then pushes.'),
  resolveConflict: () => t('Opens the files that conflict.'),
  continueUpdate: () => t('Finishes, once every conflict is resolved.'),
  abortUpdate: () => t('Puts your branch and your files back as they were.'),
  pushTheRest: () => t('Leaves this one out, and pushes those that it held back.'),
  reviewAgain: (remote) => t('Asks {0} what it holds now.', remote),
  askRemote: (remote) => t('Asks {0} whether the push arrived.', remote),
  retry: () => t('Tries again. Put the cause right first.'),
};

export function effectOf(remedy: string, remote: string): string | undefined {
  return EFFECTS[remedy]?.(remote);
}

/** What is asked before a remedy, and shown on its card. */
export const remedyWords = phrases({
  dealtWith: 'That has been dealt with in the meantime.',
  doesNotApply: 'That action does not apply to this row.',
  lookingAt: 'Looking at {0}',
  looksLikeVariable: 'A name in this push looks like a VS Code variable, so it cannot be run in a terminal safely.',
  nameOnRemote: 'The name on the remote',
  whichBranch: 'Which branch?',
  ignore: 'Add {0} to .gitignore',
  aboutIgnore: 'so that it is not committed again',
  setEmail: 'Set user.email to {0}',
  aboutSetEmail: 'for new commits in this repository',
  moveToo: 'Move {0} too',
  aboutMoveToo: 'or it stays on the old commits',
  tickExtras: 'Tick anything else that you want, then press Enter',
  refusedEmail: 'That is the address that was refused.',
  notAnEmail: 'Type an email address.',
  emailInPlaceOf: 'The address to use in place of {0}',
  after: 'After {0}',
  noConflicts: 'No conflicts.',
  wouldConflictIn: 'Would conflict in {0}.',
});
