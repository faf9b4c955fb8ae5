import { basename } from 'node:path';
import * as vscode from 'vscode';
import {
  isChange,
  type Asking,
  type DiskChange,
  type Ledger,
  type Outcome,
  type Overview,
  type Problem,
  type RefWatcher,
  type Report,
  type Repository,
} from '../../engine';
import { describeRepository } from '../../wording/branches';
import { EvidenceCache } from './evidence-cache';
import { FoldedRefs } from './folded-refs';
import type { GitRepository } from './git-extension';

/** A dry run on show, waiting to be applied or discarded. */
export interface Preview {
  report: Report;
  unticked: Set<string>;
  /** For a flow: all its dry runs, oldest first, and how to run it for real. */
  flow?: { steps: Report[]; run: () => Promise<Outcome | undefined> };
}

const MAX_UNRECORDED = 10;
const LARGE_RESULT = 10_000;
const DRAWING_MS = 400;

/** One open repository, and what the views show of it. */
export class OpenRepository implements vscode.Disposable {
  /** For other extensions and the scheduler. The editor's own commands go through `ledger`. */
  readonly api: Repository;
  readonly name: string;
  readonly uri: vscode.Uri;
  readonly evidence: EvidenceCache;
  readonly folded: FoldedRefs;
  overview?: Overview;
  /** Why there is no overview. */
  problem?: Problem;
  preview?: Preview;
  /** The result of the user's last click, which opens by itself. */
  latestId?: string;
  /** Its name, while other repositories are open too. Dialogs and pickers show it. */
  nameAmongSeveral?: string;
  private history: Report[] = [];
  /** Results that the history does not hold: nothing changed, or it could not be written. */
  private unrecorded: Report[] = [];
  private readonly watcher: RefWatcher;
  private readonly subscription: vscode.Disposable;
  private queuedRefresh?: Promise<void>;
  private lastRefresh: Promise<void> = Promise.resolve();
  private unread = new Set<DiskChange>();
  private quietHolders = 0;
  private disposed = false;

  constructor(
    readonly ledger: Ledger,
    readonly builtIn: GitRepository,
    private readonly onChange: () => void,
    /** Keeps many repositories from all starting git at once. */
    private readonly inTurn: (work: () => Promise<void>) => Promise<void>,
  ) {
    this.api = ledger.repository;
    this.uri = builtIn.rootUri;
    this.name = basename(ledger.repository.root);
    this.evidence = new EvidenceCache(ledger, () => this.overview, onChange);
    this.folded = new FoldedRefs(ledger);
    this.watcher = ledger.watchDisk((change) => void this.refresh(change));
    this.subscription = ledger.repository.onDidReport((report) => this.take(report));
  }

  /** Newest first. */
  get reports(): Report[] {
    const recorded = new Set(this.history.map(({ id }) => id));
    return [...this.unrecorded.filter(({ id }) => !recorded.has(id)), ...this.history].sort((a, b) => b.time - a.time);
  }

  /** Whether an operation of the user's is running. */
  get isBusy(): boolean {
    return this.quietHolders > 0;
  }

  /** The title of a dialog or a notice, which says where it comes from if that could be in doubt. */
  titled(title: string): string {
    return this.nameAmongSeveral ? `${this.nameAmongSeveral}: ${title}` : title;
  }

  /** Its branch, and its path if the name alone does not tell it from the others. */
  describeAmong(all: readonly OpenRepository[]): string {
    const hasNamesake = all.some((other) => other !== this && other.name === this.name);
    return describeRepository(this.overview, hasNamesake && this.uri.fsPath);
  }

  /** Reads the repository again. Calls that come while one waits share it. */
  refresh(change: DiskChange = 'anything'): Promise<void> {
    this.unread.add(change);
    this.queuedRefresh ??= this.lastRefresh = this.lastRefresh.then(() =>
      this.inTurn(() => {
        this.queuedRefresh = undefined;
        return this.load();
      }),
    );
    return this.queuedRefresh;
  }

