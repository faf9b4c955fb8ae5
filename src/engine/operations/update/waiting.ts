// Uncommitted changes that have to wait for a conflict. The files themselves wait in our folder, so that they keep their
// bytes, mode and time. A stash entry holds what was staged, and lets the user find it all without us.
import { existsSync, mkdirSync } from 'node:fs';
import { join } from 'node:path';
import type { Config } from '../../git/config';
import type { Git } from '../../git/git';
import { readReflogs } from '../../git/reflog';
import {
  buildTree,
  checkOutAside,
  indexInfo,
  nulEnded,
  scratchCommit,
  SET_INDEX_ENTRIES,
  withScratchFile,
} from '../../git/scratch';
import {
  isSameEntry,
  readIndex,
  readStatus,
  readTree,
  renamedPaths,
  type Entry,
  type UncommittedChange,
} from '../../git/status';
import type { Worktree } from '../../git/worktree';
import { isObjectId } from '../../model/object-id';
import { fail, problemOf } from '../../model/problem';
import { nextStamp, type UpdateRow } from '../../model/report';
import { ensureStore, storePath, tidyAway } from '../../store/folder';
import { LookAgain } from './answers';
import { mergeEdit } from './carry';
import {
  copyFile,
  fileAt,
  filesIn,
  freePathIn,
  haveSameBytes,
  ifAnySaved,
  moveFile,
  newSavedFolder,
  occupantOf,
  removeFile,
  saveCopies,
  signatureOf,
  spellingOnDisk,
} from './files';
import { lockBranch, unlessInUse } from './land';
import { prepareIndexChanges, refreshIndex, runOnIndex, type IndexChange } from './run-git';

const WAITING = 'waiting';
const STASH_MESSAGE = 'RefLedger: uncommitted changes from before an update';
const MAX_INDEX_ATTEMPTS = 3;

/** Where the user's things are that are not back in place. */
export type Left = Pick<UpdateRow, 'stash' | 'waiting' | 'savedIn'>;

/**
 * What to do with a change that does not fit: leave it waiting; lay it down as a conflict that can still be aborted;
 * or get it onto the disk for good.
 */
export type Insistence = 'if-they-fit' | 'as-conflicts' | 'at-any-rate';

/** The stash entry's three versions of a path. */
interface WaitingPath {
  path: string;
  base?: Entry;
  staged?: Entry;
  onDisk?: Entry;
}

/** These changes as a commit in the shape of a stash entry. It changes neither the index, a file nor the stash list. */
export async function snapshotOf(
  worktree: Worktree,
  config: Config,
  head: string,
  changes: readonly UncommittedChange[],
): Promise<string> {
  let index = '';
  const files = await buildTree(worktree, async (git) => {
    await git.run(['read-tree', head]);
    const staged = changes.map(({ path, staged }) => [path, staged] as const);
    await git.run(SET_INDEX_ENTRIES, { input: indexInfo(staged, head) });
    index = await git.readLine(['write-tree', '--missing-ok']);
    const paths = changes.filter(({ isSubmodule }) => !isSubmodule).map(({ path }) => path);
    const present = new Set(paths.filter((path) => ownFile(worktree.root, config, path, paths)));
    const gone = paths.filter((path) => !present.has(path));
    await git.run(['update-index', '--force-remove', '-z', '--stdin'], { input: nulEnded(gone) });
    await git.run(['update-index', '--add', '--replace', '-z', '--stdin'], {
      input: nulEnded([...present]),
      config: { 'core.safecrlf': 'false' },
    });
  });
  // The stamp keeps two entries from ever having one id, and so one folder.
  const ofIndex = await scratchCommit(worktree.git, index, [head], `index ${nextStamp().id}`);
  return scratchCommit(worktree.git, files, [head, ofIndex], STASH_MESSAGE);
}

