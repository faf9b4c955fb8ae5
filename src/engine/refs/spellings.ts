import type { Config } from '../git/config';
import type { Git } from '../git/git';
import { resolveObjects } from '../git/objects';
import type { RefValues } from '../git/refs';
import { addTo, forEachInSlices } from '../model/slices';

/** What is the same for all names that are one file on a disk that ignores case. */
export function foldCase(ref: string): string {
  return ref.toLowerCase();
}

/** Gives names that are the same ref in this repository the same key. */
export function refKeyIn(config: Config): (ref: string) => string {
  return config.refNamesIgnoreCase ? foldCase : (ref): string => ref;
}

/**
 * On a disk that ignores case, a listing misleads. `feature/b` is listed as `Feature/b` if that folder came first, and
 * a packed `foo` is listed with its own value although the file `Foo` hides it.
 */
export interface Spellings {
  /** Each of the names that shares its file with another name, with what git finds under it. */
  found: Map<string, string | undefined>;
  /** A listed name that is only the disk's spelling of one of the names -> that name. */
  aliases: Map<string, string>;
}

/** Compares the names that matter with a listing. It starts a process only if two of them differ by case alone. */
export async function readSpellings(git: Git, listed: RefValues, names: Iterable<string>): Promise<Spellings> {
  const wanted = new Set<string>();
  await forEachInSlices(names, (name) => wanted.add(name));
  const firstSpelling = new Map<string, string>();
  const groups = new Map<string, string[]>();
  const note = (name: string): void => {
    const key = foldCase(name);
    const first = firstSpelling.get(key);
    if (first === undefined) return void firstSpelling.set(key, name);
    if (!groups.has(key)) addTo(groups, key, first);
    addTo(groups, key, name);
  };
  await forEachInSlices(wanted, note);
  await forEachInSlices(listed.keys(), (name) => wanted.has(name) || note(name));

  const shared = [...groups.values()].flat().filter((name) => wanted.has(name));
  const resolved = await resolveObjects(git, shared);
  const spellings: Spellings = { found: new Map(), aliases: new Map() };
  for (const name of shared) {
    spellings.found.set(name, resolved.get(name));
    for (const other of resolved.has(name) ? (groups.get(foldCase(name)) ?? []) : [])
      if (!wanted.has(other) && differsInFoldersOnly(other, name)) spellings.aliases.set(other, name);
  }
  return spellings;
}

/** Corrects a listing, so that it has each of the names with the value that git finds under it. */
export function respell(listed: RefValues, { found, aliases }: Spellings): void {
  for (const alias of aliases.keys()) listed.delete(alias);
  for (const [name, oid] of found) {
    if (oid) listed.set(name, oid);
    else listed.delete(name);
  }
}

/** For two names that differ by case alone. A file keeps its own spelling, whatever folder it lands in. */
export function differsInFoldersOnly(a: string, b: string): boolean {
  return a.slice(a.lastIndexOf('/')) === b.slice(b.lastIndexOf('/'));
}
