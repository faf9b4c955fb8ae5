// Takes one branch along a route: builds the new commit aside, has the stakes agreed to, and lands it.
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { branchesBeingRebased, listBranches, type ListedBranch } from '../../git/branches';
import type { Config } from '../../git/config';
import type { HookEvent } from '../../git/hooks';
import { areAncestors, isAncestor } from '../../git/objects';
import { shortName } from '../../git/refspec';
import { withScratchFile } from '../../git/scratch';
import { hasOperationInProgress, readStatus, type UncommittedChange } from '../../git/status';
import { allGitDirs, type Worktree } from '../../git/worktree';
import { fail, orUndefined, problemOf } from '../../model/problem';
import {
  compact,
  hasWaitingChanges,
  isChange,
  type Findings,
  type Problem,
  type UpdateRow,
  type RemoteBranch,
} from '../../model/report';
import { controlsOf, type Controls } from '../../model/requests';
import { TAKEN_BACK } from '../../reading/former-tips';
import { SteppedAside } from '../../refs/attempt';
import { Batch } from '../../refs/batch';
import type { Verdict } from '../../refs/survey';
import type { RefUpdate } from '../../refs/transaction';
import { rowsAfter } from '../fetch/commit';
import { foresee } from '../fetch/preview';
import type { Operation } from '../operate';
import { LookAgain, lookingAgain, type Answers } from './answers';
import { buildAside, type Built, type Route } from './build';
import { planFiles, type FilePlan } from './carry';
import { ifAnySaved, newSavedFolder } from './files';
import { land, NotPutBack } from './land';
import type { Obstacles } from './obstacles';
import { conflictIn, filesInTheWay, refusal } from './refusals';
import { askHook, runHook } from './run-git';
import { planConflict, startConflict } from './start-conflict';
import { followSubmodules } from './submodules';
import { afterResolution, bringBack, setAside, snapshotOf, type Left } from './waiting';
import { addConflictWorktree, releaseConflictWorktree, tidyWorktrees, worktreeAt } from './worktrees';

export interface MoveContext extends Controls {
  operation: Operation;
  config: Config;
  dryRun?: boolean;
  /** A dry run that the real one follows at once, so that what is agreed to in it counts. */
  isRehearsal?: boolean;
  /** Absent where nobody can be asked: then a conflict or a file in the way refuses the move. */
  answers?: Answers;
  /** The rows of the same operation that have moved already, which a kill must not lose. */
  earlier?: UpdateRow[];
  /** What earlier rounds of the same operation have built, so that a question costs no second signature. */
  builds?: Map<string, Built>;
}

/** Without `oldOid` the branch is created, and without `newOid` it is deleted, with its configuration. */
export interface BranchMove extends RefUpdate {
  /** Files that stay on disk as they are, whatever the two commits hold. */
  keptFiles?: string[];
  upstream?: RemoteBranch;
  /** For the row of a deletion. */
  removedWorktree?: string;
}

/** One branch on its way. `worktree` has it checked out, or else is the one that we were opened on. */
interface Move extends MoveContext {
  worktree: Worktree;
  branch: ListedBranch;
  route: Route;
  row: Omit<UpdateRow, 'status'> & { oldOid: string };
}

export async function requireBranch(worktree: Worktree, ref: string): Promise<ListedBranch> {
  await tidyWorktrees(worktree);
  refuseIfBeingRebased(worktree, ref);
  const found = (await listBranches(worktree, { only: ref })).find((branch) => branch.ref === ref);
  return found ?? fail('no-such-ref', `The branch ${shortName(ref)} no longer exists.`);
}

export function refuseIfBeingRebased(worktree: Worktree, ref: string): void {
  if (branchesBeingRebased(worktree).has(ref))
    fail('operation-in-progress', `${shortName(ref)} is being rebased. Finish or abort that first.`);
}