/** Takes the changes of a snapshot out of the index and the files. However far it gets, `bringBack` undoes it. */
export async function setAside(
  worktree: Worktree,
  config: Config,
  { ref, oid }: { ref: string; oid: string },
  changes: readonly UncommittedChange[],
  stash: string,
): Promise<void> {
  const { git } = worktree;
  mkdirSync(join(ensureStore(worktree.commonDir, WAITING), stash));
  await git.run(['stash', 'store', `--message=${STASH_MESSAGE}`, stash]);
  await withScratchFile(worktree, async (committed) => {
    await checkOutAside(
      worktree,
      committed,
      changes.map((change) => [change.path, change.committed]),
    );
    const unstage = await prepareIndexChanges(
      worktree,
      changes.map(({ path, staged, committed }) => ({ path, before: staged, after: committed })),
    );
    // A commit in the middle of this would hold only some of what was staged.
    const lock = await lockBranch(worktree, config, { ref, oldOid: oid, newOid: oid, reflogMessage: STASH_MESSAGE });
    try {
      if (!(await unstage())) throw new LookAgain();
      const added = changes.filter(({ isIntentToAdd }) => isIntentToAdd).map(({ path }) => path);
      if (added.length > 0)
        await runOnIndex(worktree, ['update-index', '--force-remove', '-z', '--stdin'], nulEnded(added));
      const paths = changes.filter(({ isSubmodule }) => !isSubmodule).map(({ path }) => path);
      await replaceFiles(worktree, config, paths, committed, copiesOf(worktree, stash));
    } finally {
      await lock.abort();
    }
  });
}

/**
 * Gives these paths what the commit `head` has, in the index and on disk. A file that differs from that is first copied
 * to `savedIn`, unless it is among the `unedited`. Gives the copies.
 */
export function discardChanges(
  worktree: Worktree,
  config: Config,
  head: string,
  paths: readonly string[],
  savedIn: string,
  unedited: ReadonlySet<string> = new Set(),
): Promise<string[]> {
  return withScratchFile(worktree, async (scratch) => {
    const [tree, committed] = [await readTree(worktree.git, head), join(scratch, 'committed')];
    const entries = paths.map((path) => [path, tree.get(path)] as const);
    await checkOutAside(worktree, committed, entries);
    await runOnIndex(worktree, SET_INDEX_ENTRIES, indexInfo(entries, head));
    const edited = paths.filter(
      (path) => !unedited.has(path) && !haveSameBytes(fileAt(worktree.root, path), fileAt(committed, path)),
    );
    const copies = saveCopies(worktree, savedIn, edited);
    await replaceFiles(worktree, config, paths, committed, join(scratch, 'discarded'));
    await refreshIndex(worktree);
    return copies;
  });
}

/** Moves the files at these paths into `keptIn`, and those of `replacements` into their places. */
async function replaceFiles(
  worktree: Worktree,
  config: Config,
  paths: readonly string[],
  replacements: string,
  keptIn: string,
): Promise<void> {
  const { root } = worktree;
  for (const path of paths.filter((one) => ownFile(root, config, one, paths))) {
    await unlessInUse(path, () => moveFile(join(root, path), join(keptIn, path)));
    if (!fileAt(replacements, path)) removeFile(root, path);
  }
  for (const path of paths)
    if (fileAt(replacements, path) && !occupantOf(root, path)) moveFile(join(replacements, path), join(root, path));
}

