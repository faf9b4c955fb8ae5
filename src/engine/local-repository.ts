import { fetch, fetchAll } from './operations/fetch/fetch';
import type { FetchHead } from './operations/fetch/fetch-head';
import { fetchHeadState, ownFetchHeadState } from './refs/guard';
import { applyFetch } from './operations/fetch/preview';
import { openWorktree, type Worktree, type OpenOptions } from './git/worktree';
import { Journal } from './journal/journal';
import { dismiss } from './attention/settle';
import { settleByRefs } from './attention/solved-outside';
import { recordTerminalFetches } from './outside/reflog-fetches';
import { undo } from './operations/undo/undo';
import { operate, type Engine } from './operations/operate';
import { fail } from './model/problem';
import { applyPush } from './operations/push/push-by-id';
import { push } from './operations/push/push';
import { Repairs } from './remedies/repairs';
import { tidyWorktrees } from './remedies/worktrees';
import type { Report } from './model/report';
import type { Repository } from './model/repository';
import type { ApplyRequest, FetchRequest, PushRequest, UndoRequest } from './model/requests';

export interface RepositoryOptions extends OpenOptions {
  /** Called for trouble that fails no operation, such as a history that cannot be written. */
  onWarning?: (message: string) => void;
}

/** The engine's `Repository`, with the further parts that the editor uses. Those are not API. */
export class LocalRepository implements Repository {
  readonly root: string;
  readonly commonDir: string;
  readonly repairs: Repairs;
  private readonly engine: Engine;
  private readonly listeners = new Set<(report: Report) => void>();
  /** What a preview would write to FETCH_HEAD, unless another fetch has written it since. */
  private readonly previewedFetchHeads = new WeakMap<Report, { fetchHead: FetchHead; over: string }>();
  /** By the preview's id. A report holds no token, and sending what it showed needs the URL as it was typed. */
  private readonly previewedUrls = new Map<string, string>();
  private scan?: { fetchHeads: string; done: Promise<void> };

  static async open(path: string, options: RepositoryOptions = {}): Promise<LocalRepository> {
    return new LocalRepository(await openWorktree(path, options), options.onWarning ?? (() => undefined));
  }

  private constructor(
    readonly worktree: Worktree,
    private readonly warn: (message: string) => void,
  ) {
    this.root = worktree.root;
    this.commonDir = worktree.commonDir;
    this.engine = { worktree, journal: new Journal(worktree, warn), announce: (report) => this.announce(report) };
    this.repairs = new Repairs(this.engine);
  }

  async fetch(request: FetchRequest = {}): Promise<Report> {
    const { report, fetchHead } = await fetch(this.engine, request);
    if (fetchHead && request.dryRun && !request.background)
      this.previewedFetchHeads.set(report, { fetchHead, over: ownFetchHeadState(this.worktree.gitDir) });
    return report;
  }

  fetchAll(request: Omit<FetchRequest, 'remote' | 'refspecs'> = {}): Promise<Report[]> {
    return fetchAll(this.engine, request);
  }

  async push(request: PushRequest = {}): Promise<Report> {
    const report = await push(this.engine, request);
    if (request.dryRun && request.remote && request.remote !== report.remote)
      this.previewedUrls.set(report.id, request.remote);
    return report;
  }

  apply(report: Report, request: ApplyRequest = {}): Promise<Report> {
    const { operation: kind, side, remote, id } = report;
    const { refspecs, prune, tags, mode } = report.request;
    const heading = {
      operation: kind,
      side,
      remote,
      applies: id,
      request: { refspecs, prune, tags, mode: request.mode ?? mode },
    };
    return operate(this.engine, heading, (operation) => {
      if (kind === 'fetch') {
        const { fetchHead, over } = this.previewedFetchHeads.get(report) ?? {};
        const isLatest = over === ownFetchHeadState(this.worktree.gitDir);
        return applyFetch(operation, report, request, isLatest ? fetchHead : undefined);
      }
      if (kind === 'undo' || !report.request.dryRun)
        fail('bad-request', 'Only a fetch, or the preview of a push, can be applied.');
      return applyPush(operation, { ...report, remote: this.previewedUrls.get(id) ?? remote }, request);
    });
  }

  async history(): Promise<Report[]> {
    const { journal } = this.engine;
    await journal.recover();
    await journal.tolerantly('compared with the reflog', () => {
      // Every ordinary fetch writes FETCH_HEAD, so the reflogs need reading only when that has changed.
      const fetchHeads = fetchHeadState(this.worktree);
      if (this.scan?.fetchHeads !== fetchHeads) this.scan = { fetchHeads, done: this.scanReflogs() };
      return this.scan.done;
    });
    return journal.list();
  }

  undo(reportId: string, request: UndoRequest = {}): Promise<Report> {
    return undo(this.engine, reportId, request);
  }

  async clearHistory(): Promise<void> {
    const { journal } = this.engine;
    // What has happened but is not recorded yet would otherwise turn up afterwards.
    await journal.recover();
    await journal.tolerantly('compared with the reflog', async () => {
      await recordTerminalFetches(this.worktree, journal);
    });
    await journal.clear();
  }

  onDidReport(listener: (report: Report) => void): { dispose(): void } {
    this.listeners.add(listener);
    return { dispose: () => void this.listeners.delete(listener) };
  }

  /** Takes the flag off some refs of a report, or off all of it. */
  dismiss(reportId: string, refs?: readonly string[]): Promise<void> {
    return dismiss(this.engine.journal, reportId, refs);
  }

  /** Catches up with what was done outside: resolves the problems that are solved, and removes finished repair worktrees. */
  async reconcile(): Promise<void> {
    const { journal } = this.engine;
    // A fetch that has just written FETCH_HEAD may move its refs only now.
    this.scan = undefined;
    await journal.tolerantly('brought up to date', () => settleByRefs(this.worktree, journal));
    await tidyWorktrees(this.worktree).catch((error: unknown) =>
      this.warn(`A temporary worktree could not be removed: ${(error as Error).message}`),
    );
  }

  private async scanReflogs(): Promise<void> {
    for (const report of await recordTerminalFetches(this.worktree, this.engine.journal)) this.announce(report);
  }

  private announce(report: Report): void {
    for (const listener of this.listeners) {
      try {
        listener(report);
      } catch (error) {
        this.warn(`A report listener failed: ${(error as Error).message}`);
      }
    }
  }
}
