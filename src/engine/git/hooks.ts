import { accessSync, constants, existsSync, readdirSync, readFileSync } from 'node:fs';
import { homedir } from 'node:os';
import { join, resolve } from 'node:path';
import { orUndefined } from '../model/problem';
import type { Config } from './config';
import type { Worktree } from './worktree';

export type HookEvent =
  | 'pre-push'
  | 'reference-transaction'
  | 'pre-rebase'
  | 'pre-merge-commit'
  | 'prepare-commit-msg'
  | 'commit-msg'
  | 'post-commit'
  | 'post-checkout'
  | 'post-merge'
  | 'post-rewrite';

/** Whether git may run a hook for this event: a file, or one from the configuration. */
export function hasHook(worktree: Worktree, config: Config, event: HookEvent): boolean {
  return configuredCommands(config, event).length > 0 || hookFiles(worktree, config, event).length > 0;
}

const LFS_UPLOAD = /^(exec )?git[ -]lfs pre-push( "\$@")?$/;
/** A comment, or the line with which git-lfs's own hook checks that it is installed. */
const PREAMBLE = /^(#|$|command -v git-lfs )/;

/** Whether a hook uploads LFS files. With `only`, it does nothing else. */
export type LfsUse = 'only' | 'maybe' | 'no';

export function lfsInPushHook(worktree: Worktree, config: Config): LfsUse {
  const scripts = hookFiles(worktree, config, 'pre-push').map((file) =>
    orUndefined(() => readFileSync(file, 'latin1')),
  );
  const commands = [...scripts, ...configuredCommands(config, 'pre-push')]
    .flatMap((script = 'unreadable') => script.split('\n').map((line) => line.trim()))
    .filter((line) => !PREAMBLE.test(line));
  if (commands.length > 0 && commands.every((line) => LFS_UPLOAD.test(line))) return 'only';
  // A hook manager keeps the call in a file of its own, so wherever there are LFS files, it may be there.
  const hasLfsFiles = orUndefined(() => readdirSync(join(worktree.commonDir, 'lfs', 'objects')).length > 0);
  return hasLfsFiles || commands.some((line) => /\bgit[ -]lfs pre-push\b/.test(line)) ? 'maybe' : 'no';
}

/** The file that git would run for this event. */
export function runnableHookFile(worktree: Worktree, config: Config, event: HookEvent): string | undefined {
  return hookFiles(worktree, config, event).find((file) => orUndefined(() => (accessSync(file, constants.X_OK), true)));
}

function hookFiles(worktree: Worktree, config: Config, event: HookEvent): string[] {
  const folder =
    config.get('core.hookspath')?.replace(/^~(?=\/)/, () => homedir()) ?? join(worktree.commonDir, 'hooks');
  return [event, `${event}.exe`].map((name) => resolve(worktree.root, folder, name)).filter(existsSync);
}

/** Git runs these before the file. */
export function configuredCommands(config: Config, event: HookEvent): string[] {
  return config
    .subsections('hook', 'event')
    .filter((name) => config.all(`hook.${name}.event`).includes(event) && config.flag(`hook.${name}.enabled`) !== false)
    .map((name) => config.get(`hook.${name}.command`) ?? '');
}
