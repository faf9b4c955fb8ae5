export const FETCH_MODES = ['partial', 'atomic', 'per-ref'] as const;
export type FetchMode = (typeof FETCH_MODES)[number];

export type Progress =
  | { kind: 'transfer'; phase: string; percent?: number }
  /** Another program's fetch or pull is under way. */
  | { kind: 'waiting' }
  /** A line from a hook, as it comes. */
  | { kind: 'output'; line: string };

/** How a caller follows and ends an operation. None of it is stored. */
export interface Controls {
  signal?: AbortSignal;
  onProgress?: (progress: Progress) => void;
  /** Ends a transfer that shows no sign of life for this long. */
  stallTimeoutMs?: number;
}

export interface FetchOptions {
  /** A remote's name or a URL. Default: the one `git fetch` would use. */
  remote?: string;
  refspecs?: string[];
  /** Default: `partial`. */
  mode?: FetchMode;
  /** Default: git's configuration. */
  prune?: boolean;
  /** True: all. False: none. Absent: follow as git does. */
  tags?: boolean;
  dryRun?: boolean;
  background?: boolean;
  /** With `background`: download, and report every change as `deferred`. */
  downloadOnly?: boolean;
}

export interface PushOptions {
  /** A remote's name or a URL. Default, with `refspecs`: what `git push` would do. */
  remote?: string;
  refspecs?: string[];
  atomic?: boolean;
  /** Full remote ref -> the object id it must still have, or '' if it must not exist. */
  leases?: Record<string, string>;
  pushOptions?: string[];
  signed?: boolean | 'if-asked';
  setUpstream?: boolean;
  dryRun?: boolean;
  all?: boolean;
  tags?: boolean;
  followTags?: boolean;
  /** Deletes the refs that `refspecs` names. */
  delete?: boolean;
  prune?: boolean;
  mirror?: boolean;
  noVerify?: boolean;
  recurseSubmodules?: 'check' | 'on-demand' | 'no';
  thin?: boolean;
  ipVersion?: 4 | 6;
  receivePack?: string;
}

/** The ways in which a local branch moves. */
export type UpdateAction = 'fast-forward' | 'rebase' | 'merge' | 'reset' | 'rewrite' | 'rename' | 'delete' | 'create';

export interface UpdateOptions {
  /** The answer was `replace`: the remote's commits were replayed on the branch, so its push is a force. */
  replaces?: true;
  action?: UpdateAction;
  /** The push that follows, kept so that a flow can go on after a conflict. */
  thenPush?: PushOptions;
}

export interface FetchRequest extends FetchOptions, Controls {}

export interface PushRequest extends PushOptions, Controls {}

export interface ApplyRequest extends Controls {
  /** Full names of the refs to apply. Default: all. */
  refs?: string[];
  /** For a fetch. Default: the previewed mode. */
  mode?: FetchMode;
  /** For a push. Default: as previewed. */
  atomic?: boolean;
}

export interface UndoRequest extends Controls {
  /** Full names of the refs to put back. Default: all that moved. */
  refs?: string[];
  /** Reports what the undo would do, from what is known locally. */
  dryRun?: boolean;
}

export function controlsOf({ signal, onProgress, stallTimeoutMs }: Controls): Controls {
  return { signal, onProgress, stallTimeoutMs };
}
