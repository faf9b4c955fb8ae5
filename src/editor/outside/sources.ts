import { cleanLine, type Ledger } from '../../engine';
import type { Context } from '../commands/context';
import { isWatched, type OutsideSource } from '../settings';

export type Watchers = Pick<Context, 'workspace' | 'runner' | 'log'>;

/** Those of the repositories whose setting allows watching this source. */
export function watchedLedgers({ workspace }: Watchers, source: OutsideSource): Ledger[] {
  return workspace.repos.filter((repo) => isWatched(source, repo)).map(({ ledger }) => ledger);
}

/** We only watch, so trouble of ours goes to the log and not to the user. */
export function logFailure({ log }: Watchers, error: unknown): void {
  log.warn(`Git's output could not be read: ${cleanLine((error as Error).message)}`);
}
