import { phrases } from './translate';

/** Labels in Activity that need no logic. */
export const activityWords = phrases({
  fetchesSince: '{0} fetches, the first at {1}',
  sinceYouLooked: 'Since you last looked',
  aboutSince:
    'What was fetched after {0}. Once you have opened it, it clears when you leave this view, or a minute after you fold it. Of the fetches by other programs it has only the forced updates.',
  openAll: 'Open All Changes',
  aboutOpenAll: 'One diff, from {0} to {1}',
  noChanges: 'No file differs between {0} and {1}.',
  noOwnCommits: 'No commits of its own',
  checkOut: 'Check Out',
  noMoves: 'Nothing is recorded for {0}',
  createReviewOf: 'Create PR: {0}',
  viewReviewOf: 'View PR: {0}',
});
