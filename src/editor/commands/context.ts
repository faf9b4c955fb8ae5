import type * as vscode from 'vscode';
import type { AutoFetch } from '../auto-fetch';
import type { ActivityView } from '../views/activity-view';
import type { BranchesView } from '../views/branches-view';
import type { Workspace } from '../workspace/workspace';
import type { Conflicts } from './conflicts';
import type { Runner } from './runner';

/** What commands work with. */
export interface Context {
  extension: vscode.ExtensionContext;
  workspace: Workspace;
  branches: BranchesView;
  activity: ActivityView;
  autoFetch: AutoFetch;
  runner: Runner;
  conflicts: Conflicts;
  log: vscode.LogOutputChannel;
}

/**
 * `argument` is the item that was clicked, or a caller's object. `selection` is every selected item. One that runs an
 * operation gives its outcome as a string, because a task accepts nothing else from a command.
 */
export type Command = (context: Context, argument: unknown, selection?: unknown) => unknown;
