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

/** A file that the remote has loses only its versions at fault. Any other is in no commit afterwards. */
export async function planRemoval(refused: RefusedCommits): Promise<CommitRepair> {
  const { worktree, outgoing, request, tip, checkedOutAt } = refused;
  const traced = await traceFaults(refused);
  const { paths, files, versions, bringersOf, remainsIn } = traced;
  const published = outsideParents(outgoing);
  const untracked = paths.filter((path) => !published.some((oid) => files.get(oid)?.has(path)));
  const ignoreFile = request.ignore && untracked.length > 0 ? await findIgnoreFile(refused) : undefined;
  const faultyBlobs = new Set(versions.map(({ blob }) => blob));
  const isRemoved: VersionTest = (path, entry) => !!entry && (faultyBlobs.has(entry.oid) || untracked.includes(path));
  const notOnDisk = checkedOutAt ? [] : paths.filter((path) => isRemoved(path, files.get(tip)?.get(path)));
  return {
    faults: bringersOf(isRemoved),
    files: paths,
    keptFiles: paths,
    facts: notOnDisk.length > 0 ? { notOnDisk } : undefined,
    treeEdits: () => editsWithout(worktree.git, outgoing, traced, isRemoved),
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
  { paths, files }: TracedFaults,
  isRemoved: VersionTest,
): Promise<Map<string, TreeEdits>> {
  const edits = new Map<string, TreeEdits>(outgoing.map(({ oid }) => [oid, new Map()]));
  for (const path of paths) {
    const repaired = new Map<string, Inheritance>();
    const heldBy = (commit: string): Inheritance => {
      const entry = files.get(commit)?.get(path);
      return repaired.get(commit) ?? { entry, base: { commit, blob: entry?.oid } };
    };
    for (const { oid, parents } of outgoing) {
      const inherited = await newest(git, parents.map(heldBy));
      const entry = files.get(oid)?.get(path);
      if (isRemoved(path, entry)) edits.get(oid)?.set(path, inherited.entry);
      const isEdited = !isRemoved(path, entry) && entry?.oid !== inherited.entry?.oid;
      repaired.set(oid, isEdited ? { ...inherited, entry, editedIn: oid } : inherited);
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
