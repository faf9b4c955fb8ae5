import type { Commit, CommitList } from '../../engine';
import { age, ago, dateAndTime, dotted, figure, lines } from '../../wording/text';
import { viewWords } from '../../wording/views';
import { fitsSidebar } from '../../wording/width';
import type { OpenRepository } from '../workspace/open-repository';
import { MUTED } from './icons';
import { Item } from './item';
import { fittingDescription } from './note-items';

/** Beneath an operation, a ref and a side. */
const USUAL_DEPTH = 3;

export function commitItem(repo: OpenRepository, commit: Commit, role?: string): Item {
  const subject = { repo, commit };
  const label = role ? `${role} ${commit.subject}` : commit.subject;
  const copied = commit.survives && viewWords.hasCopy();
  return new Item({
    key: `${role ?? ''}${commit.oid}`,
    label,
    description: fittingDescription(USUAL_DEPTH, label, ['', commit.author, age(commit.time)]),
    inFull: `${label}: ${dotted(copied, commit.author, ago(commit.time))}`,
    details: lines(commit.oid, dateAndTime(commit.time)),
    icon: ['git-commit'],
    actions: ['openCommit', 'createBranch', 'copy'],
    onOpen: ['openCommit', { repository: repo.uri.fsPath, commit: commit.oid }],
    subject,
  });
}

export function commitItems(repo: OpenRepository, { commits, total }: CommitList): Item[] {
  const items = commits.map((commit) => commitItem(repo, commit));
  if (total !== undefined) return [...items, ...moreItems(total - commits.length)];
  return commits.at(-1)?.parents.length ? [...items, moreItem(viewWords.andEarlier())] : items;
}

/** The end of a list that was cut short, or nothing if it was not. */
export function moreItems(hidden: number): Item[] {
  return hidden > 0 ? [moreItem(viewWords.andMore(figure(hidden)))] : [];
}

function moreItem(label: string): Item {
  return new Item({ key: 'more', label, icon: ['ellipsis', MUTED] });
}

/** One side of a comparison, or nothing if that side has no commits. */
export function sideItem(
  repo: OpenRepository,
  side: 'here' | 'there',
  list: CommitList,
  description: string,
  label?: string,
): Item[] {
  if (list.commits.length === 0) return [];
  const title = label ?? (side === 'here' ? viewWords.onlyHere() : viewWords.onlyThere());
  return [
    new Item({
      key: side,
      label: title,
      description: fitsSidebar(USUAL_DEPTH, title, description) ? description : undefined,
      inFull: `${title}, ${description}`,
      icon: [side === 'here' ? 'device-desktop' : 'cloud'],
      // A long list would push the other refs out of sight.
      expanded: list.commits.length <= 10,
      children: () => commitItems(repo, list),
    }),
  ];
}
