import { rmSync } from 'node:fs';
import { join } from 'node:path';
import type { Git } from '../git/git';

/**
 * What is staged in a worktree. `--autostash` and `reset --keep` carry the files along but reset the index, which
 * loses the staged version of a file that was edited again.
 */
export class StagedChanges {
  /** `snapshot` is a stash commit: its first parent is HEAD, and its second the index. */
  private constructor(
    private readonly git: Git,
    private readonly gitDir: string,
    private readonly snapshot: string,
  ) {}

  /** Nothing if nothing is staged. It changes neither the worktree nor the stash list. */
  static async note(git: Git, gitDir: string): Promise<StagedChanges | undefined> {
    if ((await git.run(['diff-index', '--cached', '--quiet', 'HEAD', '--'], { mayExitWith: [1] })).exitCode === 0)
      return undefined;
    const snapshot = (await git.run(['stash', 'create'])).stdout.trim();
    return snapshot ? new StagedChanges(git, gitDir, snapshot) : undefined;
  }

  /** Stages the same changes on top of the present HEAD or, where they no longer fit, saves them. */
  async restore(): Promise<void> {
    const { git, snapshot } = this;
    const patch = join(this.gitDir, 'refledger-staged.patch');
    try {
      await git.run(['diff-tree', '--binary', `--output=${patch}`, `${snapshot}^1`, `${snapshot}^2`]);
      // With a path, the reset leaves ORIG_HEAD at the tip from before the repair.
      await git.run(['reset', '--quiet', 'HEAD', '--', '.']);
      if ((await git.run(['apply', '--cached', '--whitespace=nowarn', patch], { mayExitWith: [1] })).exitCode !== 0)
        await this.save();
    } finally {
      rmSync(patch, { force: true });
    }
  }

  /** Adds a stash entry if some staged version exists nowhere else. */
  async save(): Promise<void> {
    const { git, snapshot } = this;
    const changedPaths = async (from: string, to: string): Promise<string[]> =>
      (await git.run(['diff-tree', '-r', '-z', '--name-only', from, to])).stdout.split('\0');
    const staged = new Set(await changedPaths(`${snapshot}^1`, `${snapshot}^2`));
    const editedAgain = await changedPaths(`${snapshot}^2`, snapshot);
    if (editedAgain.some((path) => path && staged.has(path)))
      await git.run(['stash', 'store', '--message=RefLedger: staged changes before a repair', snapshot]);
  }
}
