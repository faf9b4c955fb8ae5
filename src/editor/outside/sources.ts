import { cleanLine, CommandWatch, type CommandLine } from '../../engine/internal';
import type { Context } from '../commands/context';
import { isWatched, type OutsideSource } from '../settings';

export type Watchers = Pick<Context, 'workspace' | 'runner' | 'log'>;

/** Follows a command line in the repositories whose setting allows it. */
export function watchCommand(
  { workspace }: Watchers,
  commandLine: CommandLine,
  source: Exclude<OutsideSource, 'reflog'>,
): CommandWatch {
  const engines = workspace.repos.filter((repo) => isWatched(source, repo)).map(({ engine }) => engine);
  return new CommandWatch(commandLine, engines, source === 'terminal' ? 'terminal' : 'source-control');
}

/** We only watch, so trouble of ours goes to the log and not to the user. */
export function logFailure({ log }: Watchers, error: unknown): void {
  log.warn(`Git's output could not be read: ${cleanLine((error as Error).message)}`);
}
