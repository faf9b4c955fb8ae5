import { applyFlow } from '../flows/run-steps';
import { listBranches, type ListedBranch } from '../git/branches';
import { readConfig } from '../git/config';
import { readStatus } from '../git/status';
import type { Flow } from '../model/flows';
import { orUndefined, problemOf } from '../model/problem';
import type { Problem, Report } from '../model/report';
import type { Base, Branch, CleanUpRequest, SyncRequest } from '../model/sync';
import type { OpenEngine } from '../open';
import { pushDestinationOf } from '../operations/push/destination';
import { worktreeAt } from '../operations/update/worktrees';
import { Reading } from '../reading/reading';
import { createBranchAt } from '../remedies/create-branch';
import { BaseStandings, type StandingOnBase } from '../standing/base-standing';
import { renameBehind, type Rename } from '../standing/default-branch';
import { followDefaultBranch } from '../sync/follow-default-branch';
import { readOverview, type LocalBranch, type Overview } from '../standing/overview';
import { judgeBranches, standingByCounts, type Judging } from '../standing/standing';
import { rememberStrategy } from '../standing/strategy';
import { underPolicy, type Asking } from './asking';
import { checkBeforeUpload, type Uploaded } from './pushes';
import { listRemoteBranches, type DatedRef } from './ref-lists';

export type SyncOptions = Omit<SyncRequest, keyof Flow>;

/** Another worktree that has a branch checked out, with uncommitted changes. */
export interface BusyWorktree {
  ref: string;
  folder: string;
  files: string[];
}

export interface SyncAsking extends Asking {
  /** Without it, a Sync updates such a worktree as it does the user's own. */
  confirmWorktrees?: (busy: BusyWorktree[]) => Promise<boolean>;
}

export class Branches {
  private latest?: Overview;

  constructor(private readonly engine: OpenEngine) {}

  /** If only refs have moved since the last overview, the configuration is not read again. */
  async overview({ onlyRefsMoved = false } = {}): Promise<Overview> {
    return (this.latest = await readOverview(this.engine.worktree, onlyRefsMoved ? this.latest : undefined));
  }

  /** What the counts of an overview tell at once. `judge` may refine it. */
  byCounts(branch: LocalBranch): Branch {
    return standingByCounts(branch);
  }

  judge(overview: Overview, branches: readonly LocalBranch[], judging: Judging): Promise<Branch[]> {
    return judgeBranches(this.engine, overview, branches, judging);
  }

  /** What each branch's base adds to its standing, by local ref. */
  async onBases(overview: Overview): Promise<Map<string, StandingOnBase>> {
    const bases = await BaseStandings.read(new Reading(this.engine), overview);
    return (await bases?.all()) ?? new Map();
  }

  /** What the branch could be based on: its base now, the default branches, the local ones, and then the remotes'. */
  async possibleBases(ref: string): Promise<{ current?: Base; refs: string[] }> {
    const overview = await this.overview();
    const bases = await BaseStandings.read(new Reading(this.engine), overview);
    await bases?.findLandings();
    const branch = overview.branches.find((one) => one.ref === ref);
    const current = branch && bases?.of(branch)?.base;
    const onRemotes = await Promise.all(overview.remotes.map(({ name }) => this.onRemote(name)));
    const defaults = overview.remotes
      .map(({ defaultTracking }) => defaultTracking)
      .filter((one) => !one.endsWith('/HEAD'));
    const others = [...overview.branches, ...onRemotes.flat()].map((one) => one.ref);
    const excluded = new Set([ref, branch?.pushTracking]);
    const refs = [...new Set([current?.ref ?? [], defaults, others].flat())].filter(
      (one) => one === current?.ref || !excluded.has(one),
    );
    return { current, refs };
  }

  /** Warns of work in another worktree before anything is fetched. */
  async updateFromBase(options: SyncOptions, asking: SyncAsking): Promise<Report[]> {
    const overview = asking.confirmWorktrees && (await this.overview().catch(() => undefined));
    if (overview?.branches.some(({ isCurrent, checkedOutAt }) => checkedOutAt && !isCurrent)) {
      const bases = await BaseStandings.read(new Reading(this.engine), overview);
      const stack = bases?.stacksOf((await this.chosen(options)).map(({ ref }) => ref)) ?? [];
      if (!(await this.mayTouchWorktrees(({ ref }) => stack.includes(ref), asking))) return [];
    }
    return this.engine.api.sync({ ...options, withBase: true, ...underPolicy(asking) });
  }

  renameBehind(overview: Overview, branch: LocalBranch): Rename | undefined {
    return renameBehind(overview, branch);
  }

  /** As of the last fetch, newest first. */
  onRemote(remote: string): Promise<DatedRef[]> {
    return listRemoteBranches(this.engine.worktree.git, remote);
  }

  /** The branches of a Sync that have nothing to sync with, and that it would not publish by itself. */
  async unpublished(options: SyncOptions): Promise<LocalBranch[]> {
    const { worktree } = this.engine;
    const alone = (await this.chosen(options)).filter(({ upstream }) => !upstream);
    if (alone.length === 0 || !this.latest?.remotes.length) return [];
    const config = await readConfig(worktree.git);
    return alone.filter(({ ref }) => !orUndefined(() => pushDestinationOf(worktree, config, ref))?.publishes);
  }

