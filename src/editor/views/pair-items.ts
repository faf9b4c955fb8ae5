import { l10n } from 'vscode';
import type { RefResult } from '../../engine';
import { pairForcedCommits, type CommitPair } from '../../engine/internal';
import { commits, lines, shortId } from '../../wording/text';
import type { OpenRepository } from '../workspace/open-repository';
import { commitItem, moreItems } from './commit-items';
import { ERROR, MUTED, SUCCESS, WARNING } from './icons';
import { Item, type Icon } from './item';

const MAX_KEPT = 50;
const MAX_SHOWN = 100;
const paired = new Map<string, Promise<CommitPair[] | undefined>>();

/** For a forced ref. Commits never change, so each force is worked out once. */
export function forcedPairsOf(repo: OpenRepository, row: RefResult): Promise<CommitPair[] | undefined> {
  const { status, oldOid, newOid } = row;
  if (status !== 'forced' || !oldOid || !newOid) return Promise.resolve(undefined);
  const key = `${repo.api.commonDir} ${oldOid} ${newOid}`;
  const pairs = paired.get(key) ?? pairForcedCommits(repo.engine.worktree, oldOid, newOid);
  paired.set(key, pairs);
  // The commits may be downloaded later.
  pairs.then(
    (found) => found ?? paired.delete(key),
    () => paired.delete(key),
  );
  for (const oldest of paired.keys()) if (paired.size > MAX_KEPT) paired.delete(oldest);
  return pairs;
}

export function pairWord({ kind, before, after }: CommitPair): string {
  if (kind === 'same' && before.subject !== after.subject) return l10n.t('reworded');
  return { same: l10n.t('same'), edited: l10n.t('edited'), dropped: l10n.t('dropped'), added: l10n.t('added') }[kind];
}

const GROUPS: [kind: CommitPair['kind'], icon: Icon, label: () => string][] = [
  ['dropped', ['diff-removed', ERROR], () => l10n.t('Dropped')],
  ['edited', ['diff-modified', WARNING], () => l10n.t('Edited')],
  ['added', ['diff-added', SUCCESS], () => l10n.t('Added')],
  ['same', ['diff-renamed', MUTED], () => l10n.t('Same changes')],
];

/** What a force did to each commit, the losses first. */
export function pairItems(repo: OpenRepository, pairs: readonly CommitPair[]): Item[] {
  return GROUPS.flatMap(([kind, icon, label]) => {
    const group = pairs.filter((pair) => pair.kind === kind);
    if (group.length === 0) return [];
    return new Item({
      key: kind,
      label: label(),
      description: commits(group.length),
      icon,
      expanded: kind !== 'same' && group.length <= 10,
      children: () => [
        ...group.slice(0, MAX_SHOWN).map((pair) => pairItem(repo, pair)),
        ...moreItems(group.length - MAX_SHOWN),
      ],
    });
  });
}

function pairItem(repo: OpenRepository, pair: CommitPair): Item {
  const { options } = commitItem(repo, pair.after ?? pair.before);
  if (!pair.before || !pair.after) return new Item(options);
  return new Item({
    ...options,
    details: lines(l10n.t('Was {0} {1}', shortId(pair.before.oid), pair.before.subject), options.details),
    onOpen: [
      'openCommit',
      { repository: repo.uri.fsPath, commit: pair.after.oid },
      pair.kind === 'edited' && pair.before.oid,
    ],
  });
}
