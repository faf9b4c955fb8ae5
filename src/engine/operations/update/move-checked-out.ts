import { diagnoseFailure } from '../../diagnose/failures';
import { withoutSeverity } from '../../diagnose/sentences';
import type { Git } from '../../git/git';
import type { GitResult } from '../../git/process';
import { hasOperationInProgress, readStatus } from '../../git/status';
import type { Cause } from '../../model/causes';
import { CANCELLED, ProblemError, problemOf } from '../../model/problem';
import type { Problem, RefResult, Stop } from '../../model/report';
import type { Controls } from '../../model/requests';
import { abortKeepingEdits } from './abort-git';
import { conflictIn } from './file-problems';
import { TAKEN_BACK } from './former-tips';
import { moveFilesAside, newSavedFolder, putSavedFilesBack } from './in-the-way';
import type { Look } from './look';
import { keptFilesOf } from './route';
import { hasArrived, runRoute, switchBranch } from './run-route';
import { carry, SetAside } from './uncommitted';

/** How a move ended. `left` tells where the user's things are, if they are not all back in place. */
export type Ending = { messages: string[]; left: Pick<RefResult, 'stash' | 'savedIn'> } &
  /** With `problem`: the branch has moved and could not be taken back, and the changes are in the stash. */
  (
    | { kind: 'done'; newOid: string; problem?: Problem }
    | { kind: 'failed'; problem: Problem }
    /** Nobody had agreed to this conflict, so everything is as it was. */
    | { kind: 'would-conflict'; files: string[] }
    | { kind: 'stopped'; during: Stop['during']; files: string[]; newOid?: string }
  );

export interface MoveOptions extends Controls {
  reflogMessage: string;
  mayConflict: boolean;
  /** Notes where the user's things will be, in case we are killed. */
  intend: (left: Ending['left']) => Promise<void>;
}

type Step = DistributiveOmit<Ending, 'messages' | 'left'>;
type DistributiveOmit<T, K extends PropertyKey> = T extends unknown ? Omit<T, K> : never;

/** One move of a branch together with the files of its worktree. The ignored files in its way are saved. */
export class CheckedOutMove {
  private readonly git: Git;
  private readonly aside?: SetAside;
  private savedIn?: string;
  private messages: string[] = [];
  /** Where git has taken the branch, once it has. */
  private arrivedAt?: string;
  private hasRun = false;

  constructor(
    private readonly look: Look,
    private readonly options: MoveOptions,
  ) {
    const { place, snapshot, changes, obstacles } = look;
    const announced = changes.filter(({ isAnnounced }) => isAnnounced).map(({ path }) => path);
    this.git = place.git;
    this.aside = snapshot && new SetAside(place, snapshot, announced);
    this.savedIn = obstacles.ignored.length > 0 ? newSavedFolder(place) : undefined;
  }

  async run(): Promise<Ending> {
    await this.options.intend({ stash: this.aside?.snapshot.commit, savedIn: this.savedIn });
    let step = await this.goForward().catch((error: unknown): Step => ({ kind: 'failed', problem: problemOf(error) }));
    if (step.kind === 'failed' || step.kind === 'would-conflict') {
      try {
        await this.goBack();
      } catch (error) {
        const problem = problemOf(error);
        this.messages.push(`Not everything could be put back: ${problem.message}`);
        const reason = step.kind === 'failed' ? step.problem : conflictIn(step.files);
        step = this.arrivedAt
          ? { kind: 'done', newOid: this.arrivedAt, problem: reason }
          : { kind: 'failed', problem: reason };
      }
    }
    const isOver = step.kind !== 'stopped';
    const savedIn = isOver ? putSavedFilesBack(this.look.place, this.savedIn) : this.savedIn;
    return { ...step, messages: this.messages, left: { stash: await this.aside?.dropEntry(), savedIn } };
  }

  private async goForward(): Promise<Step> {
    const { place, branch, route, obstacles } = this.look;
    const { mayConflict, signal } = this.options;
    if (signal?.aborted) throw new ProblemError(CANCELLED);
    if (this.savedIn) moveFilesAside(place, this.savedIn, obstacles.ignored);
    await this.aside?.takeOut();
    this.hasRun = true;
    const result = await runRoute(place, branch, route, this.options);
    this.messages = result.stderr.split('\n').filter(Boolean);

    if (hasOperationInProgress(place)) {
      const { unmerged } = await readStatus(this.git);
      // With `rerere.autoUpdate`, git stops on a conflict that it has staged already.
      const isConflict = unmerged.length > 0 || this.messages.some((line) => line.startsWith('CONFLICT ('));
      if (!isConflict || signal?.aborted) throw this.failure(result);
      const during = route.action === 'rebase' ? 'rebase' : 'merge';
      return mayConflict ? { kind: 'stopped', during, files: unmerged } : { kind: 'would-conflict', files: unmerged };
    }
    // A hook that runs after the move may fail or be cancelled, and the branch has moved all the same.
    const newOid = result.exitCode === 0 ? await this.tip() : await this.findArrival();
    if (!newOid) throw this.failure(result);
    this.arrivedAt = newOid;
    return this.aside ? this.bringChangesAlong(this.aside, newOid) : { kind: 'done', newOid };
  }

