import { rmSync } from 'node:fs';
import { settle } from '../attention/settle';
import { countCommits } from '../git/commits';
import { readConfig } from '../git/config';
import { isAncestor, resolveObject } from '../git/objects';
import { shortName } from '../git/refspec';
import { remoteNames } from '../git/remotes';
import { fail, ProblemError, problemOf } from '../model/problem';
import { compact, isRefused, type Problem, type RefResult, type Report } from '../model/report';
import type { Controls } from '../model/requests';
import type { Engine } from '../operations/engine';
import { commitPlan } from '../operations/fetch/commit';
import { downloadFullHistory } from '../operations/fetch/download';
import { fetch } from '../operations/fetch/fetch';
import { operate } from '../operations/operate';
import { askAgain } from '../operations/push/ask-again';
import { push } from '../operations/push/push';
import { manner, pushById } from '../operations/push/push-by-id';
import { retryRequest, sourceRefOf } from '../operations/push/retry';
import { localBlockersOf, remoteBlockersOf } from './blockers';
import { findLock, gatherEvidence, type LockFile } from './evidence';
import { createBranch, merge, rebase, requireBranch, resetWithBackup, type Conflict } from './integrate';
import { forkPoint, tipOf, type OwnCommitsRebase } from './own-commits';

/** How a repair ended. With neither `conflict` nor `problem` it did its part, and `report` tells the rest. */
export interface Repaired {
  report?: Report;
  conflict?: Conflict;
  problem?: Problem;
  /** The branch that keeps the old tip after a reset. */
  backup?: string;
}

/** The repairs that take more than a new request. Each looks at the present state first: a row can be days old. */
export class Repairs {
  constructor(private readonly engine: Engine) {}

  /** Brings the remote's commits into the branch, by their id. Retry the push afterwards. */
  integrate(report: Report, row: RefResult, how: 'rebase' | 'merge', controls: Controls = {}): Promise<Repaired> {
    return this.attempt(async ({ worktree }) => {
      // The review of a settled row tells how things were, not how they are.
      const open = { ...row, settled: undefined };
      const { current, dropped, rewritten, problem } = await gatherEvidence(worktree, report, open, controls);
      if (problem) throw new ProblemError(problem);
      // Only now: the review can wait on a prompt, and another branch can be checked out meanwhile.
      const branch = await requireBranch(worktree, row.source ?? '');
      if (!current || dropped.total === 0) return {};
      if (rewritten)
        fail(
          'non-fast-forward',
          `The remote has only commits that you amended or removed on ${shortName(branch.ref)}. A ${how} would bring them back.`,
        );
      if (how === 'merge')
        return {
          conflict: await merge(worktree, branch, current, `Merge branch '${shortName(row.ref)}' of ${report.remote}`),
        };
      const config = await readConfig(worktree.git);
      const keepMerges = /^m(erges)?$/.test(
        config.get(`branch.${shortName(branch.ref)}.rebase`) ?? config.get('pull.rebase') ?? '',
      );
      return { conflict: await rebase(worktree, branch, current, current, { keepMerges }) };
    });
  }

  /** Pushes again under a lease on `shown`, the commit that the user saw there, and only if the source is still `wanted`. */
  forceWithLease(
    report: Report,
    row: RefResult,
    { current: shown, wanted }: { current?: string; wanted?: string },
    controls: Controls = {},
  ): Promise<Repaired> {
    return this.attempt(async (engine) => {
      if (!isRefused(row.status)) fail('bad-request', `The push of ${shortName(row.ref)} was not refused.`);
      const source = sourceRefOf(row);
      if (source && (await resolveObject(engine.worktree.git, source)) !== wanted)
        fail('ref-moved', `${shortName(source)} has changed since the review.`);
      return {
        report: await push(engine, {
          ...retryRequest(report, { only: row.ref, leases: { [row.ref]: shown ?? '' } }),
          ...controls,
        }),
      };
    });
  }

  /** Gives one local ref the value that a fetch was refused. */
  takeTheirs(report: Report, { ref, source, oldOid, newOid }: RefResult, controls: Controls = {}): Promise<Report> {
    return this.commit(report, [compact({ ref, source, oldOid, newOid, status: 'forced' })], controls);
  }

  /** The refs in the way of a row, as deletions. For a push they are on the remote. */
  blockersOf(report: Report, row: RefResult, controls: Controls = {}): Promise<RefResult[]> {
    const { worktree } = this.engine;
    return report.side === 'remote'
      ? remoteBlockersOf(worktree, report, row, controls)
      : localBlockersOf(worktree, row);
  }

  /** Deletes what `blockersOf` gave, as an operation that can be undone. Retry afterwards. */
  prune(report: Report, blockers: RefResult[], controls: Controls = {}): Promise<Report> {
    if (report.side === 'local') return this.commit(report, blockers, controls);
    const { id, remote } = report;
    const request = { ...manner(report.request), setUpstream: undefined, remote, ...controls };
    return operate(this.engine, { operation: 'push', side: 'remote', remote, applies: id, request }, (operation) =>
      pushById(operation, blockers, request),
    );
  }

