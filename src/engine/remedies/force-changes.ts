import { listChanges, listCommits, type Commit, type FileChange } from '../git/commits';
import { OFFLINE } from '../git/environment';
import { exactPatchIds } from '../git/exact-patches';
import type { Git } from '../git/git';
import { applyChange } from '../git/merge-trees';
import type { Worktree } from '../git/worktree';
import { problemOf } from '../model/problem';
import { addTo } from '../model/slices';

/** What became of one commit when its ref was forced. `same` is about the change: the message may differ. */
export type CommitPair =
  | { kind: 'same' | 'edited'; before: Commit; after: Commit }
  | { kind: 'dropped'; before: Commit; after?: undefined }
  | { kind: 'added'; before?: undefined; after: Commit };

/** A file that an edit changed. `beforeIn` is the tree or commit that holds it as it would be without the edit. */
export interface EditedFile extends FileChange {
  beforeIn: string;
}

/** Each side's patches are read whole. */
const MAX_PAIRED = 1000;
/** `git range-diff` compares every old patch with every new one. */
const MAX_COMPARISONS = 10_000;
/** Each costs a merge. */
const MAX_REPLAYED = 20;

/**
 * Pairs the commits that a force took away with those that it brought: the dropped first, then the new line, newest
 * first. Absent where there are too many, or a partial clone lacks their files.
 */
export async function pairForcedCommits(
  online: Worktree,
  oldTip: string,
  newTip: string,
): Promise<CommitPair[] | undefined> {
  const worktree = { ...online, git: online.git.with(OFFLINE) };
  try {
    const [olds = [], news = []] = await Promise.all(
      [`${newTip}..${oldTip}`, `${oldTip}..${newTip}`].map((range) =>
        listCommits(worktree.git, ['--topo-order', range], MAX_PAIRED + 1),
      ),
    );
    if (Math.max(olds.length, news.length) > MAX_PAIRED) return undefined;
    return await pair(worktree, olds, news, [oldTip, newTip]);
  } catch (error) {
    problemOf(error);
    return undefined;
  }
}

async function pair(worktree: Worktree, olds: Commit[], news: Commit[], tips: [string, string]): Promise<CommitPair[]> {
  const { git } = worktree;
  const spans = [...olds, ...news].map(({ oid, parents }) => ({
    oid,
    base: parents.length > 1 ? parents[0] : undefined,
  }));
  const patches = await exactPatchIds(git, olds.length > 0 && news.length > 0 ? spans : []);
  const unpaired = new Set(olds);
  const formerOf = new Map<Commit, Commit>();
  const pairBy = (keyOf: (commit: Commit) => string | undefined): void => {
    const waiting = new Map<string | undefined, Commit[]>();
    for (const old of unpaired) addTo(waiting, keyOf(old), old);
    waiting.delete(undefined);
    for (const commit of news) {
      const old = formerOf.has(commit) ? undefined : waiting.get(keyOf(commit))?.shift();
      if (old && unpaired.delete(old)) formerOf.set(commit, old);
    }
  };

  pairBy(({ oid }) => patches.get(oid));
  // An amend and a rebase keep all three. Git's own pairing misses a small commit that changed much.
  pairBy(({ author, time, subject }) => `${time} ${author} ${subject}`);
  if (unpaired.size > 0 && formerOf.size < news.length && olds.length * news.length <= MAX_COMPARISONS) {
    const similar = await similarCommits(git, ...tips);
    pairBy(({ oid }) => similar.get(oid));
  }

  const pairs: CommitPair[] = [...unpaired].map((before) => ({ kind: 'dropped', before }));
  let replays = 0;
  for (const after of news) {
    const before = formerOf.get(after);
    // A patch holds the lines around its change, which a new base can alter without anyone's edit.
    const isSame =
      before &&
      (patches.get(before.oid) === patches.get(after.oid) ||
        (replays++ < MAX_REPLAYED && (await listEditedFiles(worktree, before, after)).length === 0));
    pairs.push(before ? { kind: isSame ? 'same' : 'edited', before, after } : { kind: 'added', after });
  }
  return pairs;
}

/** Gives both commits of a pair the same key. Git prints `2:  <old id> ! 3:  <new id> <subject>`. */
async function similarCommits(git: Git, oldTip: string, newTip: string): Promise<Map<string, string>> {
  const ranges = [`${newTip}..${oldTip}`, `${oldTip}..${newTip}`];
  const output = await git.read(['range-diff', '--no-color', '--no-patch', '--no-notes', ...ranges], {
    config: { 'core.abbrev': 'no' },
  });
  const keys = new Map<string, string>();
  for (const [, old = '', fresh = ''] of output.matchAll(/^ *\d+: +(\w+) [=!] +\d+: +(\w+)/gm))
    keys.set(old, old).set(fresh, old);
  return keys;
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
