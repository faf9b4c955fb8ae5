import { spawn, type ChildProcessWithoutNullStreams, type SpawnOptionsWithoutStdio } from 'node:child_process';
import type { Writable } from 'node:stream';
import { watchOnWindows } from './windows-watcher';

export const IS_WINDOWS = process.platform === 'win32';

/** Ends a process and its children, ssh included. On POSIX the process must lead its own group. */
export function killTree(pid: number, signal: 'SIGTERM' | 'SIGKILL'): void {
  if (IS_WINDOWS) {
    spawn('taskkill', ['/pid', String(pid), '/t', '/f'], { stdio: 'ignore', windowsHide: true }).on(
      'error',
      () => undefined,
    );
    return;
  }
  try {
    process.kill(-pid, signal);
  } catch {
    // The group has already gone.
  }
}

/** The script is fixed. Its `read` fails only when the pipe closes unwritten, which is our death. */
const WATCH_THEN_RUN = '{ read -r _ <&3 || kill -s TERM 0; } >/dev/null 2>&1 & exec "$@" 3<&-';

/**
 * Starts a process whose tree ends if this one dies without a chance to end it. On POSIX the watcher comes with the
 * process, because we could die before we had started a second one.
 */
export function spawnToDieWithUs(
  program: string,
  args: string[],
  options: SpawnOptionsWithoutStdio,
): ChildProcessWithoutNullStreams {
  if (IS_WINDOWS) {
    const startedAt = Date.now();
    const child = spawn(program, args, options);
    watchOnWindows(child, startedAt);
    return child;
  }
  const child = spawn('/bin/sh', ['-c', WATCH_THEN_RUN, 'refledger-watch', program, ...args], {
    ...options,
    // The watcher ends its own group, which must never be ours.
    detached: true,
    stdio: ['pipe', 'pipe', 'pipe', 'pipe'],
  });
  if (child.pid === undefined) return child;
  const lifeline = (child.stdio[3] as Writable).on('error', () => undefined);
  return child.on('exit', () => lifeline.end('\n'));
}
