import { cpSync, existsSync, lstatSync, mkdirSync, readdirSync, renameSync, rmSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { fitArguments } from '../../git/refs';
import { encode } from '../../git/text';
import type { Worktree } from '../../git/worktree';
import { orUndefined } from '../../model/problem';
import { nextStamp } from '../../model/report';
import { forEachInSlices } from '../../model/slices';
import { ensureStore, storePath } from '../../store/folder';

export interface Obstacles {
  untracked: string[];
  /** Git would overwrite these without a word. */
  ignored: string[];
}

const SAVED = 'overwritten';
/** Paths are longer than ref names, and so many fit on a Windows command line. */
const PATHS_PER_COMMAND = 50;

/** The files that git does not track, and that lie at, above or beneath a path which it is about to write. */
export async function findObstacles(
  { git, root }: Worktree,
  written: readonly string[],
  except: ReadonlySet<string>,
): Promise<Obstacles> {
  const occupied = new Set<string>();
  await forEachInSlices(written, (path) => {
    const occupant = occupantOf(root, path);
    if (occupant) occupied.add(occupant);
  });
  // Git does not look into a submodule or another clone, and would overwrite or delete what is there.
  const nested = [...new Set([...occupied].flatMap(withFolders))].filter((part) =>
    existsSync(join(root, part, '.git')),
  );
  if (nested.length > 0) return { untracked: nested, ignored: [] };
  const list = async (paths: readonly string[], flags: string[]): Promise<string[]> => {
    // One listing of everything is quicker than many of a few paths each, and takes any name.
    const isFew = paths.length <= PATHS_PER_COMMAND && fitArguments(paths);
    const listed = await git.readFields([
      '--literal-pathspecs',
      'ls-files',
      '-z',
      '--others',
      ...flags,
      '--',
      ...(isFew ? paths : []),
    ]);
    return listed.filter((path) => !except.has(path) && withFolders(path).some((part) => occupied.has(part)));
  };
  if (occupied.size > PATHS_PER_COMMAND)
    for (const tracked of await git.readFields(['ls-files', '-z'])) occupied.delete(tracked);
  const all = occupied.size > 0 ? await list([...occupied], []) : [];
  const untracked = all.length > 0 ? await list([...occupied], ['--exclude-standard']) : [];
  const isUntracked = new Set(untracked);
  return { untracked, ignored: all.filter((path) => !isUntracked.has(path)) };
}

/** `a`, `a/b` and `a/b/c` for the last. */
export function withFolders(path: string): string[] {
  const names = path.split('/').filter(Boolean);
  return names.map((_, index) => names.slice(0, index + 1).join('/'));
}

/** The path itself if something is there, or the file that lies where one of its folders would. */
function occupantOf(root: string, path: string): string | undefined {
  for (const part of withFolders(path)) {
    const found = orUndefined(() => lstatSync(encode(join(root, part))));
    if (!found) return undefined;
    if (!found.isDirectory()) return part;
  }
  return path;
}

/** A new folder's path, for the user's files that an update or its abort overwrites. */
export function newSavedFolder({ commonDir }: Worktree): string {
  return join(ensureStore(commonDir, SAVED), nextStamp().id);
}

export function moveFilesAside({ root }: Worktree, folder: string, paths: readonly string[]): void {
  for (const path of paths) moveFile(join(root, path), freePlaceIn(folder, path));
}

/** For edits that are about to be discarded. */
export function saveCopies({ root }: Worktree, folder: string, paths: readonly string[]): void {
  for (const path of paths) if (existsSync(join(root, path))) copyFile(join(root, path), freePlaceIn(folder, path));
}

/** The folder may hold an ignored file already, at this path or in place of one of its folders. That one stays. */
function freePlaceIn(folder: string, path: string): string {
  const taken = occupantOf(folder, path);
  return taken ? freePlaceIn(folder, `${taken}.edited${path.slice(taken.length)}`) : join(folder, path);
}

/** Returns each saved file whose place is free. Gives the folder if any is left in it. */
export function putSavedFilesBack({ root, commonDir }: Worktree, folder: string | undefined): string | undefined {
  // The name has been through the journal, and decides which files are moved.
  if (!folder || dirname(folder) !== storePath(commonDir, SAVED) || !existsSync(folder)) return undefined;
  const putBack = (inner: string): boolean => {
    let isEmpty = true;
    for (const entry of readdirSync(join(folder, inner), { withFileTypes: true })) {
      const path = inner ? `${inner}/${entry.name}` : entry.name;
      const isFree = !occupantOf(root, path);
      if (isFree) moveFile(join(folder, path), join(root, path));
      else if (!entry.isDirectory() || !putBack(path)) isEmpty = false;
    }
    return isEmpty;
  };
  if (!putBack('')) return folder;
  rmSync(folder, { recursive: true });
  return undefined;
}

/** A worktree may be on another disk than its git directory, where a rename fails. */
function moveFile(from: string, to: string): void {
  mkdirSync(dirname(to), { recursive: true });
  if (orUndefined(() => (renameSync(encode(from), encode(to)), true))) return;
  copyFile(from, to);
  rmSync(from, { recursive: true });
}

function copyFile(from: string, to: string): void {
  mkdirSync(dirname(to), { recursive: true });
  cpSync(from, to, { recursive: true, preserveTimestamps: true, verbatimSymlinks: true });
}
