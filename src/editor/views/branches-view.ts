import * as vscode from 'vscode';
import type { RefResult } from '../../engine';
import { needsAttention, shortName, type LocalBranch } from '../../engine/internal';
import type { AutoFetch } from '../auto-fetch';
import { describeRemoteStatus, remoteStatusDetails } from '../wording/auto-fetch';
import { statusWord } from '../wording/refs';
import { explainProblem } from '../wording/reports';
import { describeRepo } from '../wording/repositories';
import { tallyOf } from '../wording/tally';
import { commits, dotted, figure, lines, upstreamName } from '../wording/text';
import type { OpenRepository } from '../workspace/open-repository';
import type { Workspace } from '../workspace/workspace';
import { sideItem } from './commit-items';
import { ERROR, STATUS_ICONS, WARNING } from './icons';
import { Item } from './item';
import { Tree } from './tree';

/** With more repositories than this, each starts folded. */
const MAX_OPEN_REPOS = 3;

/** Each remote, and the local branches that follow it or would be published to it. */
export class BranchesView implements vscode.Disposable {
  readonly tree = new Tree('refledger.branches', () => this.roots());
  private readonly subscriptions: vscode.Disposable[];

  constructor(
    private readonly workspace: Workspace,
    private readonly autoFetch: AutoFetch,
  ) {
    this.subscriptions = [
      this.tree,
      workspace.onDidChange(() => this.tree.redraw()),
      autoFetch.onDidChange(() => this.tree.redraw()),
    ];
  }

  dispose(): void {
    for (const subscription of this.subscriptions) subscription.dispose();
  }

  private roots(): Item[] {
    const { repos, state } = this.workspace;
    if (state !== 'ready') return [];
    if (repos.length === 1) return repos.flatMap((repo) => this.remoteItems(repo));
    return repos.map(
      (repo) =>
        new Item({
          key: repo.uri.toString(),
          label: repo.name,
          description: describeRepo(repo, repos),
          details: repo.uri.fsPath,
          icon: ['repo'],
          actions: ['fetch', 'push', 'fetchAll', 'pushWithOptions', 'previewFetch', 'previewPush'],
          inline: 'fetch',
          expanded: repos.length <= MAX_OPEN_REPOS,
          children: () => this.remoteItems(repo),
          subject: { repo },
        }),
    );
  }

  private remoteItems(repo: OpenRepository): Item[] {
    const { overview, problem } = repo;
    if (problem)
      return [
        new Item({
          key: 'problem',
          label: explainProblem({ remote: '', side: 'local' }, problem).why,
          details: problem.message,
          icon: ['error', ERROR],
        }),
      ];
    if (!overview) return [];
    const names = overview.remotes.map(({ name }) => name);
    const remoteOf = ({ upstream, pushRemote }: LocalBranch): string | undefined =>
      [upstream?.remote, pushRemote].find((name) => names.includes(name ?? '')) ?? names[0];
    return overview.remotes.map(({ name, url }) => {
      const status = this.autoFetch.statusOf(repo, name);
      const branches = overview.branches
        .filter((branch) => remoteOf(branch) === name)
        .sort((a, b) => Number(b.isCurrent) - Number(a.isCurrent));
      const isTroubled = ['failing', 'needs-sign-in', 'broken-downloads'].includes(status.phase);
      const branchItems = (): Item[] => {
        const open = openRows(repo);
        return this.tree.page(`${repo.uri.toString()} ${name}`, branches, (branch) => branchItem(repo, branch, open));
      };
      return new Item({
        key: name,
        label: name,
        description: describeRemoteStatus(status),
        details: lines(url, remoteStatusDetails(status)),
        icon: isTroubled ? ['warning', WARNING] : ['cloud'],
        actions: [
          'fetchRemote',
          'fetchWithOptions',
          'previewFetchRemote',
          'pushWithOptions',
          status.phase === 'off' ? 'enableRemoteAutoFetch' : 'disableRemoteAutoFetch',
        ],
        inline: 'fetchRemote',
        expanded: true,
        children: branches.length > 0 ? branchItems : undefined,
        subject: { repo, remote: name },
      });
    });
  }
}

/** The newest open row about each local branch and each tracking ref. */
function openRows(repo: OpenRepository): Map<string | undefined, RefResult> {
  const open = new Map<string | undefined, RefResult>();
  for (const report of repo.reports.filter((candidate) => tallyOf(candidate).isOpen).reverse()) {
    for (const row of tallyOf(report).notable)
      if (needsAttention(row)) open.set(report.side === 'remote' ? (row.source ?? '') : row.ref, row);
  }
  return open;
}

function branchItem(repo: OpenRepository, branch: LocalBranch, open: Map<string | undefined, RefResult>): Item {
  const { ref, upstream, distance, isCurrent } = branch;
  const flagged = open.get(ref) ?? open.get(upstream?.tracking);
  const isApart = typeof distance === 'object' && distance.ahead + distance.behind > 0;
  const sides = async (): Promise<Item[]> => {
    const { dropped, added } = await repo.evidence.sidesOf(branch);
    return [
      ...sideItem(repo, 'here', added, commits(added.total ?? 0)),
      ...sideItem(repo, 'there', dropped, commits(dropped.total ?? 0)),
    ];
  };
  return new Item({
    key: ref,
    label: shortName(ref),
    description: dotted(
      flagged && statusWord(flagged.status),
      describeDistance(branch),
      isCurrent && vscode.l10n.t('current'),
    ),
    details: upstream && vscode.l10n.t('Follows {0}', upstreamName(upstream)),
    icon: flagged ? STATUS_ICONS[flagged.status] : [isCurrent ? 'target' : 'git-branch'],
    actions: ['pushBranch', 'previewPushBranch', ...(upstream ? ['forcePush'] : []), 'pushWithOptions', 'filterToRef'],
    inline: 'pushBranch',
    children: isApart ? sides : undefined,
    subject: { repo, branch },
  });
}

function describeDistance({ distance, upstream }: LocalBranch): string {
  if (!distance) return upstream ? vscode.l10n.t('not tracked') : vscode.l10n.t('not published');
  if (distance === 'gone') return vscode.l10n.t('upstream is gone');
  const parts = [
    distance.ahead > 0 && vscode.l10n.t('{0} ahead', figure(distance.ahead)),
    distance.behind > 0 && vscode.l10n.t('{0} behind', figure(distance.behind)),
  ];
  return parts.filter(Boolean).join(', ') || statusWord('up-to-date');
}
