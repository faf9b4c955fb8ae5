import { basename } from 'node:path';
import * as vscode from 'vscode';
import { isObjectId, type Commit, type CommitPair, type EditedFile, type Report } from '../../engine';
import { activityWords } from '../../wording/activity';
import { reportAsText } from '../../wording/reports';
import { fileSize, inert, shortId } from '../../wording/text';
import { viewWords } from '../../wording/views';
import type { OpenRepository } from '../workspace/open-repository';
import type { Workspace } from '../workspace/workspace';
import { reportById } from './entries';

const SCHEME = 'refledger';

/** In the query of a document's address. With neither `commit` nor `report` the document is empty. */
interface DocumentQuery {
  root: string;
  commit?: string;
  report?: string;
}

/** Serves files at a commit, and reports as text, read-only. */
export function provideDocuments(workspace: Workspace): vscode.Disposable {
  return vscode.workspace.registerTextDocumentContentProvider(SCHEME, {
    async provideTextDocumentContent(uri) {
      const { root, commit, report } = JSON.parse(uri.query) as DocumentQuery;
      // Editors are restored before the repositories are open.
      await workspace.ready();
      const repo = workspace.repoAt(root);
      const found = repo && reportById(repo, report);
      if (found) return reportAsText(found);
      if (!repo || !commit || !isObjectId(commit)) return '';
      const { size, content } = await repo.ledger.commits.readFile(commit, uri.path.slice(1));
      if (size === undefined) return '';
      if (!content) return viewWords.fileTooLarge(fileSize(size));
      return content.subarray(0, 8000).includes(0) ? viewWords.binaryFile(fileSize(size)) : content.toString();
    },
  });
}

function uriOf(repo: OpenRepository, path: string, query: Omit<DocumentQuery, 'root'>): vscode.Uri {
  return vscode.Uri.from({
    scheme: SCHEME,
    path: `/${path}`,
    query: JSON.stringify({ root: repo.uri.fsPath, ...query }),
  });
}

export async function openCommit(repo: OpenRepository, oid: string): Promise<void> {
  const commit = await repo.ledger.commits.at(oid);
  const files = commit ? await repo.ledger.commits.changedFiles(commit) : [];
  if (!commit || files.length === 0)
    return void vscode.window.showInformationMessage(viewWords.emptyCommit(shortId(oid)));
  await openChanges(repo, commit, files, shortId(oid));
}

export async function openEdit(repo: OpenRepository, formerOid: string, oid: string): Promise<void> {
  const { commits } = repo.ledger;
  const [before, after] = await Promise.all([commits.at(formerOid), commits.at(oid)]);
  const files = before && after ? await commits.editedFiles(before, after) : [];
  if (!after || files.length === 0) return void vscode.window.showInformationMessage(viewWords.sameCommits());
  await openChanges(repo, after, files, `${shortId(formerOid)} → ${shortId(oid)}`);
}

/** Everything that a ref gained between two commits, as one diff. */
export async function openAllChanges(repo: OpenRepository, name: string, base: string, tip: string): Promise<void> {
  const files = await repo.ledger.commits.gains.filesBetween(base, tip);
  if (files.length === 0)
    return void vscode.window.showInformationMessage(activityWords.noChanges(shortId(base), shortId(tip)));
  await openChanges(repo, { oid: tip, subject: name }, files, `${shortId(base)} → ${shortId(tip)}`);
}

export function openPair(repo: OpenRepository, pair: CommitPair): Promise<void> {
  return pair.kind === 'edited'
    ? openEdit(repo, pair.before.oid, pair.after.oid)
    : openCommit(repo, (pair.after ?? pair.before).oid);
}

/** One changed file opens in the diff editor, and several in the multi-file one. */
async function openChanges(
  repo: OpenRepository,
  commit: Pick<Commit, 'oid' | 'subject'>,
  files: EditedFile[],
  ids: string,
): Promise<void> {
  const before = ({ oldPath, status, beforeIn }: EditedFile): vscode.Uri =>
    uriOf(repo, oldPath, { commit: status === 'added' ? undefined : beforeIn });
  const after = ({ path, status }: EditedFile): vscode.Uri =>
    uriOf(repo, path, { commit: status === 'deleted' ? undefined : commit.oid });
  const [first] = files;
  if (first && files.length === 1) {
    await vscode.commands.executeCommand(
      'vscode.diff',
      before(first),
      after(first),
      inert(`${basename(first.path)} (${ids})`),
      // So that the arrow keys go on to the next commit.
      { preserveFocus: true },
    );
    return;
  }
  const resources = files.map((file) => [
    after(file),
    file.status === 'added' ? undefined : before(file),
    file.status === 'deleted' ? undefined : after(file),
  ]);
  await vscode.commands.executeCommand('vscode.changes', inert(`${ids} ${commit.subject.slice(0, 60)}`), resources);
}

export async function openFileAt(
  repo: OpenRepository,
  { commit, path, line = 1 }: { commit: string; path: string; line?: number },
): Promise<void> {
  const position = new vscode.Position(Math.max(0, line - 1), 0);
  await vscode.window.showTextDocument(uriOf(repo, path, { commit }), {
    selection: new vscode.Range(position, position),
  });
}

export async function openReport(repo: OpenRepository, report: Report): Promise<void> {
  await vscode.window.showTextDocument(uriOf(repo, `${report.operation}-${report.id}.txt`, { report: report.id }));
}
