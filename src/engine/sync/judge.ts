import { statSync } from 'node:fs';
import { join } from 'node:path';
import { readConfig, type Config } from '../git/config';
import { isAncestor, resolveObjects } from '../git/objects';
import { readStatus } from '../git/status';
import { encode } from '../git/text';
import type { Worktree } from '../git/worktree';
import { orUndefined, problemOf } from '../model/problem';
import type { Branch } from '../model/sync';
import type { Engine } from '../operations/engine';
import { findDivergence } from '../operations/update/divergence';
import { forecastConflicts } from '../operations/update/forecast';
import { worktreeAt } from '../operations/update/worktrees';
import { cameWithTheClone, isOrWasDefault } from './default-branch';
import { endsInDetour, findLanding } from './landed';
import type { LocalBranch, Overview } from './overview';

/** Past this many commits on the two sides together, a branch has its counts and no more. */
const MAX_JUDGED_COMMITS = 20_000;

type Verdict = Partial<Pick<Branch, 'relation' | 'conflicts' | 'landedAs'>>;

/** The last answer to each question about one branch, with everything that it depends on. */
type Memory = Map<string, { inputs: string; answer: Promise<unknown> }>;

const memories = new WeakMap<Worktree, Map<string, Memory>>();

/** Works out what takes more than counting: rewrites, conflicts and landings. Nothing is worked out twice. */
export class Judge {
  private readonly worktree: Worktree;
  private readonly memories: Map<string, Memory>;
  private tips?: Promise<Map<string, string>>;
  private config?: Promise<Config>;

  constructor(
    private readonly engine: Engine,
    private readonly overview: Overview,
    /** Those that may be asked about. Their remote tips are read in one go. */
    private readonly branches: readonly LocalBranch[],
  ) {
    this.worktree = engine.worktree;
    this.memories = memories.get(this.worktree) ?? new Map<string, Memory>();
    memories.set(this.worktree, this.memories);
    const present = new Set(overview.branches.map(({ ref }) => ref));
    for (const ref of this.memories.keys()) if (!present.has(ref)) this.memories.delete(ref);
  }

  async examine(branch: LocalBranch): Promise<Verdict> {
    const landedAs = await this.landingOf(branch);
    if (landedAs) return { relation: 'landed', landedAs };
    return (branch.gone ? undefined : await unlessUnknown(this.compare(branch))) ?? {};
  }

  /** The commit with which a default branch took in a branch that the remote no longer has. */
  landingOf(branch: LocalBranch): Promise<string | undefined> {
    return unlessUnknown(this.searchLanding(branch));
  }

  private async searchLanding(branch: LocalBranch): Promise<string | undefined> {
    if (isOrWasDefault(this.overview, branch) || !(branch.gone ?? (await this.mayBePrunedFromFork(branch))))
      return undefined;
    const tips = await this.readTips();
    // A branch on a fork lands on another remote: the one that my copy of its default branch follows, or `upstream`.
    const { remotes: all, branches } = this.overview;
    const mainLines = branches.filter((other) => isOrWasDefault(this.overview, other));
    const homes = ['upstream', ...[branch, ...mainLines].map(({ upstream }) => upstream?.remote)];
    const remotes = all.filter(({ name }) => homes.includes(name));
    const targets = [...new Set(remotes.flatMap(({ defaultTracking }) => tips.get(defaultTracking) ?? []))];
    const lastSeen = tips.get(branch.gone?.tracking ?? '');
    return this.once(branch, 'landing', [branch.oid, lastSeen, targets], async () => {
      const { git } = this.worktree;
      // A reviewer may have added commits that this branch never pulled.
      const wasBehind = lastSeen && lastSeen !== branch.oid && (await isAncestor(git, branch.oid, lastSeen));
      for (const tip of wasBehind ? [branch.oid, lastSeen] : [branch.oid]) {
        for (const target of targets) {
          const landedAs = await findLanding(git, tip, target);
          // Unless the remote had them, those commits may have come after the landing.
          if (landedAs && tip !== lastSeen && (await endsInDetour(git, tip, target))) continue;
          if (landedAs) return (await cameWithTheClone(git, branch.ref)) ? undefined : landedAs;
        }
      }
      return undefined;
    });
  }

