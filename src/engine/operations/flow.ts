import type { Flow, Question } from '../model/flows';
import { CANCELLED, ProblemError, problemOf } from '../model/problem';
import type { Heading, Report } from '../model/report';
import { controlsOf, type Controls } from '../model/requests';
import type { Engine } from './engine';
import { reportKnown } from './operate';

export type NewQuestion = Pick<Question, 'kind' | 'ref'> & Partial<Omit<Question, 'choices'>>;

const CHOICES: Record<Question['kind'], string[]> = {
  force: ['proceed'],
  'removed-there': ['drop', 'keep'],
  strategy: ['rebase', 'merge'],
  conflict: ['proceed'],
  overwrite: ['proceed'],
  rewrite: ['proceed'],
  delete: ['proceed'],
};

/** A flow while it runs. */
export class RunningFlow {
  readonly reports: Report[] = [];
  /** Every operation that is given this engine becomes a step of the flow. */
  readonly engine: Engine;
  /** To be passed to each step, so that one signal cancels them all. */
  readonly controls: Controls;
  readonly dryRun: boolean;

  constructor(
    /** For work that is no step, such as a dry run that only informs a question. */
    readonly plainEngine: Engine,
    { name, partOf }: FlowName,
    private readonly request: Flow,
    /** The step that a failure or a missing answer is reported under. */
    public nextStep: Heading,
  ) {
    this.controls = controlsOf(request);
    this.dryRun = request.dryRun === true;
    this.engine = {
      ...plainEngine,
      flowFields: () => ({
        flow: name,
        partOf: name && (partOf ?? this.reports.find(({ submodule }) => submodule === undefined)?.id),
      }),
      publish: (report) => {
        this.reports.push(report);
        return plainEngine.publish(report);
      },
    };
  }

  /** Gives the answer, and ends the flow as cancelled if there is none. */
  async ask(question: NewQuestion): Promise<string> {
    const choices = CHOICES[question.kind];
    this.stopIfCancelled();
    // A preview needs no consent, only the choices that decide what it shows.
    if (this.dryRun && choices.includes('proceed')) return 'proceed';
    const answer = await this.untilCancelled(
      this.request.ask?.({ commits: [], files: [], ...question, choices: [...choices] }),
    );
    this.stopIfCancelled();
    if (answer === undefined || !choices.includes(answer)) throw new ProblemError(CANCELLED);
    return answer;
  }

  stopIfCancelled(): void {
    if (this.controls.signal?.aborted) throw new ProblemError(CANCELLED);
  }

  /** A dialog may stay open for good, and must not keep a cancelled flow alive. */
  private untilCancelled(answer: Promise<string | undefined> | undefined): Promise<string | undefined> {
    const { signal } = this.controls;
    return new Promise((resolve, reject) => {
      const giveUp = (): void => resolve(undefined);
      signal?.addEventListener('abort', giveUp, { once: true });
      Promise.resolve(answer)
        .then(resolve, reject)
        .finally(() => signal?.removeEventListener('abort', giveUp));
      if (signal?.aborted) giveUp();
    });
  }
}

export interface FlowName {
  /** Absent for a single operation that only borrows the questions. */
  name?: string;
  /** The first report of an earlier flow that this one carries on. */
  partOf?: string;
}

/** The edge of every flow: whatever ends it between two steps comes out as a last report. */
export async function runFlow(
  engine: Engine,
  name: FlowName,
  request: Flow,
  firstStep: Heading,
  work: (flow: RunningFlow) => Promise<unknown>,
): Promise<Report[]> {
  const flow = new RunningFlow(engine, name, request, firstStep);
  try {
    flow.stopIfCancelled();
    await work(flow);
  } catch (error) {
    const problem = problemOf(error);
    const { nextStep, dryRun } = flow;
    const heading: Heading = {
      ...nextStep,
      request: { ...nextStep.request, dryRun: dryRun || undefined },
      notStarted: true,
    };
    await reportKnown(flow.engine, heading, { problem });
  }
  return flow.reports;
}
