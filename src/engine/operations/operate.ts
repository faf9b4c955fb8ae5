import type { Worktree } from '../git/worktree';
import type { Journal } from '../journal/journal';
import type { Cause } from '../model/causes';
import { fail, problemOf } from '../model/problem';
import {
  createReport,
  nextStamp,
  type Findings,
  type Heading,
  type RefResult,
  type Report,
  type Stamp,
} from '../model/report';
import type { ApplyRequest } from '../model/requests';
import type { Engine } from './engine';
import { recoverInterrupted } from './recover';

/** Causes for which git could not even be started. */
const NEVER_STARTED: Cause[] = ['too-many-refs', 'bad-request'];

/** One operation while it runs. */
export interface Operation {
  readonly worktree: Worktree;
  readonly journal: Journal;
  /** For the operations that it starts in submodules. */
  readonly engine: Engine;
  /** The work fills in what it learns, such as the default remote. */
  heading: Heading;
  /** Notes the rows before any ref moves, so that a kill cannot lose the old values. */
  intend(rows: RefResult[]): Promise<void>;
}

/** The edge of every operation: whatever goes wrong inside comes out as a report, which is recorded and announced. */
export async function operate(
  engine: Engine,
  heading: Heading,
  work: (operation: Operation) => Promise<Findings>,
): Promise<Report> {
  const { worktree, journal } = engine;
  let stamp: Stamp | undefined;
  let intended: RefResult[] = [];
  const operation: Operation = {
    worktree,
    journal,
    engine,
    heading: { ...heading, ...engine.flowFields?.() },
    intend: (rows) => {
      // A push to several URLs may note them one at a time, and one of them again.
      const urls = new Set(rows.map(({ url }) => url));
      intended = intended.filter(({ url }) => !urls.has(url)).concat(rows);
      return journal.intend(createReport(operation.heading, { refs: intended, messages: [] }, (stamp ??= nextStamp())));
    },
  };
  // An interrupted operation is judged by where the refs stand, so that comes before they move again.
  await recoverInterrupted(engine);
  const findings = await work(operation).catch((error: unknown): Findings => {
    const problem = problemOf(error);
    // Refs may have been sent before the fault. Their rows say that the outcome is unknown, and keep the old values.
    const mayHaveSent = heading.side === 'remote' && !NEVER_STARTED.includes(problem.cause);
    return { refs: mayHaveSent ? intended : [], messages: [], problem };
  });
  const created = createReport({ ...operation.heading, questions: engine.takeQuestions?.() }, findings, stamp);
  const report = (await engine.correct?.(created)) ?? created;
  await engine.publish(report);
  return report;
}

/** An operation with no work to do: its rows, or its problem, are known already. */
export function reportKnown(engine: Engine, heading: Heading, findings: Partial<Findings> = {}): Promise<Report> {
  return operate(engine, heading, () => Promise.resolve({ refs: [], messages: [], ...findings }));
}

/** The refs that an apply names, if it names any. Each must have a row in the report. */
export function refsToApply({ operation, refs: rows }: Report, { refs }: ApplyRequest): Set<string> | undefined {
  const strangers = new Set(refs);
  for (const { ref } of rows) strangers.delete(ref);
  const [stranger] = strangers;
  if (stranger !== undefined) fail('bad-request', `${stranger} is not part of that ${operation}.`);
  return refs && new Set(refs);
}
