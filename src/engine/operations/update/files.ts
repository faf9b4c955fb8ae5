// The user's files on disk, byte for byte. Paths go through `encode`, because a name need not be UTF-8.
import * as fs from 'node:fs';
import { dirname, join } from 'node:path';
import { decode, encode } from '../../git/text';
import type { Worktree } from '../../git/worktree';
import { orUndefined } from '../../model/problem';
import { nextStamp } from '../../model/report';
import { ensureStore, storePath } from '../../store/folder';

const SAVED = 'overwritten';
const CHUNK_BYTES = 256 * 1024;

export function statOf(file: string): fs.Stats | undefined {
  return orUndefined(() => fs.lstatSync(encode(file), { throwIfNoEntry: false }));
}

/** Changes when the file is saved or replaced. A further hard link to it does not change it. */
export function signatureOf(file: string | undefined): string | undefined {
  const stats = file === undefined ? undefined : statOf(file);
  return stats && `${stats.ino} ${stats.size} ${stats.mtimeMs} ${stats.mode}`;
}

/** `a`, `a/b` and `a/b/c` for the last. */
export function withFolders(path: string): string[] {
  const names = path.split('/').filter(Boolean);
  return names.map((_, index) => names.slice(0, index + 1).join('/'));
}

/** The path itself if something is there, or the file that lies where one of its folders would. */
export function occupantOf(root: string, path: string): string | undefined {
  for (const part of withFolders(path)) {
    const found = statOf(join(root, part));
    if (!found) return undefined;
    if (!found.isDirectory()) return part;
  }
  return path;
}

/** The full path of the file or symbolic link at `path`. Nothing for a folder, or for what lies behind a link. */
export function fileAt(root: string, path: string): string | undefined {
  const file = join(root, path);
  return occupantOf(root, path) === path && !statOf(file)?.isDirectory() ? file : undefined;
}

/** On a disk that ignores case, `A.txt` finds the file that is really called `a.txt`. */
export function spellingOnDisk(root: string, path: string): string {
  const spelt: string[] = [];
  for (const name of path.split('/')) {
    const names = namesIn(join(root, ...spelt));
    spelt.push(names.includes(name) ? name : (names.find((one) => one.toLowerCase() === name.toLowerCase()) ?? name));
  }
  return spelt.join('/');
}

function namesIn(folder: string): string[] {
  return orUndefined(() => fs.readdirSync(encode(folder), 'buffer').map(decode)) ?? [];
}

/** Every file beneath a folder, as git would name it. */
export function filesIn(folder: string): string[] {
  return namesIn(folder).flatMap((name) =>
    statOf(join(folder, name))?.isDirectory() ? filesIn(join(folder, name)).map((path) => `${name}/${path}`) : name,
  );
}

/** Two files that are both absent count as the same. */
export function haveSameBytes(one: string | undefined, other: string | undefined): boolean {
  const [first, second] = [one, other].map((file) => (file === undefined ? undefined : statOf(file)));
  if (!one || !other || !first || !second) return !first && !second;
  if (first.isSymbolicLink() && second.isSymbolicLink()) return targetOf(one).equals(targetOf(other));
  if (!first.isFile() || !second.isFile() || first.size !== second.size) return false;
  for (let start = 0; start < first.size; start += CHUNK_BYTES)
    if (!chunkOf(one, start).equals(chunkOf(other, start))) return false;
  return true;
}

function targetOf(link: string): Buffer {
  return fs.readlinkSync(encode(link), 'buffer');
}

function chunkOf(file: string, start: number): Buffer {
  const chunk = Buffer.allocUnsafe(CHUNK_BYTES);
  const descriptor = fs.openSync(encode(file), 'r');
  try {
    return chunk.subarray(0, fs.readSync(descriptor, chunk, 0, CHUNK_BYTES, start));
  } finally {
    fs.closeSync(descriptor);
  }
}

