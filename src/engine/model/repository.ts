import type { Flow, RepairRequest } from './flows';
import type { Report } from './report';
import type { ApplyRequest, FetchRequest, PushRequest, UndoRequest } from './requests';
import type { Branch, CleanUpRequest, SyncRequest } from './sync';

/** One worktree of a repository. No method throws for a refusal: that comes back as a report. */
export interface Repository {
  /** The top of the worktree. */
  readonly root: string;
  /** The git directory that all its worktrees share. */
  readonly commonDir: string;

  fetch(request?: FetchRequest): Promise<Report>;
  /** One remote after another, with a report for each. */
  fetchAll(request?: Omit<FetchRequest, 'remote' | 'refspecs'>): Promise<Report[]>;
  push(request?: PushRequest): Promise<Report>;
  /** Carries out a dry run, or the deferred refs of a fetch, with exactly the ids in its report. */
  apply(report: Report, request?: ApplyRequest): Promise<Report>;
  /** Newest first. Like `remedies` and `repair`, it first resolves what has been solved elsewhere. */
  history(): Promise<Report[]>;
  undo(reportId: string, request?: UndoRequest): Promise<Report>;
  /** What can be done about a ref, or else about the operation as a whole, best first. It may ask the remote, but never prompts. */
  remedies(reportId: string, ref?: string): Promise<string[]>;
  repair(reportId: string, request: RepairRequest): Promise<Report[]>;
  /** Takes back every step of the flow that a report belongs to, last first. It asks before it changes a remote. */
  undoFlow(reportId: string, request?: Flow): Promise<Report[]>;
  /** Where each local branch stands, as of the last fetch. It uses no network. */
  branches(): Promise<Branch[]>;
  /** Fetches, updates and pushes, after working out why the two sides differ. */
  sync(request?: SyncRequest): Promise<Report[]>;
  /** Deletes the branches that have landed, after one `delete` question. */
  cleanUp(request?: CleanUpRequest): Promise<Report[]>;
  /** Says what a branch was cut from. Both are full names. Without a base, it is worked out again. */
  setBase(ref: string, base?: string): Promise<Report>;
  clearHistory(): Promise<void>;
  /** Every report of this object, also those that the history does not keep. */
  onDidReport(listener: (report: Report) => void): { dispose(): void };
}
