import type { DatedRef, Ledger, Overview, Report } from '../../engine';

export interface UnpushedTags {
  tags: (DatedRef & { isOnCurrentBranch: boolean })[];
  /** The remote did not answer without a sign-in, so these are all the tags. */
  isUnchecked: boolean;
}

/** What the folded rows of Branches open to. Nothing is read until one is open. */
export class FoldedRefs {
  /** Each reading of the repository makes a new overview. */
  private readonly branches = new WeakMap<Overview, Map<string, Promise<DatedRef[]>>>();
  private readonly tags = new WeakMap<Overview, Promise<[all: DatedRef[], onCurrent: DatedRef[]]>>();
  private asked?: { key: string; answer: ReturnType<Ledger['pushes']['remoteRefs']> };
  private readonly closing = new AbortController();

  constructor(private readonly ledger: Ledger) {}

  /** Those that no local branch stands for. */
  async remoteBranches(overview: Overview, remote: string): Promise<DatedRef[]> {
    const byRemote = this.branches.get(overview) ?? new Map<string, Promise<DatedRef[]>>();
    const listed = byRemote.get(remote) ?? this.ledger.branches.onRemote(remote);
    this.branches.set(overview, byRemote.set(remote, listed));
    const shown = new Set(overview.branches.map(({ pushTracking }) => pushTracking));
    return (await listed).filter(({ ref }) => !shown.has(ref));
  }

  /** Git keeps no record of a remote's tags. It is asked again once a tag here has changed, or after a push. */
  async unpushedTags(overview: Overview, remote: string, reports: readonly Report[]): Promise<UnpushedTags> {
    const { pushes } = this.ledger;
    const head = overview.branches.find(({ isCurrent }) => isCurrent)?.oid;
    const listed = this.tags.get(overview) ?? Promise.all([pushes.tags(), head ? pushes.tags(head) : []]);
    this.tags.set(overview, listed);
    const [all, onCurrent] = await listed;
    if (all.length === 0) return { tags: [], isUnchecked: false };

    const key = JSON.stringify([remote, all, reports.find(({ side }) => side === 'remote')?.id]);
    if (this.asked?.key !== key)
      this.asked = { key, answer: pushes.remoteRefs(remote, { silent: true, signal: this.closing.signal }) };
    const answer = await this.asked.answer;
    const there = new Set(Array.isArray(answer) ? answer : []);
    const merged = new Set(onCurrent.map(({ ref }) => ref));
    return {
      tags: all.filter(({ ref }) => !there.has(ref)).map((tag) => ({ ...tag, isOnCurrentBranch: merged.has(tag.ref) })),
      isUnchecked: !Array.isArray(answer),
    };
  }

  dispose(): void {
    this.closing.abort();
  }
}
