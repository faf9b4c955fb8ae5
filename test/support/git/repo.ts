import { existsSync, mkdirSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { dirname, join, resolve, sep } from 'node:path';
import { pathToFileURL } from 'node:url';
import { outputOf, resultOf, run, type Result, type RunOptions } from './process';
import { nodeCommand, writeScript, type NodeScript } from './script';
import type { Workspace } from './workspace';

/** Path to content. Null deletes the file. */
export type Files = Record<string, string | Buffer | null>;

/** `numbered('refs/heads/b', 11)` is refs/heads/b00 to refs/heads/b10. */
export function numbered(prefix: string, count: number): string[] {
  const width = String(count - 1).length;
  return Array.from({ length: count }, (_, index) => prefix + String(index).padStart(width, '0'));
}

/** A repository or worktree, driven with plain git. */
export class Repo {
  constructor(
    readonly workspace: Workspace,
    readonly path: string,
    private readonly options: Omit<RunOptions, 'cwd'> = {},
  ) {}

  get url(): string {
    return pathToFileURL(this.path).href;
  }

  get gitDir(): string {
    return this.plainGitDir() ?? resolve(this.path, this.git('rev-parse', '--git-dir'));
  }

  get commonDir(): string {
    return this.plainGitDir() ?? resolve(this.path, this.git('rev-parse', '--git-common-dir'));
  }

  /** The same repository, whose commands get more variables or something on stdin. */
  with({ env, input }: Omit<RunOptions, 'cwd'>): Repo {
    return new Repo(this.workspace, this.path, {
      env: { ...this.options.env, ...env },
      input: input ?? this.options.input,
    });
  }

  /** Stdout without its last newline. Throws with stderr. */
  git(...args: string[]): string {
    return outputOf(['git', ...args], this.tryGit(...args));
  }

  tryGit(...args: string[]): Result {
    const { env, input } = this.options;
    return run('git', args, { cwd: this.path, env: { ...this.workspace.env, ...env }, input });
  }

  /** For a command that meets a gate, or a server in this process: `git` would block what it waits for. */
  async gitAsync(...args: string[]): Promise<string> {
    return outputOf(['git', ...args], await this.tryGitAsync(...args));
  }

  tryGitAsync(...args: string[]): Promise<Result> {
    const { env, input } = this.options;
    return resultOf(this.workspace.spawn('git', args, { cwd: this.path, env }), input);
  }

  /** Changes the working tree and stages nothing. */
  write(files: Files): void {
    for (const [name, content] of Object.entries(files)) {
      const path = join(this.path, name);
      mkdirSync(dirname(path), { recursive: true });
      if (content === null) rmSync(path);
      else writeFileSync(path, content);
    }
  }

  /** Returns the new id. By default it adds a file of its own, so it conflicts with no other commit. */
  commit(message: string, files: Files = { [`file-${this.workspace.tick()}.txt`]: `${message}\n` }): string {
    return this.record(files, ['--message', message]);
  }

  /** Returns the new id, which differs from the old even when nothing else does. */
  amend(message?: string, files: Files = {}): string {
    return this.record(files, ['--amend', ...(message === undefined ? ['--no-edit'] : ['--message', message])]);
  }

  /** Throws when there is no such revision. To see that a ref is absent, use `refs`. */
  oid(revision: string): string {
    return this.git('rev-parse', '--verify', '--end-of-options', revision);
  }

  /** Full name to object id. Symbolic refs such as origin/HEAD are left out: when git makes them varies by version. */
  refs(...patterns: string[]): Record<string, string> {
    const lines = this.git('for-each-ref', '--format=%(refname) %(objectname) %(symref)', ...patterns).split('\n');
    const fields = lines.map((line) => line.split(' '));
    return Object.fromEntries(fields.filter(([, oid, symref]) => oid && !symref).map(([name, oid]) => [name, oid]));
  }

  /** Creates or moves the refs, given by full name, in one transaction. */
  setRefs(names: string[], target = 'HEAD'): void {
    const oid = this.oid(target);
    this.with({ input: names.map((name) => `update ${name} ${oid}\n`).join('') }).git('update-ref', '--stdin');
  }

  /** Creates refs that do not exist yet, without a file for each: quick at 100,000. */
  createPackedRefs(names: string[], target = 'HEAD'): void {
    if (this.workspace.refFormat === 'reftable') return this.setRefs(names, target);
    const oid = this.oid(target);
    const file = join(this.commonDir, 'packed-refs');
    // Without its header git takes the file as unsorted and unpeeled, and pack-refs puts both right.
    const before = existsSync(file) ? readFileSync(file, 'utf8').replace(/^#.*\n/, '') : '';
    writeFileSync(file, before + names.map((name) => `${oid} ${name}\n`).join(''));
    this.git('pack-refs', '--all');
  }

  /** This worktree's FETCH_HEAD, or undefined when there is no such file. */
  fetchHead(): Buffer | undefined {
    const file = join(this.gitDir, 'FETCH_HEAD');
    return existsSync(file) ? readFileSync(file) : undefined;
  }

  /** Replaces every value of the key with these. */
  config(key: string, value: string, ...more: string[]): void {
    this.git('config', '--replace-all', key, value);
    for (const another of more) this.git('config', '--add', key, another);
  }

  /** Throws with git's findings unless the repository is sound. */
  fsck(): void {
    this.git('fsck', '--full', '--no-dangling', '--no-progress');
  }

  /** The *.lock files of all worktrees, relative to the common git directory. */
  leftovers(): string[] {
    return readdirSync(this.commonDir, { recursive: true, encoding: 'utf8' })
      .filter((name) => name.endsWith('.lock'))
      .map((name) => name.replaceAll(sep, '/'))
      .sort();
  }

  /** A linked worktree, by default on a new branch of the same name. `args` follow the path in `git worktree add`. */
  worktree(name: string, ...args: string[]): Repo {
    const path = join(this.workspace.root, name);
    this.git('worktree', 'add', '--quiet', path, ...args);
    return new Repo(this.workspace, path);
  }

  /** Installs or replaces a hook written in sh. */
  hook(name: string, script: string): void {
    writeScript(join(this.commonDir, 'hooks', name), script);
  }

  /** Installs or replaces a hook written in Node. `data` reaches it as JSON. */
  nodeHook<Data>(name: string, script: NodeScript<Data>, data?: Data): void {
    this.hook(name, `exec ${nodeCommand(this.workspace.folder('hook'), script, data)} "$@"`);
  }

  removeHook(name: string): void {
    rmSync(join(this.commonDir, 'hooks', name));
  }

  private record(files: Files, args: string[]): string {
    const names = Object.keys(files);
    this.write(files);
    if (names.length > 0) this.git('--literal-pathspecs', 'add', '--force', '--', ...names);
    const date = `--date=${this.workspace.tick()} +0000`;
    this.git('-c', 'maintenance.auto=false', 'commit', '--quiet', '--allow-empty', date, ...args);
    return this.newCommitOnDisk() ?? this.oid('HEAD');
  }

  /** The git directory of an ordinary clone or a bare repository, which takes no process to find. */
  private plainGitDir(): string | undefined {
    if (this.options.env?.GIT_DIR) return undefined;
    return [join(this.path, '.git'), this.path].find((folder) => existsSync(join(folder, 'objects')));
  }

  /** A commit leaves its id in the branch's file, unless the refs are in a reftable. */
  private newCommitOnDisk(): string | undefined {
    const gitDir = this.plainGitDir();
    if (!gitDir || existsSync(join(gitDir, 'reftable'))) return undefined;
    const read = (name: string) => readFileSync(join(gitDir, name), 'utf8').trim();
    const branch = /^ref: (.*)/.exec(read('HEAD'))?.[1] ?? 'HEAD';
    return existsSync(join(gitDir, branch)) ? /^[\da-f]+$/.exec(read(branch))?.[0] : undefined;
  }
}
