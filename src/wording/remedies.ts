import { REMEDY_CARDS } from '../engine';
import { phrases, t } from './translate';

/** The remedy's own sentence is made with a slot for the remote, so that it can be translated. */
export function effectOf(remedy: string, remote: string): string | undefined {
  const sentence = REMEDY_CARDS.get(remedy)?.effect?.('{0}');
  return sentence && t(sentence, remote);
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
