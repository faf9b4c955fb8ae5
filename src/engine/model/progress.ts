import type { Controls, Progress } from './requests';

/** Tells a caller's listener. Whatever goes wrong in there is no reason to end a transfer. */
export function tellProgress(onProgress: Controls['onProgress'], progress: Progress): void {
  // This runs the listener at once, and catches a rejection as well as a throw.
  if (onProgress) new Promise((resolve) => resolve(onProgress(progress))).catch(() => undefined);
}
