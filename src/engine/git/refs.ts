import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { MAX_REFS, NAMES_PER_COMMAND } from '../model/limits';
import { fail } from '../model/problem';
import { chunksOf, forEachInSlices } from '../model/slices';
import type { Git } from './git';
import { resolveObjects } from './objects';
import { TAGS } from './refspec';

/** Full ref name -> object id, in the order git listed them. */
export type RefValues = Map<string, string>;

export interface LocalRefs {
  values: RefValues;
  /** Symbolic ref -> the ref it points at. */
  symbolic: Map<string, string>;
  /** Refs that git found but could not read. */
  broken: Set<string>;
}

/** Every ref under the given folders or names; with none, every ref. */
export async function listRefs(git: Git, patterns: readonly string[] = []): Promise<LocalRefs> {
  const values: RefValues = new Map();
  const symbolic = new Map<string, string>();
  const format = '--format=%(objectname) %(refname) %(symref)';
  const { stderr } = await git.eachLine(['for-each-ref', format, '--', ...patterns], (line) => {
    const start = line.indexOf(' ') + 1;
    const end = line.indexOf(' ', start);
    const ref = line.slice(start, end);
    addRef(values, ref, line.slice(0, start - 1));
    if (end + 1 < line.length) symbolic.set(ref, line.slice(end + 1));
  });
  const broken = new Set([...stderr.matchAll(/ignoring broken ref ([^ \n]+)/g)].map((match) => match[1] ?? ''));
  return { values, symbolic, broken };
}

/** The values of these refs, at least. */
export async function readRefs(git: Git, refs: readonly string[]): Promise<RefValues> {
  // On a disk that ignores case, `feature/b` is listed as `Feature/b` if that folder came first. A look-up finds it.
  const inFolders = ignoresCase(git) ? refs.filter((ref) => IN_A_FOLDER.test(ref)) : [];
  const [{ values }, found] = await Promise.all([findRefs(git, refs), resolveObjects(git, inFolders)]);
  for (const [ref, oid] of found) values.set(ref, oid);
  return values;
}

const IN_A_FOLDER = /^refs\/(?:heads|tags|remotes\/[^/]+)\/[^/]+\/[^/]/;

function ignoresCase({ cwd }: Git): boolean {
  return existsSync(join(cwd, '.GIT'));
}

/** These refs, at least. Many names are answered by listing their folders: git matches each against each. */
export async function findRefs(git: Git, refs: readonly string[]): Promise<LocalRefs> {
  if (refs.length === 0) return { values: new Map(), symbolic: new Map(), broken: new Set() };
  if (fitArguments(refs)) return listRefs(git, refs);
  const folders = new Set<string>();
  await forEachInSlices(refs, (ref) => folders.add(/^refs\/[^/]+\//.exec(ref)?.[0] ?? ref));
  return listRefs(git, fitArguments([...folders]) ? [...folders] : []);
}

/** The annotated tags in the history of these objects. */
export async function annotatedTagsOn(git: Git, tips: readonly string[]): Promise<RefValues> {
  const commits = await resolveObjects(
    git,
    tips.map((oid) => `${oid}^{commit}`),
  );
  const tags: RefValues = new Map();
  for (const chunk of chunksOf([...commits.values()], NAMES_PER_COMMAND)) {
    const filters = chunk.map((oid) => `--merged=${oid}`);
    await git.eachLine(
      ['for-each-ref', '--format=%(objecttype) %(objectname) %(refname)', ...filters, TAGS],
      (line) => {
        const [type, oid = '', ref = ''] = line.split(' ');
        if (type === 'tag') tags.set(ref, oid);
      },
    );
  }
  return tags;
}

/** Few enough to list one by one. An argument cannot carry a byte that is not UTF-8, so only ASCII counts. */
export function fitArguments(names: readonly string[]): boolean {
  return names.length <= 50 && names.every((name) => /^[ -~]+$/.test(name));
}

export function addRef(refs: RefValues, ref: string, oid: string): void {
  if (refs.set(ref, oid).size > MAX_REFS) refuseTooManyRefs();
}

export function refuseTooManyRefs(): never {
  fail('too-many-refs', `There are more than ${MAX_REFS.toLocaleString('en')} refs. Narrow the refspecs.`);
}