  /** Runs our own work without a file event for every ref that it writes, then catches up. */
  async unwatched<T>(work: () => Promise<T>): Promise<T> {
    this.quietHolders++;
    this.watcher.stop();
    try {
      return await work();
    } finally {
      this.quietHolders--;
      this.catchUp();
    }
  }

  /** Puts a result on show at once, before the history has been read again. */
  show(report: Report): void {
    // Only what moved refs is worth keeping once a newer result is there.
    const kept = this.unrecorded.filter(
      ({ id, partOf = id, refs, side, remote }) =>
        partOf === report.partOf ||
        side !== report.side ||
        remote !== report.remote ||
        refs.some((row) => isChange(row.status)),
    );
    this.unrecorded = [report, ...kept].slice(0, MAX_UNRECORDED);
    this.latestId = report.id;
    this.onChange();
  }

  setPreview(report: Report | undefined, flow?: Preview['flow']): void {
    this.preview = report && { report, unticked: new Set(), flow };
    this.onChange();
  }

  async dismiss(report: Report, refs?: string[]): Promise<void> {
    this.unrecorded = this.unrecorded.filter(({ id }) => id !== report.id);
    await this.ledger.history.dismiss(report, refs);
    await this.refresh();
  }

  async clearHistory(ask: Asking['ask']): Promise<void> {
    if (!(await this.ledger.history.clear(ask))) return;
    this.unrecorded = [];
    await this.refresh();
  }

  dispose(): void {
    this.disposed = true;
    this.watcher.stop();
    this.subscription.dispose();
    this.evidence.dispose();
    this.folded.dispose();
  }

  private take(report: Report): void {
    const wasDeclined = report.notStarted && report.outcome === 'cancelled' && !report.flow;
    if (report.request.dryRun || report.fromReflog || wasDeclined) return;
    if (!report.request.background) {
      const previewed = this.preview?.report;
      if (previewed?.side === report.side && previewed.remote === report.remote && report.outcome !== 'cancelled')
        this.preview = undefined;
      this.show(report);
    }
    if (this.quietHolders > 0 || report.refs.every((row) => row.status === 'up-to-date')) return;
    if (!report.request.background) return this.catchUp();
    // Nobody waits for it, so it shares one reading with the file events of the refs that it moved.
    this.watcher.note('refs');
    this.builtIn.status().catch(() => undefined);
  }

  /** After a large result the view draws first: each process that starts holds up an extension host of that size. */
  private catchUp(): void {
    const isLarge = (this.unrecorded[0]?.refs.length ?? 0) > LARGE_RESULT;
    setTimeout(
      () => {
        if (!this.disposed) this.builtIn.status().catch(() => undefined);
        void this.refresh();
      },
      isLarge ? DRAWING_MS : 0,
    );
  }

  private async load(): Promise<void> {
    if (this.disposed) return;
    // Before the reading, so that a change during it is not missed.
    this.watch();
    const changes = this.unread.add(this.watcher.takeChange());
    if (!this.overview) changes.add('anything');
    this.unread = new Set();
    const { history = this.history, overview = this.overview, problem } = await this.ledger.read(changes);
    const recorded = new Set(history.map(({ id }) => id));
    this.unrecorded = this.unrecorded.filter(({ id }) => !recorded.has(id));
    this.history = history;
    this.overview = problem ? undefined : overview;
    this.problem = problem;
    this.watch();
    this.onChange();
  }

  private watch(): void {
    if (this.quietHolders > 0 || this.disposed) return;
    const { branches = [], remotes = [] } = this.overview ?? {};
    this.watcher.start([
      ...remotes.map(({ name }) => `refs/remotes/${name}/HEAD`),
      ...branches.flatMap(({ ref, upstream, pushTracking }) => [ref, upstream?.tracking ?? ref, pushTracking ?? ref]),
    ]);
  }
}
