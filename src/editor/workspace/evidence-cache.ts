import type {
  Commit,
  CommitPair,
  Controls,
  Evidence,
  Ledger,
  LocalBranch,
  Overview,
  RefResult,
  Report,
} from '../../engine';
import type { Counts } from '../../wording/refs';
import { limitConcurrency } from './concurrency';

type Sides = ReturnType<Ledger['commits']['compare']>;

const MAX_KEPT = 300;

/** The details behind rows. Each is loaded when a row first needs it, and the view is told when it has come. */
export class EvidenceCache {
  private readonly gathered = new Map<string, { loading: Promise<Evidence>; loaded?: Evidence }>();
  private readonly counts = new Map<string, Counts | undefined>();
  private readonly sides = new WeakMap<LocalBranch, Sides>();
  private readonly commits = new Map<string, Promise<Commit | undefined>>();
  private readonly pairs = new Map<string, Promise<CommitPair[] | undefined>>();
  private readonly closing = new AbortController();
  private readonly countInTurn = limitConcurrency(2);

  constructor(
    private readonly ledger: Ledger,
    private readonly overview: () => Overview | undefined,
    private readonly onLoad: () => void,
  ) {}

  known(report: Report, row: RefResult): Evidence | undefined {
    return this.gathered.get(this.keyOf(report, row))?.loaded;
  }

  /** For a row that opened, maybe by itself: it never prompts. */
  load(report: Report, row: RefResult): Promise<Evidence> {
    return (
      this.gathered.get(this.keyOf(report, row))?.loading ??
      this.reload(report, row, { silent: true, signal: this.closing.signal })
    );
  }

  /** For an action, which must see the present state. */
  reload(report: Report, row: RefResult, connection: Controls & { silent?: boolean }): Promise<Evidence> {
    const entry: { loading: Promise<Evidence>; loaded?: Evidence } = {
      loading: this.ledger.remedies.evidence(report, row, connection).then((loaded) => {
        entry.loaded = loaded;
        this.onLoad();
        return loaded;
      }),
    };
    remember(this.gathered, this.keyOf(report, row), entry);
    return entry.loading;
  }

  /** How far a ref moved, once that is known. */
  countsOf({ oldOid, newOid }: RefResult): Counts | undefined {
    if (!oldOid || !newOid) return undefined;
    const key = `${oldOid} ${newOid}`;
    if (!this.counts.has(key)) {
      this.counts.set(key, undefined);
      // Commits that are not here leave the row without a count.
      this.countInTurn(() => this.ledger.commits.countApart(oldOid, newOid)).then(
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
    const sides = this.sides.get(branch) ?? this.ledger.commits.compare(upstream?.tracking ?? oid, oid);
    this.sides.set(branch, sides);
    return sides;
  }

  /** The commit that a tag's id leads to, if it is here. */
  commitAt(oid: string): Promise<Commit | undefined> {
    const commit = this.commits.get(oid) ?? this.ledger.commits.at(oid).catch(() => void this.commits.delete(oid));
    remember(this.commits, oid, commit);
    return commit;
  }

  /** For a forced ref. Commits never change, so each force is worked out once. */
  pairsOf({ status, oldOid, newOid }: RefResult): Promise<CommitPair[] | undefined> {
    if (status !== 'forced' || !oldOid || !newOid) return Promise.resolve(undefined);
    const key = `${oldOid} ${newOid}`;
    const pairs = this.pairs.get(key) ?? this.ledger.commits.pair(oldOid, newOid);
    remember(this.pairs, key, pairs);
    // The commits may be downloaded later.
    pairs.then(
      (found) => found ?? this.pairs.delete(key),
      () => this.pairs.delete(key),
    );
    return pairs;
  }

  dispose(): void {
    this.closing.abort();
  }

  /** The evidence for an open push goes stale when the branch moves, or a fetch changes how far apart it is. */
  private keyOf(report: Report, row: RefResult): string {
    const follows = report.side === 'remote' && row.cause && !row.settled;
    const branch = follows ? this.overview()?.branches.find(({ ref }) => ref === row.source) : undefined;
    return [report.id, row.ref, row.url, row.status, branch?.oid, JSON.stringify(branch?.distance)].join(' ');
  }
}

function remember<V>(cache: Map<string, V>, key: string, value: V): void {
  cache.set(key, value);
  for (const oldest of cache.keys()) if (cache.size > MAX_KEPT) cache.delete(oldest);
}
