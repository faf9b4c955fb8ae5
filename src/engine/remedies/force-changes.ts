import { listChanges, type Commit, type FileChange } from '../git/commits';
import { applyChange } from '../git/merge-trees';
import type { Worktree } from '../git/worktree';
import { sortRows } from '../reading/losses';
import { Reading } from '../reading/reading';

/** What became of one commit when its ref was forced. `same` is about the change: the message may differ. */
export type CommitPair =
  | { kind: 'same' | 'edited'; before: Commit; after: Commit }
  | { kind: 'lost' | 'landed'; before: Commit; after?: undefined }
  | { kind: 'added'; before?: undefined; after: Commit };

/** A file that an edit changed. `beforeIn` is the tree or commit that holds it as it would be without the edit. */
export interface EditedFile extends FileChange {
  beforeIn: string;
}

/**
 * The commits that a force took away and those that it brought: the lost and the squashed first, then the new line,
 * newest first. Absent where that is not known.
 */
export async function pairForcedCommits(
  stores: Pick<Reading, 'worktree' | 'journal'>,
  oldOid: string,
  newOid: string,
): Promise<CommitPair[] | undefined> {
  const reading = new Reading(stores);
  const [sorting] = await sortRows(reading, { side: 'local', remote: '.' }, [{ ref: '', oldOid, newOid }]);
  if (!sorting || sorting.isUnsure) return undefined;
  const { leaving, arriving } = sorting;
  const formerOf = new Map(leaving.filter(({ fate }) => fate !== 'lost').map((before) => [before.successor, before]));
  const without = (kind: 'lost' | 'landed'): CommitPair[] =>
    leaving.filter(({ fate }) => fate === kind).map((before) => ({ kind, before }));
  const line = arriving.map((after): CommitPair => {
    const before = formerOf.get(after.oid);
    return before ? { kind: before.fate === 'same' ? 'same' : 'edited', before, after } : { kind: 'added', after };
  });
  return [...without('lost'), ...without('landed'), ...line];
}

/** What an edit changed, without what came with the new base: the old commit is replayed there, and compared. */
export async function listEditedFiles(
  worktree: Worktree,
  before: Pick<Commit, 'oid' | 'parents'>,
  after: Pick<Commit, 'oid' | 'parents'>,
): Promise<EditedFile[]> {
  const changesSince = async (beforeIn: string): Promise<EditedFile[]> =>
    (await listChanges(worktree.git, { oid: after.oid, parents: [beforeIn] })).map((change) => ({
      ...change,
      beforeIn,
    }));
  const [[oldBase], [newBase]] = [before.parents, after.parents];
  if (!newBase || oldBase === newBase || before.parents.length > 1) return changesSince(before.oid);
  const { tree, conflicts } = await applyChange(worktree, { commit: before.oid, parent: oldBase }, newBase);
  const replayed = await changesSince(tree);
  if (conflicts.length === 0) return replayed;
  // Where the old change does not fit the new base, the two versions of the file are all there is to compare.
  const clashes = ({ path, oldPath }: FileChange): boolean => conflicts.includes(path) || conflicts.includes(oldPath);
  return [...replayed.filter((file) => !clashes(file)), ...(await changesSince(before.oid)).filter(clashes)];
}
