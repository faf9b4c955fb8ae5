import { setTimeout as sleep } from 'node:timers/promises';
import {
  hasWaitingChanges,
  HEADS,
  isDeletion,
  needsAttention,
  REMOTES,
  type Evidence,
  type RefResult,
  type Report,
} from '../../engine';
import { alarmWords, lossSentence, whoMayHave } from '../../wording/alarms';
import { commandFace } from '../../wording/commands';
import { explainRef, refDetails, refReason, unsureOldValue } from '../../wording/refs';
import { shortId } from '../../wording/text';
import { viewWords } from '../../wording/views';
import type { OpenRepository } from '../workspace/open-repository';
import { commitItems } from './commit-items';
import { comparisonItems, culpritItems, unreadItems, type ShownRow } from './evidence-items';
import { LINK, WARNING } from './icons';
import { addressOfRow, Item } from './item';
import { loadingItem, noteItems } from './note-items';

/** Evidence from this disk is there by then, and the items are drawn once. */
const PATIENCE_MS = 150;
/** Few enough to keep Restore in sight. Review has them all. */
const MAX_LOST_SHOWN = 5;

/** What a ref's item opens to. */
export async function rowItems(shown: ShownRow): Promise<Item[]> {
  const { repo, report, row, depth } = shown;
  // Its commits are in another repository.
  if (report.submodule)
    return noteItems('reason', refReason(report, row) ?? viewWords.inSubmodule(report.submodule), depth);
  if (row.alarm && !row.settled) return alarmItems(shown);
  if (row.cause === 'tag-moved') return movedTagItems(shown);
  if (isDeletion(row) && row.lost !== undefined && isOnRemote(shown)) return deletionItems(shown);
  if (refReason(report, row)) return [...(await problemItems(shown)), ...asideItems(shown)];
  const evidence = await repo.evidence.load(report, row);
  // A previewed rebase has made no commits yet.
  const isForetold = report.request.dryRun && !row.newOid && row.status !== 'deleted';
  const commits = isForetold
    ? []
    : evidence.problem
      ? unreadItems(shown, evidence.problem)
      : await comparisonItems(shown, evidence);
  const isForce = row.status === 'forced' && isOnRemote(shown);
  const items = [
    ...(isForce ? (await lossItems(shown)).sentence : []),
    ...bestRemedyItems(shown),
    ...asideItems(shown),
    ...commits,
  ];
  return items.length > 0 ? items : noteItems('nothing', viewWords.noCommits(), depth);
}

/** Whether the row tells what has happened to a branch of a remote. */
function isOnRemote({ report: { operation, request }, row }: ShownRow): boolean {
  return !request.dryRun && operation !== 'undo' && row.ref.startsWith(operation === 'push' ? HEADS : REMOTES);
}

/** "1 commit by Mia was lost", and the first of those commits. */
async function lossItems({ repo, report, row, depth }: ShownRow): Promise<{ sentence: Item[]; commits: Item[] }> {
  const lost = await repo.ledger.remedies.lostCommits(report, row);
  // Without `lost`, git could not tell whether these have copies.
  if (!lost || (lost.length > 0 && row.lost === undefined && !row.alarm)) return { sentence: [], commits: [] };
  const authors = [...new Set(lost.map(({ author }) => author))];
  return {
    sentence: noteItems('loss', lossSentence(row, lost.length, authors), depth),
    commits: commitItems(repo, { commits: lost.slice(0, MAX_LOST_SHOWN), total: lost.length }),
  };
}

async function alarmItems(shown: ShownRow): Promise<Item[]> {
  const { repo, report, row, depth } = shown;
  // The two answers: put the commits back, or have my branch follow the force.
  const offered = repo.ledger.remedies.offered(report, row);
  const shownRemedies = ['restore', 'rebaseOwnCommits'].filter((id) => offered.includes(id));
  return [
    ...noteItems('reason', refReason(report, row) ?? '', depth, { details: refDetails(report, row) }),
    ...(await lossItems(shown)).commits,
    ...(row.unfetchedOid ? noteItems('advice', whoMayHave(row), depth, { icon: ['lightbulb'] }) : []),
    ...remedyItems(repo, report, row, shownRemedies),
    reviewItem(repo, report, row),
  ];
}

