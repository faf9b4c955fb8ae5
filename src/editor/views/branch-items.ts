import { basename } from 'node:path';
import * as vscode from 'vscode';
import { needsAttention, shortName, type RefResult, type Relation } from '../../engine';
import { branchRow, branchWords, explainStanding, spokenStanding, type Standing } from '../../wording/branches';
import { statusWord } from '../../wording/refs';
import { tallyOf } from '../../wording/tally';
import { commits } from '../../wording/text';
import { viewWords } from '../../wording/views';
import type { OpenRepository } from '../workspace/open-repository';
import { commitItem, sideItem } from './commit-items';
import { MUTED, STATUS_ICONS, WARNING } from './icons';
import { Item, type Icon } from './item';

/** The icon and the button of a branch's item. Each standing has a shape of its own, which no long name can cut off. */
const FACES: Record<Relation, { icon: Icon; button: string }> = {
  level: { button: 'syncBranch', icon: ['git-branch'] },
  ahead: { button: 'pushBranch', icon: ['arrow-up'] },
  behind: { button: 'syncBranch', icon: ['arrow-down'] },
  diverged: { button: 'syncBranch', icon: ['arrow-swap'] },
  'rewritten-here': { button: 'syncBranch', icon: ['edit'] },
  'rewritten-there': { button: 'syncBranch', icon: ['warning', WARNING] },
  landed: { button: 'cleanUpBranch', icon: ['git-merge', MUTED] },
  gone: { button: 'pushBranch', icon: ['debug-disconnect', MUTED] },
  unpublished: { button: 'pushBranch', icon: ['device-desktop'] },
};

const BADGE_SCHEME = 'refledger-branch';
const BADGES: Record<string, string> = { current: '●', worktree: 'W' };

/** A badge at the end of a branch's row says where it is checked out. */
export function provideBadges(): vscode.Disposable {
  return vscode.window.registerFileDecorationProvider({
    provideFileDecoration: ({ scheme, path }) => (scheme === BADGE_SCHEME ? { badge: BADGES[path] } : undefined),
  });
}

export type OpenRows = Map<string | undefined, RefResult>;

/** The newest open row about each local branch and each tracking ref. */
export function openRows(repo: OpenRepository): OpenRows {
  const open: OpenRows = new Map();
  for (const report of repo.reports.filter((candidate) => tallyOf(candidate).isOpen).reverse()) {
    // What kept a branch from being updated shows in its standing.
    for (const row of report.operation === 'update' ? [] : tallyOf(report).notable)
      if (needsAttention(row)) open.set(report.side === 'remote' ? (row.source ?? '') : row.ref, row);
  }
  return open;
}

/** `stacked` are the items of the branches that are based on it. */
export function branchItem(
  repo: OpenRepository,
  standing: Standing,
  open: OpenRows,
  depth: number,
  stacked?: Item[],
): Item {
  const { branch, verdict } = standing;
  const { ref, upstream, distance, isCurrent, checkedOutAt } = branch;
  const flagged = open.get(ref) ?? open.get(upstream?.tracking);
  const flag = flagged && statusWord(flagged.status);
  const face = faceOf(standing);
  const actions = actionsFor(standing);
  const isApart = typeof distance === 'object' && distance.ahead + distance.behind > 0;
  const sides = async (): Promise<Item[]> => {
    const { dropped, added } = await repo.evidence.sidesOf(branch);
    return [
      ...sideItem(repo, 'here', added, commits(added.total ?? 0)),
      ...sideItem(repo, 'there', dropped, commits(dropped.total ?? 0)),
    ];
  };
  const landing = async (): Promise<Item[]> => {
    const commit = await repo.evidence.commitAt(verdict.landedAs ?? '');
    return commit ? [commitItem(repo, commit, viewWords.landedAs())] : [];
  };
  const own = verdict.landedAs ? landing : isApart && !branch.gone ? sides : undefined;
  const where = isCurrent ? viewWords.currentBranch() : checkedOutAt && branchWords.inWorktree(basename(checkedOutAt));
  const item = new Item({
    // The view keeps an item closed for as long as its key stays.
    key: stacked ? `${ref} stack` : ref,
    ...branchRow(depth, standing, flag),
    inFull: [shortName(ref), flag, spokenStanding(standing), where].filter(Boolean).join(', '),
    details: explainStanding(standing),
    icon: flagged
      ? STATUS_ICONS[flagged.status]
      : verdict.conflicts?.length || verdict.base?.conflicts?.length
        ? ['warning', WARNING]
        : face.icon,
    actions,
    inline: ['followDefaultBranch', face.button].find((action) => actions.includes(action)),
    children: stacked ? async () => [...((await own?.()) ?? []), ...stacked] : own,
    expanded: stacked && true,
    subject: { repo, branch },
  });
  item.resourceUri = where
    ? vscode.Uri.from({ scheme: BADGE_SCHEME, path: isCurrent ? 'current' : 'worktree' })
    : undefined;
  return item;
}

/** A branch that is level with its upstream has its base left to deal with. */
function faceOf({ verdict: { relation, landedAs, base } }: Standing): (typeof FACES)[Relation] {
  if (landedAs) return FACES.landed;
  const isBehindBase = relation === 'level' && base && (base.behind > 0 || !!base.conflicts?.length);
  return isBehindBase ? { button: 'updateFromBase', icon: ['layers'] } : FACES[relation];
}

function actionsFor({ branch, verdict, rename }: Standing): string[] {
  const canSync = branch.upstream && !branch.gone && verdict.relation !== 'landed';
  return [
    ...(rename ? ['followDefaultBranch'] : []),
    ...(verdict.landedAs && !branch.isCurrent ? ['cleanUpBranch'] : []),
    ...(canSync ? ['syncBranch', 'pullBranch', 'previewSyncBranch', 'forcePush'] : []),
    ...(verdict.base ? ['updateFromBase'] : []),
    ...(verdict.landedAs ? [] : ['setBase']),
    ...['pushBranch', 'previewPushBranch', 'pushRowWithOptions'],
    ...(branch.isCurrent ? [] : [branch.checkedOutAt ? 'openWorktree' : 'switchToBranch']),
    ...['compare', 'filterToRef'],
  ];
}
