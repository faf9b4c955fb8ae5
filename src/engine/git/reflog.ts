import { existsSync, readFileSync } from 'node:fs';
import { readdir } from 'node:fs/promises';
import { join } from 'node:path';
import { addTo, mapInSlices } from '../model/slices';
import type { Git } from './git';
import { resolveObjects } from './objects';
import { isValidRefName } from './refspec';
import { decode, encode } from './text';
import type { Worktree } from './worktree';

export interface ReflogEntry {
  /** The ref's value after this entry. */
  oid: string;
  /** Seconds since 1970. */
  time: number;
  message: string;
}

/** The message that a push leaves in the reflog of its tracking ref. */
export const BY_PUSH = 'update by push';

/** Each ref's reflog, newest first. A ref without entries is left out. */
export async function readReflogs(
  git: Git,
  refs: readonly string[],
  since?: number,
): Promise<Map<string, ReflogEntry[]>> {
  const reflogs = new Map<string, ReflogEntry[]>();
  if (refs.length === 0) return reflogs;
  const args = [
    'log',
    '--walk-reflogs',
    '--no-show-signature',
    '--ignore-missing',
    '--date=unix',
    '--format=%H %gD %gs',
    '--stdin',
  ];
  const onLine = (line: string): void => {
    const [, oid, ref, time, message = ''] = /^(\w+) ([^ ]+)@\{(\d+)\} ?([^]*)$/.exec(line) ?? [];
    if (oid && ref) addTo(reflogs, ref, { oid, time: Number(time), message });
  };
  await git.eachLine(since ? [...args, `--max-age=${since}`] : args, onLine, [...new Set(refs)]);
  return reflogs;
}

export interface RefMove extends ReflogEntry {
  /** The ref's value before this entry, unless that created it. It outlasts the entry that made it. */
  before?: string;
}

/** `<old> <new> <name> <<email>> <seconds> <zone>`, and then perhaps `TAB <message>` */
const LOGGED_MOVE = /^([0-9a-f]{40,64}) ([0-9a-f]{40,64}) [^\t]*> (\d+) [+-]\d+(?:\t([^]*))?$/;

/** Both columns of each ref's reflog, newest first. No git command prints the old one, so the files are read. */
export async function readRefMoves(
  { git, gitDir, commonDir }: Worktree,
  refs: readonly string[],
  { withOldest = true } = {},
): Promise<RefMove[][]> {
  if (!existsSync(join(commonDir, 'reftable')))
    return mapInSlices(refs, (ref) => movesInFile(ref === 'HEAD' ? gitDir : commonDir, ref));
  // With reftable, git tells only what the oldest entry replaced, and that can take a process for each ref.
  const reflogs = await readReflogs(git, refs);
  const start = (ref: string): string => `${ref}@{${reflogs.get(ref)?.length}}`;
  const starts = await resolveObjects(git, withOldest ? [...reflogs.keys()].map(start) : []);
  return refs.map((ref) =>
    (reflogs.get(ref) ?? []).map((entry, index, all) => ({
      ...entry,
      before: all[index + 1]?.oid ?? starts.get(start(ref)),
    })),
  );
}

/** The refs that have a reflog in this folder, such as `refs/remotes/origin/`. With reftable, all that are in it. */
export async function listLoggedRefs({ git, commonDir }: Worktree, folder: string): Promise<string[]> {
  const refs: string[] = [];
  if (existsSync(join(commonDir, 'reftable'))) {
    await git.eachLine(['for-each-ref', '--format=%(refname)', folder], (ref) => refs.push(ref));
    return refs;
  }
  const visit = async (name: string): Promise<void> => {
    for (const entry of await readdir(join(commonDir, 'logs', name), { withFileTypes: true }).catch(() => [])) {
      if (entry.isDirectory()) await visit(`${name}${entry.name}/`);
      else refs.push(name + entry.name);
    }
  };
  await visit(folder);
  return refs;
}

function movesInFile(gitDir: string, ref: string): RefMove[] {
  let text = '';
  try {
    if (isValidRefName(ref)) text = decode(readFileSync(encode(join(gitDir, 'logs', ref))));
  } catch (error) {
    const { code = '' } = error as NodeJS.ErrnoException;
    // A reflog that is there and cannot be read must not pass for an empty past.
    if (!['ENOENT', 'ENOTDIR', 'EISDIR', 'ENAMETOOLONG'].includes(code)) throw error;
  }
  const isSet = (oid: string): boolean => /[^0]/.test(oid);
  return text
    .split('\n')
    .reverse()
    .flatMap((line) => {
      const [, old = '', oid = '', time, message = ''] = LOGGED_MOVE.exec(line) ?? [];
      return isSet(oid) ? { oid, before: isSet(old) ? old : undefined, time: Number(time), message } : [];
    });
}
