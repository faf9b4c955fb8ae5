import { statSync } from 'node:fs';
import { readFile } from 'node:fs/promises';
import { join } from 'node:path';
import { isDeepStrictEqual } from 'node:util';
import type { Config } from '../../git/config';
import { readRefs } from '../../git/refs';
import { describeRemote, trackingRef, type Remote } from '../../git/remotes';
import { encode } from '../../git/text';
import { allGitDirs, type Worktree } from '../../git/worktree';
import { orUndefined } from '../../model/problem';
import { compact } from '../../model/report';
import { forEachInSlices } from '../../model/slices';
import { isRecord, JsonTable } from '../../store/json-table';
import { fetchHeadNote } from './fetch-head';

/** What the last fetch that saw all of a remote's branches found. All names are full names on the remote. */
export interface RemoteMemory {
  /** When the remote was asked, in milliseconds since 1970. */
  askedAt: number;
  /** Each branch that it no longer had, with the value of our tracking ref, or '' where there was none. */
  gone: Record<string, string>;
  /** Each tag that it had at another id than we did, with its id. */
  movedTags?: Record<string, string>;
  defaultBranch?: string;
  /** Newest first. */
  formerDefaults: string[];
}

export type DefaultBranches = Pick<RemoteMemory, 'defaultBranch' | 'formerDefaults'>;

const MEMORIES = new JsonTable({ name: 'remotes', version: 1, field: 'remotes', isEntry: isRemoteMemory });

export function recallRemote({ commonDir }: Worktree, remote: string): RemoteMemory | undefined {
  return MEMORIES.read(commonDir).get(remote);
}

/** The remote's default branch as a fetch last saw it, and those that it had before. It starts no process. */
export function defaultBranchesOf(worktree: Worktree, remote: string): DefaultBranches {
  const { defaultBranch, formerDefaults = [] } = recallRemote(worktree, remote) ?? {};
  return { defaultBranch, formerDefaults };
}

/**
 * The branches that the remote no longer had at the last fetch, pruned or not, unless they have come back since.
 * It uses no network, and starts a process only if there are any.
 */
export async function goneBranchesOf(worktree: Worktree, config: Config, remoteName: string): Promise<Set<string>> {
  const memory = MEMORIES.read(worktree.commonDir).get(remoteName);
  if (!memory) return new Set();
  const remote = describeRemote(config, remoteName);
  const gone = await withoutSignOfReturn(worktree, remote, memory);
  const values = await readRefs(
    worktree.git,
    gone.flatMap((branch) => trackingRef(remote, branch) ?? []),
  );
  return new Set(
    gone.filter((branch) => [undefined, memory.gone[branch]].includes(values.get(trackingRef(remote, branch) ?? ''))),
  );
}

/** Writes only if a reader would otherwise get another answer. */
export async function rememberRemote(worktree: Worktree, remote: Remote, memory: RemoteMemory): Promise<void> {
  const stored = MEMORIES.read(worktree.commonDir).get(remote.name) ?? { askedAt: 0, gone: {}, formerDefaults: [] };
  const isCurrent =
    isDeepStrictEqual({ ...stored, askedAt: 0 }, compact({ ...memory, askedAt: 0 })) &&
    (await withoutSignOfReturn(worktree, remote, stored)).length === Object.keys(stored.gone).length;
  if (!isCurrent) await MEMORIES.update(worktree.commonDir, (memories) => memories.set(remote.name, memory));
}

/** For branches that a push has put on the remote. At their old commit, that leaves no sign in the repository. */
export async function noteBranchesBack({ commonDir }: Worktree, remote: string, branches: string[]): Promise<void> {
  const gone = MEMORIES.read(commonDir).get(remote)?.gone ?? {};
  const back = branches.filter((branch) => Object.hasOwn(gone, branch));
  if (back.length === 0) return;
  await MEMORIES.update(commonDir, (memories) => {
    for (const branch of back) delete memories.get(remote)?.gone[branch];
  });
}

/** A branch can return at its old commit. Then a later FETCH_HEAD lists it, or its tracking ref has been made anew. */
async function withoutSignOfReturn(
  worktree: Worktree,
  remote: Remote,
  { gone, askedAt }: RemoteMemory,
): Promise<string[]> {
  const branches = Object.keys(gone);
  if (branches.length === 0) return [];
  const isLater = (path: string): boolean => (orUndefined(() => statSync(encode(path)).mtimeMs) ?? 0) > askedAt;
  const fetchHeads = allGitDirs(worktree).map((gitDir) => join(gitDir, 'FETCH_HEAD'));
  const listed = await listedIn(fetchHeads.filter(isLater), remote, branches);
  return branches.filter((branch) => {
    const tracking = trackingRef(remote, branch);
    if (tracking && isLater(join(worktree.commonDir, 'logs', tracking))) return false;
    return !listed.has(branch);
  });
}

/** Goes through each file once, since it can have a line for each of 100,000 refs: `<id> TAB <mark> TAB <note>`. */
async function listedIn(fetchHeads: string[], { url }: Remote, branches: string[]): Promise<Set<string>> {
  const asBytes = (note: string): string => Buffer.from(encode(note)).toString('latin1');
  const byNote = new Map(branches.map((branch) => [asBytes(fetchHeadNote(branch, url)), branch]));
  const listed = new Set<string>();
  for (const path of fetchHeads) {
    const text = await readFile(path, 'latin1').catch(() => '');
    await forEachInSlices(text.matchAll(/\t[\w-]*\t([^\n]*)\n/g), ([, note = '']) => {
      const branch = byNote.get(note);
      if (branch) listed.add(branch);
    });
  }
  return listed;
}

function isRemoteMemory(value: unknown): value is RemoteMemory {
  if (!isRecord(value)) return false;
  const { askedAt, gone, movedTags = {}, defaultBranch = '', formerDefaults } = value;
  return (
    Number.isFinite(askedAt) &&
    isRecord(gone) &&
    isRecord(movedTags) &&
    Array.isArray(formerDefaults) &&
    [defaultBranch, ...Object.values(gone), ...(formerDefaults as unknown[])].every((text) => typeof text === 'string')
  );
}
