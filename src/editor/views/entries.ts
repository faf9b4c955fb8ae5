import { addTo, type Report } from '../../engine';
import { startOfDay } from '../../wording/entries';
import { tallyOf } from '../../wording/tally';
import type { OpenRepository } from '../workspace/open-repository';

/** One top item of Activity: a single operation, all the steps of a flow, or a run of auto-fetches. */
export interface Entry {
  id: string;
  repo: OpenRepository;
  /** Oldest first. */
  steps: Report[];
  /** Of the last step. */
  time: number;
  /** For a run of auto-fetches: the entry of each, newest first. */
  run?: Entry[];
}

/** Takes reports newest first. A step that changed nothing is not in the history, so a flow may lack its first. */
export function entriesOf(repo: OpenRepository, reports: readonly Report[]): Entry[] {
  const flows = new Map<string, Report[]>();
  for (const report of reports.toReversed())
    if (!isEarlyContinue(report)) addTo(flows, report.partOf ?? report.id, report);
  return [...flows].map(([id, steps]) => ({ id, repo, steps, time: steps.at(-1)?.time ?? 0 }));
}

/** Joins the auto-fetches that follow each other in one repository on one day. Takes and gives entries newest first. */
export function withRunsJoined(entries: readonly Entry[]): Entry[] {
  const groups: Entry[][] = [];
  const openRuns = new Map<OpenRepository, Entry[]>();
  for (const entry of entries) {
    const isQuiet = entry.steps.every((step) => step.request.background && !tallyOf(step).isOpen && !step.submodule);
    const run = openRuns.get(entry.repo);
    if (isQuiet && run?.[0] && startOfDay(run[0].time) === startOfDay(entry.time)) {
      run.push(entry);
      continue;
    }
    const group = [entry];
    groups.push(group);
    if (isQuiet) openRuns.set(entry.repo, group);
    else openRuns.delete(entry.repo);
  }
  return groups.map((run) => {
    const [newest, oldest] = [run[0], run.at(-1)] as [Entry, Entry];
    const steps = run.flatMap((entry) => entry.steps).reverse();
    return run.length === 1 ? newest : { ...newest, id: `run ${oldest.id}`, steps, run };
  });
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
