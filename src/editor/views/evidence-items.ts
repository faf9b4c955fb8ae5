import { l10n } from 'vscode';
import type { RefResult, Report } from '../../engine';
import { isChange, isDivergedPush, shortName, type CommitList, type Evidence } from '../../engine/internal';
import { explainRef } from '../wording/refs';
import { explainProblem } from '../wording/reports';
import { ago, commits, dotted, fileSize, refNames, shortId } from '../wording/text';
import type { OpenRepository } from '../workspace/open-repository';
import { commitItem, commitItems, sideItem } from './commit-items';
import { MUTED, WARNING } from './icons';
import { Item } from './item';
import { linesNaming, textItem } from './message-items';

/** What a ref's row opens to. */
export async function evidenceItems(repo: OpenRepository, report: Report, row: RefResult): Promise<Item[]> {
  const said = row.cause ? serverWords(report, row).map((line, index) => textItem(repo, `said ${index}`, line)) : [];
  if (row.conflictsWith) {
    return [
      new Item({
        key: 'blocker',
        label: shortName(row.conflictsWith),
        description: l10n.t('in the way'),
        details: row.conflictsWith,
        icon: ['git-branch'],
      }),
      ...said,
    ];
  }
  const affected =
    row.affects && !row.settled
      ? [noteItem('affects', l10n.t('Affects your branch {0}', refNames(row.affects)), WARNING)]
      : [];
  if (said.length > 0 && row.cause !== 'large-file' && row.cause !== 'secret') return said;
  const rows = [
    ...affected,
    ...(await gatheredItems(repo, report, row, await repo.evidence.load(report, row))),
    ...said,
  ];
  return rows.length > 0
    ? rows
    : [
        noteItem(
          'nothing',
          (row.cause && explainRef(report, row).advice) ?? row.reason ?? l10n.t('No commits to show'),
        ),
      ];
}

function serverWords(report: Report, row: RefResult): string[] {
  const isOwnWording =
    row.status === 'remote-rejected' ||
    row.cause === 'hook-declined' ||
    row.cause === 'unknown' ||
    row.cause === 'unknown-output' ||
    row.cause === 'broken-ref';
  return isOwnWording
    ? [...new Set([row.detail ?? [], linesNaming(report, row.ref), row.reason?.split('\n') ?? []].flat())].slice(0, 20)
    : [];
}

function noteItem(key: string, label: string, colour = MUTED): Item {
  return new Item({ key, label, icon: ['info', colour] });
}

async function gatheredItems(
  repo: OpenRepository,
  report: Report,
  row: RefResult,
  evidence: Evidence,
): Promise<Item[]> {
  const address = { repository: repo.uri.fsPath, report: report.id, ref: row.ref, url: row.url };
  if (evidence.problem) {
    const { why } = explainProblem(report, evidence.problem);
    const label =
      report.side === 'remote' && (isDivergedPush(report, row) || report.request.dryRun)
        ? l10n.t('Load the commits…')
        : undefined;
    // Opening a row never prompts, so a remote that wants a password waits for this click.
    const description = evidence.problem.cause === 'authentication' ? l10n.t('needs a sign-in') : why;
    return [
      label
        ? new Item({
            key: 'load',
            label,
            description,
            details: evidence.problem.message,
            icon: ['cloud-download'],
            onOpen: ['reviewAgain', address],
          })
        : noteItem('problem', evidence.problem.message),
    ];
  }
  if (evidence.lock)
    return [
      new Item({
        key: 'lock',
        label: row.lockFile ?? '',
        description: l10n.t('created {0}', ago(evidence.lock.createdAt)),
        details: evidence.lock.path,
        icon: ['lock'],
      }),
    ];
  if (row.lockFile) return [noteItem('lock', l10n.t('The lock file is gone'))];
  if (evidence.files) {
    return evidence.files.map(({ path, line, commit, size }) => {
      const description = dotted(
        l10n.t('added in {0}', shortId(commit)),
        row.cause === 'large-file' && size !== undefined && fileSize(size),
      );
      const onOpen = ['openFile', { ...address, commit, path, line }] as const;
      return new Item({
        key: `${commit} ${path} ${line}`,
        label: line ? `${path}:${line}` : path,
        description,
        icon: ['file'],
        onOpen,
      });
    });
  }
  return row.cause === 'tag-exists' ? tagItems(repo, report, evidence) : comparisonItems(repo, report, row, evidence);
}

/** What each of the two tags points at. */
async function tagItems(repo: OpenRepository, report: Report, { current, wanted }: Evidence): Promise<Item[]> {
  const [here, there] = report.side === 'local' ? [current, wanted] : [wanted, current];
  const rows: Item[] = [];
  for (const [role, oid] of [
    [l10n.t('Yours:'), here],
    [l10n.t('Theirs:'), there],
  ] as const) {
    const commit = oid && (await repo.evidence.commitAt(oid));
    if (oid) rows.push(commit ? commitItem(repo, commit, role) : noteItem(role, `${role} ${shortId(oid)}`));
  }
  return rows;
}

function comparisonItems(repo: OpenRepository, report: Report, row: RefResult, { dropped, added }: Evidence): Item[] {
  if (dropped.commits.length === 0) return commitItems(repo, added);
  if (row.newOid === undefined) return commitItems(repo, dropped);
  const moved = isChange(row.status) && !report.request.dryRun;
  const amount = ({ total, commits: listed }: CommitList): string => commits(total ?? listed.length);
  const isUndo = report.operation === 'undo';
  const [losing, gaining] = report.side === 'local' ? (['here', 'there'] as const) : (['there', 'here'] as const);
  return [
    ...sideItem(
      repo,
      losing,
      dropped,
      moved && !isUndo ? l10n.t('{0} dropped', amount(dropped)) : amount(dropped),
      isUndo ? l10n.t('Dropped') : undefined,
    ),
    ...sideItem(
      repo,
      gaining,
      added,
      moved && !isUndo ? l10n.t('{0} added', amount(added)) : amount(added),
      isUndo ? l10n.t('Added') : undefined,
    ),
  ];
}
