import { existsSync, readdirSync, realpathSync, statSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { EngineError, orUndefined } from '../model/problem';
import { baseEnvironment, type Environment } from './environment';
import { Git, type CommandLog } from './git';
import type { SignInLender } from './lent-sign-in';
import type { GitResult } from './process';
import { hasFeature, OLDEST_GIT, parseVersion, type GitVersion } from './version';

export interface OpenOptions {
  gitPath?: string;
  /** The version of that git, from a repository that it has opened. It spares a process. */
  gitVersion?: GitVersion;
  /** Laid over the environment of this process. */
  env?: Environment;
  /** Called after every git command. */
  onCommand?: (command: CommandLog) => void;
  /** Asked before a background fetch over HTTP. */
  lendSignIn?: SignInLender;
}

/** One worktree of a repository, and the git that works on it. */
export interface Worktree {
  git: Git;
  version: GitVersion;
  /** The top of the worktree, or a bare repository's own folder. */
  root: string;
  /** This worktree's git directory, which holds its FETCH_HEAD. */
  gitDir: string;
  /** The git directory that all worktrees share. */
  commonDir: string;
  lendSignIn?: SignInLender;
}

export async function openWorktree(path: string, options: OpenOptions): Promise<Worktree> {
  if (!orUndefined(() => statSync(path).isDirectory()))
    throw new EngineError('not-a-repository', `There is no folder ${path}.`);
  const git = new Git(resolve(path), options.gitPath ?? 'git', baseEnvironment(options.env), options.onCommand);
  const [version, folders] = await Promise.all([options.gitVersion ?? askForVersion(git), askForFolders(git)]);
  if (!version) throw new EngineError('git-missing', `"${options.gitPath ?? 'git'}" does not answer like git.`);
  if (!hasFeature(version, 'supported')) {
    throw new EngineError(
      'git-too-old',
      `Git ${version.join('.')} is too old: RefLedger needs ${OLDEST_GIT} or later.`,
    );
  }
  const worktree = worktreeIn(folders, { git, version, lendSignIn: options.lendSignIn });
  if (worktree) return worktree;
  throw new EngineError(
    'not-a-repository',
    `${path} is not a git repository that git will open. ${folders.stderr.trim()}`,
  );
}

/** The repository whose top or git directory is exactly `path`, with the same git and options as `parent`. */
export async function openNested(parent: Worktree, path: string): Promise<Worktree | undefined> {
  const nested = worktreeIn(await askForFolders(parent.git.in(path)), parent);
  return nested && [nested.root, nested.gitDir].includes(realpathSync.native(path)) ? nested : undefined;
}

async function askForVersion(git: Git): Promise<GitVersion | undefined> {
  return parseVersion((await git.query(['version'], { mayExitWith: 'anything' })).stdout);
}

function askForFolders(git: Git): Promise<GitResult> {
  const questions = ['--git-dir', '--git-common-dir', '--show-toplevel'];
  return git.query(['rev-parse', '--path-format=absolute', ...questions], { mayExitWith: 'anything' });
}

function worktreeIn(folders: GitResult, tools: Omit<Worktree, 'root' | 'gitDir' | 'commonDir'>): Worktree | undefined {
  // A bare repository answers the first two questions and fails the third.
  const [gitDir, commonDir, top] = folders.stdout
    .split('\n')
    .filter(Boolean)
    .map((folder) => realpathSync.native(folder));
  if (!gitDir || !commonDir) return undefined;
  const root = top ?? gitDir;
  const landmarks = [root, join(root, '.git'), gitDir].filter((landmark) => existsSync(landmark));
  return { ...tools, git: tools.git.in(root, landmarks), root, gitDir, commonDir };
}

export function usesReftable({ commonDir }: Pick<Worktree, 'commonDir'>): boolean {
  return existsSync(join(commonDir, 'reftable', 'tables.list'));
}

/** The git directory of every worktree. */
export function allGitDirs({ commonDir }: Worktree): string[] {
  const linked = join(commonDir, 'worktrees');
  return [commonDir, ...(existsSync(linked) ? readdirSync(linked).map((name) => join(linked, name)) : [])];
}
