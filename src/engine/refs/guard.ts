import { readFileSync, realpathSync, statSync, type Stats } from 'node:fs';
import { basename, dirname, join, resolve } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { allGitDirs, type Worktree } from '../git/worktree';
import { orUndefined, ProblemError } from '../model/problem';
import { tellProgress } from '../model/progress';
import type { Problem } from '../model/report';
import type { Controls } from '../model/requests';
import { SYSTEM_FETCHES, type RunningFetch } from './running-fetches';

export const OTHER_FETCH: Problem = { cause: 'other-fetch', message: 'Another git fetch is working.' };

/** A FETCH_HEAD emptied this recently counts as a live fetch, even if no process can be found. */
const JUST_EMPTIED_MS = 1500;
/** Git fills FETCH_HEAD before its last refs move, and a pull reads it after that. */
const JUST_WRITTEN_MS = 10_000;
const BACKGROUND_PATIENCE_MS = 2000;
/** Where the processes cannot be listed, the background takes an empty FETCH_HEAD for a live fetch this long. */
const LONG_DOWNLOAD_MS = 10 * 60_000;

/** By git directory, the state of a FETCH_HEAD that is no sign of a fetch: we wrote it, or found no process behind it. */
const harmless = new Map<string, string>();

/**
 * Keeps us out of the way of another program's fetch or pull. Git knows nothing of our lock, but it empties its
 * worktree's FETCH_HEAD before it connects, and reads the old ref values only after it has connected.
 */
export class Guard {
  /** How things stood when the way was last clear. */
  private clear?: { fetchHeads: string; newFetches: () => RunningFetch[] };

  constructor(
    private readonly worktree: Worktree,
    private readonly request: Controls & { background?: boolean },
    private readonly finder = SYSTEM_FETCHES,
  ) {}

  /** Returns once no other fetch is under way. A click waits until it is cancelled; the background soon gives up. */
  async waitUntilClear(): Promise<void> {
    const { background, signal, onProgress } = this.request;
    const started = performance.now();
    for (let polls = 0; ; polls++) {
      // Noted first: a fetch that starts during the look then shows as a change.
      const before = { fetchHeads: fetchHeadState(this.worktree), newFetches: this.finder.watchForNew() };
      if (!(await this.seesLiveFetch())) {
        this.clear = before;
        return;
      }
      if (background && performance.now() - started > BACKGROUND_PATIENCE_MS) throw new ProblemError(OTHER_FETCH);
      if (polls === 0) tellProgress(onProgress, { kind: 'waiting' });
      await sleep(this.finder.isCheap ? 50 : 500, undefined, { signal });
    }
  }

  /**
   * Whether a fetch may have started since the way was clear. It does not wait, so it can come right before a commit.
   * A process shows some milliseconds before it empties FETCH_HEAD; the file is quicker to read, so it comes last.
   */
  readonly isDisturbed = (): boolean =>
    !this.clear ||
    this.clear.newFetches().some((fetch) => this.isInTheWay(fetch)) ||
    fetchHeadState(this.worktree) !== this.clear.fetchHeads;

  private async seesLiveFetch(): Promise<boolean> {
    const gitDirs = allGitDirs(this.worktree);
    if (gitDirs.some(wasJustEmptied)) return true;
    // A failed fetch leaves the file empty too; only a process tells the two apart.
    if (!this.finder.isCheap && !gitDirs.some(showsSignOfFetch)) return false;
    const background = this.request.background === true;
    const states = gitDirs.map((gitDir) => [gitDir, ownFetchHeadState(gitDir)] as const);
    const listing = await this.finder.list(background);
    if (!listing) return background && gitDirs.some(mayStillBeFetching);
    if (listing.fetches.some((fetch) => this.isInTheWay(fetch))) return true;
    // A listing that began earlier can have missed a fetch that began since.
    if (!listing.isFresh) return this.seesLiveFetch();
    for (const [gitDir, state] of states) harmless.set(gitDir, state);
    return false;
  }

  private isInTheWay({ command, folder }: RunningFetch): boolean {
    const gitDirs = allGitDirs(this.worktree);
    if (folder === undefined) return gitDirs.some(showsSignOfFetch);
    const gitDir = gitDirAt(folder);
    if (!gitDirs.includes(gitDir)) return false;
    // A pull can sit in an editor for an hour, long after its fetch. That must not hold up a click.
    return command === 'fetch' || this.request.background === true || showsSignOfFetch(gitDir);
  }
}

export function noteOwnFetchHead(gitDir: string): void {
  harmless.set(gitDir, ownFetchHeadState(gitDir));
}

/** Changes whenever any worktree's FETCH_HEAD does. */
function fetchHeadState(worktree: Worktree): string {
  return allGitDirs(worktree).map(ownFetchHeadState).join();
}

export function ownFetchHeadState(gitDir: string): string {
  const file = statSync(join(gitDir, 'FETCH_HEAD'), { bigint: true, throwIfNoEntry: false });
  return file ? `${file.ino}:${file.size}:${file.mtimeNs}` : '';
}

function wasJustEmptied(gitDir: string): boolean {
  const file = statSync(join(gitDir, 'FETCH_HEAD'), { throwIfNoEntry: false });
  return file?.size === 0 && isYoungerThan(file, JUST_EMPTIED_MS);
}

function showsSignOfFetch(gitDir: string): boolean {
  const file = statSync(join(gitDir, 'FETCH_HEAD'), { throwIfNoEntry: false });
  const isSuspect = file !== undefined && (file.size === 0 || isYoungerThan(file, JUST_WRITTEN_MS));
  return isSuspect && harmless.get(gitDir) !== ownFetchHeadState(gitDir);
}

function mayStillBeFetching(gitDir: string): boolean {
  const file = statSync(join(gitDir, 'FETCH_HEAD'), { throwIfNoEntry: false });
  return file !== undefined && showsSignOfFetch(gitDir) && isYoungerThan(file, LONG_DOWNLOAD_MS);
}

function isYoungerThan({ mtimeMs }: Stats, ms: number): boolean {
  return Math.abs(Date.now() - mtimeMs) < ms;
}

/** The git directory for the top of a worktree, its `.git`, or a git directory itself. */
function gitDirAt(folder: string): string {
  const top = basename(folder) === '.git' ? dirname(folder) : folder;
  const link = orUndefined(() => /^gitdir: (.*)/.exec(readFileSync(join(top, '.git'), 'utf8'))?.[1]);
  const real = (path: string): string | undefined => orUndefined(() => realpathSync.native(path));
  return real(resolve(top, link ?? '.git')) ?? real(folder) ?? folder;
}
