import { branchesBeingRebased, listBranches, type ListedBranch } from '../../git/branches';
import type { Config } from '../../git/config';
import type { Git } from '../../git/git';
import { isAncestor } from '../../git/objects';
import { shortName } from '../../git/refspec';
import type { Worktree } from '../../git/worktree';
import { fail, problemOf } from '../../model/problem';
import { compact, type Findings, type Problem, type RefResult, type RemoteBranch, type Stop } from '../../model/report';
import { controlsOf, type Controls } from '../../model/requests';
import type { Operation } from '../operate';
import type { Answers } from './answers';
import { conflictIn, filesInTheWay } from './file-problems';
import { forecastRoute } from './forecast';
import { TAKEN_BACK } from './former-tips';
import { lookAtWorktree } from './look';
import { CheckedOutMove, type Ending } from './move-checked-out';
import { keptFilesOf, makesCommits, type Route } from './route';
import { followSubmodules } from './submodules';
import {
  addTemporaryWorktree,
  releaseTemporaryWorktree,
  removeTemporaryWorktree,
  tidyWorktrees,
  worktreeAt,
} from './worktrees';

export interface MoveContext extends Controls {
  operation: Operation;
  config: Config;
  dryRun?: boolean;
  /** Absent where nobody can be asked: then a conflict or a file in the way refuses the move. */
  answers?: Answers;
  /** The rows of the same operation that have moved already, which a kill must not lose. */
  earlier?: RefResult[];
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

export function reflogMessageOf({ heading }: Operation): string {
  return heading.operation === 'undo' ? TAKEN_BACK : `refledger: ${heading.request.action}`;
}

/**
 * Takes one branch along a route: looks, has the stakes agreed to, and moves it with its worktree's files. A branch
 * that has to be rebased or merged and is not checked out gets a temporary worktree.
 */
export async function moveWithFiles(
  context: MoveContext,
  branch: ListedBranch,
  route: Route,
  upstream?: RemoteBranch,
): Promise<Findings> {
  const { operation, answers, dryRun } = context;
  const { worktree } = operation;
  const { ref, oid: oldOid, checkedOutAt } = branch;
  const row = { ref, oldOid, upstream, keptFiles: keptFilesOf(route) };
  const refuse = (problem: Problem, files?: string[]): Findings => refusal({ ...row, files }, problem);

  let look = checkedOutAt ? await lookAtWorktree(await worktreeAt(worktree, checkedOutAt), branch, route) : undefined;
  const { untracked = [], ignored = [] } = look?.obstacles ?? {};
  const inTheWay = answers ? untracked : [...untracked, ...ignored];
  if (inTheWay.length > 0) return refuse(filesInTheWay(inTheWay), inTheWay);
  const conflicts = (await forecastRoute(look?.place ?? worktree, oldOid, route, look?.snapshot)) ?? [];
  const stakes = ['conflict', ref, oldOid, route.target];
  const agreeToConflict = (files: string[]): unknown =>
    answers?.to([...stakes, ...files], () => ({ kind: 'conflict', ref, files, remote: upstream?.remote }));
  if (conflicts.length > 0 && (dryRun || !answers)) return refuse(conflictIn(conflicts), conflicts);
  if (dryRun) return { refs: [await movedRow(worktree.git, row, route)], messages: [] };
  if (ignored.length > 0)
    answers?.to(['overwrite', ref, ...ignored], () => ({ kind: 'overwrite', ref, files: ignored }));
  if (conflicts.length > 0) agreeToConflict(conflicts);

  const temporary = look ? undefined : await addTemporaryWorktree(worktree, ref);
  let ending: Ending | undefined;
  try {
    look ??= await lookAtWorktree(temporary ?? worktree, branch, route);
    const stopped: Stop = { worktree: look.place.root, during: route.action === 'rebase' ? 'rebase' : 'merge' };
    const newOid = makesCommits(route) ? undefined : route.target;
    ending = await new CheckedOutMove(look, {
      ...controlsOf(context),
      reflogMessage: reflogMessageOf(operation),
      mayConflict: answers?.cover(stakes) === true,
      intend: (left) =>
        operation.intend([
          ...(context.earlier ?? []),
          compact({ ...row, ...left, newOid, status: 'rejected', cause: 'interrupted', stopped }),
        ]),
    }).run();
  } finally {
    if (temporary && ending?.kind !== 'stopped')
      await removeTemporaryWorktree(worktree, temporary.root, { force: true });
    if (temporary) releaseTemporaryWorktree(temporary);
  }

  const { messages } = ending;
  const ended = { ...row, ...ending.left };
  switch (ending.kind) {
    case 'failed':
      return { ...refusal(ended, ending.problem), messages };
    case 'would-conflict':
      // Only if the changes are back in place can the question be asked as though nothing had happened.
      if (!ended.stash) agreeToConflict(ending.files);
      return refusal({ ...ended, files: ending.files }, conflictIn(ending.files));
    case 'stopped': {
      const { files, during, newOid } = ending;
      const open = { ...ended, files, cause: 'conflict', stopped: { worktree: look.place.root, during } } as const;
      const stoppedRow = newOid
        ? await movedRow(worktree.git, open, route, newOid)
        : compact<RefResult>({ ...open, status: 'rejected' });
      return { refs: [stoppedRow], messages, problem: conflictIn(files) };
    }
    case 'done': {
      const said = temporary ? [] : await followSubmodules(look.place, context.config, oldOid, ending.newOid, context);
      return {
        refs: [await movedRow(worktree.git, ended, route, ending.newOid)],
        messages: [...messages, ...said],
        problem: ending.problem,
      };
    }
  }
}

type PartialRow = Omit<RefResult, 'status'>;

async function movedRow(git: Git, row: PartialRow, route: Route, arrivedAt?: string): Promise<RefResult> {
  const newOid = arrivedAt ?? (makesCommits(route) ? undefined : route.target);
  // The branch has moved, and no trouble in telling how may lose its row.
  const onlyAdds =
    route.action === 'fast-forward' ||
    route.action === 'merge' ||
    (route.action === 'reset' &&
      (await isAncestor(git, row.oldOid ?? '', route.target).catch((error: unknown) => !problemOf(error))));
  return compact({ ...row, newOid, status: onlyAdds ? 'fast-forward' : 'forced' });
}

/** A cancel that left nothing behind is no news about the branch. */
export function refusal(row: PartialRow, problem: Problem): Findings {
  const isTraceless = problem.cause === 'cancelled' && !row.stash && !row.savedIn;
  const refused = compact<RefResult>({ ...row, status: 'rejected', cause: problem.cause, reason: problem.message });
  return { refs: isTraceless ? [] : [refused], messages: [], problem };
}
