import type { Repository } from './model/repository';
import { openEngine, type RepositoryOptions } from './open';

export type { Cause } from './model/causes';
export type { CommandLog } from './git/git';
export type { RepositoryOptions } from './open';
export type { Flow, Question, RepairRequest } from './model/flows';
export { EngineError } from './model/problem';
export type { Change, Outcome, Problem, RefResult, Report, Settlement, Status } from './model/report';
export type { Repository } from './model/repository';
export type {
  ApplyRequest,
  Controls,
  FetchMode,
  FetchRequest,
  Progress,
  PushRequest,
  UndoRequest,
} from './model/requests';
export type { Branch, CleanUpRequest, Relation, SyncRequest } from './model/sync';

/** Opens the repository that holds `path`. Throws an `EngineError` if there is none, or git is missing or too old. */
export async function openRepository(path: string, options?: RepositoryOptions): Promise<Repository> {
  return (await openEngine(path, options)).api;
}
