// What is written down about bases: the user's choice, other tools' notes, which we only read, and what we worked out.
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import type { Config } from '../git/config';
import { HEADS, shortName } from '../git/refspec';
import type { Worktree } from '../git/worktree';
import type { Journal } from '../journal/journal';
import { isObjectId } from '../model/object-id';
import { orUndefined } from '../model/problem';
import { isRecord, JsonTable } from '../store/json-table';

/** Enough for a few updates and their undos. */
const MAX_STARTS = 10;
const MAX_KEPT = 200;
const MAX_REMEMBERED_BRANCHES = 2000;

/** What outlasts the reflogs. It says nothing about a branch that has none of these commits. */
export interface RememberedBase {
  base: string;
  /** Commits of the base after which the branch's own work has begun, oldest first. */
  starts: string[];
  /** The tips of parents that landed and were cleaned up. */
  landed: string[];
  /** Commits that the base has dropped, and that the user made the branch's own. */
  kept: string[];
}

const REMEMBERED = new JsonTable({ name: 'bases', version: 1, field: 'branches', isEntry: isRememberedBase });

/** It holds the full name of the base that the user chose. Git takes it along when the branch is renamed or deleted. */
export function baseKey(ref: string): string {
  return `branch.${shortName(ref)}.refledgerbase`;
}

/** For a branch: the full names that are recorded as its base, the one that counts most first. They may be out of date. */
export function readRecordedBases(worktree: Worktree, config: Config): (ref: string) => string[] {
  const read = (name: string): string =>
    [worktree.gitDir, worktree.commonDir]
      .map((folder) => orUndefined(() => readFileSync(join(folder, name), 'utf8')))
      .find(Boolean) ?? '';
  const files = [parentsInMachete(read('machete')), parentsInGhStack(read('gh-stack'))];
  return (ref) => {
    const name = shortName(ref);
    const theirs = [config.get(`git-town-branch.${name}.parent`), ...files.map((parents) => parents.get(name))];
    const followed = config.get(`branch.${name}.remote`) === '.' ? config.get(`branch.${name}.merge`) : undefined;
    return [config.get(baseKey(ref)), ...theirs.map((one) => one && HEADS + one), followed].flatMap((one) => one || []);
  };
}

/** One branch on each line, indented beneath its parent. A note may follow the name. */
function parentsInMachete(text: string): Map<string, string> {
  const parents = new Map<string, string>();
  const path: { indent: number; name: string }[] = [];
  for (const [, { length: indent } = '', name = ''] of text.matchAll(/^([ \t]*)([^\s#]\S*)/gm)) {
    while ((path.at(-1)?.indent ?? -1) >= indent) path.pop();
    const parent = path.at(-1);
    if (parent) parents.set(name, parent.name);
    path.push({ indent, name });
  }
  return parents;
}

/** `{ "stacks": [{ "trunk": { "branch": … }, "branches": [{ "branch": … }] }] }`, each stack from its bottom up. */
function parentsInGhStack(text: string): Map<string, string> {
  const parents = new Map<string, string>();
  const file = orUndefined((): unknown => JSON.parse(text));
  const listIn = (value: unknown): unknown[] => (Array.isArray(value) ? value : []);
  for (const stack of listIn(isRecord(file) && file.stacks).filter(isRecord)) {
    const names = [stack.trunk, ...listIn(stack.branches)].map((entry) => isRecord(entry) && entry.branch);
    for (const [index, name] of names.entries()) {
      const parent = names[index - 1];
      if (typeof name === 'string' && typeof parent === 'string') parents.set(name, parent);
    }
  }
  return parents;
}

export function readRememberedBases({ commonDir }: Worktree): Map<string, RememberedBase> {
  return REMEMBERED.read(commonDir);
}

export interface BaseNote {
  ref: string;
  base: string;
  start?: string;
  landed?: string;
  kept?: string[];
}

/** It writes only what is news, and never fails: the reflogs usually say the same. */
export async function rememberBases(
  { worktree, journal }: { worktree: Worktree; journal: Journal },
  notes: readonly BaseNote[],
): Promise<void> {
  const known = notes.length > 0 ? readRememberedBases(worktree) : undefined;
  const isNews = (note: BaseNote): boolean =>
    JSON.stringify(withNote(known?.get(note.ref), note)) !== JSON.stringify(known?.get(note.ref));
  if (!notes.some(isNews)) return;
  await journal.tolerantly('written', () =>
    REMEMBERED.update(worktree.commonDir, (entries) => {
      for (const note of notes) {
        const entry = withNote(entries.get(note.ref), note);
        // It moves to the end, so the first are those that were touched longest ago.
        entries.delete(note.ref);
        entries.set(note.ref, entry);
      }
      for (const ref of [...entries.keys()].slice(0, -MAX_REMEMBERED_BRANCHES)) entries.delete(ref);
    }),
  );
}

export async function forgetBase(worktree: Worktree, ref: string): Promise<void> {
  if (readRememberedBases(worktree).has(ref))
    await REMEMBERED.update(worktree.commonDir, (entries) => entries.delete(ref));
}

function withNote(old: RememberedBase | undefined, { base, start, landed, kept = [] }: BaseNote): RememberedBase {
  const add = (oids: string[] = [], oid?: string): string[] =>
    [...new Set([...oids, ...(oid ? [oid] : [])])].slice(-MAX_STARTS);
  return {
    base,
    starts: add(old?.base === base ? old.starts : [], start),
    landed: add(old?.landed, landed),
    kept: [...new Set([...(old?.kept ?? []), ...kept])].slice(-MAX_KEPT),
  };
}

/** The ids go to git, so a damaged file must not give it anything else. */
function isRememberedBase(value: unknown): value is RememberedBase {
  const areIds = (list: unknown): boolean =>
    Array.isArray(list) && list.every((oid) => typeof oid === 'string' && isObjectId(oid));
  return isRecord(value) && typeof value.base === 'string' && [value.starts, value.landed, value.kept].every(areIds);
}
