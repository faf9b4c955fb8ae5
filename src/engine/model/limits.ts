/** The most refs that one operation lists, on either side. */
export const MAX_REFS = 1_000_000;

/** The most text kept from the server and hooks for one operation, and the longest line. */
export const MAX_MESSAGE_BYTES = 1024 * 1024;

/** So many ref names or pairs of ids fit on a Windows command line. */
export const NAMES_PER_COMMAND = 200;

/** The most commits that a question or one side of a row lists. The rest are counted. */
export const MAX_COMMITS_LISTED = 100;
