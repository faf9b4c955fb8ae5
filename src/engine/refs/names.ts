import { readConfig } from '../git/config';
import type { Git } from '../git/git';
import { forEachInSlices } from '../model/slices';
import { foldCase } from './spellings';
import type { RefUpdate } from './transaction';

/** A set of ref names that knows which of them stands in the way of another: `a` blocks `a/b`, and `a/b` blocks `a`. */
export class Namespace {
  /** By key. */
  private readonly refs = new Map<string, string>();
  /** Key of a folder -> one ref beneath it. */
  private readonly folders = new Map<string, string>();

  /** Names with the same key count as one. */
  constructor(private readonly keyOf = (ref: string): string => ref) {}

  static async of(refs: Iterable<string>, keyOf?: (ref: string) => string): Promise<Namespace> {
    const namespace = new Namespace(keyOf);
    await forEachInSlices(refs, (ref) => namespace.add(ref));
    return namespace;
  }

  add(ref: string): void {
    const key = this.keyOf(ref);
    this.refs.set(key, ref);
    for (const folder of foldersOf(key)) if (!this.folders.has(folder)) this.folders.set(folder, ref);
  }

  blockerOf(ref: string): string | undefined {
    const key = this.keyOf(ref);
    return this.folders.get(key) ?? this.refs.get(foldersOf(key).find((folder) => this.refs.has(folder)) ?? '');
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

/** Each creation whose file or folder one of the deletions has, only because the disk ignores case, with that deletion. */
export async function renamedByCase(git: Git, updates: readonly RefUpdate[]): Promise<Map<RefUpdate, RefUpdate>> {
  const deleted = new Map<string, RefUpdate>();
  await forEachInSlices(updates, (update) => update.newOid ?? deleted.set(foldCase(update.ref), update));
  const folders = await Namespace.of(deleted.keys());
  const renamed = new Map<RefUpdate, RefUpdate>();
  await forEachInSlices(deleted.size > 0 ? updates : [], (update) => {
    const { ref, oldOid } = update;
    const deletion = oldOid ? undefined : deleted.get(folders.blockerOf(foldCase(ref)) ?? foldCase(ref));
    if (deletion && !areNested(ref, deletion.ref)) renamed.set(update, deletion);
  });
  return renamed.size > 0 && (await readConfig(git)).refNamesIgnoreCase ? renamed : new Map();
}

/** Whether one is a folder of the other, in the same spelling. */
export function areNested(a: string, b: string): boolean {
  return a.startsWith(`${b}/`) || b.startsWith(`${a}/`);
}
