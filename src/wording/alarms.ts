import { isDeletion, shortName, type CommitSummary, type RefResult, type Report } from '../engine';
import { cleanLines, commits, firstOf, lines, paragraphs, shortId, type Dialog } from './text';
import { phrases, t } from './translate';

const MAX_NAMED = 2;
const MAX_LISTED = 10;

export const alarmWords = phrases({
  restore: 'Restore…',
  show: 'Show',
  tagTargets: 'Yours {0}, theirs {1}',
});

function people(names: readonly string[]): string {
  return firstOf(names, MAX_NAMED).join(', ');
}

/** "1 commit by Mia was lost". Without `count`, git could not tell how many. */
export function lossSentence(row: RefResult, count: number | undefined, authors: readonly string[]): string {
  const by = people(authors);
  if (count === undefined) return by ? t('Commits by {0} may have been lost', by) : t('Commits may have been lost');
  if (isDeletion(row)) return count === 0 ? t('Nothing was lost') : t('{0} by {1} had not landed', commits(count), by);
  if (count === 0) return row.oldOidUnsure ? t('Nothing that you had fetched was lost') : t('Nothing was lost');
  return count === 1 ? t('1 commit by {0} was lost', by) : t('{0} by {1} were lost', commits(count), by);
}

/** What an alarm is about, in one sentence. */
export function alarmReason(row: RefResult): string {
  const isAllUnfetched = row.unfetchedOid !== undefined && !row.lost;
  return isAllUnfetched
    ? t('Commits that you never fetched were lost')
    : lossSentence(row, row.lost, row.alarm?.authors ?? []);
}

/** Where to get commits that never were in this repository. */
export function whoMayHave({ alarm, unfetchedOid = '' }: RefResult): string {
  const names = alarm?.mayHave ?? [];
  return names.length > 0
    ? t('Whoever pushed {0} still has what you never fetched. Ask {1}.', unfetchedOid, people(names))
    : t('Whoever pushed {0} still has what you never fetched. The server may have it too.', unfetchedOid);
}

function branchOf({ side }: Report, { ref, source = ref }: RefResult): string {
  return shortName(side === 'remote' ? ref : source);
}

export function alarmMessage(report: Report, row: RefResult, repoName?: string): string {
  const [branch, { remote, side, startedBy }] = [branchOf(report, row), report];
  const what =
    side === 'local'
      ? t('Someone forced {0} on {1}.', branch, remote)
      : startedBy === 'terminal'
        ? t('A terminal forced {0} on {1}.', branch, remote)
        : t('Another program forced {0} on {1}.', branch, remote);
  const advice = row.unfetchedOid && whoMayHave(row);
  return [repoName && `${repoName}:`, what, `${alarmReason(row)}.`, advice].filter(Boolean).join(' ');
}

export function restoreDialog(report: Report, row: RefResult, lost: readonly CommitSummary[] = []): Dialog {
  const listed = lost.slice(0, MAX_LISTED).map(({ oid, subject, author }) => `${shortId(oid)} ${subject} (${author})`);
  return {
    title: cleanLines(t('Put the lost commits back on {0}/{1}?', report.remote, branchOf(report, row))),
    detail: cleanLines(
      paragraphs(
        lines(...firstOf(listed, MAX_LISTED, lost.length)),
        t('What has been pushed since is kept. Your own branches and files stay as they are.'),
      ),
    ),
    buttons: { proceed: t('Restore') },
  };
}
