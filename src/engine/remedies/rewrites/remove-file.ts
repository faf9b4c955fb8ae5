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

/** A file that the remote has goes back to the remote's version. Any other is in no commit afterwards. */
export async function planRemoval(refused: RefusedCommits): Promise<CommitRepair> {
  const { worktree, outgoing, request, tip, checkedOutAt } = refused;
  const traced = await traceFaults(refused);
  const { paths, files, bringers, remainsIn } = traced;
  const published = outsideParents(outgoing);
  const untracked = paths.filter((path) => !published.some((oid) => files.get(oid)?.has(path)));
  const ignoreFile = request.ignore && untracked.length > 0 ? await findIgnoreFile(refused) : undefined;
  const notOnDisk = checkedOutAt ? [] : paths.filter((path) => files.get(tip)?.has(path));
  return {
    faults: bringers,
    files: paths,
    keptFiles: paths,
    facts: notOnDisk.length > 0 ? { notOnDisk } : undefined,
    treeEdits: () => editsWithout(worktree.git, outgoing, traced),
    remainsIn,
    afterMove: async () => {
      if (ignoreFile) await ignore(ignoreFile, untracked);
    },
  };
}

/** What a commit holds at a path after the repair, and the published commit that it has this from. */
interface Inheritance {
  entry?: TreeEntry;
  from?: string;
}

async function editsWithout(
  git: Git,
  outgoing: readonly OutgoingCommit[],
  { paths, files, isUnpublished }: TracedFaults,
): Promise<Map<string, TreeEdits>> {
  const edits = new Map<string, TreeEdits>(outgoing.map(({ oid }) => [oid, new Map()]));
  for (const path of paths) {
    const repaired = new Map<string, Inheritance>();
    for (const { oid, parents } of outgoing) {
      const inherited = await newest(
        git,
        parents.map((parent) => repaired.get(parent) ?? { entry: files.get(parent)?.get(path), from: parent }),
      );
      const entry = files.get(oid)?.get(path);
      const isRemoved = entry !== undefined && isUnpublished(path, entry);
      if (isRemoved) edits.get(oid)?.set(path, inherited.entry);
      repaired.set(oid, isRemoved ? inherited : { ...inherited, entry });
    }
  }
  return edits;
}

/** A merge must not take back what the remote has done to the file meanwhile. */
async function newest(git: Git, [first = {}, ...others]: Inheritance[]): Promise<Inheritance> {
  let best = first;
  for (const other of others) {
    if (other.entry?.oid === best.entry?.oid || !other.from || other.from === best.from) continue;
    if (!best.from || (await isAncestor(git, best.from, other.from))) best = other;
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
