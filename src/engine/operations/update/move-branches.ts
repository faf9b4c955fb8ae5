import { listBranches, type ListedBranch } from '../../git/branches';
import { readConfig } from '../../git/config';
import { areAncestors } from '../../git/objects';
import { problemOf } from '../../model/problem';
import {
  combineFindings,
  compact,
  isChange,
  isRefused,
  type ConfigChange,
  type Findings,
  type Heading,
  type Problem,
  type RefResult,
  type RemoteBranch,
  type Report,
} from '../../model/report';
import { Batch } from '../../refs/batch';
import type { Verdict } from '../../refs/survey';
import type { RefUpdate } from '../../refs/transaction';
import { changeConfig, configKeysOf } from '../config-changes';
import { rowsAfter } from '../fetch/commit';
import { foresee } from '../fetch/preview';
import type { RunningFlow } from '../flow';
import { operate, type Operation } from '../operate';
import { Answers } from './answers';
import { withUpdateLock } from './lock';
import { moveWithFiles, reflogMessageOf, refusal, type MoveContext } from './move-branch';
import type { Route } from './route';
import { tidyWorktrees } from './worktrees';

/** Without `oldOid` the branch is created, and without `newOid` it is deleted, with its configuration. */
export interface BranchMove extends RefUpdate {
  /** Files that stay on disk as they are, whatever the two commits hold. */
  keptFiles?: string[];
  upstream?: RemoteBranch;
}

export interface BranchMoves {
  action: 'fast-forward' | 'reset' | 'rewrite' | 'create' | 'delete';
  moves: readonly BranchMove[];
  /** If one cannot move, none does. Default: the rest go on. */
  atomic?: boolean;
  /** Ask about a conflict or an ignored file in the way. Default: that branch is refused. */
  asks?: boolean;
  /** Made once every branch has moved. Write section and variable names in lower case. */
  config?: Pick<ConfigChange, 'key' | 'after'>[];
  remote?: string;
  /** What the user should know once the branches have moved. */
  messages?: string[];
}

export function updateHeading(remote: string, request: Report['request']): Heading {
  return { operation: 'update', side: 'local', remote, request };
}

/** Moves branches to commits that exist already, as one step. Each goes with the files of the worktree that holds it. */
export function moveBranches(flow: RunningFlow, request: BranchMoves): Promise<Report> {
  const { action, remote = '', asks, config: changes = [], messages = [] } = request;
  const { dryRun, controls } = flow;
  return operate(flow.engine, updateHeading(remote, { action, dryRun: dryRun || undefined }), async (operation) => {
    const attempt = (answers?: Answers): Promise<Findings> =>
      moveAll(operation, request, { ...controls, dryRun, answers });
    const findings = await (asks ? Answers.gather(flow, attempt) : attempt());
    if (findings.problem ?? findings.refs.some(({ status }) => isRefused(status))) return findings;
    return keepingRows({ ...findings, messages: [...findings.messages, ...messages] }, () =>
      changeConfig(operation, changes),
    );
  });
}

/** The branches have moved, and a fault in what follows must not lose their rows. */
export async function keepingRows(findings: Findings, work: () => Promise<unknown>): Promise<Findings> {
  try {
    await work();
    return findings;
  } catch (error) {
    return { ...findings, problem: findings.problem ?? problemOf(error) };
  }
}

export type MoveAllOptions = Omit<MoveContext, 'operation' | 'config' | 'earlier'>;

