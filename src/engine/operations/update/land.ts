// The one way in which a checked-out branch moves, and the way back if that fails or is killed.
import { existsSync, readdirSync, readFileSync, renameSync, writeFileSync } from 'node:fs';
import { basename, join } from 'node:path';
import { diagnoseFailure } from '../../diagnose/failures';
import { readSetup, type Config } from '../../git/config';
import { hasHook } from '../../git/hooks';
import { areAncestors, resolveObject } from '../../git/objects';
import { HEADS } from '../../git/refspec';
import { checkOutAside, fillIndex, nulEnded, treeWith, withScratchFile, withScratchIndex } from '../../git/scratch';
import {
  changedPaths,
  filesDifferingFrom,
  hasOperationInProgress,
  isSameEntry,
  readIndex,
  readStatus,
  SUBMODULE_MODE,
} from '../../git/status';
import type { Worktree } from '../../git/worktree';
import { cleanLine } from '../../model/foreign-text';
import { CANCELLED, fail, orUndefined, ProblemError, problemOf } from '../../model/problem';
import { nextStamp } from '../../model/report';
import type { Controls } from '../../model/requests';
import { forEachInSlices } from '../../model/slices';
import { RefTransaction } from '../../refs/transaction';
import { ensureStore, mayBeBusy, storePath, tidyAway, whenNotBusy } from '../../store/folder';
import { LookAgain } from './answers';
import { whereFiltered, type FilePlan } from './carry';
import { filesInTheWay } from './refusals';
import {
  copyFile,
  fileAt,
  haveSameBytes,
  holdFile,
  makeFolderFor,
  moveFile,
  moveFilesAside,
  newSavedFolder,
  occupantOf,
  putSavedFilesBack,
  removeFile,
  saveCopies,
  signatureOf,
  statOf,
} from './files';
import {
  askHook,
  failureOfUpdate,
  prepareIndexChanges,
  refreshIndex,
  refusedPathIn,
  runOnIndex,
  tryOnIndex,
  waitForIndex,
  type IndexChange,
} from './run-git';
import { worktreeAt } from './worktrees';

const LANDINGS = 'landings';
const NOTE = 'note.json';
const MAX_INDEX_ATTEMPTS = 5;

export interface Landing extends Controls {
  ref: string;
  oldOid: string;
  newOid: string;
  /** It must have no clash and no untracked obstacle. */
  plan: FilePlan;
  /** Where the ignored files in the way go. */
  savedIn?: string;
  reflogMessage: string;
  /** The new commit is a merge that git would show to the `pre-merge-commit` hook. */
  isMerge?: boolean;
}

/** Written before any file is touched. Beside it, `before/<n>` and `after/<n>` hold the file of the n-th path. */
interface Note {
  root: string;
  ref: string;
  oldOid: string;
  newOid: string;
  savedIn?: string;
  paths: NotedPath[];
}

interface NotedPath extends IndexChange {
  /** Who replaces the file. Nobody, where only the index changes. */
  writer?: 'git' | 'refledger';
  signature?: string;
}

/**
 * Takes a checked-out branch and its files to a commit that exists. It writes only the files of the plan. When it
 * throws, all is as it was, or the next look makes it so. Gives what a hook said.
 */
