import { LocalRepository, type RepositoryOptions } from './local-repository';
import type { Repository } from './model/repository';

export type { Cause } from './model/causes';
export type { CommandLog } from './git/git';
export type { RepositoryOptions } from './local-repository';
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

/** Opens the repository that holds `path`. Throws an `EngineError` if there is none, or git is missing or too old. */
export function openRepository(path: string, options?: RepositoryOptions): Promise<Repository> {
  return LocalRepository.open(path, options);
}
