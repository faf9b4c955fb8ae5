import { existsSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { diagnoseFailure } from '../../diagnose/failures';
import type { Git, RunOptions } from '../../git/git';
import { areAncestors, resolveObject } from '../../git/objects';
import type { GitResult } from '../../git/process';
import { shortName } from '../../git/refspec';
import { copyIndexEntries, withPathsOf, withScratchFile } from '../../git/scratch';
import { readStatus } from '../../git/status';
import { Transcript } from '../../git/transcript';
import type { Worktree } from '../../git/worktree';
import { cleanLine } from '../../model/foreign-text';
import { CANCELLED, fail, ProblemError } from '../../model/problem';
import { tellProgress } from '../../model/progress';
import type { Controls } from '../../model/requests';
import { RefTransaction, type RefUpdate } from '../../refs/transaction';
import { todoList, type ReplayStep } from './replay';
import type { Route } from './route';
import { switchFiles } from './uncommitted';

/** A checkout that a cancel would cut short gets this long to finish. */
const CHECKOUT_PATIENCE_MS = 10_000;

/** Has git move the checked-out branch. Only a route that needs no hook and cannot conflict throws on failure. */
export async function runRoute(
  place: Worktree,
  branch: { ref: string; oid: string },
  route: Route,
  { reflogMessage, ...controls }: Controls & { reflogMessage: string },
): Promise<GitResult> {
  if (route.action === 'reset' || route.action === 'rewrite') {
    await switchBranch(
      place,
      { ref: branch.ref, oldOid: branch.oid, newOid: route.target },
      reflogMessage,
      route.keptFiles,
    );
    return { exitCode: 0, stdout: '', stderr: '' };
  }
  if (route.action === 'rebase') return rebase(place, route.target, route.steps, controls);
  const how =
    route.action === 'merge' ? ['--no-ff', '--commit', '--no-edit', `--message=${route.message}`] : ['--ff-only'];
  const flags = ['--no-squash', '--no-autostash', '--no-overwrite-ignore', '--no-stat'];
  return runWithHooks(place, ['merge', ...how, ...flags, route.target], controls);
}

function rebase(place: Worktree, onto: string, steps: readonly ReplayStep[], controls: Controls): Promise<GitResult> {
  return withScratchFile(place, (todo) => {
    writeFileSync(todo, todoList(steps));
    const flags = ['--no-autostash', '--no-autosquash', '--no-fork-point', '--reapply-cherry-picks', '--empty=drop'];
    return runWithHooks(place, ['rebase', '--interactive', ...flags, '--onto', onto, onto], controls, {
      // Git runs its editor through its own sh on every system, and adds the path of the list.
      env: { GIT_SEQUENCE_EDITOR: 'cp "$REFLEDGER_TODO"', REFLEDGER_TODO: todo },
      // Other branches are not ours to move, and the list leaves commits out on purpose.
      config: { 'rebase.updateRefs': 'false', 'rebase.missingCommitsCheck': 'ignore', 'rebase.rebaseMerges': 'false' },
    });
  });
}

/** For a command that may run hooks, sign or conflict. The caller judges the exit code. */
export async function runWithHooks(
  place: Worktree,
  args: string[],
  { signal, onProgress }: Controls,
  { env, config }: Pick<RunOptions, 'env' | 'config'> = {},
): Promise<GitResult> {
  const stop = new AbortController();
  let hasEnded = false;
  // Git holds the index's lock while it writes files. Ended then, it would leave some of them half switched.
  const stopBetweenCheckouts = async (): Promise<void> => {
    const deadline = performance.now() + CHECKOUT_PATIENCE_MS;
    while (!hasEnded && existsSync(join(place.gitDir, 'index.lock')) && performance.now() < deadline) await sleep(5);
    stop.abort();
  };
  const onAbort = (): void => void stopBetweenCheckouts();
  if (signal?.aborted) throw new ProblemError(CANCELLED);
  signal?.addEventListener('abort', onAbort);
  const transcript = new Transcript();
  const hear = (line: string): void => {
    if (CHATTER.test(cleanLine(line))) return;
    transcript.add(line);
    tellProgress(onProgress, { kind: 'output', line: cleanLine(line) });
  };
  try {
    const result = await place.git.run(args, {
      env: { GIT_EDITOR: ':', ...env },
      // Submodules follow afterwards, when their commits can be fetched.
      config: { 'submodule.recurse': 'false', ...config },
      signal: stop.signal,
      diesWithUs: true,
      mayExitWith: 'anything',
      onStdout: hear,
      onStderr: hear,
    });
    return { ...result, stderr: transcript.messages.join('\n') };
  } finally {
    hasEnded = true;
    signal?.removeEventListener('abort', onAbort);
  }
}

/** Progress, and advice about commands that the user never typed. */
const CHATTER =
  /^(hint:|Rebasing \(\d|Successfully rebased|Updating [0-9a-f]+\.\.|Updating files:|Fast-forward$|Merge made by|Auto-merging |dropping [0-9a-f]+ )/;

/** Moves a checked-out branch to any commit. Its ref stays locked at the old value while the files are switched. */
export async function switchBranch(
  place: Worktree,
  update: Required<RefUpdate>,
  reflogMessage: string,
  keptFiles: readonly string[] = [],
): Promise<void> {
  const { git } = place;
  const { ref, oldOid, newOid } = update;
  const staged = keptFiles.length > 0 ? (await readStatus(git)).changes.filter(({ isStaged }) => isStaged) : [];
  const unstaged = keptFiles.filter((kept) => !staged.some(({ path }) => path === kept));
  // As the kept files are alike on both sides, git leaves them alone.
  const from = await withPathsOf(place, oldOid, newOid, keptFiles);
  const transaction = new RefTransaction(git, reflogMessage);
  if (!(await transaction.prepare([update]))) {
    const result = await transaction.abort();
    if ((await resolveObject(git, ref)) !== oldOid) fail('ref-moved', `${shortName(ref)} has changed meanwhile.`);
    throw new ProblemError(diagnoseFailure(transaction.transcript.local, result));
  }
  let hasSwitched = false;
  try {
    await switchFiles(git, from, newOid);
    hasSwitched = true;
    await copyIndexEntries(git, newOid, unstaged);
    const result = await transaction.commit();
    if (result.exitCode !== 0 && (await resolveObject(git, ref)) !== newOid)
      throw new ProblemError(diagnoseFailure(transaction.transcript.local, result));
  } catch (error) {
    await transaction.abort();
    if (hasSwitched) await switchFiles(git, newOid, from).then(() => copyIndexEntries(git, oldOid, unstaged));
    throw error;
  }
}

/** Whether git got to the end of a route, judged by where the branch stands. */
export async function hasArrived(
  git: Git,
  { oldOid, target, isRebase }: { oldOid: string; target: string; isRebase: boolean },
  tip: string,
): Promise<boolean> {
  if (tip === oldOid || tip === target) return tip === target;
  const [holdsTarget, holdsOldTip] = await areAncestors(git, [
    [target, tip],
    [oldOid, tip],
  ]);
  // A commit on top of the old tip is the user's, not the result of a rebase.
  return holdsTarget === true && !(isRebase && holdsOldTip);
}
