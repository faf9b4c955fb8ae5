import { HEADS } from '../git/refspec';
import type { LocalBranch, Overview } from './overview';

/** Names that have been the default branch of most repositories, maybe before any fetch of ours saw it. */
const USUAL_DEFAULTS = [`${HEADS}main`, `${HEADS}master`];

export interface Rename {
  remote: string;
  /** Full names on the remote. */
  from: string;
  to: string;
}

/** Such a branch looks gone and merged once the server renames it. */
export function isOrWasDefault({ remotes }: Overview, { ref, gone }: LocalBranch): boolean {
  const defaults = remotes.flatMap(({ defaultBranch, formerDefaults }) => [defaultBranch, ...formerDefaults]);
  return [...USUAL_DEFAULTS, ...defaults].some((name) => name !== undefined && (name === ref || name === gone?.ref));
}

/** The rename that took away this branch's upstream: a former default branch is gone, and there is a new one. */
export function renameBehind({ remotes }: Overview, { gone, upstream }: LocalBranch): Rename | undefined {
  const remote = gone && gone === upstream ? remotes.find(({ name }) => name === gone.remote) : undefined;
  if (!gone || !remote?.defaultBranch || !remote.formerDefaults.includes(gone.ref)) return undefined;
  return { remote: remote.name, from: gone.ref, to: remote.defaultBranch };
}
