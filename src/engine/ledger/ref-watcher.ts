import { existsSync, readdirSync, statSync, watch, type FSWatcher } from 'node:fs';
import { isAbsolute, join, posix } from 'node:path';
import type { Worktree } from '../git/worktree';
import { orUndefined } from '../model/problem';
import { storePath } from '../store/folder';

const QUIET_MS = 300;
const MAX_REF_FOLDERS = 200;
/** How often the reflogs are looked at where there are too many folders to watch. */
const POLL_MS = 5000;
const CHANGES_AT_TOP = new Map<string, DiskChange>([
  ...['FETCH_HEAD', 'packed-refs', 'refs'].map((name) => [name, 'refs'] as const),
  ...['HEAD', 'config', 'worktrees', 'rebase-merge', 'MERGE_HEAD'].map((name) => [name, 'anything'] as const),
]);
const REMOTES_FILE = 'remotes.json';
const CHANGES_IN_STORE = new Map<string, DiskChange>([
  ['journal', 'history'],
  [REMOTES_FILE, 'refs'],
]);
/** On Linux, Node's recursive watch takes a handle for every file. */
const WATCHES_TREES = process.platform !== 'linux';

/** Each takes in the one before. Reading the history needs no git, and reading refs needs no new configuration. */
const CHANGES = ['history', 'refs', 'anything'] as const;
export type DiskChange = (typeof CHANGES)[number];

function widerOf(a: DiskChange, b: DiskChange): DiskChange {
  return CHANGES.indexOf(a) > CHANGES.indexOf(b) ? a : b;
}

/** Tells when refs, the configuration or the history change on disk. */
export class RefWatcher {
  private watchers: FSWatcher[] = [];
  private refs: readonly string[] = [];
  private isWaitingForStore = false;
  private timer?: NodeJS.Timeout;
  private poller?: NodeJS.Timeout;
  private subfolders = new Map<string, { signature: string; names: string[] }>();
  private change: DiskChange = 'history';

  constructor(
    private readonly worktree: Worktree,
    private readonly onChange: (change: DiskChange) => void,
  ) {}

  /** Watches afresh, since git removes and recreates folders. `refs` are the ones on show, which come first. */
  start(refs: readonly string[]): void {
    const { gitDir, commonDir } = this.worktree;
    const previous = this.watchers;
    this.refs = refs;
    this.isWaitingForStore = !existsSync(storePath(commonDir));
    const ofRefs = WATCHES_TREES ? ['refs'] : this.refFolders(refs);
    clearInterval(this.poller);
    if (ofRefs.length >= MAX_REF_FOLDERS) this.poller = setInterval(() => this.note('history'), POLL_MS).unref();
    this.watchers = [
      ...[...new Set([gitDir, commonDir])].map((folder) => this.watch(folder, (name) => this.changeAtTop(name))),
      ...ofRefs.map((folder) => this.watch(join(commonDir, folder), unlessLock('refs'), WATCHES_TREES)),
      // It holds HEAD too, and the configuration can depend on the current branch.
      this.watch(join(commonDir, 'reftable'), unlessLock('anything')),
      this.watch(storePath(commonDir), (name) => CHANGES_IN_STORE.get(name)),
      this.watch(storePath(commonDir, 'journal'), (name) => (name.endsWith('.jsonl') ? 'history' : undefined)),
    ].flatMap((watcher) => watcher ?? []);
    for (const watcher of previous) watcher.close();
  }

  /** Tells of it once the disk is quiet, together with the file events that it causes. */
  note(change: DiskChange): void {
    this.change = widerOf(this.change, change);
    clearTimeout(this.timer);
    this.timer = setTimeout(() => this.onChange(this.takeChange()), QUIET_MS);
  }

  /** For a reading that starts now, and so sees all that has been noted. */
  takeChange(): DiskChange {
    const { change } = this;
    clearTimeout(this.timer);
    this.change = 'history';
    return change;
  }

  stop(): void {
    this.takeChange();
    clearInterval(this.poller);
    for (const watcher of this.watchers.splice(0)) watcher.close();
  }

  /** Another program can force any branch of a remote, also one that no view shows. */
  private refFolders(shown: readonly string[]): string[] {
    const folders = new Set(foldersOf(shown));
    const known = this.subfolders;
    this.subfolders = new Map();
    for (const folder of folders) {
      if (folders.size >= MAX_REF_FOLDERS) break;
      const path = join(this.worktree.commonDir, folder);
      const stats = folder.startsWith('refs/remotes') ? orUndefined(() => statSync(path)) : undefined;
      // A folder can hold 100,000 refs. With two links it has no subfolder, and it need not be listed twice.
      if (!stats || stats.nlink === 2) continue;
      const signature = `${stats.ino} ${stats.nlink} ${stats.mtimeMs}`;
      const listed = known.get(folder);
      const names = listed?.signature === signature ? listed.names : subfoldersOf(path);
      this.subfolders.set(folder, { signature, names });
      for (const name of names) folders.add(`${folder}/${name}`);
    }
    return [...folders].slice(0, MAX_REF_FOLDERS);
  }

  private changeAtTop(name: string): DiskChange | undefined {
    if (name !== 'refledger') return CHANGES_AT_TOP.get(name);
    // Our own folder has appeared. What was written to it before it is watched gives no event.
    if (this.isWaitingForStore) this.start(this.refs);
    return existsSync(storePath(this.worktree.commonDir, REMOTES_FILE)) ? 'refs' : 'history';
  }

  private watch(
    folder: string,
    changeOf: (name: string) => DiskChange | undefined,
    recursive = false,
  ): FSWatcher | undefined {
    const onEvent = (_: string, name: string | null): void => {
      // Once a watched folder is removed, Windows reports its full path without end. The next reading watches afresh.
      const isRemoved = name !== null && (isAbsolute(name) || name.startsWith('\\\\?\\'));
      if (isRemoved) watcher?.close();
      const change = name === null || isRemoved ? 'anything' : changeOf(name);
      if (change) this.note(change);
    };
    const watcher = orUndefined(() =>
      watch(folder, { persistent: false, recursive }, onEvent).on('error', () => undefined),
    );
    return watcher;
  }
}

function subfoldersOf(path: string): string[] {
  const entries = orUndefined(() => readdirSync(path, { withFileTypes: true })) ?? [];
  return entries.filter((entry) => entry.isDirectory()).map(({ name }) => name);
}

function unlessLock(change: DiskChange): (name: string) => DiskChange | undefined {
  return (name) => (name.endsWith('.lock') ? undefined : change);
}

function foldersOf(refs: readonly string[]): string[] {
  const folders = new Set(['refs/heads', 'refs/tags', 'refs/remotes']);
  for (const ref of refs) {
    for (
      let folder = posix.dirname(ref);
      folder.includes('/') && folders.size < MAX_REF_FOLDERS;
      folder = posix.dirname(folder)
    )
      folders.add(folder);
  }
  return [...folders];
}
