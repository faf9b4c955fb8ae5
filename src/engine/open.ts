import { withAlarms } from './attention/alarms';
import { recordNews } from './attention/record-news';
import { settleSolved } from './attention/solved';
import { policyFor } from './autofetch/fetch-policy';
import { undoFlow } from './flows/undo-flow';
import { openWorktree, type OpenOptions, type Worktree } from './git/worktree';
import { Journal } from './journal/journal';
import { hasWaitingChanges, type Report } from './model/report';
import type { Repository } from './model/repository';
import type { Engine } from './operations/engine';
import { keepFetchBooks } from './operations/fetch/bookkeeping';
import { fetchAll, runFetch } from './operations/fetch/fetch';
import { carryOverHolds } from './operations/fetch/holds';
import { asResult } from './operations/fetch/left-behind';
import { Previews } from './operations/previews';
import { push } from './operations/push/push';
import { recoverInterrupted } from './operations/recover';
import { undo } from './operations/undo/undo';
import { noticeFinishedUpdates } from './operations/update/stopped';
import { tidyWorktrees } from './operations/update/worktrees';
import { OutsideWork } from './outside/outside-work';
import { passOverOwnPush } from './outside/own-pushes';
import { withLosses } from './reading/losses';
import { carryOverPasts } from './reading/past';
import { findRemedies, repair } from './remedies/repair';
import { findRefusedSecret } from './remedies/rewrites/refused-secret';
import { cleanUp } from './sync/clean-up';
import { branches } from './standing/standing';
import { sync } from './sync/sync';
import { setBase, updateFromBase } from './sync/update-from-base';

export interface RepositoryOptions extends OpenOptions {
  /** Called for trouble that fails no operation, such as a history that cannot be written. */
  onWarning?: (message: string) => void;
}

/** The engine at work on one worktree. Only `api` is handed to other programs. */
export interface OpenEngine extends Engine {
  readonly api: Repository;
  readonly outside: OutsideWork;
  /** Resolves the problems that were solved elsewhere, such as in a terminal. It starts no git while none is open. */
  readonly catchUp: () => Promise<void>;
  /** Removes the temporary worktrees that no update needs any more. */
  readonly tidyUp: () => Promise<void>;
}

/** Wires the layers together. */
export async function openEngine(path: string, options: RepositoryOptions = {}): Promise<OpenEngine> {
  const worktree = await openWorktree(path, options);
  const warn = options.onWarning ?? ((): void => undefined);
  const listeners = new Set<(report: Report) => void>();
  const announce = (report: Report): void => {
    for (const listener of listeners) {
      try {
        listener(asResult(report));
      } catch (error) {
        warn(`A report listener failed: ${(error as Error).message}`);
      }
    }
  };
  const engine = engineOn(worktree, warn, announce);
  const { journal } = engine;
  const previews = new Previews(engine);
  const outside = new OutsideWork(engine, announce);

  const catchUp = async (): Promise<void> => {
    await recoverInterrupted(engine);
    await noticeFinishedUpdates(engine);
    await journal.tolerantly('brought up to date', () => settleSolved(engine));
  };
  const tidyUp = (): Promise<void> =>
    tidyWorktrees(worktree).catch((error: unknown) =>
      warn(`A temporary worktree could not be removed: ${(error as Error).message}`),
    );

  const api: Repository = {
    root: worktree.root,
    commonDir: worktree.commonDir,
    fetch: async (request = {}) =>
      asResult(previews.noteFetch(await runFetch(engine, request, policyFor(worktree, request)))),
    fetchAll: async (request = {}) => (await fetchAll(engine, request, policyFor(worktree, request))).map(asResult),
    push: async (request = {}) => previews.notePush(await push(engine, request), request),
    apply: (report, request = {}) => previews.apply(report, request),
    undo: (reportId, request = {}) => undo(engine, reportId, request),
    remedies: (reportId, ref) => catchUp().then(() => findRemedies(engine, reportId, ref)),
    repair: (reportId, request) =>
      catchUp()
        .then(() => repair(engine, reportId, request))
        .then((reports) => reports.map(asResult)),
    undoFlow: (reportId, request = {}) => undoFlow(engine, reportId, request),
    branches: () => branches(engine),
    sync: async (request = {}) => (await (request.withBase ? updateFromBase : sync)(engine, request)).map(asResult),
    setBase: (ref, base) => setBase(engine, ref, base),
    cleanUp: (request = {}) => cleanUp(engine, request),
    history: async () => {
      await catchUp();
      await outside.record();
      return (await journal.list()).map(asResult);
    },
    clearHistory: async () => {
      // What has happened but is not recorded yet would otherwise turn up afterwards.
      await recoverInterrupted(engine);
      await outside.passOver();
      await carryOverHolds(engine);
      await carryOverPasts(engine);
      // These are the only way to Continue, to Abort, and to changes that wait.
      const unfinished = (await journal.listOpen()).filter(({ refs }) =>
        refs.some((row) => row.stopped ?? hasWaitingChanges(row)),
      );
      await journal.clear();
      for (const report of unfinished) await journal.save(report);
    },
    onDidReport: (listener) => {
      listeners.add(listener);
      return { dispose: () => void listeners.delete(listener) };
    },
  };

  return { ...engine, api, outside, catchUp, tidyUp };
}

function engineOn(worktree: Worktree, warn: (message: string) => void, announce: (report: Report) => void): Engine {
  const journal = new Journal(worktree.commonDir, warn);
  const engine: Engine = {
    worktree,
    journal,
    correct: async (report) => withAlarms(engine, await withLosses(engine, report)),
    findRefusedSecret: (plan) => findRefusedSecret(engine, plan),
    publish: async (report) => {
      // A submodule's report is in the submodule's own journal already.
      if (report.submodule === undefined) {
        await passOverOwnPush(engine, report);
        await keepFetchBooks(engine, report);
        if (!report.request.dryRun) await recordNews(journal, report);
      }
      announce(report);
    },
    inSubmodule: (submodule) => engineOn(submodule, warn, () => undefined),
  };
  return engine;
}
