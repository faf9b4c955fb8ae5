import { existsSync } from 'node:fs';
import { setImmediate } from 'node:timers/promises';
import { diagnoseFailure } from '../diagnose/failures';
import { hideCredentials } from '../model/foreign-text';
import { CANCELLED, EngineError, fail, ProblemError } from '../model/problem';
import { chunksOf } from '../model/slices';
import { OFFLINE, withConfig, type Environment } from './environment';
import { catchingFailedStart } from './failed-start';
import { GitProcess, type GitResult, type ProcessOptions } from './process';
import { decode } from './text';

export interface CommandLog {
  cwd: string;
  /** With credentials hidden. */
  args: string[];
  exitCode: number | null;
  durationMs: number;
}

interface Expectation {
  /** The exit codes besides 0 that the caller handles. Any other fails the operation with git's words. */
  mayExitWith?: readonly number[] | 'anything';
}

export interface RunOptions extends Partial<ProcessOptions>, Expectation {
  config?: Record<string, string>;
  /** For stdin: lines, or one text that is sent as it is. */
  input?: readonly string[] | string;
}

const LINES_PER_WRITE = 2000;

/** Git for one folder. Nothing else in the project starts git. */
export class Git {
  constructor(
    readonly cwd: string,
    private readonly path: string,
    private readonly environment: Environment,
    private readonly log?: (command: CommandLog) => void,
    /** The paths that make `cwd` this repository. */
    private readonly landmarks: readonly string[] = [],
  ) {}

  in(cwd: string, landmarks?: readonly string[]): Git {
    return new Git(cwd, this.path, this.environment, this.log, landmarks);
  }

  /** The same git, with more variables and configuration. */
  with(variables: Environment, config: Record<string, string> = {}): Git {
    return new Git(
      this.cwd,
      this.path,
      withConfig({ ...this.environment, ...variables }, config),
      this.log,
      this.landmarks,
    );
  }

  /** Without its `.git`, git would look further up, and work on a repository that lies around this one. */
  requireRepository(): void {
    const lost = this.landmarks.find((path) => !existsSync(path));
    if (lost) fail('repository-gone', `${lost} no longer exists.`);
  }

  /** A short local command, through simple-git. Its output comes back byte for byte. */
  async query(args: string[], options: Expectation & { mayDownload?: boolean } = {}): Promise<GitResult> {
    const ended = await this.logged(args, async () => {
      // Setting it up would be much of the extension's activation.
      const { simpleGit } = await import('simple-git');
      this.requireRepository();
      const env = { ...this.environment, ...(options.mayDownload ? {} : OFFLINE) };
      let result: GitResult | undefined;
      const git = simpleGit({
        baseDir: this.cwd,
        // The path and the environment are the user's own, and git must see all of it.
        allowEnvironment: Object.keys(env),
        allowConfig: ['*'],
        unsafe: { allowUnsafeCustomBinary: true, allowUnsafeConfigEnvCount: true, allowAbbreviatedOptions: true },
        binary: this.path,
        completion: { onClose: true, onExit: false },
        errors: (error, { exitCode, stdOut, stdErr }) => {
          // A negative code is the errno of a failed start.
          if (exitCode < 0) return error;
          result = { exitCode, stdout: decode(Buffer.concat(stdOut)), stderr: decode(Buffer.concat(stdErr)) };
          return undefined;
        },
      });
      await catchingFailedStart([this.path, ...args], () => git.env(env).raw(args));
      return result ?? fail('unknown', `git ${args[0]} gave no result.`);
    });
    return expected(ended, options);
  }

  /** Starts a command that the caller talks to. Wait on `done`, and judge its exit code. */
  start(args: string[], options: RunOptions = {}): { process: GitProcess; done: Promise<GitResult> } {
    this.requireRepository();
    const env = withConfig({ ...this.environment, ...options.env }, options.config ?? {});
    try {
      const process = new GitProcess(this.path, args, { ...options, cwd: this.cwd, env });
      return { process, done: this.logged(args, () => process.done) };
    } catch (error) {
      throw this.explain(error);
    }
  }