export function moveAll(operation: Operation, request: BranchMoves, options: MoveAllOptions): Promise<Findings> {
  const { worktree } = operation;
  return withUpdateLock(worktree, options.signal, async () => {
    await tidyWorktrees(worktree);
    const [config, branches] = await Promise.all([readConfig(worktree.git), listBranches(worktree)]);
    const context = { ...options, operation, config };
    const byRef = new Map(branches.map((branch) => [branch.ref, branch]));
    if (request.atomic && request.moves.length > 1 && !options.dryRun) {
      const foreseen = await moveEach({ ...context, dryRun: true }, request, byRef);
      const isAtFault = (row: RefResult): boolean =>
        isRefused(row.status) && !(options.answers && row.cause === 'conflict');
      if (foreseen.refs.some(isAtFault)) return blockTheRest(foreseen);
    }
    const findings = await moveEach(context, request, byRef);
    const deleted = findings.refs.filter(({ status }) => status === 'deleted').map(({ ref }) => ref);
    return keepingRows(findings, async () => {
      const keys = await configKeysOf(worktree.git, deleted);
      await changeConfig(
        operation,
        keys.map((key) => ({ key, after: [] })),
      );
    });
  });
}

async function moveEach(
  context: MoveContext,
  { action, moves, atomic }: BranchMoves,
  branches: ReadonlyMap<string, ListedBranch>,
): Promise<Findings> {
  const hasFiles = ({ ref, oldOid, newOid }: BranchMove): boolean =>
    !!oldOid && !!newOid && !!branches.get(ref)?.checkedOutAt;
  const results: Findings[] = [];
  const rows = (): RefResult[] => results.flatMap(({ refs }) => refs);
  const hasFailed = (): boolean =>
    results.some(({ problem }) => problem?.cause === 'cancelled' || (atomic && !context.dryRun && problem));

  // Every question comes before any branch moves, so the branches with files go first.
  for (const move of moves.filter(hasFiles)) {
    if (hasFailed()) break;
    const { ref, oldOid = '', newOid = '', keptFiles, upstream } = move;
    const branch = { ...(branches.get(ref) as ListedBranch), oid: oldOid };
    const route: Route = {
      action: action === 'fast-forward' || action === 'rewrite' ? action : 'reset',
      target: newOid,
      keptFiles,
    };
    const answers = results.length === 0 ? context.answers : undefined;
    const moving = moveWithFiles(
      { ...context, answers, earlier: rows().filter(({ status }) => isChange(status)) },
      branch,
      route,
      upstream,
    );
    results.push(await moving.catch((error: unknown) => refusal({ ref, oldOid, newOid }, problemOf(error))));
  }
  const plain = moves.filter((move) => !hasFiles(move));
  // Once one of an atomic set has moved, a cancel must not keep the rest, such as a backup, from following.
  const signal = atomic && rows().some(({ status }) => isChange(status)) ? undefined : context.signal;
  const hasStopped = rows().some(({ stopped }) => stopped);
  if (plain.length > 0 && (!hasFailed() || hasStopped))
    results.push(await moveRefs({ ...context, signal, earlier: rows() }, plain, atomic));
  const { refs, messages, problem } = combineFindings(results);
  // One branch among several speaks through its row.
  const isOwnProblem = moves.length === 1 || problem?.cause === 'cancelled' || atomic;
  return { refs, messages, problem: isOwnProblem ? problem : undefined };
}

/** Branches that no worktree has checked out move in one transaction. It refuses any that is in use after all. */
export async function moveRefs(
  { operation, dryRun, signal, earlier = [] }: MoveContext,
  moves: readonly BranchMove[],
  atomic = false,
): Promise<Findings> {
  const { worktree } = operation;
  let planned: RefResult[] = [];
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
    await batch.run({ worktree, reflogMessage: reflogMessageOf(operation), signal });
  } catch (error) {
    problem = problemOf(error);
  }
  return { refs: await rowsAfter(planned, outcomes, problem), messages: [], problem };
}

function blockTheRest({ refs, messages, problem }: Findings): Findings {
  const blockedBy = refs.filter((row) => isRefused(row.status) && !row.blockedBy).map(({ ref }) => ref);
  return {
    refs: refs.map((row) => (isChange(row.status) ? { ...row, status: 'rejected', blockedBy } : row)),
    messages,
    problem,
  };
}