export function makeFolderFor(file: string): void {
  fs.mkdirSync(encode(dirname(file)), { recursive: true });
}

/** With its mode and time. */
export function copyFile(from: string, to: string): void {
  makeFolderFor(to);
  const stats = fs.lstatSync(encode(from));
  // Whatever is there may be a hard link, and must not be written through.
  fs.rmSync(encode(to), { force: true });
  if (stats.isSymbolicLink()) return fs.symlinkSync(targetOf(from), encode(to));
  fs.copyFileSync(encode(from), encode(to), fs.constants.COPYFILE_FICLONE);
  fs.utimesSync(encode(to), stats.atimeMs / 1000, stats.mtimeMs / 1000);
}

/**
 * Holds on to a file that is about to be replaced. A hard link needs no room on the disk, and also catches a save
 * that comes at the last moment. Where there are none, it is a copy.
 */
export function holdFile(from: string, to: string): void {
  makeFolderFor(to);
  const isLinked = statOf(from)?.isFile() && orUndefined(() => (fs.linkSync(encode(from), encode(to)), true));
  if (!isLinked) copyFile(from, to);
}

/** It replaces a file that is there. A worktree may be on another disk than its git directory. */
export function moveFile(from: string, to: string): void {
  makeFolderFor(to);
  try {
    fs.renameSync(encode(from), encode(to));
  } catch (error) {
    if ((error as NodeJS.ErrnoException).code !== 'EXDEV') throw error;
    copyFile(from, to);
    fs.unlinkSync(encode(from));
  }
}

/** As git does, it also removes the folders that this leaves empty. */
export function removeFile(root: string, path: string): void {
  fs.rmSync(encode(join(root, path)), { force: true });
  for (const folder of withFolders(path).slice(0, -1).reverse())
    if (!orUndefined(() => (fs.rmdirSync(encode(join(root, folder))), true))) return;
}

/** A new folder's path, for the user's files that an update or its abort overwrites. */
export function newSavedFolder({ commonDir }: Worktree): string {
  return join(ensureStore(commonDir, SAVED), nextStamp().id);
}

export function ifAnySaved(folder: string | undefined): string | undefined {
  return folder !== undefined && fs.existsSync(folder) ? folder : undefined;
}

export function moveFilesAside({ root }: Worktree, folder: string, paths: readonly string[]): void {
  for (const path of paths.filter((one) => fileAt(root, one))) {
    moveFile(join(root, path), join(folder, freePathIn(folder, path)));
    removeFile(root, path);
  }
}

/** For edits that are about to be discarded. Gives the path of each copy within the folder. */
export function saveCopies({ root }: Worktree, folder: string, paths: readonly string[]): string[] {
  const present = paths.filter((path) => fileAt(root, path));
  return present.map((path) => {
    const copy = freePathIn(folder, path);
    copyFile(join(root, path), join(folder, copy));
    return copy;
  });
}

/** `path`, or a name beside it if something lies there, or in place of one of its folders. */
export function freePathIn(folder: string, path: string): string {
  const taken = occupantOf(folder, path);
  return taken ? freePathIn(folder, `${taken}.edited${path.slice(taken.length)}`) : path;
}

/** Returns each saved file whose place is free. Gives the folder if any is left in it. */
export function putSavedFilesBack(
  { root, commonDir }: Worktree,
  folder: string | undefined,
  except: readonly string[] = [],
): string | undefined {
  // The name has been through the journal, and decides which files are moved.
  if (!folder || dirname(folder) !== storePath(commonDir, SAVED)) return undefined;
  for (const path of filesIn(folder))
    if (!occupantOf(root, path) && !except.includes(path))
      orUndefined(() => moveFile(join(folder, path), join(root, path)));
  if (filesIn(folder).length > 0) return folder;
  orUndefined(() => fs.rmSync(folder, { recursive: true, force: true }));
  return undefined;
}
