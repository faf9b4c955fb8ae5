import { cpSync, existsSync, lstatSync } from 'node:fs';
import { join } from 'node:path';
import type { Git } from '../../git/git';
import { applyChange } from '../../git/merge-trees';
import { readReflogs } from '../../git/reflog';
import { buildTree, nulEnded, scratchCommit } from '../../git/scratch';
import { changedPaths, type UncommittedChange } from '../../git/status';
import { encode } from '../../git/text';
import type { Worktree } from '../../git/worktree';
import { orUndefined, problemOf } from '../../model/problem';

/** The staged and unstaged changes of a worktree, as a commit in the shape of a stash entry. */
export interface Snapshot {
  /** Its tree is the files. Its parents are `base`, and a commit of the index. */
  commit: string;
  base: string;
}

/** The same changes on top of another commit. */
export interface Carried {
  files: string;
  index: string;
  conflicts: string[];
}

const STASH_MESSAGE = 'RefLedger: uncommitted changes from before an update';

/** It changes neither the index, the files nor the stash list. `git stash create` would refuse after `git add -N`. */
export async function takeSnapshot(
  worktree: Worktree,
  base: string,
  changes: readonly UncommittedChange[],
): Promise<Snapshot> {
  let index = '';
  const files = await buildTree(worktree, async (git, indexFile) => {
    // Git judges by the index's own time whether an entry can be trusted without reading its file.
    cpSync(join(worktree.gitDir, 'index'), indexFile, { preserveTimestamps: true });
    index = await git.readLine(['write-tree']);
    await stageAll(git, worktree.root, changes);
  });
  const ofIndex = await scratchCommit(worktree.git, index, [base], 'index');
  return { commit: await scratchCommit(worktree.git, files, [base, ofIndex], STASH_MESSAGE), base };
}

async function stageAll(git: Git, root: string, changes: readonly UncommittedChange[]): Promise<void> {
  const isFolder = (path: string): boolean =>
    orUndefined(() => lstatSync(encode(join(root, path))).isDirectory()) === true;
  const paths = changes.filter(({ isSubmodule }) => !isSubmodule).map(({ path }) => path);
  // A file that is gone may have a folder in its place, or a file in the place of its folder.
  const isGone = (path: string): boolean => isFolder(path) || !orUndefined(() => lstatSync(encode(join(root, path))));
  const [gone, present] = [paths.filter(isGone), paths.filter((path) => !isGone(path))];
  if (gone.length > 0) await git.run(['update-index', '--force-remove', '-z', '--stdin'], { input: nulEnded(gone) });
  if (present.length > 0)
    await git.run(['update-index', '--add', '--replace', '-z', '--stdin'], { input: nulEnded(present) });
}

/** Works out the index and the files on top of `head`, and touches neither. */
export async function carry(worktree: Worktree, { commit, base }: Snapshot, head: string): Promise<Carried> {
  if (head === base) return { files: commit, index: `${commit}^2`, conflicts: [] };
  const [files, index] = await Promise.all([
    applyChange(worktree, { commit, parent: base }, head),
    applyChange(worktree, { commit: `${commit}^2`, parent: base }, head),
  ]);
  return { files: files.tree, index: index.tree, conflicts: [...new Set([...files.conflicts, ...index.conflicts])] };
}

/** Moves the index and the files from one tree to another. Git refuses where that would overwrite a change. */
export async function switchFiles(git: Git, from: string, to: string): Promise<void> {
  await git.run(['update-index', '-q', '--ignore-submodules', '--refresh'], { mayExitWith: [1] });
  await git.run(['read-tree', '-m', '-u', '--no-recurse-submodules', from, to]);
}

/**
 * Uncommitted changes while they are out of git's way. They wait in the stash list, so a kill cannot lose them.
 * Git's own autostash forgets what was staged, and calls a clash a success.
 */
