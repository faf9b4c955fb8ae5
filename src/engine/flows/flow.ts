import type { Flow, Question } from '../model/flows';
import { hideCredentials } from '../model/foreign-text';
import { CANCELLED, ProblemError, problemOf } from '../model/problem';
import { compact, type Heading, type Problem, type Report } from '../model/report';
import { controlsOf } from '../model/requests';
import type { Step } from '../model/steps';
import type { Engine } from '../operations/engine';
import { reportKnown } from '../operations/operate';
import type { NewQuestion, StepContext } from '../operations/step-context';

const CHOICES: Record<Exclude<Question['kind'], 'base'>, string[]> = {
  force: ['proceed'],
  'removed-there': ['drop', 'keep'],
  'rewritten-here': ['on-top', 'replace'],
  strategy: ['rebase', 'merge'],
  conflict: ['proceed'],
  overwrite: ['proceed'],
  rewrite: ['proceed'],
  delete: ['proceed'],
};

/** A flow while it runs. Every operation that is given its `engine` becomes one of its reports. */
export interface RunningFlow extends StepContext {
  readonly reports: Report[];
  /** For work that is no step, such as a dry run that only informs a question. */
  readonly plainEngine: Engine;
}

export interface FlowName {
  /** Absent for a single operation that only borrows the questions. */
  name?: string;
  /** The first report of an earlier flow that this one carries on. */
  partOf?: string;
}

/** The edge of every flow: whatever ends it between two steps comes out as a last report, by default under `heading`. */
export async function runFlow(
  engine: Engine,
  name: FlowName,
  request: Flow,
  heading: Heading,
  work: (flow: RunningFlow) => Promise<unknown>,
): Promise<Report[]> {
  const flow = startFlow(engine, name, request);
  try {
    flow.stopIfCancelled();
    await work(flow);
  } catch (error) {
    const step = error instanceof StepNotStarted ? error.heading : heading;
    const options = { ...step.request, dryRun: flow.dryRun || undefined };
    await reportKnown(flow.engine, { ...step, request: options, notStarted: true }, { problem: problemOf(error) });
  }
  return flow.reports;
}

function startFlow(plainEngine: Engine, { name, partOf }: FlowName, request: Flow): RunningFlow {
  const reports: Report[] = [];
  const foreseen: Question[] = [];
  const dryRun = request.dryRun === true;
  const stopIfCancelled = (): void => {
    if (request.signal?.aborted) throw new ProblemError(CANCELLED);
  };
  const ask = async (asked: NewQuestion): Promise<string> => {
    const choices = asked.kind === 'base' ? asked.choices : CHOICES[asked.kind];
    const question = compact({ commits: [], files: [], ...asked, choices: [...choices] });
    stopIfCancelled();
    if (dryRun) foreseen.push(question);
    // A preview needs no consent, only the choices that decide what it shows.
    if (dryRun && choices.includes('proceed')) return 'proceed';
    const answer = await untilCancelled(request.ask?.(question), request.signal);
    stopIfCancelled();
    if (answer === undefined || !choices.includes(answer)) throw new ProblemError(CANCELLED);
    return answer;
  };
  const engine: Engine = {
    ...plainEngine,
    flowFields: () => ({
      flow: name,
      partOf: name && (partOf ?? reports.find(({ submodule }) => submodule === undefined)?.id),
    }),
    takeQuestions: () => (foreseen.length > 0 ? foreseen.splice(0) : undefined),
    publish: (report) => {
      reports.push(report);
      return plainEngine.publish(report);
    },
  };
  return { reports, engine, plainEngine, controls: controlsOf(request), dryRun, ask, stopIfCancelled };
}

/** A dialog may stay open for good, and must not keep a cancelled flow alive. */
function untilCancelled(answer?: Promise<string | undefined>, signal?: AbortSignal): Promise<string | undefined> {
  return new Promise((resolve, reject) => {
    const giveUp = (): void => resolve(undefined);
    signal?.addEventListener('abort', giveUp, { once: true });
    Promise.resolve(answer)
      .then(resolve, reject)
      .finally(() => signal?.removeEventListener('abort', giveUp));
    if (signal?.aborted) giveUp();
  });
}

class StepNotStarted extends ProblemError {
  constructor(
    problem: Problem,
    readonly heading: Heading,
  ) {
    super(problem);
  }
}

/** If `work` fails or gets no answer before its operation has begun, the flow's last report has this heading. */
export async function asStep<T>(heading: Heading, work: () => Promise<T>): Promise<T> {
  try {
    return await work();
  } catch (error) {
    throw error instanceof StepNotStarted ? error : new StepNotStarted(problemOf(error), heading);
  }
}

/** Whether the flow can go on after this step. A preview shows ignored files as in the way, but a yes gets past them. */
export function wentWell({ outcome, problem, questions }: Report): boolean {
  const onlyAsks = problem?.cause === 'files-in-the-way' && questions?.at(-1)?.kind === 'overwrite';
  return outcome === 'ok' || onlyAsks;
}

export function isStopped({ refs }: Report): boolean {
  return refs.some(({ stopped }) => stopped);
}

/** The same flow, with `plan` on its first report. `name` takes the place of the flow's own. */
export function withPlan(flow: RunningFlow, plan: readonly Step[], name?: string): RunningFlow {
  const flowFields: Engine['flowFields'] = () => {
    const { flow: own, partOf } = flow.engine.flowFields?.() ?? {};
    return { flow: name ?? own, partOf, plan: partOf ? undefined : storable(plan) };
  };
  return { ...flow, engine: { ...flow.engine, flowFields } };
}

/** The same flow, for an update. Its record keeps `rest` if git stops on a conflict, or if we are killed. */
export function withRest(flow: RunningFlow, rest: readonly Step[]): RunningFlow {
  const engine: Engine = {
    ...flow.engine,
    flowFields: () => ({ ...flow.engine.flowFields?.(), rest: storable(rest) }),
    correct: (report) => corrected(flow.engine, isStopped(report) ? report : compact({ ...report, rest: undefined })),
  };
  return { ...flow, engine };
}

/** For a correction of one's own, which must not take the place of the engine's. */
export async function corrected({ correct }: Engine, report: Report): Promise<Report> {
  return (await correct?.(report)) ?? report;
}

function storable(steps: readonly Step[]): Step[] {
  const hide = (_: string, value: unknown): unknown => (typeof value === 'string' ? hideCredentials(value) : value);
  return JSON.parse(JSON.stringify(steps, hide)) as Step[];
}
