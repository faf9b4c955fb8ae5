export type OperationKind = 'fetch' | 'push' | 'update' | 'undo';

/** Whose refs the rows of a report name. */
export type Side = 'local' | 'remote';

export interface Traits {
  /** What `apply` carries out: any planned row, only those of a dry run, or nothing. */
  applies: 'planned-rows' | 'previews' | 'nothing';
  /**
   * Whether its causes have remedies. A refused undo met someone's later work, which no remedy may push past. A failed
   * update left everything as it was, and the row that led to it keeps its own.
   */
  hasRemedies: boolean;
  /** It brings news from the remote: its forced rows name the branches that they affect. */
  bringsNews: boolean;
}

/** A new kind does not compile until it has a row here, and in each `Record<OperationKind, …>`. */
export const OPERATIONS: Record<OperationKind, Traits> = {
  fetch: { applies: 'planned-rows', hasRemedies: true, bringsNews: true },
  push: { applies: 'previews', hasRemedies: true, bringsNews: false },
  update: { applies: 'nothing', hasRemedies: false, bringsNews: false },
  undo: { applies: 'nothing', hasRemedies: false, bringsNews: false },
};
