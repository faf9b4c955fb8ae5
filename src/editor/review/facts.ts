import {
  needsAttention,
  shortName,
  TAGS,
  type CommitPair,
  type Pictures,
  type RefResult,
  type Report,
  type RowEvidence,
} from '../../engine';
import { reviewWords } from '../../wording/review';
import { isProblem, isToldByRow, tallyOf } from '../../wording/tally';
import { reportById } from '../views/entries';
import type { OpenRepository } from '../workspace/open-repository';
import type { GraphOptions } from './graph';

/** What the page is about. It is looked up again after every change. */
export interface Topic {
  repo: OpenRepository;
  report: Report;
  row?: RefResult;
}

/** All that the page shows. */
export interface Facts extends Topic {
  remedies: string[];
  evidence?: RowEvidence;
  pictures?: Pictures;
  /** For a forced ref. */
  pairs?: CommitPair[];
  isLoading?: true;
}

/** An operation with one thing wrong is reviewed at that ref. */
export function topicOf(repo: OpenRepository, report: Report, row: RefResult | undefined): Topic {
  const { notable } = tallyOf(report);
  const only = notable.length === 1 ? notable[0] : undefined;
  return {
    repo,
    report,
    row: row ?? (report.problem && !isToldByRow(report) ? undefined : (notable.find(isProblem) ?? only)),
  };
}

/** The same topic as it stands now, or the problem that a remedy has run into since. Absent once it has left the history. */
export function followTopic({ repo, report, row }: Topic): Topic | undefined {
  const now = reportById(repo, report.id);
  if (!now) return undefined;
  const sameRow = row && tallyOf(now).notable.find(({ ref, url }) => ref === row.ref && url === row.url);
  for (const later of repo.reports) {
    if (!sameRow || later.time <= now.time || report.request.dryRun) break;
    const isSequel = (other: RefResult): boolean =>
      other.stopped
        ? [sameRow.source, ...(sameRow.affects ?? [])].includes(other.ref)
        : sameRow.settled === 'superseded' &&
          later.side === now.side &&
          later.remote === now.remote &&
          other.ref === sameRow.ref;
    const sequel = tallyOf(later).isOpen && tallyOf(later).notable.find((other) => isProblem(other) && isSequel(other));
    if (sequel) return { repo, report: later, row: sequel };
  }
  return { repo, report: now, row: sameRow ?? row };
}

/** What can be shown before git has been asked anything. */
export function firstFacts(topic: Topic): Facts {
  return topic.row
    ? { ...topic, remedies: [], isLoading: true }
    : { ...topic, remedies: topic.repo.ledger.remedies.offered(topic.report) };
}

export async function gatherFacts(topic: Topic): Promise<Facts> {
  const { repo, report, row } = topic;
  if (!row) return firstFacts(topic);
  const evidence = await repo.evidence.load(report, row);
  const remedies = repo.ledger.remedies.offered(report, row, evidence);
  const [pictures, pairs] = await Promise.all([
    needsAttention(row) && !evidence.problem
      ? repo.ledger.remedies.pictures(report, row, evidence, remedies)
      : undefined,
    repo.evidence.pairsOf(row),
  ]);
  return { ...topic, remedies, evidence, pictures, pairs };
}

/** What the drawings call the two sides. */
export function namesOf({ report, row }: Topic): Pick<GraphOptions, 'tipNames' | 'remote'> {
  const { remote, side } = report;
  const [here, there] =
    side === 'remote' ? [row?.source, row?.ref] : [row?.affects?.[0] ?? row?.ref, row?.upstream?.ref ?? row?.source];
  const isTag = row?.ref.startsWith(TAGS);
  return {
    remote,
    tipNames: {
      here: isTag ? reviewWords.yourTag() : shortName(here ?? row?.ref ?? ''),
      there: isTag ? reviewWords.tagOn(remote) : `${remote}/${shortName(there ?? row?.ref ?? '')}`,
      backup: reviewWords.backupBranch(),
      'new-branch': reviewWords.newBranch(),
    },
  };
}

/** Longer names leave a card no room for the commit's subject. */
const MAX_NAME_ON_CARD = 16;

export function namesOnCard(topic: Topic): ReturnType<typeof namesOf> {
  const names = namesOf(topic);
  if (names.tipNames.there.length <= MAX_NAME_ON_CARD) return names;
  return { ...names, tipNames: { ...names.tipNames, here: reviewWords.yours(), there: names.remote } };
}
