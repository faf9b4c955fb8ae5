import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { nulEnded } from '../../git/scratch';
import { readStatus, type UncommittedChange } from '../../git/status';
import type { Worktree } from '../../git/worktree';
import { orUndefined } from '../../model/problem';
import { saveCopies } from './in-the-way';

/**
 * Has git give up a rebase or merge. Git would discard what the user has edited or staged since it began, so those
 * files are copied to `savedIn` first. `gitsOwn` is the paths that git itself may have staged, and `edited`
 * those of them that are known to have changed since.
 */
export async function abortKeepingEdits(
  place: Worktree,
  action: 'rebase' | 'merge',
  gitsOwn: ReadonlySet<string>,
  savedIn: string,
  edited: ReadonlySet<string> = new Set(),
): Promise<void> {
  const { git, root } = place;
  const { changes } = await readStatus(git);
  // A merge's abort leaves alone what is only unstaged.
  const isAtRisk = ({ path, isStaged, isUnstaged, isAnnounced }: UncommittedChange): boolean =>
    isStaged ? isUnstaged || !gitsOwn.has(path) || edited.has(path) : isAnnounced || action === 'rebase';
  const atRisk = changes.filter((change) => !change.isSubmodule && isAtRisk(change));
  saveCopies(
    place,
    savedIn,
    atRisk.map(({ path }) => path),
  );
  // Git refuses to abort a merge while a staged file has an unstaged edit, or one is added with `-N`.
  const blocking = atRisk.filter(({ isUnstaged }) => action === 'merge' && isUnstaged).map(({ path }) => path);
  if (blocking.length > 0)
    await git.run(['update-index', '--add', '--remove', '-z', '--stdin'], { input: nulEnded(blocking) });

  // `ls-files -v` gives a lower-case letter for a file that is marked `assume-unchanged`. No status shows its edits.
  const marked = (await git.readFields(['ls-files', '-z', '-v'])).filter(
    (entry) => entry.startsWith('h ') && !gitsOwn.has(entry.slice(2)),
  );
  const contents = marked
    .map((entry) => join(root, entry.slice(2)))
    .map((file) => ({ file, content: orUndefined(() => readFileSync(file)) }));
  // A merge that is ended in its first hook has staged its result, and has not written MERGE_HEAD yet.
  await git.run(
    action === 'rebase' ? ['rebase', '--abort'] : ['reset', '--quiet', '--merge', '--no-recurse-submodules'],
  );
  for (const { file, content } of contents)
    if (content && !orUndefined(() => content.equals(readFileSync(file)))) writeFileSync(file, content);
}
