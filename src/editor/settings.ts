import { resolve } from 'node:path';
import * as vscode from 'vscode';
import { ATOMIC_CHOICES, FETCH_MODES, type AtomicChoice, type FetchMode, type PushPolicy } from '../engine';
import type { OpenRepository } from './workspace/open-repository';

/** Each has a setting of its name. */
export type OutsideSource = 'sourceControl' | 'terminal' | 'reflog';

export interface AutoFetchSettings {
  enabled: boolean;
  intervalSeconds: number;
  downloadOnly: boolean;
}

interface Override extends Partial<AutoFetchSettings> {
  repository?: string;
  remote?: string;
}

const INTERVAL_SECONDS = { default: 180, min: 5, max: 86_400 };

// Settings are typed by hand, so each falls back to its default when it is not what the manifest asks for.

function section(repo?: OpenRepository): vscode.WorkspaceConfiguration {
  return vscode.workspace.getConfiguration('refledger', repo?.uri);
}

function gitSection(repo: OpenRepository): vscode.WorkspaceConfiguration {
  return vscode.workspace.getConfiguration('git', repo.uri);
}

export function fetchMode(repo?: OpenRepository): FetchMode {
  return FETCH_MODES.find((mode) => mode === section(repo).get('fetch.mode')) ?? 'partial';
}

export function atomicChoice(repo?: OpenRepository): AtomicChoice {
  return ATOMIC_CHOICES.find((choice) => choice === section(repo).get('push.atomic')) ?? 'severalRefs';
}

export function pushPolicy(repo: OpenRepository): PushPolicy {
  const megabytes = section(repo).get<unknown>('push.warnAboveMegabytes');
  const git = gitSection(repo);
  // VS Code's default is off only because its own force shows nothing. So it counts when the user has written it down.
  const { workspaceFolderValue, workspaceValue, globalValue } = git.inspect('allowForcePush') ?? {};
  return {
    forbidsForce: (workspaceFolderValue ?? workspaceValue ?? globalValue) === false,
    protectedBranches: [git.get('branchProtection')].flat().filter((pattern) => typeof pattern === 'string'),
    warnAboveMegabytes: typeof megabytes === 'number' && megabytes > 0 ? megabytes : undefined,
    atomic: atomicChoice(repo),
  };
}

export function isWatched(source: OutsideSource, repo: OpenRepository): boolean {
  return section(repo).get(`outside.${source}`) !== false;
}

/** Later overrides win. */
export function autoFetchSettings(repo: OpenRepository, remote: string): AutoFetchSettings {
  const config = section(repo);
  const general: Override = {
    enabled: config.get('autoFetch.enabled'),
    intervalSeconds: config.get('autoFetch.intervalSeconds'),
    downloadOnly: config.get('autoFetch.downloadOnly'),
  };
  const layers = [
    general,
    ...overrides(repo).filter((entry) => isAbout(entry, repo) && (entry.remote ?? remote) === remote),
  ];
  const last = <K extends keyof AutoFetchSettings>(key: K, fallback: AutoFetchSettings[K]): AutoFetchSettings[K] =>
    (layers.findLast((layer) => typeof layer[key] === typeof fallback)?.[key] ?? fallback) as AutoFetchSettings[K];
  return {
    enabled: last('enabled', true),
    intervalSeconds: Math.min(
      Math.max(last('intervalSeconds', INTERVAL_SECONDS.default), INTERVAL_SECONDS.min),
      INTERVAL_SECONDS.max,
    ),
    downloadOnly: last('downloadOnly', false),
  };
}

export function setRemoteAutoFetch(repo: OpenRepository, remote: string, enabled: boolean): Thenable<void> {
  const repository = repo.uri.fsPath;
  const isSame = (entry: Override): boolean => entry.repository === repository && entry.remote === remote;
  const entries = overrides(repo);
  return updateSetting(
    'refledger.autoFetch.overrides',
    [...entries.filter((entry) => !isSame(entry)), { ...entries.find(isSame), repository, remote, enabled }],
    repo,
  );
}

function overrides(repo: OpenRepository): Override[] {
  const value = section(repo).get<unknown>('autoFetch.overrides');
  return Array.isArray(value)
    ? (value.filter((entry) => typeof entry === 'object' && entry !== null) as Override[])
    : [];
}

function isAbout({ repository }: Override, repo: OpenRepository): boolean {
  if (typeof repository !== 'string') return repository === undefined;
  return repository === repo.name || vscode.Uri.file(resolve(repository)).fsPath === repo.uri.fsPath;
}

/** VS Code's `git.pruneOnFetch` only ever adds `--prune`. While it is off, git's configuration decides. */
export function pruneOnFetch(repo: OpenRepository): true | undefined {
  return gitSection(repo).get('pruneOnFetch') === true || undefined;
}

/** As in VS Code's own Sync, it comes before git's configuration. Git for Windows installs `pull.rebase=false`. */
export function rebasesWhenSyncing(repo: OpenRepository): boolean {
  return gitSection(repo).get('rebaseWhenSync') === true;
}

export function builtInAutoFetchIsOn(repo: OpenRepository): boolean {
  return Boolean(gitSection(repo).get('autofetch'));
}

/** Writes where the value in force comes from, so that the change takes effect; otherwise to the user's settings. */
export function updateSetting(key: string, value: unknown, repo?: OpenRepository): Thenable<void> {
  const config = vscode.workspace.getConfiguration(undefined, repo?.uri);
  const { workspaceFolderValue, workspaceValue } = config.inspect(key) ?? {};
  const { WorkspaceFolder, Workspace, Global } = vscode.ConfigurationTarget;
  return config.update(
    key,
    value,
    workspaceFolderValue !== undefined ? WorkspaceFolder : workspaceValue !== undefined ? Workspace : Global,
  );
}
