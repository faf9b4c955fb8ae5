import { appendFile, lstat, readFile } from 'node:fs/promises';
import { join } from 'node:path';
import type { Git } from '../../git/git';
import { isAncestor } from '../../git/objects';
import { decode, encode } from '../../git/text';
import { fail } from '../../model/problem';
import { outsideParents, type OutgoingCommit } from '../../operations/update/rewrite/outgoing';
import type { TreeEdits, TreeEntry } from '../../operations/update/rewrite/trees';
import type { CommitRepair, RefusedCommits } from './commit-repair';
import { patternFor, traceFaults, withLines, type TracedFaults } from './file-faults';

type VersionTest = (path: string, entry: TreeEntry | undefined) => boolean;

/**
 * A file that the remote has, under any name, or that the user has fixed, loses only its versions at fault.
 * Any other is in no commit afterwards.
 */
export async function planRemoval(refused: RefusedCommits): Promise<CommitRepair> {
  const { worktree, outgoing, request, tip, checkedOutAt, sent } = refused;
  const traced = await traceFaults(refused);
  const { paths, files, versions, findings, renames, bringersOf, remainsIn } = traced;
  const faultyBlobs = new Set(versions.map(({ blob }) => blob));
  const isAtFault: VersionTest = (path, entry) => !!entry && paths.includes(path) && faultyBlobs.has(entry.oid);
  const staying = new Set(outsideParents(outgoing).flatMap((oid) => [...(files.get(oid)?.keys() ?? [])]));
  for (const { from, to } of renames) if (staying.has(from)) staying.add(to);
  for (const [path, entry] of sent.tips.flatMap((oid) => [...(files.get(oid) ?? [])]))
    if (!isAtFault(path, entry)) staying.add(path);
  const untracked = paths.filter((path) => !staying.has(path));
  const ignoreFile = request.ignore && untracked.length > 0 ? await findIgnoreFile(refused) : undefined;
  const isRemoved: VersionTest = (path, entry) => isAtFault(path, entry) || (!!entry && untracked.includes(path));
  // A name that is refused cannot keep an earlier content either.
  const followed = renames.filter(({ to }) => !findings.some(({ path, kind }) => path === to && kind === 'name'));
  const notOnDisk = checkedOutAt ? [] : paths.filter((path) => isRemoved(path, files.get(tip)?.get(path)));
  return {
    faults: bringersOf(isRemoved),
    files: paths,
    keptFiles: paths,
    ignorable: untracked,
    facts: notOnDisk.length > 0 ? { notOnDisk } : undefined,
    treeEdits: () => editsWithout(worktree.git, outgoing, { ...traced, renames: followed }, isRemoved),
    remainsIn,
    afterMove: async () => {
      if (ignoreFile) await ignore(ignoreFile, untracked);
    },
  };
}

/** What a commit holds at a path after the repair. */
interface Inheritance {
  entry?: TreeEntry;
  /** The published commit that this goes back to, and the file's id there. */
  base?: { commit: string; blob?: string };
  /** The last unpublished commit whose change to the file stays. */
  editedIn?: string;
}

async function editsWithout(
  git: Git,
  outgoing: readonly OutgoingCommit[],
  { paths, files, renames }: TracedFaults,
  isRemoved: VersionTest,
): Promise<Map<string, TreeEdits>> {
  const edits = new Map<string, TreeEdits>(outgoing.map(({ oid }) => [oid, new Map()]));
  const names = new Set([...paths, ...renames.map(({ from }) => from)]);
  const repaired = new Map<string, Inheritance>();
  const heldBy = (commit: string, path: string): Inheritance => {
    const entry = files.get(commit)?.get(path);
    return repaired.get(`${commit} ${path}`) ?? { entry, base: { commit, blob: entry?.oid } };
  };
  for (const { oid, parents } of outgoing) {
    for (const path of names) {
      const former = renames.find(({ commit, to }) => commit === oid && to === path)?.from ?? path;
      // What a merge renames against its first parent, another parent has under the new name.
      const nameIn = (parent: string): string => (files.get(parent)?.has(path) ? path : former);
      const inherited = await newest(
        git,
        parents.map((parent) => heldBy(parent, nameIn(parent))),
      );
      const entry = files.get(oid)?.get(path);
      if (isRemoved(path, entry)) edits.get(oid)?.set(path, inherited.entry);
      const isEdited = !isRemoved(path, entry) && entry?.oid !== inherited.entry?.oid;
      repaired.set(`${oid} ${path}`, isEdited ? { ...inherited, entry, editedIn: oid } : inherited);
    }
  }
  return edits;
}

/** A merge must not take back what the remote has done to the file meanwhile, nor else a good edit on either side. */
async function newest(git: Git, [first = {}, ...others]: Inheritance[]): Promise<Inheritance> {
  let best = first;
  for (const other of others) {
    if (other.entry?.oid === best.entry?.oid) continue;
    const [ours, theirs] =
      other.base?.blob === best.base?.blob ? [best.editedIn, other.editedIn] : [best.base?.commit, other.base?.commit];
    if (theirs && (!ours || (await isAncestor(git, ours, theirs)))) best = other;
  }
  return best;
}

/** The `.gitignore` of the worktree in which the files stay. */
async function findIgnoreFile({ worktree, checkedOutAt }: RefusedCommits): Promise<string> {
  const path = join(checkedOutAt ?? worktree.root, '.gitignore');
  const stats = await lstat(path).catch(() => undefined);
  if (stats && !stats.isFile()) fail('bad-request', `${path} is not a plain file, so nothing can be added to it.`);
  return path;
}

async function ignore(ignoreFile: string, paths: readonly string[]): Promise<void> {
  const text = decode(await readFile(ignoreFile, { flag: 'a+' }));
  // Git drops a space at the end of a line unless it is escaped.
  const lines = paths.map((path) => patternFor(path).replace(/ $/, '\\ '));
  await appendFile(ignoreFile, encode(withLines(text, lines).slice(text.length)));
}