async function deletionItems(shown: ShownRow): Promise<Item[]> {
  const { sentence, commits } = await lossItems(shown);
  return [...sentence, ...commits, ...bestRemedyItems(shown), ...asideItems(shown)];
}

/** The remote's commit may not be here, so the two are shown by their ids. */
function movedTagItems(shown: ShownRow): Item[] {
  const { report, row, depth } = shown;
  return [
    ...noteItems('reason', refReason(report, row) ?? '', depth, { details: refDetails(report, row) }),
    ...noteItems('targets', alarmWords.tagTargets(shortId(row.oldOid ?? ''), shortId(row.newOid ?? '')), depth, {
      icon: ['tag'],
    }),
    ...bestRemedyItems(shown),
  ];
}

function bestRemedyItems({ repo, report, row }: ShownRow): Item[] {
  return remedyItems(repo, report, row, repo.ledger.remedies.offered(report, row).slice(0, 1));
}

/** The reason, what it points at, the best remedy, and the way to everything else. */
async function problemItems(shown: ShownRow): Promise<Item[]> {
  const { repo, report, row, depth } = shown;
  // The reason shows at once, however long the remote takes. The view is redrawn when the evidence has come.
  const evidence = await Promise.race([repo.evidence.load(report, row), sleep(PATIENCE_MS, undefined)]);
  const hasCommits = evidence && row.cause !== 'tag-exists' && listsCommits(evidence);
  const remedies = repo.ledger.remedies.offered(report, row, evidence);
  // Which remedy is best depends on the evidence, and an item must not change under the pointer.
  const offered = evidence
    ? remedyItems(repo, report, row, remedies.slice(0, (row.stopped ?? row.stash) ? 3 : 1))
    : [loadingItem()];
  return [
    ...noteItems('reason', refReason(report, row, evidence) ?? '', depth, {
      details: refDetails(report, row),
      children: hasCommits ? () => comparisonItems(shown, evidence) : undefined,
    }),
    ...(await culpritItems(shown, evidence)),
    ...offered,
    ...(needsAttention(row) && remedies.length === 0 ? adviceItems(shown) : []),
    reviewItem(repo, report, row),
  ];
}

function listsCommits({ dropped, added }: Evidence): boolean {
  return dropped.commits.length + added.commits.length > 0;
}

function adviceItems({ report, row, depth }: ShownRow): Item[] {
  const advice = row.cause && explainRef(report, row).advice;
  return advice ? noteItems('advice', advice, depth, { icon: ['lightbulb'] }) : [];
}

/** Where the user's work was put, and what the row cannot know. */
function asideItems({ repo, report, row, depth }: ShownRow): Item[] {
  const { stash, savedIn, oldOidUnsure } = row;
  const isWaiting = hasWaitingChanges(row);
  return [
    ...(stash
      ? noteItems('stash', (isWaiting ? viewWords.changesInStash : viewWords.copyInStash)(shortId(stash)), depth, {
          icon: isWaiting ? ['archive', WARNING] : ['archive'],
          details: row.waiting?.join('\n') || undefined,
        })
      : []),
    ...(savedIn
      ? noteItems('saved', viewWords.filesSaved(), depth, {
          icon: ['folder', WARNING],
          details: savedIn,
          actions: ['copy'],
          subject: { repo, text: savedIn },
        })
      : []),
    ...(row.status === 'forced' && !row.oldOid
      ? noteItems('unfetched', viewWords.replacedUnfetched(), depth, {
          icon: ['warning', WARNING],
        })
      : []),
    ...(oldOidUnsure ? noteItems('unsure', unsureOldValue(report), depth, { icon: ['question'] }) : []),
  ];
}

export function remedyItems(
  repo: OpenRepository,
  report: Report,
  row: RefResult | undefined,
  remedies: readonly string[],
): Item[] {
  return remedies.map((id) => {
    const { title = id, icon = 'play' } = commandFace(id) ?? {};
    const onOpen = [id, addressOfRow(repo, report, row)] as const;
    return new Item({ key: `remedy ${id}`, label: title, icon: [icon, LINK], onOpen });
  });
}

export function reviewItem(repo: OpenRepository, report: Report, row?: RefResult): Item {
  return new Item({
    key: 'review',
    label: viewWords.review(),
    details: viewWords.aboutReview(),
    icon: ['open-preview', LINK],
    onOpen: ['review', addressOfRow(repo, report, row)],
  });
}
