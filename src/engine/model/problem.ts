import type { Cause } from './causes';
import { cleanLine } from './foreign-text';
import type { Problem } from './report';

/** Misuse: the only kind of error that leaves the engine. */
export class EngineError extends Error {
  override readonly name = 'EngineError';

  constructor(
    readonly code: 'git-missing' | 'git-too-old' | 'not-a-repository',
    message: string,
  ) {
    super(message);
  }
}

/** Ends an operation early. It is caught at the operation's edge and becomes the report's `problem`. */
export class ProblemError extends Error {
  constructor(readonly problem: Problem) {
    super(problem.message);
  }
}

export function fail(cause: Cause, message: string, facts: Pick<Problem, 'branch'> = {}): never {
  throw new ProblemError({ cause, message: message.split('\n').map(cleanLine).join('\n'), ...facts });
}

export const CANCELLED: Problem = { cause: 'cancelled', message: 'The operation was cancelled.' };

const CAUSE_OF_ERRNO: Record<string, Cause> = {
  ENOSPC: 'disk-full',
  EDQUOT: 'disk-full',
  EFBIG: 'disk-full',
  EROFS: 'read-only',
  EACCES: 'read-only',
  EPERM: 'read-only',
  ENOENT: 'repository-gone',
};

/** The problem behind a thrown error. Misuse and our own bugs are thrown on. */
export function problemOf(error: unknown): Problem {
  if (error instanceof ProblemError) return error.problem;
  const { name, code, syscall, message } = error as NodeJS.ErrnoException;
  if (name === 'AbortError') return CANCELLED;
  if (syscall && code) return { cause: CAUSE_OF_ERRNO[code] ?? 'unknown', message };
  throw error;
}

/** For a file that may be gone, damaged or someone else's, where all of those mean the same. */
export function orUndefined<T>(read: () => T): T | undefined {
  try {
    return read();
  } catch {
    return undefined;
  }
}
