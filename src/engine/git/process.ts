import { spawn, type ChildProcessWithoutNullStreams } from 'node:child_process';
import type { Readable } from 'node:stream';
import { MAX_MESSAGE_BYTES } from '../model/limits';
import type { Environment } from './environment';
import { LineSplitter } from './lines';
import { IS_WINDOWS, killTree, spawnToDieWithUs } from './process-tree';
import { decode, encode } from './text';

export interface GitResult {
  /** Null when a signal ended git. */
  exitCode: number | null;
  signal?: NodeJS.Signals;
  /** Empty for a stream that was read line by line. */
  stdout: string;
  stderr: string;
}

export interface ProcessOptions {
  cwd: string;
  env: Environment;
  onStdout?: (line: string) => void;
  /** Takes stdout as it arrives, in place of its lines. */
  onStdoutBytes?: (chunk: Buffer) => void;
  onStderr?: (line: string) => void;
  /** Collects stdout with its line ends as they are. */
  keepsStdoutWhole?: boolean;
  signal?: AbortSignal;
  /** For a command that may wait on the network, and so would not notice that we have gone. */
  diesWithUs?: boolean;
}

/** How long git gets to remove its lock files before it is killed outright. */
const GRACE_MS = 2000;
/** How long to wait for the pipes after git has ended: a shared ssh connection or a hook's daemon can hold them open. */
const DRAIN_MS = 250;

/** The streaming runner, for what simple-git cannot do: a dialogue on stdin, unbounded output, ending a whole tree. */
export class GitProcess {
  readonly done: Promise<GitResult>;
  private readonly child: ChildProcessWithoutNullStreams;
  private lastOutputAt = 0;
  private killTimer?: NodeJS.Timeout;
  private failure?: Error;
  private ended = false;

  constructor(gitPath: string, args: string[], options: ProcessOptions) {
    const start = options.diesWithUs ? spawnToDieWithUs : spawn;
    // Its own session gives git no terminal to prompt on, and gives us a group to end.
    this.child = start(gitPath, args, { cwd: options.cwd, env: options.env, detached: !IS_WINDOWS, windowsHide: true });
    if (this.child.pid === undefined) {
      // It did not start, and an event will say why. Out of file descriptors, it has no streams either.
      this.done = new Promise((_, reject) => this.child.on('error', reject));
      this.ended = true;
      return;
    }
    // Git may exit before it has read everything; its exit code tells why.
    this.child.stdin.on('error', () => undefined);
    this.done = this.watch(options);
  }

  write(text: string): void {
    if (!this.ended) this.child.stdin.write(encode(text));
  }

  endInput(): void {
    if (!this.ended) this.child.stdin.end();
  }

  stop(): void {
    const { pid } = this.child;
    if (pid === undefined || this.killTimer || this.ended) return;
    killTree(pid, 'SIGTERM');
    this.killTimer = setTimeout(() => killTree(pid, 'SIGKILL'), GRACE_MS);
  }

  private async watch(options: ProcessOptions): Promise<GitResult> {
    const { pid } = this.child;
    const stop = (): void => this.stop();
    const finishStdout = this.readStdout(options);
    const finishStderr = this.read(this.child.stderr, options.onStderr, MAX_MESSAGE_BYTES);
    options.signal?.addEventListener('abort', stop);
    if (options.signal?.aborted) stop();
    try {
      await this.closed();
      const result = { stdout: finishStdout(), stderr: finishStderr() };
      if (this.failure) throw this.failure;
      return { exitCode: this.child.exitCode, signal: this.child.signalCode ?? undefined, ...result };
    } finally {
      this.ended = true;
      // After a normal exit the group is left alone: a credential cache or a shared ssh connection may live in it.
      // Windows finds a tree only through its living root, whose id may be another process's by now.
      if (pid !== undefined && !IS_WINDOWS && this.killTimer) killTree(pid, 'SIGKILL');
      clearTimeout(this.killTimer);
      options.signal?.removeEventListener('abort', stop);
    }
  }

  private closed(): Promise<void> {
    let drain: NodeJS.Timeout | undefined;
    return new Promise<void>((resolve, reject) => {
      this.child.on('error', reject).on('close', () => resolve());
      this.child.on('exit', (_, signal) => {
        // Its children get their chance to clean up too: the git of a remote on this machine may hold locks.
        if (signal) this.stop();
        // The check waits for one more poll of the pipes, in case the event loop was only busy.
        const resolveIfQuiet = (): void => (performance.now() - this.lastOutputAt >= DRAIN_MS ? resolve() : undefined);
        drain = setInterval(() => setImmediate(resolveIfQuiet), DRAIN_MS);
      });
    }).finally(() => clearInterval(drain));
  }

  /** Returns the function that ends the reading and gives the text that no listener took. */
  private readStdout({ onStdout, onStdoutBytes, keepsStdoutWhole }: ProcessOptions): () => string {
    const { stdout } = this.child;
    if (!onStdoutBytes && !keepsStdoutWhole) return this.read(stdout, onStdout, Infinity);
    const chunks: Buffer[] = [];
    this.listen(stdout, onStdoutBytes ?? ((chunk): unknown => chunks.push(chunk)));
    return () => {
      stdout.destroy();
      return decode(Buffer.concat(chunks));
    };
  }

  private read(stream: Readable, listener: ((line: string) => void) | undefined, limit: number): () => string {
    let text = '';
    const lines = new LineSplitter((line) => {
      if (listener) listener(line);
      else if (text.length < limit) text += `${line}\n`;
    });
    this.listen(stream, (chunk) => lines.write(chunk));
    return () => {
      stream.destroy();
      if (!this.failure) lines.end();
      return text;
    };
  }

  /** A listener that throws ends git, and its error becomes the result. */
  private listen(stream: Readable, listener: (chunk: Buffer) => void): void {
    stream.on('data', (chunk: Buffer) => {
      this.lastOutputAt = performance.now();
      try {
        if (!this.failure) listener(chunk);
      } catch (error) {
        this.failure = error as Error;
        this.stop();
      }
      // Node would otherwise hand over megabytes in one turn of the event loop.
      stream.pause();
      setImmediate(() => stream.resume());
    });
  }
}
