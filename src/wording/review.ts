import type { CommitPair, Evidence, RefResult, Report } from '../engine';
import { explainRef, refReason } from './refs';
import { explainProblem, obstacleOf } from './reports';
import { phrases, t } from './translate';

/** The reason at the top of the page, as a sentence, and what to do. */
export function explanationOf(
  report: Report,
  row?: RefResult,
  evidence?: Evidence,
): { reason?: string; advice?: string } {
  const { problem } = report;
  const settled = row ? row.settled : problem?.settled;
  if (settled) return { reason: t('Nothing is left to do here.') };
  if (evidence?.isBuiltOn)
    return { reason: t('You rewrote commits that {0} has, and it has changed since.', report.remote) };
  const { why, advice } = row
    ? { why: refReason(report, row, evidence), advice: row.cause && explainRef(report, row).advice }
    : problem
      ? explainProblem(report, problem)
      : {};
  // A remote's name keeps its spelling, also at the start of a sentence.
  const startsWithName = report.remote !== '' && why?.startsWith(report.remote);
  return {
    reason: why && `${startsWithName ? why : why.charAt(0).toUpperCase() + why.slice(1)}.`,
    advice: obstacleOf(report) ?? advice,
  };
}

export function pairWord({ kind, before, after }: CommitPair): string {
  if (kind === 'same' && before.subject !== after.subject) return t('reworded');
  return { same: t('same'), edited: t('edited'), landed: t('squashed'), lost: t('lost'), added: t('added') }[kind];
}

/** The Review page's headings, and the labels in its drawings. */
export const reviewWords = phrases({
  yourTag: 'your tag',
  tagOn: 'tag on {0}',
  backupBranch: 'backup branch',
  newBranch: 'new branch',
  yours: 'yours',
  newMerge: 'A new merge commit',
  squashed: '{0} commits as one',
  more: '{0} more',
  on: 'on {0}',
  shared: 'shared',
  newId: 'new id',
  dropped: 'dropped',
  lost: 'Lost',
  squashedGroup: 'Squashed',
  nothingLost: 'Nothing is lost.',
  replaced: 'replaced',
  yourChange: 'Your change, as a new commit',
  asksWhich: 'Keeps your change and theirs. It asks which of these you want.',
  onTop: 'Add on Top: nothing is forced',
  replace: 'Replace: a force push',
  refused: 'refused',
  repaired: 'repaired',
  reading: 'Reading the commits…',
  whatYouCanDo: 'What you can do',
  title: 'Review: {0}',
  unread: 'The commits could not be read',
  loadCommits: 'Load the Commits',
  commitsNow: 'The commits now',
  unrelated: 'The two lines share no commit.',
  commitsDropped: 'Commits dropped',
  commitsAdded: 'Commits added',
  filesAtFault: 'The files at fault',
  namedCommits: 'The commits that the server names',
  addedIn: 'added in {0}',
  wouldConflict: 'Files that would conflict',
  filesInTheWay: 'Files in the way',
  conflicting: 'Files that conflict',
  whatForceChanged: 'What the force changed',
  whatAllSaid: 'What the server, the hooks and git said',
  whatGitSaid: 'What git said',
  otherRefs: 'Also in this operation',
  refs: 'Branches and tags',
});