/** Brings the changes back one file at a time, onto whatever the index and the files hold now. */
export async function bringBack(
  worktree: Worktree,
  config: Config,
  left: Left,
  insistence: Insistence,
  attempt = 1,
): Promise<Left> {
  const { git, root } = worktree;
  const { stash } = left;
  if (!stash) return left;
  const copies = copiesOf(worktree, stash);
  const savedIn = left.savedIn ?? newSavedFolder(worktree);
  if (!(await stashEntryOf(git, stash))) {
    // The user has applied or dropped the entry. A file of which git could not keep every byte is not ours to delete.
    for (const path of filesIn(copies))
      if (!haveSameBytes(join(copies, path), fileAt(root, path)))
        moveFile(join(copies, path), join(savedIn, freePathIn(savedIn, path)));
    await tidyAway(folderOf(worktree, stash));
    return { savedIn: ifAnySaved(savedIn) };
  }

  const [paths, index, { changes }] = await Promise.all([
    waitingPaths(worktree, left),
    readIndex(git),
    readStatus(git),
  ]);
  const mayBeRenamed = ({ path, base, onDisk }: WaitingPath): boolean => !!base && !!onDisk && !index.has(path);
  const renames = paths.some(mayBeRenamed) ? await renamedPaths(git, `${stash}^`, 'HEAD') : undefined;
  // What the user has resolved on disk may hold none of their edit, so they drop that entry themselves.
  const wasResolved = filesIn(laidDownIn(worktree, stash)).some((path) => !fileAt(copies, path));
  const names = paths.map(({ path }) => path);
  const waiting = new Set<string>();
  const [indexChanges, conflicts, intents]: [IndexChange[], string[], string[]] = [[], [], []];

  await withScratchFile(worktree, async (scratch) => {
    const bases = join(scratch, 'base');
    await checkOutAside(
      worktree,
      bases,
      paths.map(({ path, base }) => [path, base]),
    );
    // A deleted file may make room for a folder, or for its own name in another case.
    for (const [number, one] of paths.toSorted((a, b) => Number(!!a.onDisk) - Number(!!b.onDisk)).entries()) {
      const { path, base, staged, onDisk } = one;
      const to = (mayBeRenamed(one) && renames?.get(path)) || path;
      const [copy, present] = [ownFile(copies, config, path, names), ownFile(root, config, to, names)];
      const signature = signatureOf(present);
      // A copy goes only once its file is in place, so without one there is nothing left to do on disk.
      const isFileBack = !copy && !!onDisk;
      const merged = await mergeEdit(
        worktree,
        { entry: base, file: base && !isFileBack ? fileAt(bases, path) : undefined },
        { entry: staged, file: copy },
        { entry: index.get(to), file: isFileBack ? undefined : present },
        join(scratch, 'merged', String(number)),
      );
      const isBlocked =
        (!!copy && !present && !!occupantOf(root, to)) || signatureOf(ownFile(root, config, to, names)) !== signature;
      if ((isBlocked || merged.fileClashes) && insistence === 'if-they-fit') {
        waiting.add(path);
        continue;
      }
      if (isBlocked) {
        if (copy && insistence === 'at-any-rate') moveFile(copy, join(root, freePathIn(root, to)));
        else waiting.add(path);
      } else if (!isFileBack) {
        // Where no marker can show the clash, the user's version takes the place, and git has the other.
        const isReplaced = merged.fileClashes && !merged.file && !!copy;
        if (isReplaced && (!index.has(to) || changes.some((change) => change.path === to)))
          saveCopies(worktree, savedIn, [to]);
        const file = isReplaced ? copy : merged.file;
        if (
          !(await putInPlace(worktree, stash, { path, to, file, copy }, insistence, !!present && !merged.fileClashes))
        )
          waiting.add(path);
      }

      if (waiting.has(path)) continue;
      if (merged.fileClashes && !isBlocked) conflicts.push(conflictEntries(to, [base, index.get(to), onDisk], stash));
      else if (!merged.entryClashes) indexChanges.push({ path: to, before: index.get(to), after: merged.entry });
      if (!merged.fileClashes && onDisk && !base && !staged && !index.has(to)) intents.push(to);
      if ((merged.entryClashes || merged.fileClashes) && hasOwnStagedVersion(one)) {
        if (insistence === 'at-any-rate') await writeStagedBeside(worktree, one, scratch);
        else waiting.add(path);
      }
    }
  });

  if (!(await (await prepareIndexChanges(worktree, indexChanges))())) {
    if (attempt < MAX_INDEX_ATTEMPTS && conflicts.length === 0)
      return bringBack(worktree, config, left, insistence, attempt + 1);
    for (const { path } of indexChanges) waiting.add(path);
  }
  if (conflicts.length > 0) await runOnIndex(worktree, SET_INDEX_ENTRIES, conflicts.join(''));
  const intentToAdd = [
    '--literal-pathspecs',
    'add',
    '--intent-to-add',
    '--force',
    '--pathspec-from-file=-',
    '--pathspec-file-nul',
  ];
  if (intents.length > 0) await runOnIndex(worktree, intentToAdd, nulEnded(intents)).catch(problemOf);
  await refreshIndex(worktree);

  const kept = { stash, savedIn: ifAnySaved(savedIn) };
  if (insistence === 'as-conflicts') return { ...kept, waiting: names };
  if (waiting.size > 0) return { ...kept, waiting: [...waiting] };
  await tidyAway(folderOf(worktree, stash));
  return !wasResolved && (await dropEntry(git, stash)) ? { savedIn: kept.savedIn } : { ...kept, waiting: [] };
}

