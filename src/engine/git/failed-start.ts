import type { ChildProcess } from 'node:child_process';
import { subscribe, unsubscribe } from 'node:diagnostics_channel';
import { setImmediate } from 'node:timers/promises';

/**
 * Out of file descriptors, a child process has no streams. simple-git then throws a TypeError before it listens for
 * the real error, which would end our process. This catches that error for `command`, and throws it instead.
 */
export async function catchingFailedStart<T>(command: string[], run: () => PromiseLike<T>): Promise<T> {
  let failure: Error | undefined;
  const onChild = (message: unknown): void => {
    const child = (message as { process: ChildProcess }).process;
    // Node announces a child before starting it. The next tick comes after the start, and before the error.
    process.nextTick(() => {
      const isOurs = !child.stdout && child.spawnargs?.join('\0') === command.join('\0');
      if (isOurs) child.on('error', (error) => (failure = error));
    });
  };
  subscribe('child_process', onChild);
  try {
    return await run();
  } catch (error) {
    await setImmediate();
    throw failure ?? error;
  } finally {
    unsubscribe('child_process', onChild);
  }
}
