import { HEADS, REMOTES, shortName, type Gain } from '../../engine';
import { activityWords } from '../../wording/activity';
import type { Move } from '../../wording/arrivals';
import { commandFace } from '../../wording/commands';
import { shortId } from '../../wording/text';
import { limitConcurrency } from '../workspace/concurrency';
import type { OpenRepository } from '../workspace/open-repository';
import { commitItems } from './commit-items';
import { LINK } from './icons';
import { Item } from './item';
import { noteItems } from './note-items';

const MAX_KEPT = 300;
const gains = new Map<string, Promise<Gain>>();
const inTurn = limitConcurrency(2);

/** Commits never change, so each move is worked out once. */
export function gainOf(repo: OpenRepository, { report, row }: Move): Promise<Gain> {
  const trunk = repo.overview?.remotes.find(({ name }) => name === report.remote)?.defaultTracking;
  const key = [repo.api.commonDir, report.id, row.ref, row.oldOid, row.newOid, trunk].join(' ');
  const gain = gains.get(key) ?? inTurn(() => repo.ledger.commits.gains.of(report, row, trunk || undefined));
  gains.set(key, gain);
  gain.catch(() => gains.delete(key));
  for (const oldest of gains.keys()) if (gains.size > MAX_KEPT) gains.delete(oldest);
  return gain;
}

export function isNewBranch({ report, row }: Move): boolean {
  const onRemote = report.side === 'remote' ? row.ref : row.source;
  return row.status === 'new' && !report.submodule && !report.request.dryRun && onRemote?.startsWith(HEADS) === true;
}

/** What one or more moves of a ref open to: Check Out if it is new here, one diff of it all, and the commits. */
export async function gainItems(
  repo: OpenRepository,
  moves: readonly [Move, ...Move[]],
  depth: number,
): Promise<Item[]> {
  const [first] = moves;
  const each = await Promise.all(moves.map((move) => gainOf(repo, move)));
  const commits = each.toReversed().flatMap((gain) => gain.commits);
  const total = each.reduce((sum, gain) => sum + gain.total, 0);
  return [
    ...(isNewBranch(first) ? checkOutItems(repo, first) : []),
    ...(total > 1 ? openAllItems(repo, first.row.ref, each[0]?.base, moves.at(-1)?.row.newOid) : []),
    ...(total > 0 ? commitItems(repo, { commits, total }) : noteItems('none', activityWords.noOwnCommits(), depth)),
  ];
}

export function openAllItems(repo: OpenRepository, ref: string, base?: string, tip?: string): Item[] {
  if (!base || !tip) return [];
  return [
    new Item({
      key: 'all changes',
      label: activityWords.openAll(),
      details: activityWords.aboutOpenAll(shortId(base), shortId(tip)),
      icon: ['diff-multiple', LINK],
      onOpen: ['openAllChanges', { repository: repo.uri.fsPath, commit: tip, name: shortName(ref) }, base],
    }),
  ];
}

/** Not for a branch that a local one follows already. */
function checkOutItems(repo: OpenRepository, { row: { ref } }: Move): Item[] {
  const isFollowed = repo.overview?.branches.some(({ upstream }) => upstream?.tracking === ref);
  if (!ref.startsWith(REMOTES) || isFollowed) return [];
  return [
    new Item({
      key: 'check out',
      label: activityWords.checkOut(),
      icon: [commandFace('checkOut')?.icon ?? 'git-branch', LINK],
      onOpen: ['checkOut', { repository: repo.uri.fsPath, ref }],
    }),
  ];
}
