import { isAbsolute } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import * as vscode from 'vscode';
import { Ledger } from '../../engine';
import { tallyOf } from '../../wording/tally';
import { hasOpenAlarm } from './alarms';
import { logFailure, watchedLedgers, type Watchers } from './sources';

/** The last of the output may come after the end event. A stream that never closes must not keep it for ever. */
const LAST_OUTPUT_MS = 2000;

/** Reads what `git push`, `git fetch` and `git pull` print. The output of any other command line is never asked for. */
export function readTerminals(watchers: Watchers): vscode.Disposable {
  const running = new WeakMap<vscode.TerminalShellExecution, (exitCode: number | undefined) => Promise<void>>();

  const start = ({ execution, shellIntegration, terminal }: vscode.TerminalShellExecutionStartEvent): void => {
    const cwd = (execution.cwd ?? shellIntegration.cwd)?.fsPath ?? startingFolder(terminal);
    const watch = Ledger.watchTerminal(watchedLedgers(watchers, 'terminal'), execution.commandLine.value, cwd);
    if (!watch?.isListening) return;
    // Only what is printed after this call is in the stream.
    const stream = execution.read();
    const listen = async (): Promise<void> => {
      for await (const text of stream) {
        watch.hear(text);
        if (!watch.isListening) break;
      }
    };
    const heard = listen().catch((error: unknown) => logFailure(watchers, error));
    running.set(execution, async (exitCode) => {
      await Promise.race([heard, sleep(LAST_OUTPUT_MS, undefined, { ref: false })]);
      const problem = (await watch.end(exitCode)).findLast((report) => tallyOf(report).openProblems > 0);
      // An alarm has a notification of its own.
      if (problem && !hasOpenAlarm(problem)) watchers.runner.tell(problem);
    });
  };

  return vscode.Disposable.from(
    vscode.window.onDidStartTerminalShellExecution(start),
    vscode.window.onDidEndTerminalShellExecution(({ execution, exitCode }) => {
      const end = running.get(execution);
      running.delete(execution);
      end?.(exitCode).catch((error: unknown) => logFailure(watchers, error));
    }),
  );
}

/** VS Code 1.96 learns a shell's folder only when its first command has ended. */
function startingFolder({ creationOptions }: vscode.Terminal): string | undefined {
  const given =
    (creationOptions as vscode.TerminalOptions).cwd ??
    vscode.workspace.getConfiguration('terminal.integrated').get<string>('cwd');
  if (given instanceof vscode.Uri) return given.fsPath;
  if (given) return isAbsolute(given) ? given : undefined;
  const [only, another] = vscode.workspace.workspaceFolders ?? [];
  return another ? undefined : only?.uri.fsPath;
}