  /** It follows one branch and is pushed to another, of which a prune leaves no trace. */
  private async mayBePrunedFromFork({ distance, pushTracking, upstream }: LocalBranch): Promise<boolean> {
    const hasDiverged = typeof distance === 'object' && distance.ahead > 0 && distance.behind > 0;
    if (!hasDiverged || !pushTracking || pushTracking === upstream?.tracking) return false;
    return !(await this.readTips()).has(pushTracking);
  }

  private async compare(branch: LocalBranch): Promise<Verdict> {
    const { engine, worktree } = this;
    const { upstream: followed, distance, strategy = 'rebase' } = branch;
    const oid = (await this.readTips()).get(followed?.tracking ?? '');
    if (!followed || !oid || typeof distance !== 'object' || distance.ahead + distance.behind > MAX_JUDGED_COMMITS)
      return {};
    const upstream = { remote: followed.remote, ref: followed.ref, oid };
    const config = (): Promise<Config> => (this.config ??= readConfig(worktree.git));
    // A branch that went away and came back has its old tip, and another past.
    const pasts = [branch.ref, followed.tracking ?? ''].map((ref) => stampOf(join(worktree.commonDir, 'logs', ref)));
    const inputs = [branch.oid, upstream, pasts];
    const divergence = await this.once(branch, 'divergence', inputs, async () =>
      findDivergence(engine, await config(), branch, upstream),
    );
    if (divergence.rewrittenHere) return { relation: 'rewritten-here' };
    const relation: Verdict = divergence.removedThere.size > 0 ? { relation: 'rewritten-there' } : {};
    const hasNothingToTake = divergence.incoming + divergence.removedThere.size === 0;
    if (hasNothingToTake || (strategy === 'ff-only' && distance.ahead > 0)) return relation;
    const conflicts = await this.once(
      branch,
      'forecast',
      [inputs, strategy, await this.uncommittedWork(branch)],
      async () =>
        forecastConflicts(
          worktree,
          await config(),
          branch,
          upstream,
          divergence,
          strategy === 'merge' ? 'merge' : 'rebase',
        ),
    );
    return { ...relation, conflicts: conflicts && [...conflicts] };
  }

  /** Changes whenever the uncommitted work does, without reading any of it. */
  private async uncommittedWork({ checkedOutAt }: LocalBranch): Promise<unknown> {
    if (!checkedOutAt) return undefined;
    const { git, gitDir } = await worktreeAt(this.worktree, checkedOutAt);
    const { changes, unmerged } = await readStatus(git);
    const index = changes.some(({ isStaged }) => isStaged) && stampOf(join(gitDir, 'index'));
    return [changes, unmerged, index, changes.map(({ path }) => stampOf(join(checkedOutAt, path)))];
  }

  private readTips(): Promise<Map<string, string>> {
    const names = (): (string | undefined)[] => [
      ...this.overview.remotes.map(({ defaultTracking }) => defaultTracking),
      ...this.branches.flatMap(({ upstream, pushTracking, gone }) => [
        upstream?.tracking,
        pushTracking,
        gone?.tracking,
      ]),
    ];
    return (this.tips ??= resolveObjects(
      this.worktree.git,
      names().filter((name) => name !== undefined),
    ));
  }

  private once<T>({ ref }: LocalBranch, question: string, dependsOn: unknown, work: () => Promise<T>): Promise<T> {
    const ofBranch = this.memories.get(ref) ?? (new Map() as Memory);
    this.memories.set(ref, ofBranch);
    const inputs = JSON.stringify(dependsOn);
    const known = ofBranch.get(question);
    if (known?.inputs === inputs) return known.answer as Promise<T>;
    const answer = work();
    ofBranch.set(question, { inputs, answer });
    answer.catch(() => ofBranch.delete(question));
    return answer;
  }
}

/** Git's failure, as for a file that a partial clone lacks, only means that there is no verdict. */
function unlessUnknown<T>(work: Promise<T>): Promise<T | undefined> {
  return work.catch((error: unknown) => void problemOf(error));
}

function stampOf(path: string): string | undefined {
  const stats = orUndefined(() => statSync(encode(path)));
  return stats && `${stats.size} ${stats.mtimeMs} ${stats.ctimeMs}`;
}
