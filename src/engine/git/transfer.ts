import { diagnoseFailure } from '../diagnose/failures';
import { CANCELLED } from '../model/problem';
import type { Problem } from '../model/report';
import type { Controls } from '../model/requests';
import { noPrompts, type Environment, type Overrides } from './environment';
import type { Git } from './git';
import { VERBATIM_PREFIX } from './remotes';
import type { Transcript } from './transcript';

export interface Connection extends Controls {
  /** Fail sooner than ask the user for anything. */
  silent?: boolean;
  /** From `borrowSignIn`, for this one remote. It holds a password. */
  signIn?: Overrides;
}

export interface TransferOptions extends Connection {
  onStdout: (line: string) => void;
  onStderr: (line: string) => void;
  env?: Environment;
  config?: Record<string, string>;
  /** Whether data has arrived since the last call, for the stretches in which git prints nothing. */
  hasReceived?: () => boolean;
}

export interface TransferEnd {
  exitCode: number | null;
  signal?: string;
  /** Set when we ended it. */
  stopped?: Problem;
}

const SILENT_STALL_MS = 2 * 60_000;
/** Long enough to answer a password prompt. */
const INTERACTIVE_STALL_MS = 10 * 60_000;

/** Runs a command that uses the network. It ends on a cancel or a stall, never for being long. */
export async function transfer(git: Git, args: string[], options: TransferOptions): Promise<TransferEnd> {
  if (options.signal?.aborted) return { exitCode: null, stopped: CANCELLED };
  const stallMs = options.stallTimeoutMs ?? (options.silent ? SILENT_STALL_MS : INTERACTIVE_STALL_MS);
  let lastSignOfLife = performance.now();
  const noting = (listener: (line: string) => void) => (line: string) => {
    lastSignOfLife = performance.now();
    listener(line);
  };
  const silence = options.silent ? noPrompts() : undefined;
  const { process, done } = git.start(args, {
    env: { ...options.env, ...silence?.env, ...options.signIn?.env },
    config: {
      ...options.config,
      ...silence?.config,
      ...options.signIn?.config,
      ...(args.some((word) => word.startsWith(VERBATIM_PREFIX)) ? { 'url..insteadOf': VERBATIM_PREFIX } : {}),
    },
    onStdout: noting(options.onStdout),
    onStderr: noting(options.onStderr),
    signal: options.signal,
    diesWithUs: true,
  });
  process.endInput();
  let stalled: Problem | undefined;
  const watch = setInterval(
    () => {
      if (options.hasReceived?.()) lastSignOfLife = performance.now();
      if (performance.now() - lastSignOfLife < stallMs) return;
      stalled = { cause: 'stalled', message: `The remote sent nothing for ${Math.ceil(stallMs / 1000)} s.` };
      process.stop();
    },
    Math.min(stallMs / 4, 1000),
  );
  try {
    const { exitCode, signal } = await done;
    return { exitCode, signal, stopped: exitCode === 0 ? undefined : options.signal?.aborted ? CANCELLED : stalled };
  } finally {
    clearInterval(watch);
  }
}

/** Why a transfer failed. */
export function transferProblem(end: TransferEnd, transcript: Transcript): Problem {
  return end.stopped ?? diagnoseFailure(transcript.local, end, transcript.remote);
}
