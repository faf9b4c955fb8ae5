import { compareCommits, countApart, listChanges, listCommits, readFileAt, type Commit } from '../git/commits';
import type { Worktree } from '../git/worktree';
import type { Engine } from '../operations/engine';
import { listEditedFiles, pairForcedCommits, type CommitPair, type EditedFile } from '../remedies/force-changes';
import { Gains } from './gains';

/** Queries about commits. None moves a ref. */
export class Commits {
  readonly gains: Gains;
  private readonly worktree: Worktree;

  constructor(private readonly engine: Engine) {
    const { worktree } = engine;
    this.worktree = worktree;
    this.gains = new Gains(worktree.git);
  }

  /** The commit that an id or a tag's id leads to. It rejects if that is not here. */
  async at(oid: string): Promise<Commit | undefined> {
    return (await listCommits(this.worktree.git, [oid], 1))[0];
  }

  /** How many commits a move from one to the other drops and adds. */
  countApart(from: string, to: string): ReturnType<typeof countApart> {
    return countApart(this.worktree.git, from, to);
  }

  /** The same commits, listed. */
  compare(from: string, to: string): ReturnType<typeof compareCommits> {
    return compareCommits(this.worktree.git, from, to);
  }

  /** What a force did to each commit. */
  pair(oldTip: string, newTip: string): Promise<CommitPair[] | undefined> {
    return pairForcedCommits(this.engine, oldTip, newTip);
  }

  /** Against its first parent. */
  async changedFiles(commit: Commit): Promise<EditedFile[]> {
    const changes = await listChanges(this.worktree.git, commit);
    return changes.map((change) => ({ ...change, beforeIn: commit.parents[0] ?? '' }));
  }

  /** What was changed in a commit when it was rewritten, without the changes of its new base. */
  editedFiles(before: Commit, after: Commit): Promise<EditedFile[]> {
    return listEditedFiles(this.worktree, before, after);
  }

  readFile(commit: string, path: string): ReturnType<typeof readFileAt> {
    return readFileAt(this.worktree.git, commit, path);
  }
}
