// Carries uncommitted edits onto a new commit. It works on copies, and changes neither the index nor a file.
import { chmodSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import type { Config } from '../../git/config';
import { mergeBlobs } from '../../git/merge-trees';
import { checkOutAside, nulEnded } from '../../git/scratch';
import {
  changedPaths,
  isSameEntry,
  renamedPaths,
  type ChangedPath,
  type Entry,
  type UncommittedChange,
} from '../../git/status';
import { encode } from '../../git/text';
import type { Worktree } from '../../git/worktree';
import { chunksOf, forEachInSlices } from '../../model/slices';
import { copyFile, fileAt, haveSameBytes, makeFolderFor, occupantOf, signatureOf, statOf, withFolders } from './files';
import { findObstacles, type Obstacles } from './obstacles';
import type { IndexChange } from './run-git';

/** A larger file is not read in order to be merged. */
const MAX_MERGED_BYTES = 64 * 1024 * 1024;

/** One version of a path: what the index holds, and the full path of a file with its bytes. */
export interface Version {
  entry?: Entry;
  file?: string;
}

export interface MergedEdit extends Version {
  entryClashes: boolean;
  /** `file` then has conflict markers, or is absent where text cannot show the clash. */
  fileClashes: boolean;
}

/** A path that git is kept away from, and what we do about it ourselves. */
export interface CarriedPath extends IndexChange {
  /** What the new commit holds there. */
  incoming?: Entry;
  /** Absent: the file stays as it is. Without `merged`, it is removed. */
  write?: { merged?: string };
}

/** What taking a worktree from one commit to another would do. */
export interface FilePlan {
  /** Only the update changes these, so git switches them. */
  switched: ChangedPath[];
  carried: CarriedPath[];
  /** The user's changes that do not fit the new commit. */
  clashes: UncommittedChange[];
  obstacles: Obstacles;
  /** Of every path that the update changes, as it was judged. */
  signatures: Map<string, string | undefined>;
}

export interface FileMove {
  oldOid: string;
  newOid: string;
  /** They stay on disk as they are, whatever the two commits hold. */
  keptFiles?: readonly string[];
}

/** The merged files are left in `folder`, which need not exist yet. */
export async function planFiles(
  worktree: Worktree,
  config: Config,
  { oldOid, newOid, keptFiles = [] }: FileMove,
  known: readonly UncommittedChange[],
  folder: string,
): Promise<FilePlan> {
  const { git, root } = worktree;
  const differing = await changedPaths(git, [`${newOid} ${oldOid}`]);
  const signatures = new Map<string, string | undefined>();
  await forEachInSlices(differing, ({ path }) => signatures.set(path, signatureOf(fileAt(root, path))));

  const kept = new Set(keptFiles);
  const incoming = new Map(differing.filter(({ path }) => !kept.has(path)).map((change) => [change.path, change]));
  const changes = await withFilteredEdits(worktree, config, [...incoming.values()], known, folder);
  const { carried, clashes } = await carryEdits(worktree, { oldOid, newOid }, incoming, changes, folder);
  const staged = new Map(changes.filter(({ isStaged }) => isStaged).map((change) => [change.path, change.staged]));
  for (const { path, before, after } of differing.filter((change) => kept.has(change.path)))
    carried.push(staged.has(path) ? { path, incoming: after } : { path, before, after, incoming: after });

  const ours = new Set(carried.map(({ path }) => path));
  return {
    switched: differing.filter(({ path }) => !ours.has(path)),
    carried,
    clashes,
    obstacles: await findObstacles(worktree, config, [...incoming.values()], new Set(changes.map(({ path }) => path))),
    signatures,
  };
}

/** `known`, and the edits to these paths that no status shows because a clean filter strips them. */
export async function withFilteredEdits(
  worktree: Worktree,
  config: Config,
  paths: readonly ChangedPath[],
  known: readonly UncommittedChange[],
  folder: string,
): Promise<UncommittedChange[]> {
  // LFS keeps every byte, and its files are large.
  const filters = ['clean', 'process']
    .flatMap((kind) => config.subsections('filter', kind))
    .filter((name) => name !== 'lfs');
  if (filters.length === 0) return [...known];
  const listed = new Set(known.map(({ path }) => path));
  const unlisted = paths.filter(({ path, before }) => before && !listed.has(path));
  return [...known, ...(await findHiddenEdits(worktree, await whereFiltered(worktree, unlisted, filters), folder))];
}

export async function whereFiltered<T extends { path: string }>(
  { git }: Worktree,
  paths: readonly T[],
  filters: readonly string[],
): Promise<T[]> {
  if (paths.length === 0) return [];
  const input = nulEnded(paths.map(({ path }) => path));
  // `<path> NUL filter NUL <name> NUL`
  const answers = [...chunksOf(await git.readFields(['check-attr', '-z', '--stdin', 'filter'], { input }), 3)];
  const filtered = new Set(answers.filter(([, , name = '']) => filters.includes(name)).map(([path]) => path));
  return paths.filter(({ path }) => filtered.has(path));
}

/** Those of these files whose bytes are not what a checkout of `before` gives. */
export async function findHiddenEdits(
  worktree: Worktree,
  paths: readonly Pick<ChangedPath, 'path' | 'before'>[],
  folder: string,
): Promise<UncommittedChange[]> {
  const present = paths.filter(({ path }) => fileAt(worktree.root, path));
  const pristine = join(folder, 'pristine');
  await checkOutAside(
    worktree,
    pristine,
    present.map(({ path, before }) => [path, before]),
  );
  const unstaged = { isStaged: false, isUnstaged: true, isSubmodule: false, isIntentToAdd: false };
  return present
    .filter(({ path }) => !haveSameBytes(join(worktree.root, path), join(pristine, path)))
    .map(({ path, before }) => ({ ...unstaged, path, committed: before, staged: before }));
}

async function carryEdits(
  worktree: Worktree,
  { oldOid, newOid }: FileMove,
  incoming: ReadonlyMap<string, ChangedPath>,
  changes: readonly UncommittedChange[],
  folder: string,
): Promise<Pick<FilePlan, 'carried' | 'clashes'>> {
  const { git, root } = worktree;
  const written = [...incoming.values()].filter(({ after }) => after).map(({ path }) => path);
  const [files, folders] = [new Set(written), new Set(written.flatMap((path) => withFolders(path).slice(0, -1)))];
  // A file where the other side has a folder cannot be merged, and `add -N` would not survive a merge.
  const cannotMerge = ({ path, staged, isIntentToAdd }: UncommittedChange): boolean =>
    (isIntentToAdd && incoming.has(path)) ||
    (!!(staged ?? fileAt(root, path)) &&
      (folders.has(path) || withFolders(path).some((part) => part !== path && files.has(part))));
  const clashes = changes.filter(cannotMerge);
  const shared = changes.filter((change) => incoming.has(change.path) && !cannotMerge(change));

  const isEditedAndGone = ({ path, staged }: UncommittedChange): boolean =>
    !!staged && !!fileAt(root, path) && !incoming.get(path)?.after;
  const renames = shared.some(isEditedAndGone) ? await renamedPaths(git, oldOid, newOid) : undefined;
  const edits = shared.map((change) => {
    const renamed = isEditedAndGone(change) ? renames?.get(change.path) : undefined;
    const isFree =
      renamed && files.has(renamed) && !occupantOf(root, renamed) && !changes.some(({ path }) => path === renamed);
    const to = isFree ? renamed : change.path;
    return { change, to, entry: incoming.get(to)?.after };
  });
  const [base, theirs] = [join(folder, 'base'), join(folder, 'incoming')];
  await Promise.all([
    checkOutAside(
      worktree,
      base,
      edits.map(({ change }) => [change.path, change.committed]),
    ),
    checkOutAside(
      worktree,
      theirs,
      edits.map(({ to, entry }) => [to, entry]),
    ),
  ]);

  const carried: CarriedPath[] = [];
  for (const [index, { change, to, entry }] of edits.entries()) {
    const { path, committed, staged } = change;
    const mine = fileAt(root, path);
    const merged = await mergeEdit(
      worktree,
      { entry: committed, file: committed && fileAt(base, path) },
      { entry: staged, file: mine },
      { entry, file: entry && fileAt(theirs, to) },
      join(folder, 'merged', String(index)),
    );
    if (merged.entryClashes || merged.fileClashes) {
      clashes.push(change);
    } else if (to === path) {
      const write = merged.file === mine ? undefined : { merged: merged.file };
      carried.push({ path, before: staged, after: merged.entry, incoming: entry, write });
    } else {
      if (mine && merged.file === mine) copyFile(mine, (merged.file = join(folder, 'merged', String(index))));
      carried.push({ path, before: staged, write: {} });
      carried.push({ path: to, after: merged.entry, incoming: entry, write: { merged: merged.file } });
    }
  }
  return { carried, clashes };
}

/**
 * Makes the edit from `base` to `mine` on `theirs`, as text and never by a merge driver. The user's bytes pass through
 * no filter. The merged file is written to `output`, with the mode of theirs, unless it is `mine.file` as it stands.
 */
export async function mergeEdit(
  worktree: Worktree,
  base: Version,
  mine: Version,
  theirs: Version,
  output: string,
): Promise<MergedEdit> {
  const [takesTheirs, keepsMine] = [
    isSameEntry(mine.entry, base.entry),
    isSameEntry(theirs.entry, base.entry) || isSameEntry(theirs.entry, mine.entry),
  ];
  const entry = takesTheirs
    ? theirs.entry
    : keepsMine
      ? mine.entry
      : await mergeBlobs(worktree, [base.entry, mine.entry, theirs.entry]);
  const entryClashes = !entry && !takesTheirs && !keepsMine;
  return { entry, entryClashes, ...(await mergeFiles(worktree, base.file, mine.file, theirs.file, output)) };
}

async function mergeFiles(
  worktree: Worktree,
  base: string | undefined,
  mine: string | undefined,
  theirs: string | undefined,
  output: string,
): Promise<Pick<MergedEdit, 'file' | 'fileClashes'>> {
  const [baseStats, myStats, theirStats] = [base, mine, theirs].map((file) => (file ? statOf(file) : undefined));
  const areFiles = myStats?.isFile() && theirStats?.isFile() && baseStats?.isFile() !== false;
  const mode = areFiles ? mergeModes(baseStats?.mode, myStats?.mode ?? 0, theirStats?.mode ?? 0) : undefined;
  const take = (file: string | undefined, fileClashes = false): Pick<MergedEdit, 'file' | 'fileClashes'> => {
    if (!file || (file === mine && (mode ?? myStats?.mode) === myStats?.mode)) return { file, fileClashes };
    if (file !== output) copyFile(file, output);
    if (mode !== undefined) chmodSync(encode(output), mode);
    return { file: output, fileClashes };
  };
  if (haveSameBytes(theirs, base) || haveSameBytes(theirs, mine)) return take(mine);
  if (haveSameBytes(mine, base)) return take(theirs);
  const isTooLarge = [baseStats, myStats, theirStats].some((stats) => stats && stats.size > MAX_MERGED_BYTES);
  if (!mine || !theirs || !areFiles || isTooLarge) return { fileClashes: true };

  const [baseText = '', myText = '', theirText = ''] = [base, mine, theirs].map((file) =>
    file ? readFileSync(encode(file), 'latin1') : '',
  );
  const inMyLineEnds = lineEndsLike(myText, baseText);
  const inputs = [output, `${output}.base`, `${output}.mine`];
  makeFolderFor(output);
  for (const [index, text] of [inMyLineEnds(theirText), inMyLineEnds(baseText), myText].entries())
    writeFileSync(inputs[index] ?? '', text, 'latin1');
  const labels = ['-L', 'Incoming', '-L', 'Base', '-L', 'Your uncommitted changes'];
  const result = await worktree.git.run(['merge-file', ...labels, ...inputs], { mayExitWith: 'anything' });
  // The exit code counts the conflicts, up to 127. Past that git did not merge, as with a binary file.
  return result.exitCode === null || result.exitCode > 127 ? { fileClashes: true } : take(output, result.exitCode > 0);
}

/** The user's own permissions, made executable or not if the other side did that. */
function mergeModes(base: number | undefined, mine: number, theirs: number): number {
  if (base === undefined || (base & 0o100) === (theirs & 0o100)) return mine;
  return theirs & 0o100 ? mine | ((mine & 0o444) >> 2) : mine & ~0o111;
}

/** Under `core.autocrlf` a file on disk may have other line ends than a checkout gives, and that is no edit. */
function lineEndsLike(mine: string, base: string): (text: string) => string {
  const endOf = (text: string): string | undefined => {
    const [hasCrlf, hasLf] = [text.includes('\r\n'), /(?<!\r)\n/.test(text)];
    return hasCrlf === hasLf ? undefined : hasCrlf ? '\r\n' : '\n';
  };
  const [myEnd, baseEnd] = [endOf(mine), endOf(base)];
  return (text) => (myEnd && baseEnd && myEnd !== baseEnd ? text.replace(/\r?\n/g, myEnd) : text);
}
