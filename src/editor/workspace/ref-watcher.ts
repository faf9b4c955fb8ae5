import { existsSync, watch, type FSWatcher } from 'node:fs';
import { join, posix } from 'node:path';
import { orUndefined, storePath, type Worktree } from '../../engine/internal';

const QUIET_MS = 300;
const MAX_REF_FOLDERS = 200;
const TOP_LEVEL_NAMES = [
  'HEAD',
  'FETCH_HEAD',
  'config',
  'packed-refs',
  'refs',
  'worktrees',
  'rebase-merge',
  'MERGE_HEAD',
];
const REMOTES_FILE = 'remotes.json';
const CHANGES_IN_STORE = new Map<string, Change>([
  ['journal', 'history'],
  [REMOTES_FILE, 'anything'],
]);
/** On Linux, Node's recursive watch takes a handle for every file. */
const WATCHES_TREES = process.platform !== 'linux';

/** `history`: only the journal changed, and reading that needs no git. */
export type Change = 'history' | 'anything';

/** Tells when refs, the configuration or the history change on disk. The Git extension only follows the current branch. */
export class RefWatcher {
  private watchers: FSWatcher[] = [];
  private refs: readonly string[] = [];
  private isWaitingForStore = false;
  private timer?: NodeJS.Timeout;
  private change: Change = 'history';

  constructor(
    private readonly worktree: Worktree,
    private readonly onChange: (change: Change) => void,
  ) {}

  /** Watches afresh, since git removes and recreates folders. `refs` are the ones on show. */
  start(refs: readonly string[]): void {
    const { gitDir, commonDir } = this.worktree;
    const previous = this.watchers;
    this.refs = refs;
    this.isWaitingForStore = !existsSync(storePath(commonDir));
    const ofRefs = WATCHES_TREES ? ['refs'] : foldersOf(refs);
    this.watchers = [
      ...[...new Set([gitDir, commonDir])].map((folder) => this.watch(folder, (name) => this.changeAtTop(name))),
      ...[...ofRefs, 'reftable'].map((folder) =>
        this.watch(join(commonDir, folder), (name) => (name.endsWith('.lock') ? undefined : 'anything'), WATCHES_TREES),
      ),
      this.watch(storePath(commonDir), (name) => CHANGES_IN_STORE.get(name)),
      this.watch(storePath(commonDir, 'journal'), (name) => (name.endsWith('.jsonl') ? 'history' : undefined)),
    ].flatMap((watcher) => watcher ?? []);
    for (const watcher of previous) watcher.close();
  }

  /** Tells of it once the disk is quiet, together with the file events that it causes. */
  note(change: Change): void {
    if (change === 'anything') this.change = change;
    clearTimeout(this.timer);
    this.timer = setTimeout(() => this.onChange(this.takeChange()), QUIET_MS);
  }

  /** For a reading that starts now, and so sees all that has been noted. */
  takeChange(): Change {
    const { change } = this;
    clearTimeout(this.timer);
    this.change = 'history';
    return change;
  }

  stop(): void {
    this.takeChange();
    for (const watcher of this.watchers.splice(0)) watcher.close();
  }

  private changeAtTop(name: string): Change | undefined {
    if (name !== 'refledger') return TOP_LEVEL_NAMES.includes(name) ? 'anything' : undefined;
    // Our own folder has appeared. What was written to it before it is watched gives no event.
    if (this.isWaitingForStore) this.start(this.refs);
    return existsSync(storePath(this.worktree.commonDir, REMOTES_FILE)) ? 'anything' : 'history';
  }

  private watch(
    folder: string,
    changeOf: (name: string) => Change | undefined,
    recursive = false,
  ): FSWatcher | undefined {
    const onEvent = (_: string, name: string | null): void => {
      const change = name === null ? 'anything' : changeOf(name);
      if (change) this.note(change);
    };
    return orUndefined(() => watch(folder, { persistent: false, recursive }, onEvent).on('error', () => undefined));
  }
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
