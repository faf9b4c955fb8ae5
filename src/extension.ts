import * as vscode from 'vscode';
import { createApi, type RefLedgerApi } from './editor/api';
import { AutoFetch } from './editor/auto-fetch';
import { Conflicts } from './editor/commands/conflicts';
import { registerCommands } from './editor/commands/register';
import { Runner } from './editor/commands/runner';
import { offerCommitAndSync } from './editor/commands/source-control';
import { offerForceIfIncludes } from './editor/force-if-includes';
import { announceAlarms } from './editor/outside/alarms';
import { watchOutsideWork } from './editor/outside/watch';
import { EditorSignIn } from './editor/sign-in/editor-sign-in';
import { ActivityView } from './editor/views/activity-view';
import { BranchesView } from './editor/views/branches-view';
import { provideDocuments } from './editor/views/documents';
import { createAutoFetchStatus, createBranchStatus } from './editor/views/status-bar';
import { Workspace } from './editor/workspace/workspace';
import { loadCommandFaces, type Manifest } from './wording/commands';
import { setLanguage } from './wording/translate';

let endTransfers: (() => Promise<unknown>) | undefined;

export function activate(extension: vscode.ExtensionContext): RefLedgerApi {
  const started = performance.now();
  setLanguage(vscode.env.language, vscode.l10n.t);
  loadCommandFaces(extension.extension.packageJSON as Manifest);
  const log = vscode.window.createOutputChannel('RefLedger', { log: true });
  const signIn = new EditorSignIn(extension.globalStorageUri, log);
  const workspace = new Workspace(log, signIn);
  const autoFetch = new AutoFetch(extension, workspace);
  const branches = new BranchesView(workspace, autoFetch);
  const activity = new ActivityView(workspace, extension.globalState);
  const runner = new Runner(workspace, activity);
  const conflicts = new Conflicts(workspace, extension.workspaceState);
  const commands = registerCommands({ conflicts, extension, workspace, branches, activity, autoFetch, runner, log });
  extension.subscriptions.push(
    ...commands,
    watchOutsideWork({ workspace, runner, log }),
    announceAlarms({ workspace, activity, log }),
    conflicts,
    branches,
    activity,
    createAutoFetchStatus(autoFetch),
    createBranchStatus(workspace, branches.standings),
    offerCommitAndSync(workspace),
    provideDocuments(workspace),
    offerForceIfIncludes(extension.globalState, workspace),
    workspace,
    signIn,
    log,
  );
  endTransfers = () => Promise.all([autoFetch.stop(), runner.cancelAll()]);
  log.info(`Activated in ${Math.round(performance.now() - started)} ms`);
  return createApi(workspace);
}

export async function deactivate(): Promise<void> {
  await endTransfers?.();
}
