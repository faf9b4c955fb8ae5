import type { BranchLink, Report } from '../../engine';
import { activityWords } from '../../wording/activity';
import { figure, refNames } from '../../wording/text';
import { viewWords } from '../../wording/views';
import { fitsSidebar, shortenInMiddle } from '../../wording/width';
import type { OpenRepository } from '../workspace/open-repository';
import { WARNING } from './icons';
import { Item } from './item';
import type { Tree } from './tree';

/** Beneath a flow and its step. */
const LINK_DEPTH = 2;

export function textItem(repo: OpenRepository, key: string, text: string): Item {
  return new Item({ key, label: text.trim(), icon: ['quote'], actions: ['copy'], subject: { repo, text } });
}

/** The lines that hold this ref's full name, and not only a longer name that starts with it. */
export function linesNaming({ messages }: Report, ref: string): string[] {
  return messages.filter((line) =>
    line
      .split(ref)
      .slice(1)
      .some((after) => /^($|[\s'":,)]|\.(\s|$))/.test(after)),
  );
}

/** Links, warnings and the whole of what the server and the hooks said. */
export function messageItems(tree: Tree, repo: OpenRepository, report: Report, expanded: boolean): Item[] {
  const { messages } = report;
  if (messages.length === 0) return [];
  const bypassed = repo.ledger.history.bypassedIn(report);
  return [
    ...(bypassed.length > 0
      ? [
          new Item({
            key: 'bypassed',
            label: viewWords.rulesBypassed(),
            details: refNames(bypassed),
            icon: ['shield', WARNING],
          }),
        ]
      : []),
    ...repo.ledger.history.linksIn(report).map(linkItem),
    new Item({
      key: 'messages',
      label: viewWords.messages(),
      description: messages.length === 1 ? viewWords.oneLine() : viewWords.lines(figure(messages.length)),
      icon: ['comment'],
      actions: ['openReport', 'copy'],
      inline: 'openReport',
      expanded: expanded && messages.length <= 30,
      children: () =>
        tree.page(`${report.id} messages`, messages, (line, index) => textItem(repo, String(index), line)),
      subject: { repo, report, text: messages.join('\n') },
    }),
  ];
}

function linkItem({ url, host, kind, branch }: BranchLink): Item {
  const label = {
    'create-review': viewWords.createReview(),
    'view-review': viewWords.viewReview(),
    other: viewWords.openLink(),
  }[kind];
  const naming = { 'create-review': activityWords.createReviewOf, 'view-review': activityWords.viewReviewOf };
  const named = branch !== undefined && kind !== 'other' && naming[kind];
  return new Item({
    key: url,
    label: named ? named(shortenInMiddle(branch, (name) => fitsSidebar(LINK_DEPTH, named(name)))) : label,
    description: named ? undefined : host,
    inFull: named ? `${label}: ${branch} · ${host}` : undefined,
    details: url,
    icon: [kind === 'other' ? 'link-external' : 'git-pull-request'],
    onOpen: ['openLink', url],
  });
}
