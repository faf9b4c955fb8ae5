import { compareCommits, countApart, listCommits, type Commit } from '../../engine/git/commits';
import type { LocalBranch } from '../../engine/sync/overview';
import { review, type Review } from '../../engine/remedies/evidence';
import type { RefResult, Report } from '../../engine/model/report';
import type { Controls } from '../../engine/model/requests';
import { limitConcurrency } from './concurrency';
import type { Project } from './open-repository';

export interface Counts {
  dropped: number;
  added: number;
}

type Sides = ReturnType<typeof compareCommits>;

const MAX_KEPT = 300;

/** The details behind rows. Each is loaded when a row first needs it, and the view is told when it has come. */
export class Evidence {
  private readonly reviews = new Map<string, { loading: Promise<Review>; loaded?: Review }>();
  private readonly counts = new Map<string, Counts | undefined>();
  private readonly sides = new WeakMap<LocalBranch, Sides>();
  private readonly commits = new Map<string, Promise<Commit | undefined>>();
  private readonly closing = new AbortController();
  private readonly countInTurn = limitConcurrency(2);

  constructor(
    private readonly project: Project,
    private readonly onLoad: () => void,
  ) {}

  known(report: Report, row: RefResult): Review | undefined {
    return this.reviews.get(this.keyOf(report, row))?.loaded;
  }

  /** For a row that opened, maybe by itself: it never prompts. */
  load(report: Report, row: RefResult): Promise<Review> {
    return (
      this.reviews.get(this.keyOf(report, row))?.loading ??
      this.reload(report, row, { silent: true, signal: this.closing.signal })
    );
  }

  /** For an action, which must see the present state. */
  reload(report: Report, row: RefResult, connection: Controls & { silent?: boolean }): Promise<Review> {
    const entry: { loading: Promise<Review>; loaded?: Review } = {
      loading: review(this.project.repository.clone, report, row, connection).then((loaded) => {
        entry.loaded = loaded;
        this.onLoad();
        return loaded;
      }),
    };
    remember(this.reviews, this.keyOf(report, row), entry);
    return entry.loading;
  }

  /** How far a ref moved, once that is known. */
  countsOf({ oldOid, newOid }: RefResult): Counts | undefined {
    if (!oldOid || !newOid) return undefined;
    const key = `${oldOid} ${newOid}`;
    if (!this.counts.has(key)) {
      this.counts.set(key, undefined);
      // Commits that are not here leave the row without a count.
      this.countInTurn(() => countApart(this.project.repository.clone.git, oldOid, newOid)).then(
        (counts) => {
          this.counts.set(key, counts);
          this.onLoad();
        },
        () => undefined,
      );
    }
    return this.counts.get(key);
  }

  /** The commits that only the branch has, and those that only its upstream has. */
  sidesOf(branch: LocalBranch): Sides {
    const { oid, upstream } = branch;
    const { git } = this.project.repository.clone;
    const sides = this.sides.get(branch) ?? compareCommits(git, upstream?.tracking ?? oid, oid, { readPatches: false });
    this.sides.set(branch, sides);
    return sides;
  }

  /** The commit that a tag's id leads to, if it is here. */
  commitAt(oid: string): Promise<Commit | undefined> {
    const commit =
      this.commits.get(oid) ??
      listCommits(this.project.repository.clone.git, [oid], 1).then(
        ([found]) => found,
        () => void this.commits.delete(oid),
      );
    remember(this.commits, oid, commit);
    return commit;
  }

  dispose(): void {
    this.closing.abort();
  }

  /** The review of an open push goes stale when the branch moves. */
  private keyOf(report: Report, row: RefResult): string {
    const follows = report.side === 'remote' && row.cause && !row.settled;
    const tip = follows ? this.project.overview?.branches.find(({ ref }) => ref === row.source)?.oid : '';
    return [report.id, row.ref, row.url, row.status, tip].join(' ');
  }
}

function remember<V>(cache: Map<string, V>, key: string, value: V): void {
  cache.set(key, value);
  for (const oldest of cache.keys()) if (cache.size > MAX_KEPT) cache.delete(oldest);
}
