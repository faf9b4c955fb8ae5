import type { RepairRequest, RewriteFacts } from '../../model/flows';
import { problemOf } from '../../model/problem';
import type { Problem, RefResult, Report } from '../../model/report';
import type { Engine } from '../../operations/engine';
import type { PlannedCommit } from '../../operations/update/rewrite/plan';
import { REMEDIES } from '../table';
import { prepareRewrite } from './prepare';

/** What a rewrite would do, as far as that is known here. */
export interface RewritePreview extends Omit<RewriteFacts, 'remedy'> {
  /** Parents before children. */
  commits: PlannedCommit[];
  files: string[];
  /** Why it cannot be done. */
  problem?: Problem;
}

/** It writes nothing and uses no network. Undefined for a remedy that rewrites no commits. */
export async function previewRewrite(
  engine: Engine,
  report: Report,
  row: RefResult,
  request: RepairRequest,
): Promise<RewritePreview | undefined> {
  const planRepair = REMEDIES.get(request.remedy)?.planRepair;
  if (!planRepair) return undefined;
  try {
    const { plan, repair, facts } = await prepareRewrite(engine, { report, row, request }, planRepair);
    return { ...facts, commits: plan, files: repair.files ?? [] };
  } catch (error) {
    return { commits: [], files: [], moved: [], leftBehind: [], lostSignatures: 0, problem: problemOf(error) };
  }
}