  private async bringChangesAlong(aside: SetAside, newOid: string): Promise<Step> {
    const carried = await carry(this.look.place, aside.snapshot, newOid);
    if (carried.conflicts.length === 0) {
      await aside.bringBack(carried);
      return { kind: 'done', newOid };
    }
    if (!this.options.mayConflict) return { kind: 'would-conflict', files: carried.conflicts };
    await this.git.run(['stash', 'apply', '--quiet', aside.snapshot.commit], { mayExitWith: [1] });
    // Where only a staged version no longer fits, the files are fine, and that version stays in the stash.
    const { unmerged } = await readStatus(this.git);
    return unmerged.length > 0
      ? { kind: 'stopped', during: 'uncommitted', files: unmerged, newOid }
      : { kind: 'done', newOid };
  }

  /** It takes no signal: a cancel is what it is for. */
  private async goBack(): Promise<void> {
    const { place, branch, route } = this.look;
    const { aside } = this;
    await aside?.showHead();
    if (this.hasRun && !this.arrivedAt && (route.action === 'merge' || hasOperationInProgress(place)))
      await this.abortGit();
    const arrivedAt = (this.arrivedAt ??= this.hasRun ? await this.findArrival() : undefined);
    const keptFiles = keptFilesOf(route);
    if (arrivedAt)
      await switchBranch(place, { ref: branch.ref, oldOid: arrivedAt, newOid: branch.oid }, TAKEN_BACK, keptFiles);
    this.arrivedAt = undefined;
    if (!aside?.isOut) return;
    const carried = await carry(place, aside.snapshot, await this.git.readLine(['rev-parse', 'HEAD']));
    if (carried.conflicts.length === 0) await aside.bringBack(carried);
  }

  /** Git's abort also takes back a commit that the user has made while a hook or a prompt kept git waiting. */
  private async abortGit(): Promise<void> {
    const { place, branch, route, touched } = this.look;
    const tip = await this.tip();
    await abortKeepingEdits(
      place,
      route.action === 'rebase' ? 'rebase' : 'merge',
      new Set(touched),
      (this.savedIn ??= newSavedFolder(place)),
    );
    const now = await this.tip();
    if (now !== tip) await switchBranch(place, { ref: branch.ref, oldOid: now, newOid: tip }, TAKEN_BACK);
  }

  private async findArrival(): Promise<string | undefined> {
    const { branch, route } = this.look;
    const tip = await this.tip();
    const journey = { oldOid: branch.oid, target: route.target, isRebase: route.action !== 'merge' };
    return tip !== branch.oid && (await hasArrived(this.git, journey, tip)) ? tip : undefined;
  }

  private tip(): Promise<string> {
    return this.git.readLine(['rev-parse', '--verify', this.look.branch.ref]);
  }

  private failure(result: GitResult): ProblemError {
    if (this.options.signal?.aborted) return new ProblemError(CANCELLED);
    return new ProblemError(diagnoseUpdate(this.messages, result));
  }
}

const UPDATE_FAILURES: [RegExp, Cause][] = [
  [
    /failed to sign|failed to write commit object|gpg\.ssh\.defaultKeyCommand|Couldn't load public key/,
    'signing-failed',
  ],
  [/would be overwritten by|not uptodate/, 'files-in-the-way'],
  [/pre-rebase hook refused|Not committing merge/, 'hook-declined'],
  [/cannot lock ref .* but expected/, 'ref-moved'],
];

/** The message is git's words whole: the first line of a hook or of gpg often says more than git's last. */
export function diagnoseUpdate(lines: readonly string[], result: GitResult): Problem {
  const general = diagnoseFailure(lines, result);
  const isDisk = general.cause === 'disk-full' || general.cause === 'read-only';
  const known = UPDATE_FAILURES.find(([pattern]) => !isDisk && lines.some((line) => pattern.test(line)));
  const message = lines.slice(-20).map(withoutSeverity).join('\n') || general.message;
  return { cause: known?.[1] ?? (isDisk ? general.cause : 'unknown'), message };
}
