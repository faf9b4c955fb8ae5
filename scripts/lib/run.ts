import { spawn, type ChildProcess, type SpawnOptions, type StdioOptions } from 'node:child_process';
import { once } from 'node:events';
import { basename } from 'node:path';
import { createInterface } from 'node:readline';
import { setTimeout } from 'node:timers/promises';
import { projectRoot } from './paths';
import { killTree, onExit } from './process-tree';

const DRAIN_MS = 5000;

/** For set-up steps: their output goes to stderr, so that stdout carries only a script's result. */
export const toStderr: SpawnOptions = { stdio: ['ignore', 2, 2] };

export interface RunOptions extends SpawnOptions {
  /** Gets each line of both output streams, in place of our terminal. */
  onLine?: (line: string) => void;
}

/** Runs a program to its end, by default in the project and on our terminal. Throws unless it succeeds. */
export async function run(program: string, args: string[], { onLine, ...options }: RunOptions = {}): Promise<void> {
  const stdio: StdioOptions = onLine ? ['ignore', 'pipe', 'pipe'] : 'inherit';
  const child = spawn(program, args, { cwd: projectRoot, stdio, ...options });
  const forget = onExit(() => killTree(child));
  const lastLines = onLine && readLines(child, onLine);
  const [code, signal] = await once(child, 'exit').finally(forget);
  await lastLines?.();
  if (code !== 0) {
    throw new Error(`Failed (${signal ?? `exit code ${code}`}): ${[basename(program), ...args].join(' ')}`);
  }
}

/** Returns a function that waits for the last lines, but not for a stray process that keeps the pipes open. */
function readLines(child: ChildProcess, onLine: (line: string) => void): () => Promise<void> {
  const streams = [child.stdout, child.stderr].filter((stream) => stream !== null);
  const closed = streams.map((input) => once(createInterface({ input }).on('line', onLine), 'close'));
  return async () => {
    await Promise.race([Promise.all(closed), setTimeout(DRAIN_MS, undefined, { ref: false })]);
    for (const stream of streams) stream.destroy();
  };
}

export function runNode(args: string[], options?: RunOptions): Promise<void> {
  return run(process.execPath, args, options);
}

/** On Windows `npm` is a batch file that needs a shell, so prefer the script behind it, which `npm run` names. */
export function runNpm(args: string[], options?: RunOptions): Promise<void> {
  const npm = process.env.npm_execpath;
  if (npm) return runNode([npm, ...args], options);
  if (process.platform === 'win32') throw new Error('Start this script with `npm run`.');
  return run('npm', args, options);
}
