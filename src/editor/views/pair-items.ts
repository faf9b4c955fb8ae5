import type { CommitPair } from '../../engine';
import { reviewWords } from '../../wording/review';
import { commits, lines, shortId } from '../../wording/text';
import { viewWords } from '../../wording/views';
import type { OpenRepository } from '../workspace/open-repository';
import { commitItem, moreItems } from './commit-items';
import { ERROR, MUTED, SUCCESS, WARNING } from './icons';
import { Item, type Icon } from './item';

const MAX_SHOWN = 100;

const GROUPS: [kind: CommitPair['kind'], icon: Icon, label: () => string][] = [
  ['lost', ['diff-removed', ERROR], () => reviewWords.lost()],
  ['edited', ['diff-modified', WARNING], () => viewWords.edited()],
  ['added', ['diff-added', SUCCESS], () => viewWords.added()],
  ['landed', ['fold', MUTED], () => reviewWords.squashedGroup()],
  ['same', ['diff-renamed', MUTED], () => viewWords.sameChanges()],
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
      expanded: kind !== 'same' && kind !== 'landed' && group.length <= 10,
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
    details: lines(viewWords.was(shortId(pair.before.oid), pair.before.subject), options.details),
    onOpen: [
      'openCommit',
      { repository: repo.uri.fsPath, commit: pair.after.oid },
      pair.kind === 'edited' && pair.before.oid,
    ],
  });
}