/** False if the file cannot be written now. Without a `file`, the user had deleted it. */
async function putInPlace(
  worktree: Worktree,
  stash: string,
  { path, to, file, copy }: { path: string; to: string; file?: string; copy?: string },
  insistence: Insistence,
  mayDelete: boolean,
): Promise<boolean> {
  const { root } = worktree;
  const write = (): void => {
    if (!file) return mayDelete ? removeFile(root, to) : undefined;
    if (insistence !== 'as-conflicts') return moveFile(file, join(root, to));
    // Abort needs the copy, and needs to tell whether the user has worked on the conflict.
    copyFile(file, join(root, to));
    copyFile(file, join(laidDownIn(worktree, stash), path));
  };
  try {
    await unlessInUse(to, write);
    if (copy && insistence !== 'as-conflicts') removeFile(copiesOf(worktree, stash), path);
    return true;
  } catch (error) {
    return !problemOf(error);
  }
}

/** The input for `--index-info` that makes a path a conflict, which the merge editor opens and a commit refuses. */
function conflictEntries(path: string, stages: (Entry | undefined)[], someOid: string): string {
  const lines = stages.flatMap((entry, index) => (entry ? `${entry.mode} ${entry.oid} ${index + 1}\t${path}` : []));
  return indexInfo([[path, undefined]], someOid) + nulEnded(lines);
}

function hasOwnStagedVersion({ base, staged, onDisk }: WaitingPath): boolean {
  return !!staged && !isSameEntry(staged, base) && !isSameEntry(staged, onDisk);
}

async function writeStagedBeside(worktree: Worktree, { path, staged }: WaitingPath, scratch: string): Promise<void> {
  await checkOutAside(worktree, join(scratch, 'staged'), [[path, staged]]);
  const file = fileAt(join(scratch, 'staged'), path);
  if (file) moveFile(file, join(worktree.root, freePathIn(worktree.root, `${path}.staged`)));
}

/** After the user has dealt with changes that were laid down as conflicts. As after `git stash pop`, the entry stays. */
export async function afterResolution(worktree: Worktree, left: Left): Promise<Left> {
  const { stash } = left;
  if (!stash || !(await stashEntryOf(worktree.git, stash))) return { savedIn: left.savedIn };
  // Version 0.2 kept no folder, and laid every change down.
  if (!existsSync(folderOf(worktree, stash))) return { ...left, waiting: [] };
  const copies = copiesOf(worktree, stash);
  for (const path of filesIn(laidDownIn(worktree, stash))) removeFile(copies, path);
  const paths = (await waitingPaths(worktree, left)).filter(
    (one) => fileAt(copies, one.path) ?? hasOwnStagedVersion(one),
  );
  if (paths.length === 0) await tidyAway(folderOf(worktree, stash));
  return { ...left, waiting: paths.map(({ path }) => path) };
}

