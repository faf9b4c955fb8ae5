import type { Question } from '../model/flows';
import type { Controls } from '../model/requests';
import type { Engine } from './engine';

export type NewQuestion = Pick<Question, 'kind' | 'ref'> & Partial<Question>;

/** What an operation needs of the flow that it is a step of. */
export interface StepContext {
  readonly engine: Engine;
  readonly controls: Controls;
  readonly dryRun: boolean;
  /** Gives the answer, and ends the flow as cancelled if there is none. */
  ask(question: NewQuestion): Promise<string>;
  stopIfCancelled(): void;
}
