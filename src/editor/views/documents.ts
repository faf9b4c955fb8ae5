import { basename } from 'node:path';
import * as vscode from 'vscode';
import type { Report } from '../../engine';
import { isObjectId, listChanges, listCommits, readFileAt } from '../../engine/internal';
import { reportAsText } from '../wording/reports';
import { fileSize, inert, shortId } from '../wording/text';
import type { OpenRepository } from '../workspace/open-repository';
import type { Workspace } from '../workspace/workspace';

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
      const found = [repo?.preview?.report, ...(repo?.reports ?? [])].find(
        (candidate) => report && candidate?.id === report,
      );
      if (found) return reportAsText(found);
      if (!repo || !commit || !isObjectId(commit)) return '';
      const { size, content } = await readFileAt(repo.engine.worktree.git, commit, uri.path.slice(1));
      if (size === undefined) return '';
      if (!content) return vscode.l10n.t('This file of {0} is too large to show.', fileSize(size));
      return content.subarray(0, 8000).includes(0)
        ? vscode.l10n.t('A binary file of {0}.', fileSize(size))
        : content.toString();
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

/** One changed file opens in the diff editor, and several in the multi-file one. */
export async function openCommit(repo: OpenRepository, oid: string): Promise<void> {
  const { git } = repo.engine.worktree;
  const [commit] = await listCommits(git, [oid], 1);
  const changes = commit ? await listChanges(git, commit) : [];
  const [first] = changes;
  if (!commit || !first)
    return void vscode.window.showInformationMessage(vscode.l10n.t('The commit {0} changes no file.', shortId(oid)));
  const before = ({ oldPath, status }: typeof first): vscode.Uri =>
    uriOf(repo, oldPath, { commit: status === 'added' ? undefined : commit.parents[0] });
  const after = ({ path, status }: typeof first): vscode.Uri =>
    uriOf(repo, path, { commit: status === 'deleted' ? undefined : commit.oid });
  if (changes.length === 1) {
    await vscode.commands.executeCommand(
      'vscode.diff',
      before(first),
      after(first),
      inert(`${basename(first.path)} (${shortId(oid)})`),
      // So that the arrow keys go on to the next commit.
      { preserveFocus: true },
    );
    return;
  }
  const resources = changes.map((change) => [
    after(change),
    change.status === 'added' ? undefined : before(change),
    change.status === 'deleted' ? undefined : after(change),
  ]);
  await vscode.commands.executeCommand(
    'vscode.changes',
    inert(`${shortId(oid)} ${commit.subject.slice(0, 60)}`),
    resources,
  );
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
