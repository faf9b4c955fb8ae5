import { mkdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { isObjectId } from '../model/object-id';
import { failureOf, type Git } from './git';
import { buildTree, nulEnded, scratchCommit, withScratchFile } from './scratch';
import type { Entry } from './status';
import { encode } from './text';
import { hasFeature } from './version';
import type { Worktree } from './worktree';

export interface MergedTree {
  /** What it holds at the conflicting paths is not defined. */
  tree: string;
  conflicts: string[];
}

/** Whether git can merge in memory exactly as `git merge` would, renames included. */
function mergesInMemory({ version }: Worktree): boolean {
  return hasFeature(version, 'mergeTree');
}

/** Merges two commits without touching the index or a file. An older git does it without following renames. */
export async function mergeCommits(worktree: Worktree, ours: string, theirs: string): Promise<MergedTree> {
  if (!mergesInMemory(worktree)) return mergeInScratchIndex(worktree, ours, theirs);
  const flags = ['--write-tree', '-z', '--name-only', '--no-messages', '--allow-unrelated-histories'];
  const result = await worktree.git.run(['merge-tree', ...flags, ours, theirs], {
    keepsStdoutWhole: true,
    mayExitWith: [1],
  });
  const [tree = '', ...conflicts] = result.stdout.split('\0').filter(Boolean);
  if (!isObjectId(tree)) throw failureOf(result);
  // A conflict between renamed folders names no file.
  return { tree, conflicts: result.exitCode === 1 && conflicts.length === 0 ? ['.'] : conflicts };
}

/** Makes the change from `parent` to `commit` on another tree, as a cherry-pick would. */
export async function applyChange(
  worktree: Worktree,
  { commit, parent }: { commit: string; parent?: string },
  onto: string,
): Promise<MergedTree> {
  // With the same parent, that parent is the base of the merge.
  return mergeCommits(worktree, await scratchCommit(worktree.git, onto, parent ? [parent] : []), commit);
}

async function mergeInScratchIndex(worktree: Worktree, ours: string, theirs: string): Promise<MergedTree> {
  const base =
    (await worktree.git.readLine(['merge-base', ours, theirs], { mayExitWith: [1] })) ||
    (await worktree.git.readLine(['mktree']));
  const conflicts: string[] = [];
  const tree = await buildTree(worktree, async (git) => {
    await git.run(['read-tree', '-m', '-i', '--aggressive', base, ours, theirs]);
    const entries: string[] = [];
    for (const [path, stages] of await readUnmerged(git)) {
      const merged = await mergeBlobs(worktree, stages);
      entries.push(`0 ${'0'.repeat(base.length)}\t${path}`);
      if (merged) entries.push(`${merged.mode} ${merged.oid}\t${path}`);
      else conflicts.push(path);
    }
    await git.run(['update-index', '-z', '--index-info'], { input: nulEnded(entries) });
  });
  return { tree, conflicts };
}

/** By path: the base's version, ours and theirs. Git prints `<mode> <id> <stage> TAB <path>`. */
async function readUnmerged(git: Git): Promise<Map<string, (Entry | undefined)[]>> {
  const unmerged = new Map<string, (Entry | undefined)[]>();
  for (const entry of await git.readFields(['ls-files', '-z', '--unmerged'])) {
    const [, mode = '', oid = '', stage, path = ''] = /^(\d+) (\w+) (\d)\t([^]*)$/.exec(entry) ?? [];
    unmerged.set(
      path,
      (unmerged.get(path) ?? [undefined, undefined, undefined]).with(Number(stage) - 1, { mode, oid }),
    );
  }
  return unmerged;
}

/** Merges three versions of one file as text. Nothing if they conflict. */
export async function mergeBlobs(
  worktree: Worktree,
  [base, ours, theirs]: (Entry | undefined)[],
): Promise<Entry | undefined> {
  if (!base || !ours || !theirs || ![base, ours, theirs].every(({ mode }) => mode.startsWith('100'))) return undefined;
  const { git } = worktree;
  return withScratchFile(worktree, async (folder) => {
    mkdirSync(folder);
    const files = [ours, base, theirs].map(({ oid }, index) => ({ oid, path: join(folder, String(index)) }));
    for (const { oid, path } of files) writeFileSync(path, encode(await git.read(['cat-file', 'blob', oid])));
    // The exit code counts the conflicts.
    const merged = await git.run(['merge-file', '--stdout', ...files.map(({ path }) => path)], {
      keepsStdoutWhole: true,
      mayExitWith: 'anything',
    });
    if (merged.exitCode !== 0) return undefined;
    const oid = await git.readLine(['hash-object', '-w', '--stdin'], { input: merged.stdout });
    return { mode: ours.mode === base.mode ? theirs.mode : ours.mode, oid };
  });
}
