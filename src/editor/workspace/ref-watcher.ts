import { watch, type FSWatcher } from 'node:fs';
import { join, posix } from 'node:path';
import { orUndefined, storePath, type Worktree } from '../../engine/internal';

const QUIET_MS = 300;
const MAX_REF_FOLDERS = 200;
const TOP_LEVEL_NAMES = [
  'HEAD',
  'FETCH_HEAD',
  'config',
  'packed-refs',
  'refledger',
  'refs',
  'worktrees',
  'rebase-merge',
  'MERGE_HEAD',
];
/** On Linux, Node's recursive watch takes a handle for every file. */
const WATCHES_TREES = process.platform !== 'linux';

/** Tells when refs, the configuration or the history change on disk. The Git extension only follows the current branch. */
export class RefWatcher {
  private watchers: FSWatcher[] = [];
  private timer?: NodeJS.Timeout;

  constructor(
    private readonly worktree: Worktree,
    private readonly onChange: () => void,
  ) {}

  /** Watches afresh, since git removes and recreates folders. `refs` are the ones on show. */
  start(refs: readonly string[]): void {
    const { gitDir, commonDir } = this.worktree;
    const previous = this.watchers;
    const ofRefs = WATCHES_TREES ? ['refs'] : foldersOf(refs);
    this.watchers = [
      ...[...new Set([gitDir, commonDir])].map((folder) =>
        this.watch(folder, (name) => TOP_LEVEL_NAMES.includes(name)),
      ),
      ...[...ofRefs, 'reftable'].map((folder) =>
        this.watch(join(commonDir, folder), (name) => !name.endsWith('.lock'), WATCHES_TREES),
      ),
      this.watch(storePath(commonDir), (name) => name === 'journal' || name === 'remotes.json'),
      this.watch(storePath(commonDir, 'journal'), (name) => name.endsWith('.jsonl')),
    ].flatMap((watcher) => watcher ?? []);
    for (const watcher of previous) watcher.close();
  }

  stop(): void {
    clearTimeout(this.timer);
    this.timer = undefined;
    for (const watcher of this.watchers.splice(0)) watcher.close();
  }

  private watch(folder: string, matters: (name: string) => boolean, recursive = false): FSWatcher | undefined {
    const onEvent = (_: string, name: string | null): void => {
      if (name !== null && !matters(name)) return;
      this.timer = this.timer?.refresh() ?? setTimeout(this.onChange, QUIET_MS);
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
