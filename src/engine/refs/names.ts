import { readConfig } from '../git/config';
import type { Git } from '../git/git';
import { forEachInSlices } from '../model/slices';
import type { RefUpdate } from './transaction';

/** A set of ref names that knows which of them stands in the way of another: `a` blocks `a/b`, and `a/b` blocks `a`. */
export class Namespace {
  private readonly refs = new Set<string>();
  /** Folder -> one ref beneath it. */
  private readonly folders = new Map<string, string>();

  static async of(refs: Iterable<string>): Promise<Namespace> {
    const namespace = new Namespace();
    await forEachInSlices(refs, (ref) => namespace.add(ref));
    return namespace;
  }

  add(ref: string): void {
    this.refs.add(ref);
    for (const folder of foldersOf(ref)) if (!this.folders.has(folder)) this.folders.set(folder, ref);
  }

  blockerOf(ref: string): string | undefined {
    return this.folders.get(ref) ?? foldersOf(ref).find((folder) => this.refs.has(folder));
  }
}

function foldersOf(ref: string): string[] {
  const folders: string[] = [];
  for (let slash = ref.indexOf('/'); slash >= 0; slash = ref.indexOf('/', slash + 1)) folders.push(ref.slice(0, slash));
  return folders;
}

/** The updates among `these` whose names clash with one of `those`. */
export async function clashing(these: readonly RefUpdate[], those: readonly RefUpdate[]): Promise<Set<RefUpdate>> {
  const found = new Set<RefUpdate>();
  if (these.length === 0 || those.length === 0) return found;
  const namespace = await Namespace.of(those.map((update) => update.ref));
  await forEachInSlices(these, (update) => namespace.blockerOf(update.ref) && found.add(update));
  return found;
}

/** Each creation that is the same file as one of the deletions, on a disk that ignores case, with that deletion. */
export async function renamedByCase(git: Git, updates: readonly RefUpdate[]): Promise<Map<RefUpdate, RefUpdate>> {
  const deleted = new Map<string, RefUpdate>();
  await forEachInSlices(updates, (update) => update.newOid ?? deleted.set(update.ref.toLowerCase(), update));
  const renamed = new Map<RefUpdate, RefUpdate>();
  await forEachInSlices(deleted.size > 0 ? updates : [], (update) => {
    const deletion = update.oldOid ? undefined : deleted.get(update.ref.toLowerCase());
    if (deletion) renamed.set(update, deletion);
  });
  return renamed.size > 0 && (await readConfig(git)).refNamesIgnoreCase ? renamed : new Map();
}
