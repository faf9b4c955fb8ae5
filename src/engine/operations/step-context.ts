import type { Question } from '../model/flows';
import type { Controls } from '../model/requests';
import type { Engine } from './engine';

/** A question of one kind, with the fields that it must have and those that it may. */
type Asking<Kind extends Question['kind'], Must extends keyof Question, May extends keyof Question = never> = {
  kind: Kind;
  ref: string;
} & Required<Pick<Question, Must>> &
  Partial<Pick<Question, May>>;

export type LossQuestion = Asking<
  'force' | 'delete',
  'side' | 'losses' | 'commits',
  'remote' | 'total' | 'lost' | 'files' | 'returning' | 'isUndo' | 'stack'
>;

/** A question as a step asks it. The flow turns it into the released, flat `Question`. */
export type NewQuestion =
  | Asking<'removed-there' | 'strategy', 'commits' | 'total', 'remote'>
  | Asking<'rewritten-here', 'remote' | 'commits' | 'total' | 'builtOn', 'lost'>
  | Asking<'conflict', 'files', 'remote'>
  | Asking<'conflict' | 'force', 'stack', 'remote' | 'side' | 'files'>
  | Asking<'overwrite', 'files'>
  | Asking<'rewrite', 'commits', 'remote' | 'total' | 'files' | 'rewrite'>
  | LossQuestion
  /** Of a lock file. */
  | Asking<'delete', 'files' | 'createdAt'>
  | Asking<'base', 'choices'>;

/** What an operation needs of the flow that it is a step of. */
export interface StepContext {
  readonly engine: Engine;
  readonly controls: Controls;
  readonly dryRun: boolean;
  /** Gives the answer, and ends the flow as cancelled if there is none. */
  ask(question: NewQuestion): Promise<string>;
  stopIfCancelled(): void;
}
