import { isDeepStrictEqual } from 'node:util';
import * as vscode from 'vscode';
import type { Branch, LocalBranch, Overview, StandingOnBase } from '../../engine';
import type { Standing } from '../../wording/branches';
import { limitConcurrency } from './concurrency';
import type { OpenRepository } from './open-repository';
import type { Workspace } from './workspace';

interface Followed {
  /** By ref, each with the branch as it was then. */
  verdicts: Map<string, { branch: LocalBranch; verdict: Branch }>;
  /** Each reading of the repository makes new objects, so each is asked about once. */
  asked: WeakSet<LocalBranch>;
  waiting: LocalBranch[];
  /** By ref. Those of the last overview stay on show until the next are in. */
  bases: Map<string, StandingOnBase>;
  /** The overview for which they were last asked. */
  basesAskedFor?: Overview;
  subscription: vscode.Disposable;
}

/** Where each branch stands. Its counts are there at once, and its verdict follows once something shows the branch. */
export class Standings implements vscode.Disposable {
  private readonly followed = new Map<OpenRepository, Followed>();
  private readonly inTurn = limitConcurrency(1);
  private readonly subscription: vscode.Disposable;

  constructor(private readonly workspace: Workspace) {
    this.subscription = workspace.onDidChangeRepos(() => this.forgetAllBut(workspace.repos));
  }

  of(repo: OpenRepository, overview: Overview, branch: LocalBranch): Standing {
    const followed = this.follow(repo);
    if (!followed.asked.has(branch)) {
      followed.asked.add(branch);
      if (followed.waiting.push(branch) === 1) setTimeout(() => void this.inTurn(() => this.judge(repo, followed)));
    }
    if (followed.basesAskedFor !== overview) {
      followed.basesAskedFor = overview;
      setTimeout(() => void this.inTurn(() => this.judgeBases(repo, followed, overview)));
    }
    const verdict = bestKnown(repo, followed, branch);
    return {
      branch,
      verdict: verdict.landedAs ? verdict : { ...verdict, ...followed.bases.get(branch.ref) },
      rename: repo.ledger.branches.renameBehind(overview, branch),
    };
  }

  /** The branch below this one in a stack, as far as that is known yet. */
  parentOf(repo: OpenRepository, { ref }: LocalBranch): string | undefined {
    const base = this.followed.get(repo)?.bases.get(ref)?.base;
    return base?.isParent ? base.ref : undefined;
  }

  dispose(): void {
    this.subscription.dispose();
    this.forgetAllBut([]);
  }

  private follow(repo: OpenRepository): Followed {
    const followed: Followed = this.followed.get(repo) ?? {
      verdicts: new Map(),
      asked: new WeakSet(),
      waiting: [],
      bases: new Map(),
      // A forecast covers the uncommitted work, which only the Git extension watches.
      subscription: repo.builtIn.state.onDidChange(() => {
        const current = repo.overview?.branches.find(({ isCurrent }) => isCurrent);
        const isBehind = typeof current?.distance === 'object' && current.distance.behind > 0;
        if (isBehind && followed.asked.delete(current)) this.workspace.notify();
      }),
    };
    this.followed.set(repo, followed);
    return followed;
  }

  private async judge(repo: OpenRepository, followed: Followed): Promise<void> {
    const { ledger, overview } = repo;
    const present = new Set(overview?.branches);
    const branches = followed.waiting.splice(0).filter((branch) => present.has(branch));
    if (!overview || branches.length === 0 || !this.followed.has(repo)) return;
    const refs = new Set(overview.branches.map(({ ref }) => ref));
    for (const ref of followed.verdicts.keys()) if (!refs.has(ref)) followed.verdicts.delete(ref);
    const outdated = new AbortController();
    await ledger.branches.judge(overview, branches, {
      signal: outdated.signal,
      onVerdict: (branch, verdict) => {
        // What is on show by then has been asked about afresh, and should not wait behind the rest of these.
        if (repo.overview !== overview || !this.followed.has(repo)) outdated.abort();
        if (!isDeepStrictEqual(bestKnown(repo, followed, branch), verdict)) this.workspace.notify();
        followed.verdicts.set(branch.ref, { branch, verdict });
      },
    });
  }

  private async judgeBases(repo: OpenRepository, followed: Followed, overview: Overview): Promise<void> {
    if (repo.overview !== overview || !this.followed.has(repo)) return;
    const bases = await repo.ledger.branches.onBases(overview);
    const isNews = !isDeepStrictEqual(bases, followed.bases);
    followed.bases = bases;
    if (isNews) this.workspace.notify();
  }

  private forgetAllBut(kept: readonly OpenRepository[]): void {
    for (const [repo, { subscription }] of this.followed) {
      if (kept.includes(repo)) continue;
      subscription.dispose();
      this.followed.delete(repo);
    }
  }
}

/** While a branch looks the same, its last verdict stays on show until the next is in, so the row does not flicker. */
function bestKnown({ ledger }: OpenRepository, { verdicts }: Followed, branch: LocalBranch): Branch {
  const known = verdicts.get(branch.ref);
  return known && looksTheSame(known.branch, branch) ? known.verdict : ledger.branches.byCounts(branch);
}

function looksTheSame(a: LocalBranch, b: LocalBranch): boolean {
  const look = ({ oid, distance, upstream, gone }: LocalBranch): string =>
    JSON.stringify([oid, distance, upstream, gone]);
  return a === b || look(a) === look(b);
}
