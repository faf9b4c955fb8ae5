import type { Config } from '../../git/config';
import type { LocalRefs, RefValues } from '../../git/refs';
import type { Remote } from '../../git/remotes';
import type { Selection } from './selection';

/** What a fetch saw on both sides, before any ref moved. */
export interface SeenRefs {
  advertised: RefValues;
  /** The branch that the remote's HEAD names. A poll does not learn it. */
  defaultBranch?: string;
  local: LocalRefs;
}

/** The remote of one fetch, and what is asked of it. */
export interface FetchScope {
  config: Config;
  remote: Remote;
  selection: Selection;
  /** The local refs that it can touch. The first call lists them, so a poll and the plan after it share one listing. */
  localRefs: () => Promise<LocalRefs>;
}
