import { readFileSync, type Stats } from 'node:fs';
import { join } from 'node:path';
import { listBranches } from '../git/branches';
import { BY_PUSH, readReflogs } from '../git/reflog';
import { REMOTES } from '../git/refspec';
import type { Worktree } from '../git/worktree';
import { orUndefined } from '../model/problem';
import { forEachInSlices } from '../model/slices';
import { listReflogFiles, readReflogFile, statOf, type LoggedEntry } from './reflog-files';

/** Past these numbers of tracking refs, only those of local branches are read. Git's own walk is quadratic. */
const MAX_FILES = 20_000;
const MAX_WALKED_BY_GIT = 2000;
/** Some disks count time in steps of two seconds, so a younger folder can change again and keep its time. */
const CLOCK_STEP_MS = 2000;

/** A push, or a forced update that a fetch brought in, as a tracking ref's reflog has it. */
export interface Move extends Omit<LoggedEntry, 'message'> {
  operation: 'push' | 'fetch';
  /** The tracking ref. */
  ref: string;
  /** Tells it from every other move, in every window. It starts with the time. */
  key: string;
  /** When its reflog was last written, in milliseconds. The move is no later than that. */
  notAfter: number;
}

/** Reads the reflogs of the tracking refs, each only when its file has changed. Only a reftable needs git for that. */
export class TrackingReflogs {
  private files = new Map<string, { signature: string; moves: Move[] }>();
  private folders: string[] = [];
  private last?: { state: string; moves: Move[] };
  private queue: Promise<unknown> = Promise.resolve();

  constructor(private readonly worktree: Worktree) {}

  /** The moves from this second on, oldest first. */
  async read(since: number): Promise<Move[]> {
    const reading = this.queue.then(() => this.readChanged(since));
    this.queue = reading.catch(() => undefined);
    return (await reading).filter(({ time }) => time >= since);
  }

  private async readChanged(since: number): Promise<Move[]> {
    const tables = join(this.worktree.commonDir, 'reftable', 'tables.list');
    const tablesStats = statOf(tables);
    const state = tablesStats ? orUndefined(() => readFileSync(tables, 'utf8')) : this.stateOfFolders();
    if (this.last && this.last.state === state) return this.last.moves;
    const found = tablesStats ? await this.askGit(tablesStats, since) : await this.readFiles(since);
    const moves = found.sort((a, b) => a.time - b.time);
    this.last = state === undefined ? undefined : { state, moves };
    return moves;
  }

  /** Git moves a ref by renaming a file, which changes its folder's time. Nothing if those times prove nothing yet. */
  private stateOfFolders(): string | undefined {
    const times = this.folders.map((folder) => statOf(this.worktree.commonDir, folder)?.mtimeMs ?? 0);
    return times.length > 0 && times.every((time) => Date.now() - time > CLOCK_STEP_MS) ? times.join() : undefined;
  }

  private async readFiles(since: number): Promise<Move[]> {
    const { commonDir } = this.worktree;
    const { refs, folders } = await listReflogFiles(commonDir, REMOTES, MAX_FILES);
    const files: typeof this.files = new Map();
    await forEachInSlices(refs.length > MAX_FILES ? await this.refsOfBranches() : refs, (ref) => {
      const stats = statOf(commonDir, 'logs', ref);
      if (!stats || writtenBy(stats) < since * 1000) return;
      const signature = `${stats.ino}:${stats.size}:${stats.mtimeMs}`;
      const known = this.files.get(ref);
      if (known?.signature === signature) files.set(ref, known);
      else files.set(ref, { signature, moves: movesIn(ref, readReflogFile(commonDir, ref, stats.size), stats) });
    });
    this.files = files;
    this.folders = folders;
    return [...files.values()].flatMap(({ moves }) => moves);
  }

  private async askGit(tables: Stats, since: number): Promise<Move[]> {
    if (writtenBy(tables) < since * 1000) return [];
    const { git } = this.worktree;
    const refs: string[] = [];
    const format = '--format=%(if)%(symref)%(then)%(else)%(refname)%(end)';
    await git.eachLine(['for-each-ref', `--count=${MAX_WALKED_BY_GIT + 100}`, format, REMOTES], (ref) => {
      if (ref) refs.push(ref);
    });
    const chosen = refs.length > MAX_WALKED_BY_GIT ? (await this.refsOfBranches()).slice(0, MAX_WALKED_BY_GIT) : refs;
    return [...(await readReflogs(git, chosen, since))].flatMap(([ref, entries]) => {
      const logged = entries.map((entry, index) => ({
        ...entry,
        before: entries[index + 1]?.oid ?? `${ref}@{${index + 1}}`,
      }));
      return movesIn(ref, logged, tables);
    });
  }

  private async refsOfBranches(): Promise<string[]> {
    const branches = await listBranches(this.worktree);
    const refs = branches.flatMap(({ upstream, pushTracking }) => [upstream?.tracking ?? '', pushTracking ?? '']);
    return [...new Set(refs)].filter((ref) => ref.startsWith(REMOTES));
  }
}

/** `entries` are newest first, and the moves oldest first. */
function movesIn(ref: string, entries: LoggedEntry[], file: Stats): Move[] {
  // `<remote>/HEAD` repeats the entries of the branch that it points at.
  if (ref.endsWith('/HEAD')) return [];
  // A renamed remote takes its reflogs along, and what they hold was seen under the old name.
  const renamed = entries.findIndex(({ message }) => message.startsWith('remote: renamed '));
  const repeats = new Map<string, number>();
  return entries
    .slice(0, renamed < 0 ? undefined : renamed)
    .reverse()
    .flatMap(({ oid, before, time, message }): Move[] => {
      const operation = message === BY_PUSH ? 'push' : message.endsWith(': forced-update') ? 'fetch' : undefined;
      if (!operation) return [];
      const name = `${time} ${ref} ${oid}${operation === 'push' ? ' push' : ''}`;
      const count = repeats.get(name) ?? 0;
      repeats.set(name, count + 1);
      const key = count > 0 ? `${name} ${count}` : name;
      return [{ operation, ref, oid, before, time, key, notAfter: writtenBy(file) }];
    });
}

/** A time without a fraction comes from a disk that rounds it down. */
function writtenBy({ mtimeMs }: Stats): number {
  return mtimeMs % 1000 === 0 ? mtimeMs + CLOCK_STEP_MS : Math.floor(mtimeMs);
}