/** The paths of changes that were laid down as conflicts, and whether each file is still as we wrote it. */
export async function laidDownPaths(worktree: Worktree, left: Left): Promise<{ path: string; isUntouched: boolean }[]> {
  const { stash } = left;
  if (!stash || !(await stashEntryOf(worktree.git, stash)))
    fail('cannot-undo', 'The stash entry with your changes is gone, so the files are their only copy.');
  const laid = laidDownIn(worktree, stash);
  return (await waitingPaths(worktree, left)).map(({ path }) => ({
    path,
    isUntouched: haveSameBytes(fileAt(laid, path), fileAt(worktree.root, path)),
  }));
}

async function waitingPaths(worktree: Worktree, { stash = '', waiting }: Left): Promise<WaitingPath[]> {
  const read = (suffix: string): Promise<Map<string, Entry>> => readTree(worktree.git, stash + suffix);
  const [bases, staged, onDisk] = await Promise.all([read('^'), read('^2'), read('')]);
  const copies = copiesOf(worktree, stash);
  // A clean filter can strip all of an edit, and then only its copy tells of it.
  const copied = new Set(filesIn(copies));
  const paths = (waiting ?? [...new Set([...bases.keys(), ...staged.keys(), ...onDisk.keys(), ...copied])])
    .map((path) => ({ path, base: bases.get(path), staged: staged.get(path), onDisk: onDisk.get(path) }))
    .filter((one) => copied.has(one.path) || !isSameEntry(one.base, one.staged) || !isSameEntry(one.base, one.onDisk));
  // Version 0.2 kept only the stash entry.
  if (!existsSync(folderOf(worktree, stash))) {
    await withScratchFile(worktree, async (folder) => {
      mkdirSync(folder);
      await checkOutAside(
        worktree,
        join(folder, 'files'),
        paths.map(({ path, onDisk }) => [path, onDisk]),
      );
      moveFile(folder, join(ensureStore(worktree.commonDir, WAITING), stash));
    });
  }
  return paths;
}

/** On a disk that ignores case, both names of a renamed file find it. It belongs to the one that it is spelt as. */
function ownFile(root: string, config: Config, path: string, among: readonly string[]): string | undefined {
  const file = fileAt(root, path);
  const spelling = file && config.flag('core.ignorecase') ? spellingOnDisk(root, path) : path;
  return spelling !== path && among.includes(spelling) ? undefined : file;
}

function folderOf({ commonDir }: Worktree, stash: string): string {
  // The id has been through the journal, and decides which folder is removed.
  return storePath(commonDir, WAITING, isObjectId(stash) ? stash : fail('bad-request', `${stash} is no stash entry.`));
}

function copiesOf(worktree: Worktree, stash: string): string {
  return join(folderOf(worktree, stash), 'files');
}

function laidDownIn(worktree: Worktree, stash: string): string {
  return join(folderOf(worktree, stash), 'laid-down');
}

async function stashEntryOf(git: Git, commit: string): Promise<string | undefined> {
  const entries = (await readReflogs(git, ['refs/stash'])).get('refs/stash') ?? [];
  const index = entries.findIndex(({ oid }) => oid === commit);
  return index < 0 ? undefined : `stash@{${index}}`;
}

/** Git drops an entry only by its position. If the user stashed at that very moment, theirs is stored again. */
async function dropEntry(git: Git, commit: string): Promise<boolean> {
  try {
    const entry = await stashEntryOf(git, commit);
    const dropped = entry && /\((\w{40,})\)/.exec(await git.read(['stash', 'drop', entry]))?.[1];
    if (!dropped || dropped === commit) return true;
    const subject = await git.readLine(['rev-list', '--no-commit-header', '--max-count=1', '--format=%s', dropped]);
    await git.run(['stash', 'store', `--message=${subject}`, dropped]);
    return await dropEntry(git, commit);
  } catch (error) {
    return !problemOf(error);
  }
}