export async function land(worktree: Worktree, config: Config, landing: Landing): Promise<string[]> {
  const { root, git } = worktree;
  const { ref, oldOid, newOid, plan, savedIn, signal } = landing;
  // Whatever takes time is done before the lock, since git refuses the user's commits while we hold that.
  const [from, changeIndex] = await Promise.all([
    // As the carried paths are alike on both sides, git leaves them alone.
    treeWith(
      worktree,
      oldOid,
      plan.carried.map(({ path, incoming }) => [path, incoming]),
    ),
    prepareIndexChanges(worktree, plan.carried),
  ]);
  await downloadLfsFiles(worktree, config, plan);
  await waitForIndex(worktree, signal);

  const folder = join(ensureStore(worktree.commonDir, LANDINGS), nextStamp().id);
  const note: Note = { root, ref, oldOid, newOid, savedIn, paths: notedPaths(plan) };
  const messages: string[] = [];
  let lock: RefTransaction | undefined;
  let hasRunHook = false;
  try {
    const held = await holdFiles(folder, note, plan);
    lock = await lockBranch(worktree, config, landing);
    makeFolderFor(join(folder, NOTE));
    writeFileSync(join(folder, NOTE), JSON.stringify(note));
    if (savedIn) moveFilesAside(worktree, savedIn, plan.obstacles.ignored);
    if (plan.switched.length > 0) await switchFiles(worktree, from, landing);
    if (!(await changeIndex())) throw new LookAgain();
    await replaceCarriedFiles(root, plan);
    checkNothingWasMissed(root, folder, note, held);
    if (landing.isMerge && hasHook(worktree, config, 'pre-merge-commit')) {
      // It sees the merged files, as under `git pull`. It may take minutes, and may write refs of its own.
      await lock.abort();
      hasRunHook = true;
      messages.push(...(await askHook(worktree, config, ['pre-merge-commit'], landing)));
      lock = await lockBranch(worktree, config, landing);
    }
    const result = await lock.commit();
    if (result.exitCode !== 0 && (await resolveObject(git, ref)) !== newOid)
      throw new ProblemError(diagnoseFailure(lock.transcript.local, result));
  } catch (error) {
    const wasDiskFull = error instanceof ProblemError && error.problem.cause === 'disk-full';
    // The lock is kept until then, so that no commit of the user's takes in half an update.
    const outcome = await goBack(worktree, folder, note, { wasDiskFull, hasRunHook }).catch(problemOf);
    await lock?.abort();
    if ('cause' in outcome) throw new NotPutBack(error, `Not every file could be put back yet: ${outcome.message}`);
    throw outcome.savedIn
      ? new NotPutBack(error, `Copies of your files are in ${outcome.savedIn}.`, outcome.savedIn)
      : error;
  }
  await discard(worktree, folder);
  return messages;
}

/** A landing failed, and left something that the user has to be told of. */
export class NotPutBack extends ProblemError {
  constructor(
    error: unknown,
    whatIsLeft: string,
    readonly savedIn?: string,
  ) {
    const { cause, message } = problemOf(error);
    super({ cause, message: `${message}\n${whatIsLeft}` });
  }
}

function notedPaths({ switched, carried, signatures }: FilePlan): NotedPath[] {
  const noted = ({ path, before, after }: IndexChange, writer: NotedPath['writer']): NotedPath => ({
    path,
    before,
    after,
    writer,
    signature: signatures.get(path),
  });
  return [
    ...switched.map((change) => noted(change, 'git')),
    ...carried.map((change) => noted(change, change.write && 'refledger')),
  ];
}

/** A download would otherwise happen in the middle of the checkout. */
async function downloadLfsFiles(worktree: Worktree, config: Config, { switched }: FilePlan): Promise<void> {
  const isSparse = config.flag('core.sparsecheckout');
  if (isSparse || !existsSync(join(worktree.commonDir, 'lfs'))) return;
  const large = await whereFiltered(worktree, switched, ['lfs']);
  await withScratchFile(worktree, (folder) =>
    checkOutAside(
      worktree,
      folder,
      large.map(({ path, after }) => [path, after]),
    ),
  );
}