/** It throws `LookAgain` if the user got in between. */
export async function moveBranch(
  context: MoveContext,
  branch: ListedBranch,
  route: Route,
  upstream?: RemoteBranch,
): Promise<Findings> {
  const { ref, oid: oldOid, checkedOutAt } = branch;
  const worktree = await worktreeAt(context.operation.worktree, checkedOutAt ?? context.operation.worktree.root);
  const row = { ref, oldOid, upstream, keptFiles: 'keptFiles' in route ? route.keptFiles : undefined };
  const move = { ...context, worktree, branch, route, row };
  if (checkedOutAt && (await hasOperationInProgress(worktree))) refuseAsBusy(worktree);
  try {
    const built = await build(move);
    if (!built.oid) return await meetConflict(move, built.conflicts);
    const findings = await (checkedOutAt ? landWithFiles(move, built.oid) : landWithoutFiles(move, built.oid));
    const hasLanded = !move.dryRun && findings.refs.some(({ status }) => isChange(status));
    const said = hasLanded ? await afterLanding(move, built, built.oid) : [];
    return { ...findings, messages: [...built.messages, ...findings.messages, ...said] };
  } catch (error) {
    if (error instanceof LookAgain) throw error;
    return refusal({ ...row, savedIn: error instanceof NotPutBack ? error.savedIn : undefined }, problemOf(error));
  }
}

function refuseAsBusy({ root }: Worktree): never {
  fail('operation-in-progress', `A merge, rebase or conflict is open in ${root}. Finish or abort that first.`);
}

async function build(move: Move): Promise<Built> {
  const { worktree, config, branch, route, builds, dryRun } = move;
  const isCheckedOut = branch.checkedOutAt !== undefined;
  const key = JSON.stringify([branch.oid, route, isCheckedOut]);
  const known = builds?.get(key);
  if (known) return known;
  // A hook or a signature can take long, and a kill in there should not pass in silence.
  const makesCommits = route.action === 'rebase' || route.action === 'merge';
  if (makesCommits && !dryRun) await intend(move, { ...move.row, status: 'rejected', cause: 'interrupted' });
  const hookCall: [HookEvent, ...string[]] = [
    'pre-rebase',
    route.target,
    ...(isCheckedOut ? [] : [shortName(branch.ref)]),
  ];
  const said = route.action === 'rebase' && !dryRun ? await askHook(worktree, config, hookCall, move) : [];
  const made = await buildAside(worktree, config, branch, route, {
    ...controlsOf(move),
    isForecast: dryRun,
    isCheckedOut,
  });
  const built = { ...made, messages: [...said, ...made.messages] };
  builds?.set(key, built);
  return built;
}

/** The uncommitted changes, if the branch is still checked out there at the commit that was looked at. */
async function readChanges({ worktree, branch }: Move): Promise<UncommittedChange[]> {
  const { head, branch: current, changes, unmerged } = await readStatus(worktree.git);
  if (unmerged.length > 0) refuseAsBusy(worktree);
  if (head !== branch.oid || current !== branch.ref) throw new LookAgain();
  return changes;
}

/** Asks about ignored files in the way and about conflicts. Gives the refusal, if the move cannot go on. */
function agreeTo(move: Move, { untracked, ignored }: Obstacles, conflicts: string[]): Findings | undefined {
  const { answers, row, route } = move;
  const { ref } = row;
  const refuse = (problem: Problem, files: string[]): Findings => refusal({ ...row, files }, problem);
  const inTheWay = answers ? untracked : [...untracked, ...ignored];
  if (inTheWay.length > 0) return refuse(filesInTheWay(inTheWay), inTheWay);
  if (ignored.length > 0)
    answers?.to(['overwrite', ref, ...ignored], () => ({ kind: 'overwrite', ref, files: ignored }));
  if (conflicts.length > 0) {
    const stakes = ['conflict', ref, row.oldOid, route.target, ...conflicts];
    answers?.to(stakes, () => ({ kind: 'conflict', ref, files: conflicts, remote: row.upstream?.remote }));
  }
  // A preview shows where the real run would stop to ask.
  const isPreview = move.dryRun && !move.isRehearsal;
  if (conflicts.length > 0 && (isPreview || !answers)) return refuse(conflictIn(conflicts), conflicts);
  return ignored.length > 0 && isPreview ? refuse(filesInTheWay(ignored), ignored) : undefined;
}

/** A branch that is not checked out gets a worktree of ours for its conflict. */
async function meetConflict(move: Move, conflicts: string[]): Promise<Findings> {
  const { worktree, config, branch, route, row } = move;
  const plan = branch.checkedOutAt
    ? await planConflict(worktree, config, branch.oid, route, await readChanges(move))
    : { changes: [], touched: [], obstacles: { untracked: [], ignored: [] } };
  const refused = agreeTo(move, plan.obstacles, conflicts);
  if (refused) return refused;
  const start = { ...controlsOf(move), row, route, plan, intend: (noted: UpdateRow) => intend(move, noted) };
  if (branch.checkedOutAt) return startConflict(worktree, config, start);

  const ours = await addConflictWorktree(worktree, branch.ref).catch(async (error: unknown) => {
    throw (await requireBranch(worktree, branch.ref)).checkedOutAt ? new LookAgain() : error;
  });
  try {
    return await startConflict(ours, config, start);
  } finally {
    releaseConflictWorktree(ours);
    await tidyWorktrees(worktree).catch(problemOf);
  }
}

