import { cleanLine } from '../../model/foreign-text';
import { compact, type Findings, type Problem, type UpdateRow } from '../../model/report';

export function conflictIn(files: readonly string[]): Problem {
  return {
    cause: 'conflict',
    message: files.length > 0 ? `These files conflict: ${listFiles(files)}` : 'Git stopped on a conflict.',
  };
}

export function filesInTheWay(files: readonly string[]): Problem {
  return { cause: 'files-in-the-way', message: `These files would be overwritten: ${listFiles(files)}` };
}

export function listFiles(files: readonly string[]): string {
  return cleanLine(`${files.slice(0, 10).join(', ')}${files.length > 10 ? ` and ${files.length - 10} more` : ''}`);
}

/** A cancel that left nothing behind is no news about the branch. */
export function refusal(row: Omit<UpdateRow, 'status'>, problem: Problem): Findings {
  const isTraceless = problem.cause === 'cancelled' && !row.stash && !row.savedIn;
  const refused = compact<UpdateRow>({ ...row, status: 'rejected', cause: problem.cause, reason: problem.message });
  return { refs: isTraceless ? [] : [refused], messages: [], problem };
}
