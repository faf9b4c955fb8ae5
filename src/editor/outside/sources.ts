import * as vscode from 'vscode';
import { cleanLine, CommandWatch, type CommandLine } from '../../engine/internal';
import type { Context } from '../commands/context';
import type { OpenRepository } from '../workspace/open-repository';

export type Watchers = Pick<Context, 'workspace' | 'runner' | 'log'>;

/** Each has a setting of its name. */
type Source = 'sourceControl' | 'terminal' | 'reflog';

export function isWatched(source: Source, repo: OpenRepository): boolean {
  return vscode.workspace.getConfiguration('refledger.outside', repo.uri).get(source) !== false;
}

/** Follows a command line in the repositories whose setting allows it. */
export function watchCommand(
  { workspace }: Watchers,
  commandLine: CommandLine,
  source: Exclude<Source, 'reflog'>,
): CommandWatch {
  const engines = workspace.repos.filter((repo) => isWatched(source, repo)).map(({ engine }) => engine);
  return new CommandWatch(commandLine, engines, source === 'terminal' ? 'terminal' : 'source-control');
}

/** We only watch, so trouble of ours goes to the log and not to the user. */
export function logFailure({ log }: Watchers, error: unknown): void {
  log.warn(`Git's output could not be read: ${cleanLine((error as Error).message)}`);
}