function intend({ operation, earlier = [] }: MoveContext, row: UpdateRow): Promise<void> {
  return operation.intend([...earlier, compact(row)]);
}

async function movedRow({ worktree, route, row, dryRun }: Move, newOid: string): Promise<UpdateRow> {
  const onlyAdds =
    route.action === 'fast-forward' ||
    route.action === 'merge' ||
    (route.action === 'reset' && (await isAncestor(worktree.git, row.oldOid, newOid)));
  // The commits that a preview builds are not those of the real run.
  const isKnown = !dryRun || newOid === route.target;
  return compact({ ...row, newOid: isKnown ? newOid : undefined, status: onlyAdds ? 'fast-forward' : 'forced' });
}

async function landWithoutFiles(move: Move, newOid: string): Promise<Findings> {
  if (move.dryRun && newOid !== move.route.target) return { refs: [await movedRow(move, newOid)], messages: [] };
  const findings = await moveRefs(move, [{ ...move.row, newOid }]);
  const { cause, reason = '' } = findings.refs[0] ?? {};
  if (!move.dryRun && (cause === 'ref-moved' || reason.startsWith('checked out'))) throw new LookAgain();
  return findings;
}

function landWithFiles(move: Move, newOid: string): Promise<Findings> {
  const { worktree, config, row } = move;
  return withScratchFile(worktree, async (folder) => {
    const plan = await planFiles(worktree, config, { ...row, newOid }, await readChanges(move), folder);
    const clashes = plan.clashes.map(({ path }) => path);
    const refused = agreeTo(move, plan.obstacles, clashes);
    if (refused) return refused;
    const moved = await movedRow(move, newOid);
    if (move.dryRun) return { refs: [moved], messages: [] };
    const savedIn = plan.obstacles.ignored.length > 0 ? newSavedFolder(worktree) : undefined;
    if (clashes.length > 0) return landUnderClashes(move, { ...moved, savedIn }, plan);
    await intend(move, { ...moved, savedIn });
    const messages = await landPlan(move, newOid, plan, savedIn);
    return { refs: [compact({ ...moved, savedIn })], messages };
  });
}

function landPlan(move: Move, newOid: string, plan: FilePlan, savedIn?: string): Promise<string[]> {
  const { worktree, config, operation, row, route } = move;
  const [reflogMessage, isMerge] = [reflogMessageOf(operation), route.action === 'merge'];
  return land(worktree, config, { ...controlsOf(move), ...row, newOid, plan, savedIn, reflogMessage, isMerge });
}

/** The changes that do not fit wait while the branch lands, and are then laid down on it as conflicts. */
async function landUnderClashes(move: Move, moved: UpdateRow, { clashes, obstacles }: FilePlan): Promise<Findings> {
  const { worktree, config, branch, row } = move;
  const { newOid = '', savedIn } = moved;
  const stash = await snapshotOf(worktree, config, branch.oid, clashes);
  const stopped = { worktree: worktree.root, during: 'uncommitted' } as const;
  const interrupted: UpdateRow = {
    ...moved,
    stash,
    stopped,
    files: clashes.map(({ path }) => path),
    status: 'rejected',
    cause: 'interrupted',
  };
  await intend(move, interrupted);
  let left: Left = { stash };
  const bring = (insistence: 'if-they-fit' | 'as-conflicts'): Promise<Left> =>
    bringBack(worktree, config, { ...left, savedIn: ifAnySaved(savedIn) }, insistence).catch(
      (error: unknown) => problemOf(error) && { ...left, savedIn: ifAnySaved(savedIn) },
    );
  let messages: string[];
  try {
    await setAside(worktree, config, branch, clashes, stash);
    messages = await withScratchFile(worktree, async (folder) => {
      const plan = await planFiles(worktree, config, { ...row, newOid }, await readChanges(move), folder);
      const isAsAgreed =
        plan.clashes.length + plan.obstacles.untracked.length === 0 &&
        plan.obstacles.ignored.every((path) => obstacles.ignored.includes(path));
      if (!isAsAgreed)
        throw new LookAgain(filesInTheWay([...plan.clashes.map(({ path }) => path), ...plan.obstacles.untracked]));
      return landPlan(move, newOid, plan, savedIn);
    });
  } catch (error) {
    left = await bring('if-they-fit');
    if (!hasWaitingChanges(left)) throw error;
    return refusal({ ...row, ...left }, problemOf(error));
  }

  // Once the files are switched, an edit may fit after all, as where a folder has taken a file's place.
  left = await bring('if-they-fit');
  if (!hasWaitingChanges(left)) return { refs: [compact({ ...moved, ...left })], messages };
  left = await bring('as-conflicts');
  // The branch has moved, and no trouble from here on may lose its row.
  try {
    const { unmerged: files } = await readStatus(worktree.git);
    if (files.length === 0)
      return { refs: [compact({ ...moved, ...(await afterResolution(worktree, left)) })], messages };
    return {
      refs: [compact({ ...moved, ...left, files, stopped, cause: 'conflict' })],
      messages,
      problem: conflictIn(files),
    };
  } catch (error) {
    return { refs: [compact({ ...moved, ...left })], messages, problem: problemOf(error) };
  }
}