export class SetAside {
  /** The tree that the index and the files hold. Absent while they are the user's. */
  private shown?: string;
  private readonly git: Git;

  constructor(
    private readonly place: Worktree,
    readonly snapshot: Snapshot,
    private readonly announced: readonly string[] = [],
  ) {
    this.git = place.git;
  }

  /** Changes that an earlier call left in the stash list, if they are still there. */
  static async find(place: Worktree, commit: string): Promise<SetAside | undefined> {
    const { git } = place;
    if (!(await stashEntryOf(git, commit))) return undefined;
    const aside = new SetAside(place, { commit, base: await git.readLine(['rev-parse', `${commit}^`]) });
    aside.shown = 'HEAD';
    return aside;
  }

  get isOut(): boolean {
    return this.shown !== undefined;
  }

  async takeOut(): Promise<void> {
    const { git, snapshot } = this;
    await git.run(['stash', 'store', `--message=${STASH_MESSAGE}`, snapshot.commit]);
    await git.run(['read-tree', '-m', '-i', snapshot.commit]);
    this.shown = snapshot.commit;
    try {
      await this.showHead();
    } catch (error) {
      // A file was saved since the snapshot. Git has touched none, so only the index has to go back.
      await git.run(['read-tree', '-m', '-i', `${snapshot.commit}^2`]);
      this.shown = undefined;
      throw error;
    }
  }

  async showHead(): Promise<void> {
    if (this.shown !== undefined && this.shown !== 'HEAD') await this.show('HEAD');
  }

  async bringBack({ files, index }: Carried): Promise<void> {
    await this.show(files);
    await this.writeFilesOutsideSparseCheckout();
    await this.git.run(['read-tree', '-m', '-i', index]);
    this.shown = undefined;
    if (this.announced.length === 0) return;
    const args = [
      '--literal-pathspecs',
      'add',
      '--intent-to-add',
      '--force',
      '--pathspec-from-file=-',
      '--pathspec-file-nul',
    ];
    await this.git.run(args, { input: nulEnded(this.announced) }).catch(problemOf);
  }

  /** Gives the entry's id if it has to stay, or could not be dropped. */
  async dropEntry(): Promise<string | undefined> {
    const { git, snapshot } = this;
    if (this.isOut) return snapshot.commit;
    const drop = async (): Promise<undefined> => {
      const entry = await stashEntryOf(git, snapshot.commit);
      if (entry) await git.run(['stash', 'drop', '--quiet', entry]);
      return undefined;
    };
    return drop().catch((error: unknown) => problemOf(error) && snapshot.commit);
  }

  /** In a sparse checkout git would leave a changed file off the disk, and call the worktree clean. */
  private async writeFilesOutsideSparseCheckout(): Promise<void> {
    const { git, snapshot } = this;
    if (!existsSync(join(this.place.gitDir, 'info', 'sparse-checkout'))) return;
    const changed = new Set(
      (await changedPaths(git, [`${snapshot.commit} ${snapshot.base}`])).map(({ path }) => `S ${path}`),
    );
    const skipped = (await git.readFields(['ls-files', '-z', '-t'])).filter((entry) => changed.has(entry));
    if (skipped.length === 0) return;
    const input = nulEnded(skipped.map((entry) => entry.slice('S '.length)));
    await git.run(['update-index', '--no-skip-worktree', '-z', '--stdin'], { input });
    await git.run(['checkout-index', '--force', '--index', '-z', '--stdin'], { input });
  }

  private async show(tree: string): Promise<void> {
    await switchFiles(this.git, this.shown ?? 'HEAD', tree);
    this.shown = tree;
  }
}

async function stashEntryOf(git: Git, commit: string): Promise<string | undefined> {
  const entries = (await readReflogs(git, ['refs/stash'])).get('refs/stash') ?? [];
  const index = entries.findIndex(({ oid }) => oid === commit);
  return index < 0 ? undefined : `stash@{${index}}`;
}