  /** Runs a command to its end on the streaming runner. */
  async run(args: string[], options: RunOptions = {}): Promise<GitResult> {
    const { process, done } = this.start(args, options);
    const { input = [], signal } = options;
    const writing = typeof input === 'string' ? Promise.resolve(process.write(input)) : writeLines(process, input);
    const [result] = await Promise.all([done, writing.then(() => process.endInput())]);
    if (signal?.aborted && result.exitCode !== 0 && options.mayExitWith !== 'anything')
      throw new ProblemError(CANCELLED);
    return expected(result, options);
  }

  /** The output of a command byte for byte, which suits `-z`. Unlike `query` it takes input, and may be empty or huge. */
  async read(args: string[], options: RunOptions = {}): Promise<string> {
    return (await this.run(args, { ...options, keepsStdoutWhole: true })).stdout;
  }

  /** The one line that a command prints, such as an id. */
  async readLine(args: string[], options?: RunOptions): Promise<string> {
    return (await this.read(args, options)).replace(/\r?\n$/, '');
  }

  /** The fields of a command that ends each with NUL. */
  async readFields(args: string[], options?: RunOptions): Promise<string[]> {
    return (await this.read(args, options)).split('\0').slice(0, -1);
  }

  /** A local command whose output grows with the repository, or may be empty, which costs simple-git 50 ms. */
  eachLine(args: string[], onStdout: (line: string) => void, input?: readonly string[]): Promise<GitResult> {
    return this.run(args, { env: OFFLINE, onStdout, input });
  }

  private async logged(args: string[], run: () => Promise<GitResult>): Promise<GitResult> {
    const started = performance.now();
    try {
      const result = await run();
      const durationMs = Math.round(performance.now() - started);
      this.log?.({ cwd: this.cwd, args: args.map(hideCredentials), exitCode: result.exitCode, durationMs });
      return result;
    } catch (error) {
      throw this.explain(error);
    }
  }

  private explain(error: unknown): unknown {
    if (error instanceof ProblemError) return error;
    if (!existsSync(this.cwd))
      return new ProblemError({ cause: 'repository-gone', message: `${this.cwd} no longer exists.` });
    const { message, code } = error as NodeJS.ErrnoException;
    if (/spawn.* (E2BIG|ENAMETOOLONG)/.test(message)) {
      return new ProblemError({
        cause: 'too-many-refs',
        message: 'That many refs do not fit on one command line. Send fewer at a time.',
      });
    }
    if (code === 'ERR_INVALID_ARG_VALUE')
      return new ProblemError({ cause: 'bad-request', message: 'A name holds a NUL character.' });
    if (/spawn.* (ENOENT|EACCES)/.test(message))
      return new EngineError('git-missing', `Git was not found at "${this.path}".`);
    return error;
  }
}

function expected(result: GitResult, { mayExitWith = [] }: Expectation): GitResult {
  const { exitCode } = result;
  if (exitCode === 0 || mayExitWith === 'anything' || (exitCode !== null && mayExitWith.includes(exitCode)))
    return result;
  throw failureOf(result);
}

/** For an exit code that the caller allowed, and then found to mean something else. */
export function failureOf(result: GitResult): ProblemError {
  return new ProblemError(diagnoseFailure(result.stderr.split('\n'), result));
}

/** Each line is made as it is written, so that they are never all in memory. */
export async function writeLines<T>(
  process: GitProcess,
  items: readonly T[],
  toLine: (item: T) => string = String,
): Promise<void> {
  for (const chunk of chunksOf(items, LINES_PER_WRITE)) {
    process.write(`${chunk.map(toLine).join('\n')}\n`);
    if (chunk.length === LINES_PER_WRITE) await setImmediate();
  }
}
