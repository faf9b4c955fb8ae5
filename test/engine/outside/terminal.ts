import { stripVTControlCharacters } from 'node:util';
import type { Report } from '../../../src/engine';
import { CommandWatch } from '../../../src/engine/outside/command-watch';
import { readCommandLine } from '../../../src/engine/outside/printed/command-line';
import type { TestRepository } from '../../support/engine';
import { resultOf } from '../../support/git/process';
import type { Scene } from '../journal/ledger';

export const GERMAN = { LANGUAGE: 'de', LC_ALL: 'de_DE.UTF-8' };

interface Options {
  cwd?: string;
  env?: Record<string, string>;
  /** The repositories that are open. Default: mine. */
  open?: TestRepository[];
  /** Changes the output on its way to us. */
  through?: (output: string) => string;
  /** Runs when git has ended, before we hear of it. */
  beforeEnd?: () => Promise<unknown>;
}

/** Git for Windows has no `script`, so there git writes to a pipe. */
function inPty(line: string): [string, string[]] {
  if (process.platform === 'win32') return ['sh', ['-c', `exec 2>&1; ${line}`]];
  return ['script', process.platform === 'linux' ? ['-qec', line, '/dev/null'] : ['-q', '/dev/null', 'sh', '-c', line]];
}

/** Runs a command line in a real terminal, and hands it to the engine as the editor does. */
export async function type({ box, mine, repository }: Scene, line: string, options: Options = {}) {
  const { cwd = mine.path, env, open = [repository], through = String, beforeEnd } = options;
  const commandLine = readCommandLine(line, cwd);
  const engines = open.map(({ engine }) => engine);
  const watch = commandLine && new CommandWatch(commandLine, engines, 'terminal');
  await watch?.ready();
  const shell = { SHELL: '/bin/sh', TERM: 'xterm', GIT_PROGRESS_DELAY: '0', ...env };
  const { stdout: output, status } = await resultOf(box.spawn(...inPty(line), { cwd, env: shell }));
  await beforeEnd?.();
  watch?.hear(through(output));
  const reports = (await watch?.end(status ?? undefined)) ?? [];
  return { output, reports, report: reports[0] as Report };
}

/** Breaks every line at this width, as a terminal does that hands over its screen. */
export function wrapAt(width: number) {
  return (output: string) =>
    stripVTControlCharacters(output).replace(new RegExp(`[^\\r\\n]{${width}}(?=[^\\r\\n])`, 'g'), '$&\r\n');
}