/** What `git pull` does once the branch has moved. None of it can fail the update any more. */
async function afterLanding(move: Move, { rewritten }: Built, newOid: string): Promise<string[]> {
  const { worktree, config, branch, route } = move;
  const calls: [HookEvent, ...string[]][] = [];
  if (branch.checkedOutAt && (route.action === 'merge' || route.action === 'fast-forward'))
    calls.push(['post-merge', '0']);
  if (branch.checkedOutAt && route.action === 'rebase') calls.push(['post-checkout', branch.oid, newOid, '1']);
  if (rewritten) calls.push(['post-rewrite', 'rebase']);
  const messages: string[] = [];
  for (const call of calls) {
    const input = call[0] === 'post-rewrite' ? rewritten : undefined;
    const said = await runHook(worktree, config, call, move, input).catch((error: unknown) => void problemOf(error));
    messages.push(...(said?.messages ?? []));
  }
  return branch.checkedOutAt
    ? [...messages, ...(await followSubmodules(worktree, config, branch.oid, newOid, move))]
    : messages;
}

/** Branches that no worktree has checked out move in one transaction. It refuses any that is in use after all. */
export async function moveRefs(
  { operation, dryRun, signal, earlier = [] }: MoveContext,
  moves: readonly BranchMove[],
  atomic = false,
): Promise<Findings> {
  const { worktree } = operation;
  let planned: UpdateRow[] = [];
  let outcomes: ReadonlyMap<string, Verdict | 'committed'> = new Map();
  let problem: Problem | undefined;
  try {
    const onlyAdds = await areAncestors(
      worktree.git,
      moves.map(({ oldOid, newOid }) => [oldOid ?? newOid ?? '', newOid ?? oldOid ?? '']),
    );
    planned = moves.map((move, index) =>
      compact({
        ...move,
        status: !move.oldOid ? 'new' : !move.newOid ? 'deleted' : onlyAdds[index] ? 'fast-forward' : 'forced',
      }),
    );
    if (dryRun) return await foresee(worktree, { refs: planned, messages: [] }, atomic ? 'restore' : 'partial');
    await operation.intend([...earlier, ...planned]);
    const batch = new Batch(moves, atomic ? 'restore' : 'partial');
    ({ outcomes } = batch);
    // The batch looks which branches are in use before it locks them, so it starts again if a HEAD changes in between.
    await lookingAgain(() => {
      const heads = stateOfHeads(worktree);
      const mustStepAside = (): boolean => stateOfHeads(worktree) !== heads;
      return batch
        .run({ worktree, reflogMessage: reflogMessageOf(operation), signal, mustStepAside })
        .catch((error: unknown) => {
          throw error instanceof SteppedAside ? new LookAgain() : error;
        });
    });
  } catch (error) {
    problem = problemOf(error);
  }
  return { refs: await rowsAfter(planned, outcomes, problem), messages: [], problem };
}

/** Changes when any worktree switches its branch. In reftable, HEAD is in the tables. */
function stateOfHeads(worktree: Worktree): string {
  const files = allGitDirs(worktree).flatMap((gitDir) => [
    join(gitDir, 'HEAD'),
    join(gitDir, 'reftable', 'tables.list'),
  ]);
  return files.map((file) => orUndefined(() => readFileSync(file, 'latin1'))).join();
}

function reflogMessageOf({ heading }: Operation): string {
  return heading.operation === 'undo' ? TAKEN_BACK : `refledger: ${heading.request.action}`;
}
