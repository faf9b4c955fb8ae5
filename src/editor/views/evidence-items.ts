import { Uri } from 'vscode';
import {
  isChange,
  type Cause,
  type CommitList,
  type Evidence,
  type Problem,
  type RefResult,
  type Report,
  type RowEvidence,
} from '../../engine';
import { explainProblem } from '../../wording/reports';
import { namedByServer, whyNoRewrite } from '../../wording/rewrites';
import { isToldByRow } from '../../wording/tally';
import { ago, commits, fileSize, lines, shortId } from '../../wording/text';
import { viewWords } from '../../wording/views';
import type { OpenRepository } from '../workspace/open-repository';
import { commitItem, commitItems, moreItems, sideItem } from './commit-items';
import { addressOfRow, Item } from './item';
import { linesNaming, textItem } from './message-items';
import { noteItems } from './note-items';
import { pairItems } from './pair-items';

/** A row of a report, and how deep its item lies in the tree. */
export interface ShownRow {
  repo: OpenRepository;
  report: Report;
  row: RefResult;
  /** Of the items beneath the ref's. */
  depth: number;
}

const MAX_FILES = 10;
const MAX_QUOTED = 2;
/** We have no words of our own for these. */
const TOLD_BY_OTHERS: (Cause | undefined)[] = ['hook-declined', 'unknown', 'unknown-output', 'broken-ref'];

/** What a refusal points at, and why its commits cannot be repaired. */
export async function culpritItems(shown: ShownRow, evidence?: RowEvidence): Promise<Item[]> {
  const { namedCommits = [], noRewrite } = evidence ?? {};
  return [
    ...(await faultItems(shown, evidence)),
    ...namedCommits.slice(0, MAX_FILES).map((commit) => commitItem(shown.repo, commit, namedByServer())),
    ...moreItems(Math.max(0, namedCommits.length - MAX_FILES)),
    ...(noRewrite ? noteItems('no rewrite', whyNoRewrite(noRewrite), shown.depth, { icon: ['lightbulb'] }) : []),
  ];
}

/** The files, the lock, the two tags, or the server's own line. */
async function faultItems(shown: ShownRow, evidence?: Evidence): Promise<Item[]> {
  const { repo, report, row, depth } = shown;
  if (row.files?.length) return worktreeFileItems(repo, row, row.files);
  if (isToldByRow(report) && report.problem)
    return [textItem(repo, 'said', report.problem.message.split('\n')[0] ?? '')];
  if (evidence?.problem) return unreadItems(shown, evidence.problem);
  if (evidence?.lock) {
    const { createdAt, path } = evidence.lock;
    return [new Item({ key: 'lock', label: viewWords.locked(ago(createdAt)), details: path, icon: ['lock'] })];
  }
  if (evidence && row.lockFile) return noteItems('lock', viewWords.lockIsGone(), depth);
  if (evidence && row.cause === 'tag-exists') return tagItems(repo, report, evidence);
  const files = committedFileItems(shown, evidence?.files ?? []);
  // Where we cannot name the fault, a file means little without the server's words.
  if (files.length > 0 && row.cause !== 'hook-declined') return files;
  return [...serverWords(report, row).map((line, index) => textItem(repo, `said ${index}`, line)), ...files];
}

/** The line that shows the cause, or else how the server began. The rest is under Messages, and on the Review page. */
function serverWords(report: Report, row: RefResult): string[] {
  if (row.status !== 'remote-rejected' && !TOLD_BY_OTHERS.includes(row.cause)) return [];
  if (row.detail) return [row.detail];
  const said = [linesNaming(report, row.ref), report.messages, row.reason?.split('\n') ?? []]
    .map((some) => some.slice(0, 50).filter((line) => /\p{L}/u.test(line)))
    .find((some) => some.length > 0);
  return said?.slice(0, MAX_QUOTED) ?? [];
}

function worktreeFileItems(repo: OpenRepository, { stopped }: RefResult, files: string[]): Item[] {
  const folder = stopped ? Uri.file(stopped.worktree) : repo.uri;
  const items = files.slice(0, MAX_FILES).map(
    (path) =>
      new Item({
        key: `file ${path}`,
        label: path,
        icon: ['file'],
        onOpen: ['openLink', Uri.joinPath(folder, path)],
      }),
  );
  return [...items, ...moreItems(files.length - items.length)];
}

function committedFileItems({ repo, report, row }: ShownRow, files: NonNullable<Evidence['files']>): Item[] {
  return files.map(
    ({ path, line, commit, size }) =>
      new Item({
        key: `${commit} ${path} ${line}`,
        label: line ? `${path}:${line}` : path,
        description: size === undefined ? undefined : fileSize(size),
        details: viewWords.addedIn(shortId(commit)),
        icon: ['file'],
        onOpen: ['openFile', { ...addressOfRow(repo, report, row), commit, path, line }],
      }),
  );
}

/** Opening an item never prompts, so a remote that wants a password waits for this click. */
export function unreadItems({ repo, report, row, depth }: ShownRow, problem: Problem): Item[] {
  if (report.side !== 'remote' || !(repo.ledger.remedies.evidenceIsRemote(report, row) || report.request.dryRun))
    return noteItems('unread', problem.message, depth);
  return [
    new Item({
      key: 'load',
      label: problem.cause === 'authentication' ? viewWords.signInForCommits() : viewWords.loadCommits(),
      details: lines(explainProblem(report, problem).why, problem.message),
      icon: ['cloud-download'],
      onOpen: ['reviewAgain', addressOfRow(repo, report, row)],
    }),
  ];
}

/** What each of the two tags points at. */
async function tagItems(repo: OpenRepository, report: Report, { current, wanted }: Evidence): Promise<Item[]> {
  const [here, there] = report.side === 'local' ? [current, wanted] : [wanted, current];
  const items: Item[] = [];
  for (const [role, oid] of [
    [viewWords.yours(), here],
    [viewWords.theirs(), there],
  ] as const) {
    const commit = oid && (await repo.evidence.commitAt(oid));
    if (oid)
      items.push(
        commit
          ? commitItem(repo, commit, role)
          : new Item({ key: role, label: `${role} ${shortId(oid)}`, icon: ['tag'] }),
      );
  }
  return items;
}

/** The commits that a ref gained and lost, or would. */
export async function comparisonItems({ repo, report, row }: ShownRow, { dropped, added }: Evidence): Promise<Item[]> {
  if (dropped.commits.length === 0) return commitItems(repo, added);
  if (row.newOid === undefined) return commitItems(repo, dropped);
  const pairs = await repo.evidence.pairsOf(row);
  if (pairs) return pairItems(repo, pairs);
  const moved = isChange(row.status) && !report.request.dryRun;
  const amount = ({ total, commits: listed }: CommitList): string => commits(total ?? listed.length);
  const [losing, gaining] = report.side === 'local' ? (['here', 'there'] as const) : (['there', 'here'] as const);
  return [
    ...sideItem(repo, losing, dropped, amount(dropped), moved ? viewWords.dropped() : undefined),
    ...sideItem(repo, gaining, added, amount(added), moved ? viewWords.added() : undefined),
  ];
}
