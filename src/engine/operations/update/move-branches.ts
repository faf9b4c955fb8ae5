import { listBranches, type ListedBranch } from '../../git/branches';
import { readConfig } from '../../git/config';
import { shortName } from '../../git/refspec';
import { fail, problemOf } from '../../model/problem';
import {
  combineFindings,
  isChange,
  isRefused,
  type ConfigChange,
  type Findings,
  type Heading,
  type UpdateRow,
  type Report,
} from '../../model/report';
import type { UpdateAction } from '../../model/requests';
import { changeConfig, configKeysOf } from '../config-changes';
import { operate, type Operation } from '../operate';
import type { StepContext } from '../step-context';
import { Answers, lookingAgain } from './answers';
import type { Route } from './build';
import { refusal } from './refusals';
import { withUpdateLock } from './lock';
import { moveBranch, moveRefs, requireBranch, type BranchMove, type MoveContext } from './move-branch';
import { tidyWorktrees } from './worktrees';

export type { BranchMove };

export interface BranchMoves {
  action: Exclude<UpdateAction, 'rename'>;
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
export function moveBranches(flow: StepContext, request: BranchMoves): Promise<Report> {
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
  return withUpdateLock(operation, options.signal, async () => {
    await tidyWorktrees(worktree);
    const [config, branches] = await Promise.all([readConfig(worktree.git), listBranches(worktree)]);
    const context = { ...options, operation, config };
    const byRef = new Map(branches.map((branch) => [branch.ref, branch]));
    if (request.atomic && request.moves.length > 1 && !options.dryRun) {
      const foreseen = await moveEach({ ...context, dryRun: true, isRehearsal: true }, request, byRef);
      if (foreseen.refs.some(({ status }) => isRefused(status))) return blockTheRest(foreseen);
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
  const rows = (): UpdateRow[] => results.flatMap(({ refs }) => refs);
  const hasFailed = (): boolean =>
    results.some(({ problem }) => problem?.cause === 'cancelled' || (atomic && !context.dryRun && problem));

  // Every question comes before any branch moves, so the branches with files go first.
  for (const move of moves.filter(hasFiles)) {
    if (hasFailed()) break;
    const { ref, oldOid = '', newOid = '', keptFiles, upstream } = move;
    const route: Route = {
      action: action === 'fast-forward' || action === 'rewrite' ? action : 'reset',
      target: newOid,
      keptFiles,
    };
    const answers = results.length === 0 ? context.answers : undefined;
    const earlier = rows().filter(({ status }) => isChange(status));
    const moving = lookingAgain(async (isAgain) => {
      const branch = (!isAgain && branches.get(ref)) || (await requireBranch(context.operation.worktree, ref));
      if (branch.oid !== oldOid) fail('ref-moved', `${shortName(ref)} has changed meanwhile.`);
      return moveBranch({ ...context, answers, earlier }, branch, route, upstream);
    });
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

function blockTheRest({ refs, messages, problem }: Findings): Findings {
  const blockedBy = refs.filter((row) => isRefused(row.status) && !row.blockedBy).map(({ ref }) => ref);
  return {
    refs: refs.map((row) => (isChange(row.status) ? { ...row, status: 'rejected', blockedBy } : row)),
    messages,
    problem,
  };
}