  /** Warns of large files, and of work in another worktree, before anything is fetched. */
  async sync(options: SyncOptions, asking: SyncAsking): Promise<Uploaded> {
    const isUpdated = ({ ref, upstream }: ListedBranch): boolean =>
      upstream !== undefined && (options.all === true || options.branches?.includes(ref) === true);
    if ((options.all ?? options.branches) && !(await this.mayTouchWorktrees(isUpdated, asking))) return [];
    return (await this.checkUploads(options, asking)) ?? this.engine.api.sync({ ...options, ...cleaningUp(asking) });
  }

  previewSync(options: SyncOptions, asking: Asking): Promise<Report[]> {
    return this.engine.api.sync({ ...options, ...cleaningUp(asking), dryRun: true });
  }

  /** Runs the steps of a previewed Sync for real, for the same branches, whichever one is current by now. */
  async applyPreview(preview: readonly Report[], asking: SyncAsking): Promise<Uploaded> {
    const updated = new Set(
      preview.flatMap(({ operation, refs }) => (operation === 'update' ? refs.map(({ ref }) => ref) : [])),
    );
    if (!(await this.mayTouchWorktrees(({ ref }) => updated.has(ref), asking))) return [];
    for (const step of preview.find(({ plan }) => plan)?.plan ?? []) {
      if (step.do !== 'push' || !step.branch) continue;
      const { ref, to } = step.branch;
      const instead = await checkBeforeUpload(
        this.engine,
        { remote: to.remote, refspecs: [`${ref}:${to.ref}`] },
        asking,
      );
      if (instead) return instead;
    }
    return applyFlow(this.engine, preview, cleaningUp(asking));
  }

  /** After a Sync that pushed nothing: its branches that are still ahead, because `git push` would leave them out. */
  async leftUnpushed(options: SyncOptions): Promise<string[]> {
    const isLeft = ({ distance, pushTracking }: LocalBranch): boolean =>
      !pushTracking && typeof distance === 'object' && distance.ahead > 0;
    return (await this.chosen(options)).filter(isLeft).map(({ ref }) => ref);
  }

  cleanUp(options: Omit<CleanUpRequest, keyof Flow>, asking: Asking): Promise<Report[]> {
    return this.engine.api.cleanUp({ ...options, ...cleaningUp(asking) });
  }

  followDefaultBranch(remote: string | undefined, asking: Asking): Promise<Report[]> {
    return followDefaultBranch(this.engine, { remote, ...underPolicy(asking) });
  }

  create(name: string, oid: string): Promise<Report[]> {
    return createBranchAt(this.engine, name, oid);
  }

  /** Sets `pull.rebase`, or says why it could not. */
  rememberStrategy(strategy: 'rebase' | 'merge'): Promise<Problem | undefined> {
    return rememberStrategy(this.engine.worktree, strategy).then(() => undefined, problemOf);
  }

  private async mayTouchWorktrees(
    isUpdated: (branch: ListedBranch) => boolean,
    { confirmWorktrees }: SyncAsking,
  ): Promise<boolean> {
    if (!confirmWorktrees) return true;
    const { worktree } = this.engine;
    const busy: BusyWorktree[] = [];
    // A repository or a worktree that cannot be read cannot be updated either, and the Sync reports why.
    for (const branch of await listBranches(worktree).catch(() => [])) {
      const { ref, isCurrent, checkedOutAt: folder } = branch;
      if (!folder || isCurrent || !isUpdated(branch)) continue;
      const status = await worktreeAt(worktree, folder)
        .then(({ git }) => readStatus(git))
        .catch(() => undefined);
      if (status?.changes.length) busy.push({ ref, folder, files: status.changes.map(({ path }) => path) });
    }
    return busy.length === 0 || confirmWorktrees(busy);
  }

  private async checkUploads(options: SyncOptions, asking: Asking): Promise<Uploaded | undefined> {
    for (const { ref, pushRemote, upstream, gone } of options.push === false ? [] : await this.chosen(options)) {
      if (!upstream || gone) continue;
      const instead = await checkBeforeUpload(this.engine, { remote: pushRemote, refspecs: [ref] }, asking);
      if (instead) return instead;
    }
    return undefined;
  }

  /** As of the last overview. A repository that cannot be read has none, and the Sync itself reports why. */
  private async chosen({ branches }: SyncOptions): Promise<LocalBranch[]> {
    const overview = this.latest ?? (await this.overview().catch(() => undefined));
    return overview?.branches.filter(({ ref, isCurrent }) => branches?.includes(ref) ?? isCurrent) ?? [];
  }
}

/** The only branches that Sync and Clean Up delete are those that have landed, and their question says so. */
function cleaningUp(asking: Asking): Flow {
  return underPolicy({
    ...asking,
    ask: (question) => asking.ask(question.kind === 'delete' ? { ...question, kind: 'clean-up' } : question),
  });
}
