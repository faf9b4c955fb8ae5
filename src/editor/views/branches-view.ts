import * as vscode from 'vscode';
import { shortName } from '../../engine/git/refspec';
import type { LocalBranch } from '../../engine/sync/overview';
import { needsAttention, type RefResult } from '../../engine/model/report';
import type { AutoFetch } from '../auto-fetch';
import { describeRemoteStatus, remoteStatusDetails } from '../wording/auto-fetch';
import { digestOf } from '../wording/tally';
import { describeProject } from '../wording/repositories';
import { statusWord } from '../wording/refs';
import { explainProblem } from '../wording/reports';
import { commits, dotted, figure, lines, upstreamName } from '../wording/text';
import type { Project } from '../workspace/open-repository';
import type { Workspace } from '../workspace/workspace';
import { sideRow } from './commit-items';
import { ERROR, STATUS_ICONS, WARNING } from './icons';
import { Row } from './item';
import { Tree } from './tree';

/** With more repositories than this, each starts folded. */
const MAX_OPEN_PROJECTS = 3;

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

  private roots(): Row[] {
    const { projects, state } = this.workspace;
    if (state !== 'ready') return [];
    if (projects.length === 1) return projects.flatMap((project) => this.remoteRows(project));
    return projects.map(
      (project) =>
        new Row({
          key: project.uri.toString(),
          label: project.name,
          description: describeProject(project, projects),
          details: project.uri.fsPath,
          icon: ['repo'],
          actions: ['fetch', 'push', 'fetchAll', 'pushWithOptions', 'previewFetch', 'previewPush'],
          inline: 'fetch',
          expanded: projects.length <= MAX_OPEN_PROJECTS,
          children: () => this.remoteRows(project),
          subject: { project },
        }),
    );
  }

  private remoteRows(project: Project): Row[] {
    const { overview, problem } = project;
    if (problem)
      return [
        new Row({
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
      const status = this.autoFetch.statusOf(project, name);
      const branches = overview.branches
        .filter((branch) => remoteOf(branch) === name)
        .sort((a, b) => Number(b.isCurrent) - Number(a.isCurrent));
      const isTroubled = ['failing', 'needs-sign-in', 'broken-downloads'].includes(status.phase);
      const branchRows = (): Row[] => {
        const open = openRows(project);
        return this.tree.page(`${project.uri.toString()} ${name}`, branches, (branch) =>
          branchRow(project, branch, open),
        );
      };
      return new Row({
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
        children: branches.length > 0 ? branchRows : undefined,
        subject: { project, remote: name },
      });
    });
  }
}

/** The newest open row about each local branch and each tracking ref. */
function openRows(project: Project): Map<string | undefined, RefResult> {
  const open = new Map<string | undefined, RefResult>();
  for (const report of project.reports.filter((candidate) => digestOf(candidate).isOpen).reverse()) {
    for (const row of digestOf(report).notable)
      if (needsAttention(row)) open.set(report.side === 'remote' ? (row.source ?? '') : row.ref, row);
  }
  return open;
}

function branchRow(project: Project, branch: LocalBranch, open: Map<string | undefined, RefResult>): Row {
  const { ref, upstream, distance, isCurrent } = branch;
  const flagged = open.get(ref) ?? open.get(upstream?.tracking);
  const isApart = typeof distance === 'object' && distance.ahead + distance.behind > 0;
  const sides = async (): Promise<Row[]> => {
    const { dropped, added } = await project.evidence.sidesOf(branch);
    return [
      ...sideRow(project, 'here', added, commits(added.total ?? 0)),
      ...sideRow(project, 'there', dropped, commits(dropped.total ?? 0)),
    ];
  };
  return new Row({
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
    subject: { project, branch },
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
