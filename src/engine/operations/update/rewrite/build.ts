import type { Config } from '../../../git/config';
import type { Worktree } from '../../../git/worktree';
import { tellProgress } from '../../../model/progress';
import type { Controls } from '../../../model/requests';
import { formatCommit, type CommitObject, type Person } from './commit-object';
import { withCommitWriter } from './commit-writer';
import { writeSignedCommit } from './signing';
import { editTrees, type TreeEdits } from './trees';

/** One new commit. Its parents are still the old ones. */
export interface Replacement {
  /** The old commits that it stands for: one, or those of a squash. */
  replaces: string[];
  commit: CommitObject;
  edits?: TreeEdits;
  /** Set if it is to be signed. */
  signer?: Person;
}

/** Writes the new commits, which come parents first, and moves no ref. Gives the new id for each old one. */
export async function buildCommits(
  worktree: Worktree,
  config: Config,
  replacements: readonly Replacement[],
  { signal, onProgress }: Controls,
): Promise<Map<string, string>> {
  const { git } = worktree;
  const edited = replacements.flatMap(({ commit, edits }) => (edits?.size ? { commit, tree: commit.tree, edits } : []));
  const treeIds = await editTrees(git, edited, signal);
  const trees = new Map(edited.map(({ commit }, index) => [commit, treeIds[index]]));

  return withCommitWriter(worktree, signal, async (write) => {
    const newIds = new Map<string, string>();
    for (const [index, { replaces, commit: old, signer }] of replacements.entries()) {
      const percent = Math.floor((100 * index) / replacements.length);
      if (signer) tellProgress(onProgress, { kind: 'transfer', phase: 'Signing commits', percent });
      const parents = [...new Set(old.parents.map((parent) => newIds.get(parent) ?? parent))];
      const commit = { ...old, parents, tree: trees.get(old) ?? old.tree };
      const oid = await (signer ? writeSignedCommit(git, config, signer, commit, signal) : write(formatCommit(commit)));
      for (const replaced of replaces) newIds.set(replaced, oid);
    }
    return newIds;
  });
}
