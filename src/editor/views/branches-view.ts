import * as vscode from 'vscode';
import { needsAttention, shortName, type LocalBranch, type RefResult, type Relation } from '../../engine';
import { remoteStatusDetails, remoteStatusWords } from '../../wording/auto-fetch';
import { briefStanding, explainStanding, spokenStanding, type Standing } from '../../wording/branches';
import { statusWord } from '../../wording/refs';
import { explainProblem } from '../../wording/reports';
import { tallyOf } from '../../wording/tally';
import { commits, dotted, lines } from '../../wording/text';
import { viewWords } from '../../wording/views';
import { fitsSidebar } from '../../wording/width';
import { isStuck, type AutoFetch } from '../auto-fetch';
import type { OpenRepository } from '../workspace/open-repository';
import { Standings } from '../workspace/standings';
import type { Workspace } from '../workspace/workspace';
import { commitItem, sideItem } from './commit-items';
import { ERROR, MUTED, STATUS_ICONS, WARNING } from './icons';
import { Item, type Icon } from './item';
import { fittingDescription } from './note-items';
import { Tree } from './tree';

/** With more repositories than this, each starts folded. */
const MAX_OPEN_REPOS = 3;
const REPO_ACTIONS = ['syncRepository', 'fetchRepository', 'pushRepository', 'useRepository'];

/** The icon and the button of a branch's item. */
const FACES: Record<Relation, { icon?: Icon; button: string }> = {
  level: { button: 'syncBranch' },
  ahead: { button: 'pushBranch' },
  behind: { button: 'syncBranch' },
  diverged: { button: 'syncBranch' },
  'rewritten-here': { button: 'syncBranch' },
  'rewritten-there': { button: 'syncBranch', icon: ['warning', WARNING] },
  landed: { button: 'cleanUpBranch', icon: ['git-merge', MUTED] },
  gone: { button: 'pushBranch', icon: ['debug-disconnect', MUTED] },
  unpublished: { button: 'pushBranch' },
};

/** Each remote, and the local branches that follow it or would be published to it. */
export class BranchesView implements vscode.Disposable {
  readonly tree = new Tree('refledger.branches', () => this.roots());
  readonly standings: Standings;
  private readonly subscriptions: vscode.Disposable[];

  constructor(
    private readonly workspace: Workspace,
    private readonly autoFetch: AutoFetch,
  ) {
    this.standings = new Standings(workspace);
    this.subscriptions = [
      this.tree,
      this.standings,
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
          description: repo.describeAmong(repos),
          details: repo.uri.fsPath,
          icon: ['repo'],
          actions: REPO_ACTIONS,
          inline: 'syncRepository',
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
      const branchItems = (): Item[] => {
        const open = openRows(repo);
        return this.tree.page(`${repo.uri.toString()} ${name}`, branches, (branch) =>
          branchItem(repo, this.standings.of(repo, overview, branch), open),
        );
      };
      return new Item({
        key: name,
        label: name,
        description: fittingDescription(0, name, remoteStatusWords(status)),
        details: lines(url, remoteStatusDetails(status)),
        icon: isStuck(status.phase) ? ['warning', WARNING] : ['cloud'],
        actions: [
          'fetchRemote',
          'fetchRowWithOptions',
          'previewFetchRemote',
          'pushRowWithOptions',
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
    // What kept a branch from being updated shows in its standing.
    for (const row of report.operation === 'update' ? [] : tallyOf(report).notable)
      if (needsAttention(row)) open.set(report.side === 'remote' ? (row.source ?? '') : row.ref, row);
  }
  return open;
}

function branchItem(repo: OpenRepository, standing: Standing, open: Map<string | undefined, RefResult>): Item {
  const { branch, verdict } = standing;
  const { ref, upstream, distance, isCurrent } = branch;
  const flagged = open.get(ref) ?? open.get(upstream?.tracking);
  const flag = flagged && statusWord(flagged.status);
  const name = shortName(ref);
  const brief = briefStanding(standing);
  const icon: Icon | undefined = flagged
    ? STATUS_ICONS[flagged.status]
    : verdict.conflicts?.length
      ? ['warning', WARNING]
      : FACES[verdict.relation].icon;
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
  return new Item({
    key: ref,
    label: name,
    description: fitsSidebar(1, name, dotted(flag, brief)) ? dotted(flag, brief) : brief,
    inFull: [name, flag, spokenStanding(standing), isCurrent && viewWords.currentBranch()].filter(Boolean).join(', '),
    details: explainStanding(standing),
    icon: isCurrent ? ['target', icon?.[1]] : (icon ?? ['git-branch']),
    actions,
    inline: ['followDefaultBranch', FACES[verdict.relation].button].find((action) => actions.includes(action)),
    children: verdict.landedAs ? landing : isApart && !branch.gone ? sides : undefined,
    subject: { repo, branch },
  });
}

function actionsFor({ branch, verdict, rename }: Standing): string[] {
  const canSync = branch.upstream && !branch.gone && verdict.relation !== 'landed';
  return [
    ...(rename ? ['followDefaultBranch'] : []),
    ...(verdict.relation === 'landed' && !branch.checkedOutAt ? ['cleanUpBranch'] : []),
    ...(canSync ? ['syncBranch', 'pullBranch', 'previewSyncBranch', 'forcePush'] : []),
    ...['pushBranch', 'previewPushBranch', 'pushRowWithOptions', 'filterToRef'],
  ];
}
