/** What becomes of a commit that leaves a ref. */
export type Fate =
  /** A copy makes the same change in the same place. */
  | 'same'
  /** Its changes are in the new history, through a squash. */
  | 'landed'
  /** It has a successor, which differs. */
  | 'edited'
  /** None of these is known to be so. */
  | 'lost';