/** Keeps every file that is about to be replaced. Gives the signature of each kept file, by its full path. */
async function holdFiles(folder: string, note: Note, { carried }: FilePlan): Promise<Map<string, string | undefined>> {
  const held = new Map<string, string | undefined>();
  const merged = new Map(carried.map(({ path, write }) => [path, write?.merged]));
  await forEachInSlices(note.paths.entries(), ([index, { path, before, writer, signature }]) => {
    const [file, copy, replacement] = [
      fileAt(note.root, path),
      join(folder, 'before', String(index)),
      merged.get(path),
    ];
    if (writer && signatureOf(file) !== signature) throw new LookAgain();
    // Where git adds a file, what lies there is an ignored one or, on a disk that ignores case, its old spelling.
    if (file && (writer === 'refledger' || (writer && before))) {
      holdFile(file, copy);
      held.set(copy, signatureOf(copy));
    }
    // A real copy: through a link, an edit in place would pass for what we wrote.
    if (replacement) copyFile(replacement, join(folder, 'after', String(index)));
  });
  return held;
}

/** While git holds this lock, it refuses a commit to the branch and any change of HEAD. */
export async function lockBranch(
  worktree: Worktree,
  config: Config,
  landing: Omit<Landing, 'plan'>,
): Promise<RefTransaction> {
  const { git } = worktree;
  const { ref, oldOid, newOid, signal } = landing;
  const lock = new RefTransaction(git, landing.reflogMessage);
  const interrupt = (): void => lock.interrupt();
  signal?.addEventListener('abort', interrupt);
  try {
    const isLocked = await lock
      .prepare([{ ref, oldOid, newOid }], oldOid)
      .finally(() => signal?.removeEventListener('abort', interrupt));
    if (signal?.aborted) throw new ProblemError(CANCELLED);
    if (!isLocked) {
      const problem = diagnoseFailure(lock.transcript.local, await lock.abort());
      if (/\.lock': File exists|cannot lock references/.test(lock.transcript.local.join('\n')))
        throw new LookAgain({ cause: 'ref-locked', message: problem.message });
      throw (await resolveObject(git, ref)) === oldOid ? new ProblemError(problem) : new LookAgain();
    }
    const { branch } = await readSetup(worktree, config);
    if (HEADS + branch !== ref || (await hasOperationInProgress(worktree))) throw new LookAgain();
    return lock;
  } catch (error) {
    await lock.abort();
    throw error;
  }
}

/** Git refuses, and touches nothing, where a file has changed since the plan was made. */
async function switchFiles(worktree: Worktree, from: string, landing: Landing): Promise<void> {
  const args = ['read-tree', '-m', '-u', '--no-recurse-submodules', from, landing.newOid];
  // A hard link changes the time of a file's status, and nothing else.
  const options = { config: { 'core.trustctime': 'false' } };
  let said = await tryOnIndex(worktree, args, landing, options);
  if (refusedPathIn(said) !== undefined) {
    await refreshIndex(worktree);
    said = await tryOnIndex(worktree, args, landing, options);
  }
  if (said.exitCode === 0) return;
  const refused = refusedPathIn(said);
  if (refused === undefined) throw failureOfUpdate(said, landing.signal);
  // An edit to an assume-unchanged file shows in no status, so another look would find nothing new.
  const { changes } = await readStatus(worktree.git);
  const isNews = changes.some(({ path }) => path === refused) || !(await readIndex(worktree.git)).has(refused);
  throw isNews ? new LookAgain(filesInTheWay([refused])) : new ProblemError(filesInTheWay([refused]));
}

async function replaceCarriedFiles(root: string, { carried, signatures }: FilePlan): Promise<void> {
  const writes = carried.flatMap(({ path, write }) => (write ? { path, merged: write.merged } : []));
  const checkIsAsJudged = (path: string): void => {
    if (signatureOf(fileAt(root, path)) !== signatures.get(path)) throw new LookAgain();
  };
  for (const { path } of writes) checkIsAsJudged(path);
  for (const { path, merged } of writes) {
    await unlessInUse(path, () => {
      checkIsAsJudged(path);
      if (merged) moveFile(merged, join(root, path));
      else removeFile(root, path);
    });
  }
}

export function unlessInUse(path: string, work: () => void): Promise<void> {
  return whenNotBusy(work, mayBeBusy).catch((error: unknown) => {
    throw mayBeBusy(error) ? inUse(path) : error;
  });
}

function inUse(path: string): ProblemError {
  return new ProblemError({
    cause: 'file-in-use',
    message: cleanLine(`Another program has ${path} open. Close it there first.`),
  });
}

function checkNothingWasMissed(root: string, folder: string, note: Note, held: Map<string, string | undefined>): void {
  // A save between git's look at a file and its replacement has gone into the file that we hold.
  for (const [copy, signature] of held) if (signatureOf(copy) !== signature) throw new LookAgain();
  // Git only warns of a file that it could not delete.
  for (const [index, { path, after, writer, signature }] of note.paths.entries()) {
    const wasHeld = held.has(join(folder, 'before', String(index)));
    if (writer === 'git' && !after && wasHeld && signatureOf(fileAt(root, path)) === signature) throw inUse(path);
  }
}

/**
 * Puts back what a landing has changed, path by path. A file or index entry that the user has changed since stays.
 * A hook's formatting cannot be told from such a change, and would keep half a merge, so after one it is copied aside.
 * Gives the folder with those of their files that could not go back.
 */
async function goBack(
  worktree: Worktree,
  folder: string,
  note: Note,
  { wasDiskFull = false, hasRunHook = false } = {},
): Promise<{ savedIn?: string }> {
  const { root, git } = worktree;
  let savedIn = note.savedIn;
  let copies: string[] = [];
  // Without its note, the landing has touched nothing.
  if (statOf(join(folder, NOTE))?.size) {
    await waitForIndex(worktree);
    // What the user has committed, or switched to, is no longer ours to take back.
    const head = await resolveObject(git, 'HEAD');
    const overtaken = head && head !== note.oldOid ? await changedPaths(git, [`${head} ${note.oldOid}`]) : [];
    const skipped = new Set(overtaken.map(({ path }) => path));
    const paths = note.paths
      .map((noted, index) => ({
        ...noted,
        held: fileAt(folder, `before/${index}`),
        merged: fileAt(folder, `after/${index}`),
      }))
      .filter(({ path }) => !skipped.has(path));
    const replaced = paths.filter(({ path, writer, signature, held }) => {
      const now = signatureOf(fileAt(root, path));
      return writer && now !== signature && (!held || now !== signatureOf(held));
    });
    const notGits = wasDiskFull ? new Set<string>() : await findEditedSince(worktree, replaced);
    const isOurs = ({ path, writer, merged }: (typeof paths)[number]): boolean => {
      const file = fileAt(root, path);
      // A git that is killed can leave an empty file.
      return !file || (writer === 'git' ? !notGits.has(path) || statOf(file)?.size === 0 : haveSameBytes(file, merged));
    };
    const edited = new Set(replaced.filter((noted) => !isOurs(noted)));
    const copied = hasRunHook ? [...edited].map(({ path }) => path) : [];
    if (copied.length > 0) copies = saveCopies(worktree, (savedIn ??= newSavedFolder(worktree)), copied);
    const [ours, users] = hasRunHook ? [replaced, []] : [replaced.filter((noted) => !edited.has(noted)), [...edited]];
    for (const { path, held } of ours)
      if (!held && fileAt(root, path)) await unlessInUse(path, () => removeFile(root, path));
    for (const noted of [...ours, ...users]) {
      const { path, held, writer } = noted;
      const isFree = (hasRunHook || !edited.has(noted)) && (fileAt(root, path) ?? !occupantOf(root, path));
      if (held && isFree) await unlessInUse(path, () => moveFile(held, join(root, path)));
      else if (held && writer === 'refledger') moveFile(held, join((savedIn ??= newSavedFolder(worktree)), path));
    }
    await putIndexBack(worktree, paths, hasRunHook);
  }
  await discard(worktree, folder);
  return { savedIn: putSavedFilesBack(worktree, savedIn, copies) };
}

/** Those of these files that hold something else than git was to write. */
async function findEditedSince(worktree: Worktree, paths: readonly NotedPath[]): Promise<Set<string>> {
  const present = paths.filter(({ path, writer }) => writer === 'git' && fileAt(worktree.root, path));
  const written = present.filter(({ after }) => after);
  const edited = await withScratchIndex(worktree, async (git) => {
    await fillIndex(
      git,
      written.map(({ path, after }) => [path, after]),
    );
    return written.length > 0 ? filesDifferingFrom(git) : [];
  });
  // After a rename that changes only the case, the old name finds the new file.
  const newNames = new Set(written.map(({ path }) => signatureOf(fileAt(worktree.root, path))));
  const deleted = present.filter(
    ({ path, after }) => !after && !newNames.has(signatureOf(fileAt(worktree.root, path))),
  );
  return new Set([...edited, ...deleted.map(({ path }) => path)]);
}

async function putIndexBack(worktree: Worktree, paths: readonly NotedPath[], takesAll: boolean): Promise<void> {
  for (let attempt = 0; attempt < MAX_INDEX_ATTEMPTS; attempt++) {
    const index = await readIndex(worktree.git);
    const changed = paths.filter(
      ({ path, before, after }) =>
        !isSameEntry(index.get(path), before) && (takesAll || isSameEntry(index.get(path), after)),
    );
    const reversed = changed.map(({ path, before }) => ({ path, before: index.get(path), after: before }));
    if (!(await (await prepareIndexChanges(worktree, reversed))())) continue;
    // A file outside a sparse checkout would otherwise look deleted.
    const sparse = changed.filter(
      ({ before, writer, signature }) => writer === 'git' && !signature && before && before.mode !== SUBMODULE_MODE,
    );
    if (sparse.length > 0)
      await runOnIndex(
        worktree,
        ['update-index', '--skip-worktree', '-z', '--stdin'],
        nulEnded(sparse.map(({ path }) => path)),
      );
    if (changed.length > 0) await refreshIndex(worktree);
    return;
  }
  fail('operation-in-progress', 'The index kept changing.');
}

/** Once the note is out of the way the landing is over, whatever becomes of the rest. */
async function discard(worktree: Worktree, folder: string): Promise<void> {
  const finished = join(ensureStore(worktree.commonDir, 'tmp'), basename(folder));
  await tidyAway(orUndefined(() => (renameSync(folder, finished), finished)) ?? folder);
}

export function hasUnfinishedLanding({ commonDir }: Worktree): boolean {
  return (orUndefined(() => readdirSync(storePath(commonDir, LANDINGS))) ?? []).length > 0;
}

/** Takes back the landings that were cut short. Call it under the update lock. Gives the copies that are left. */
export async function recoverLandings(worktree: Worktree): Promise<{ ref: string; savedIn: string }[]> {
  const left = [];
  const landings = storePath(worktree.commonDir, LANDINGS);
  for (const name of orUndefined(() => readdirSync(landings)) ?? []) {
    const folder = join(landings, name);
    const note = orUndefined(() => JSON.parse(readFileSync(join(folder, NOTE), 'utf8')) as Note);
    if (!note || !existsSync(join(note.root, '.git')) || (await hasLanded(worktree, note))) {
      await discard(worktree, folder);
      continue;
    }
    const { savedIn } = await goBack(await worktreeAt(worktree, note.root), folder, note);
    if (savedIn) left.push({ ref: note.ref, savedIn });
  }
  return left;
}

/** The user may have committed since, on top of the old commit or of the new. */
async function hasLanded({ git }: Worktree, { ref, oldOid, newOid }: Note): Promise<boolean> {
  const tip = (await resolveObject(git, ref)) ?? oldOid;
  const [holdsNew, holdsOld, onlyAdds] = await areAncestors(git, [
    [newOid, tip],
    [oldOid, tip],
    [oldOid, newOid],
  ]);
  return holdsNew === true && (onlyAdds === true || !holdsOld);
}
