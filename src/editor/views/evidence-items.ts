import { l10n } from 'vscode';
import type { CommitList } from '../../engine/git/commits';
import { shortName } from '../../engine/git/refspec';
import { isDivergedPush, type Review } from '../../engine/remedies/evidence';
import { isChange, type RefResult, type Report } from '../../engine/model/report';
import { explainRef } from '../wording/refs';
import { explainProblem } from '../wording/reports';
import { ago, commits, dotted, fileSize, refNames, shortId } from '../wording/text';
import type { Project } from '../workspace/open-repository';
import { commitRow, commitRows, sideRow } from './commit-items';
import { MUTED, WARNING } from './icons';
import { linesNaming, textRow } from './message-items';
import { Row } from './item';

/** What a ref's row opens to. */
export async function evidenceRows(project: Project, report: Report, row: RefResult): Promise<Row[]> {
  const said = row.cause ? serverWords(report, row).map((line, index) => textRow(project, `said ${index}`, line)) : [];
  if (row.conflictsWith) {
    return [
      new Row({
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
      ? [noteRow('affects', l10n.t('Affects your branch {0}', refNames(row.affects)), WARNING)]
      : [];
  if (said.length > 0 && row.cause !== 'large-file' && row.cause !== 'secret') return said;
  const rows = [
    ...affected,
    ...(await reviewRows(project, report, row, await project.evidence.load(report, row))),
    ...said,
  ];
  return rows.length > 0
    ? rows
    : [noteRow('nothing', (row.cause && explainRef(report, row).advice) ?? row.reason ?? l10n.t('No commits to show'))];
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

function noteRow(key: string, label: string, colour = MUTED): Row {
  return new Row({ key, label, icon: ['info', colour] });
}

async function reviewRows(project: Project, report: Report, row: RefResult, review: Review): Promise<Row[]> {
  const address = { repository: project.uri.fsPath, report: report.id, ref: row.ref, url: row.url };
  if (review.problem) {
    const { why } = explainProblem(report, review.problem);
    const label =
      report.side === 'remote' && (isDivergedPush(report, row) || report.request.dryRun)
        ? l10n.t('Load the commits…')
        : undefined;
    // Opening a row never prompts, so a remote that wants a password waits for this click.
    const description = review.problem.cause === 'authentication' ? l10n.t('needs a sign-in') : why;
    return [
      label
        ? new Row({
            key: 'load',
            label,
            description,
            details: review.problem.message,
            icon: ['cloud-download'],
            onOpen: ['reviewAgain', address],
          })
        : noteRow('problem', review.problem.message),
    ];
  }
  if (review.lock)
    return [
      new Row({
        key: 'lock',
        label: row.lockFile ?? '',
        description: l10n.t('created {0}', ago(review.lock.createdAt)),
        details: review.lock.path,
        icon: ['lock'],
      }),
    ];
  if (row.lockFile) return [noteRow('lock', l10n.t('The lock file is gone'))];
  if (review.files) {
    return review.files.map(({ path, line, commit, size }) => {
      const description = dotted(
        l10n.t('added in {0}', shortId(commit)),
        row.cause === 'large-file' && size !== undefined && fileSize(size),
      );
      const onOpen = ['openFile', { ...address, commit, path, line }] as const;
      return new Row({
        key: `${commit} ${path} ${line}`,
        label: line ? `${path}:${line}` : path,
        description,
        icon: ['file'],
        onOpen,
      });
    });
  }
  return row.cause === 'tag-exists'
    ? targetRows(project, report, review)
    : comparisonRows(project, report, row, review);
}

/** What each of the two tags points at. */
async function targetRows(project: Project, report: Report, { current, wanted }: Review): Promise<Row[]> {
  const [here, there] = report.side === 'local' ? [current, wanted] : [wanted, current];
  const rows: Row[] = [];
  for (const [role, oid] of [
    [l10n.t('Yours:'), here],
    [l10n.t('Theirs:'), there],
  ] as const) {
    const commit = oid && (await project.evidence.commitAt(oid));
    if (oid) rows.push(commit ? commitRow(project, commit, role) : noteRow(role, `${role} ${shortId(oid)}`));
  }
  return rows;
}

function comparisonRows(project: Project, report: Report, row: RefResult, { dropped, added }: Review): Row[] {
  if (dropped.commits.length === 0) return commitRows(project, added);
  if (row.newOid === undefined) return commitRows(project, dropped);
  const moved = isChange(row.status) && !report.request.dryRun;
  const amount = ({ total, commits: listed }: CommitList): string => commits(total ?? listed.length);
  const isUndo = report.operation === 'undo';
  const [losing, gaining] = report.side === 'local' ? (['here', 'there'] as const) : (['there', 'here'] as const);
  return [
    ...sideRow(
      project,
      losing,
      dropped,
      moved && !isUndo ? l10n.t('{0} dropped', amount(dropped)) : amount(dropped),
      isUndo ? l10n.t('Dropped') : undefined,
    ),
    ...sideRow(
      project,
      gaining,
      added,
      moved && !isUndo ? l10n.t('{0} added', amount(added)) : amount(added),
      isUndo ? l10n.t('Added') : undefined,
    ),
  ];
}
