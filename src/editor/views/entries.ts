import { addTo, type Report } from '../../engine';
import { tallyOf } from '../../wording/tally';
import type { OpenRepository } from '../workspace/open-repository';

/** One top item of Activity: a single operation, or all the steps of a flow. */
export interface Entry {
  id: string;
  repo: OpenRepository;
  /** Oldest first. */
  steps: Report[];
  /** Of the last step. */
  time: number;
}

/** Takes reports newest first. A step that changed nothing is not in the history, so a flow may lack its first. */
export function entriesOf(repo: OpenRepository, reports: readonly Report[]): Entry[] {
  const flows = new Map<string, Report[]>();
  for (const report of reports.toReversed())
    if (!isEarlyContinue(report)) addTo(flows, report.partOf ?? report.id, report);
  return [...flows].map(([id, steps]) => ({ id, repo, steps, time: steps.at(-1)?.time ?? 0 }));
}

/** Continue before the conflicts were resolved. The stopped step says all there is to say. */
function isEarlyContinue({ notStarted, problem, refs }: Report): boolean {
  return notStarted === true && problem?.cause === 'conflict' && refs.length === 0;
}

/** The dry runs that wait to be applied, oldest first. */
export function previewedSteps({ preview }: OpenRepository): Report[] {
  return preview ? (preview.flow?.steps ?? [preview.report]) : [];
}

/** Among the previews and the history. */
export function reportById(repo: OpenRepository, id: string | undefined): Report | undefined {
  return [...previewedSteps(repo), ...repo.reports].find((report) => report.id === id);
}

export function openProblemsOf({ steps }: Entry): number {
  return steps.reduce((sum, step) => sum + tallyOf(step).openProblems, 0);
}
