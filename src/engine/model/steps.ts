import type { Strategy } from './flows';
import type { FetchOptions, PushOptions } from './requests';

/** One intention of a flow, as data. It holds no commit id, and looks afresh when its turn comes. */
export type Step = FetchStep | UpdateStep | FastForwardStep | RestackStep | ConfigStep | PushStep;

/** A ref on a remote. The remote `.` is this repository. */
export interface RemoteRef {
  remote: string;
  ref: string;
}

export interface FetchStep {
  do: 'fetch';
  options: FetchOptions;
  /** The remote's refs that later steps go by. If the fetch fails, only the steps that need these are left out. */
  wanted?: string[];
  /** Later steps may go by any branch of the remote. */
  keepsAll?: boolean;
}

export interface UpdateStep {
  do: 'update';
  ref: string;
  /** It stands where a fetch of this flow saw it or, with `look: 'push-url'`, where that URL says that it is. */
  onto: RemoteRef & { url?: string };
  look: 'fetch' | 'push-url';
  /** Absent: ask, if the two have diverged. */
  strategy?: Strategy;
  /** `pull.ff=false` */
  alwaysMerges?: boolean;
}

/** Takes those of the branches that are only behind to their fetched upstreams, in one transaction. */
export interface FastForwardStep {
  do: 'fast-forward';
  refs: string[];
}

/** Brings the whole stacks of these branches level with their bases, as the flow's fetches saw those. */
export interface RestackStep {
  do: 'restack';
  refs: string[];
  /** Default: a rebase, but a merge for a long-lived branch. */
  strategy?: Strategy;
  /** Whether the branches that are published are then sent, in one atomic push. */
  push: boolean;
}

export interface ConfigStep {
  do: 'config';
  remote: string;
  changes: { key: string; after: string[] }[];
}

export interface PushStep {
  do: 'push';
  options: PushOptions;
  /** For a Sync: the one branch, which is sent only if the fetch shows that its destination lacks something. */
  branch?: SyncedBranch;
  /** For a push that was refused before. */
  again?: PushAgain;
}

export interface SyncedBranch {
  ref: string;
  to: RemoteRef;
  /** It has a tracking ref, so it is fetched. Gerrit's `refs/for/main` has none. */
  isTracked: boolean;
  /** `push.default=matching`: only if the remote has it. */
  ifPresent?: boolean;
  /** The remote pushes to another URL than it fetches from. */
  hasOwnUrl: boolean;
}

export interface PushAgain {
  /** The remote is known to have moved these refs, so their tracking refs say too little. */
  moved?: { ref: string; url?: string }[];
  /** One ref goes under another remote name. */
  rename?: { from: string; to: string };
}