  /** A fetch with the options of an earlier one, as a click. */
  fetchAgain({ remote, request }: Report, controls: Controls = {}): Promise<Report> {
    const { refspecs, mode, prune, tags } = request;
    return fetch(this.engine, { remote: remote || undefined, refspecs, mode, prune, tags, ...controls });
  }

  /** Keeps a remote ref out of every later fetch, with a negative refspec. */
  exclude(report: Report, row: RefResult): Promise<Repaired> {
    return this.attempt(async ({ worktree }) => {
      const config = await readConfig(worktree.git);
      if (!remoteNames(config).includes(report.remote))
        fail('unknown-remote', `There is no remote named '${report.remote}'.`);
      if (!row.source) fail('bad-request', `What ${shortName(row.ref)} is called on the remote is not known.`);
      const [key, refspec] = [`remote.${report.remote}.fetch`, `^${row.source}`];
      if (!config.all(key).includes(refspec)) await worktree.git.run(['config', '--add', '--', key, refspec]);
      return this.resolve(report, row);
    });
  }

  /** Removes the lock file that the user was shown, and no newer one. */
  removeLock(row: RefResult, shown: LockFile): Promise<Repaired> {
    return this.attempt(({ worktree }) => {
      const lock = findLock(worktree, row);
      if (lock && lock.createdAt !== shown.createdAt)
        fail('ref-locked', 'Another program has taken the lock since. It was not removed.');
      if (lock) rmSync(lock.path);
      return {};
    });
  }

  /** Fetches the full history from the remote that the shallow clone came from. */
  unshallow(remote: string, controls: Controls = {}): Promise<Repaired> {
    return this.attempt(async ({ worktree }) => {
      const isShallow = (await worktree.git.query(['rev-parse', '--is-shallow-repository'])).stdout.startsWith('true');
      if (isShallow) await downloadFullHistory(worktree, await readConfig(worktree.git), remote, controls);
      return {};
    });
  }

  /** Corrects the rows of a push that got no answer. */
  askRemote(report: Report, controls: Controls = {}): Promise<Repaired> {
    return this.attempt(async (engine) => ({ report: await askAgain(engine, report, controls) }));
  }

  /** After a forced update: replays only the branch's own commits, or resets it and keeps a backup. `shown` is what the user agreed to. */
  followForcedUpdate(
    report: Report,
    row: RefResult,
    branchRef: string,
    how: 'rebase' | 'reset',
    shown?: OwnCommitsRebase,
  ): Promise<Repaired> {
    return this.attempt(async ({ worktree }) => {
      const branch = await requireBranch(worktree, branchRef);
      const target = await tipOf(worktree, row);
      let backup: string | undefined;
      if (how === 'reset') {
        if (branch.oid !== target) backup = await resetWithBackup(worktree, branch, target);
      } else {
        const upstream = await forkPoint(worktree, branch, row);
        if (shown && (shown.target !== target || shown.upstream !== upstream))
          fail('ref-moved', `${shortName(row.ref)} has changed since you looked.`);
        const isDone = upstream === target && (await isAncestor(worktree.git, target, branch.oid));
        const conflict = isDone ? undefined : await rebase(worktree, branch, target, upstream);
        if (conflict) return { conflict };
      }
      const others = (row.affects ?? []).filter((ref) => ref !== branchRef);
      if (!(await this.holdDroppedCommits(others, row, target))) await this.resolve(report, row);
      return compact({ backup });
    });
  }

  createBranch(name: string, oid: string): Promise<Repaired> {
    return this.attempt(({ worktree }) => createBranch(worktree, name, oid).then(() => ({})));
  }

  private commit({ id, remote, request }: Report, refs: RefResult[], controls: Controls): Promise<Report> {
    const { refspecs, prune, tags } = request;
    return operate(
      this.engine,
      { operation: 'fetch', side: 'local', remote, applies: id, request: { refspecs, prune, tags } },
      (operation) => commitPlan(operation, { refs, messages: [] }, { ...controls, mode: 'atomic' }),
    );
  }

  /** Whether any of these branches is still built on what a forced update dropped. */
  private async holdDroppedCommits(branches: string[], { oldOid }: RefResult, target: string): Promise<boolean> {
    if (branches.length === 0 || !oldOid) return false;
    const { git } = this.engine.worktree;
    return (await countCommits(git, oldOid, [target, ...branches])) < (await countCommits(git, oldOid, [target]));
  }

  private async resolve({ id }: Report, { ref }: RefResult): Promise<Repaired> {
    await settle(this.engine.journal, id, (row) => (row.ref === ref ? 'resolved' : undefined));
    return {};
  }

  private async attempt(repair: (engine: Engine) => Promise<Repaired> | Repaired): Promise<Repaired> {
    try {
      return await repair(this.engine);
    } catch (error) {
      return { problem: problemOf(error) };
    }
  }
}
