// Running git, and the user's hooks, in a worktree that the user is working in too.
import { existsSync } from 'node:fs';
import { join, sep } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { diagnoseFailure } from '../../diagnose/failures';
import { withoutSeverity } from '../../diagnose/sentences';
import type { Config } from '../../git/config';
import type { RunOptions } from '../../git/git';
import { configuredCommands, runnableHookFile, type HookEvent } from '../../git/hooks';
import type { GitResult } from '../../git/process';
import { buildTree, fillIndex } from '../../git/scratch';
import { isSameEntry, type Entry } from '../../git/status';
import { Transcript } from '../../git/transcript';
import type { Worktree } from '../../git/worktree';
import type { Cause } from '../../model/causes';
import { cleanLine } from '../../model/foreign-text';
import { CANCELLED, fail, ProblemError } from '../../model/problem';
import { tellProgress } from '../../model/progress';
import type { Controls } from '../../model/requests';

/** How long another program may hold the index, and how long a checkout may go on after a cancel. */
const PATIENCE_MS = 10_000;
const INDEX_IS_LOCKED = /index\.lock': File exists|[Uu]nable to write index|could not write index/;
const MAX_LOCK_ATTEMPTS = 20;

/** Progress, and advice about commands that the user never typed. */
const CHATTER =
  /^(hint:|Rebasing \(\d|Successfully rebased|Updating [0-9a-f]+\.\.|Updating files:|Fast-forward$|Merge made by|Auto-merging |dropping [0-9a-f]+ )/;

export interface Said extends GitResult {
  /** What git and its hooks printed that is worth showing. */
  messages: string[];
}

type Options = Pick<RunOptions, 'env' | 'config' | 'input' | 'diesWithUs'>;

/** For a command that may run hooks or filters, sign or conflict. The caller judges the exit code. */
export async function runAndListen(
  worktree: Worktree,
  args: string[],
  { signal, onProgress }: Controls,
  { env, config, ...options }: Options = {},
): Promise<Said> {
  if (signal?.aborted) throw new ProblemError(CANCELLED);
  const [stop, ended] = [new AbortController(), new AbortController()];
  // Git holds the index's lock while it writes files. Ended then, it would leave one of them half written.
  const stopBetweenCheckouts = (): void => void indexIsFree(worktree, ended.signal).then(() => stop.abort());
  signal?.addEventListener('abort', stopBetweenCheckouts);
  const transcript = new Transcript();
  const hear = (line: string): void => {
    if (CHATTER.test(cleanLine(line))) return;
    transcript.add(line);
    tellProgress(onProgress, { kind: 'output', line: cleanLine(line) });
  };
  try {
    const result = await worktree.git.run(args, {
      diesWithUs: true,
      ...options,
      env: { GIT_EDITOR: ':', ...env },
      // Submodules follow afterwards, when their commits can be fetched.
      config: { 'submodule.recurse': 'false', ...config },
      signal: stop.signal,
      mayExitWith: 'anything',
      onStdout: hear,
      onStderr: hear,
    });
    return { ...result, messages: transcript.messages };
  } finally {
    ended.abort();
    signal?.removeEventListener('abort', stopBetweenCheckouts);
  }
}

async function indexIsFree({ gitDir }: Worktree, signal?: AbortSignal): Promise<boolean> {
  const deadline = performance.now() + PATIENCE_MS;
  while (existsSync(join(gitDir, 'index.lock'))) {
    if (signal?.aborted || performance.now() > deadline) return false;
    await sleep(5);
  }
  return true;
}

export async function waitForIndex(worktree: Worktree, signal?: AbortSignal): Promise<void> {
  if (await indexIsFree(worktree, signal)) return;
  if (signal?.aborted) throw new ProblemError(CANCELLED);
  const lock = join(worktree.gitDir, 'index.lock');
  fail('operation-in-progress', `Another git command is using the index. If none is running, delete ${lock}.`);
}

export function metLockedIndex({ exitCode, messages }: Said): boolean {
  return exitCode !== 0 && messages.some((line) => INDEX_IS_LOCKED.test(line));
}

/** Runs a command that writes the user's index, and waits while another program holds that. */
export async function tryOnIndex(
  worktree: Worktree,
  args: string[],
  controls: Controls = {},
  options: Options = {},
): Promise<Said> {
  for (let attempt = 1; ; attempt++) {
    await waitForIndex(worktree, controls.signal);
    // Left to finish when we are killed, it leaves no file half written.
    const said = await runAndListen(worktree, args, controls, { diesWithUs: false, ...options });
    if (!metLockedIndex(said) || attempt === MAX_LOCK_ATTEMPTS) return said;
  }
}

export async function runOnIndex(worktree: Worktree, args: string[], input?: string): Promise<void> {
  const said = await tryOnIndex(worktree, args, {}, { input });
  if (said.exitCode !== 0) throw failureOfUpdate(said);
}

/** Has git note the times of the files whose content it knows. It exits with 1 if any has changed. */
export async function refreshIndex(worktree: Worktree): Promise<void> {
  await tryOnIndex(worktree, ['update-index', '--ignore-submodules', '--refresh']);
}

export interface IndexChange {
  path: string;
  before?: Entry;
  after?: Entry;
}

/**
 * Gives a function that changes entries of the user's index, and no file. Git compares each with `before` under the
 * index's lock, so that nothing staged meanwhile is overwritten. The function gives false if something was.
 */
export async function prepareIndexChanges(
  worktree: Worktree,
  changes: readonly IndexChange[],
): Promise<() => Promise<boolean>> {
  const real = changes.filter(({ before, after }) => !isSameEntry(before, after));
  if (real.length === 0) return () => Promise.resolve(true);
  const treeOf = (side: 'before' | 'after'): Promise<string> =>
    buildTree(worktree, (git) =>
      fillIndex(
        git,
        real.map((change) => [change.path, change[side]]),
      ),
    );
  const trees = await Promise.all([treeOf('before'), treeOf('after')]);
  return async () => {
    const said = await tryOnIndex(worktree, ['read-tree', '-m', '-i', ...trees]);
    if (said.exitCode === 0 || refusedPathIn(said) !== undefined) return said.exitCode === 0;
    throw failureOfUpdate(said);
  };
}

/** The path of a change that `read-tree` would not overwrite. It has touched nothing then. */
export function refusedPathIn({ messages }: Said): string | undefined {
  const refusal = /'(.*)' (not uptodate|would be (overwritten|removed)|would lose untracked)/;
  return messages.map((line) => refusal.exec(line)?.[1]).find((path) => path !== undefined);
}

/** Runs the user's hooks for an event as git would, until one fails. An alias gets them git's own sh on every system. */
export async function runHook(
  worktree: Worktree,
  config: Config,
  [event, ...args]: [HookEvent, ...string[]],
  controls: Controls,
  input?: string,
): Promise<Said> {
  const file = runnableHookFile(worktree, config, event);
  const env = { REFLEDGER_HOOK: file?.replaceAll(sep, '/') ?? '' };
  let all: Said = { exitCode: 0, stdout: '', stderr: '', messages: [] };
  for (const command of [...configuredCommands(config, event), ...(file ? ['"$REFLEDGER_HOOK"'] : [])]) {
    const options = { env, input, config: { [`alias.refledger-${event}`]: `!${command}` } };
    const said = await runAndListen(worktree, [`refledger-${event}`, ...args], controls, options);
    all = { ...said, messages: [...all.messages, ...said.messages] };
    if (said.exitCode !== 0) break;
  }
  return all;
}

/** For a hook that can say no. Gives what it said. */
export async function askHook(
  worktree: Worktree,
  config: Config,
  call: [HookEvent, ...string[]],
  controls: Controls,
): Promise<string[]> {
  const { exitCode, messages } = await runHook(worktree, config, call, controls);
  if (controls.signal?.aborted) throw new ProblemError(CANCELLED);
  if (exitCode !== 0) fail('hook-declined', [...messages.slice(-20), `The ${call[0]} hook refused.`].join('\n'));
  return messages;
}

const UPDATE_FAILURES: [RegExp, Cause][] = [
  [
    /failed to sign|failed to write commit object|gpg\.ssh\.defaultKeyCommand|Couldn't load public key/,
    'signing-failed',
  ],
  // Git for Windows says "Invalid argument" of a file that another program has open.
  [
    /unable to (unlink|create file|stat just-written).*: (Invalid argument|.* busy|Operation not permitted)/,
    'file-in-use',
  ],
  // Git gives no reason when it cannot write to a file that it has just made.
  [/unable to write (file|new.index file)/i, 'disk-full'],
  [/would be overwritten by|not uptodate/, 'files-in-the-way'],
  [/Not committing merge|hook failed|hook '.*' failed/, 'hook-declined'],
  [/cannot lock ref .* but expected/, 'ref-moved'],
];
const GENERAL_CAUSES: Cause[] = ['disk-full', 'read-only', 'filter-failed', 'missing-objects'];

/** The message is git's words whole: the first line of a hook or of gpg often says more than git's last. */
export function failureOfUpdate(said: Said, signal?: AbortSignal): ProblemError {
  if (signal?.aborted) return new ProblemError(CANCELLED);
  const { messages } = said;
  const general = diagnoseFailure(messages, said);
  const known = UPDATE_FAILURES.find(([pattern]) => messages.some((line) => pattern.test(line)))?.[1];
  // "Failed to write commit object" is also what git says on a full or read-only disk.
  const isDisk = general.cause === 'disk-full' || (general.cause === 'read-only' && known !== 'file-in-use');
  const cause = (isDisk ? undefined : known) ?? (GENERAL_CAUSES.includes(general.cause) ? general.cause : 'unknown');
  return new ProblemError({ cause, message: messages.slice(-20).map(withoutSeverity).join('\n') || general.message });
}
