import { dirname } from 'node:path';
import * as vscode from 'vscode';
import { addTo, REMOTES, shortName, type DatedRef, type LocalBranch, type Overview } from '../../engine';
import { remoteStatusDetails, remoteStatusWords } from '../../wording/auto-fetch';
import { branchWords, describeTarget } from '../../wording/branches';
import { explainProblem } from '../../wording/reports';
import { age, ago, dotted, lines } from '../../wording/text';
import { nameToFit, shortenInMiddle, fitsSidebar } from '../../wording/width';
import { isStuck, type AutoFetch } from '../auto-fetch';
import type { OpenRepository } from '../workspace/open-repository';
import { Standings } from '../workspace/standings';
import type { Workspace } from '../workspace/workspace';
import { branchItem, openRows, provideBadges } from './branch-items';
import { ERROR, MUTED, WARNING } from './icons';
import { Item, type Icon, type Subject } from './item';
import { fittingDescription, noteItems } from './note-items';
import { Tree } from './tree';

/** With more repositories than this, only the current one starts open. */
const MAX_OPEN_REPOS = 3;
const FIRST_FOLDED_REFS = 30;

/** A remote's branch or a tag. */
export interface RefSubject extends Subject {
  ref: string;
}

/** The local branches, the current one first. Beneath them, folded: each remote's other branches, and unpushed tags. */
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
      provideBadges(),
      workspace.onDidChange(() => this.redraw()),
      autoFetch.onDidChange(() => this.tree.redraw()),
    ];
  }

  dispose(): void {
    for (const subscription of this.subscriptions) subscription.dispose();
  }

  /** The title names what its buttons act on, however far the list is scrolled. */
  private redraw(): void {
    const { nameAmongSeveral, overview } = this.workspace.currentRepo ?? {};
    this.tree.view.description = describeTarget(nameAmongSeveral, overview?.currentBranch);
    this.tree.redraw();
  }

  private roots(): Item[] {
    const { repos, state, currentRepo } = this.workspace;
    if (state !== 'ready') return [];
    if (repos.length === 1) return repos.flatMap((repo) => this.itemsOf(repo, 0));
    return repos.map((repo) => {
      const isCurrent = repo === currentRepo;
      const description = repo.describeAmong(repos);
      return new Item({
        key: repo.uri.toString(),
        label: repo.name,
        description: shortenInMiddle(description, (shortened) => fitsSidebar(0, repo.name, shortened)),
        inFull: [repo.name, description, isCurrent && branchWords.currentRepository()].filter(Boolean).join(', '),
        details: repo.uri.fsPath,
        icon: [isCurrent ? 'target' : 'repo'],
        actions: ['syncRepository', 'fetchRepository', 'pushRepository', ...(isCurrent ? [] : ['useRepository'])],
        inline: 'syncRepository',
        expanded: isCurrent || repos.length <= MAX_OPEN_REPOS,
        children: () => this.itemsOf(repo, 1),
        subject: { repo },
      });
    });
  }

  private itemsOf(repo: OpenRepository, depth: number): Item[] {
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
    if (!overview?.remotes.length) return [];

    // Worktrees share their refs, and each ref shows once. An open worktree has its own branch, and the main one the rest.
    const worktrees = this.workspace.repos.filter(({ api }) => api.commonDir === repo.api.commonDir);
    const hasTheRest = repo === (worktrees.find(({ api }) => api.root === dirname(api.commonDir)) ?? worktrees[0]);
    const isShown = ({ isCurrent, checkedOutAt }: LocalBranch): boolean =>
      isCurrent || (hasTheRest && !worktrees.some(({ api }) => api.root === checkedOutAt));
    const local = this.localItems(repo, overview, overview.branches.filter(isShown), depth);
    if (!hasTheRest) return local;
    const remotes = overview.remotes.map((remote) => this.remoteItem(repo, overview, remote, depth));
    return [...local, ...remotes, this.tagsItem(repo, overview, depth)];
  }

  /** Children stand under their parent, and the stack of the current branch comes first. */
  private localItems(
    repo: OpenRepository,
    overview: Overview,
    branches: readonly LocalBranch[],
    depth: number,
  ): Item[] {
    const shown = new Set(branches.map(({ ref }) => ref));
    const byParent = new Map<string | undefined, LocalBranch[]>();
    for (const branch of branches) {
      const parent = this.standings.parentOf(repo, branch);
      addTo(byParent, parent && shown.has(parent) ? parent : undefined, branch);
    }
    const hasCurrent = ({ ref, isCurrent }: LocalBranch): boolean => isCurrent || !!byParent.get(ref)?.some(hasCurrent);
    const open = openRows(repo);
    const itemOf = (branch: LocalBranch, level: number): Item => {
      const children = byParent.get(branch.ref)?.map((child) => itemOf(child, level + 1));
      return branchItem(repo, this.standings.of(repo, overview, branch), open, level, children);
    };
    const bottoms = (byParent.get(undefined) ?? []).sort((a, b) => Number(hasCurrent(b)) - Number(hasCurrent(a)));
    return this.tree.page(repo.uri.toString(), bottoms, (branch) => itemOf(branch, depth));
  }

  private remoteItem(
    repo: OpenRepository,
    overview: Overview,
    { name, url }: Overview['remotes'][number],
    depth: number,
  ): Item {
    const status = this.autoFetch.statusOf(repo, name);
    const children = async (): Promise<Item[]> => {
      const branches = await repo.folded.remoteBranches(overview, name);
      if (branches.length === 0) return noteItems('none', branchWords.noOtherBranches(), depth + 1);
      const toItem = (branch: DatedRef): Item =>
        refItem(repo, branch, depth + 1, {
          name: branch.ref.slice(`${REMOTES}${name}/`.length),
          icon: ['git-branch', MUTED],
          actions: ['checkOut', 'compare', 'filterToRef'],
        });
      return this.tree.page(`${repo.uri.toString()} remote ${name}`, branches, toItem, FIRST_FOLDED_REFS);
    };
    return new Item({
      key: `remote ${name}`,
      label: name,
      description: fittingDescription(depth, name, remoteStatusWords(status)),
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
      children,
      subject: { repo, remote: name },
    });
  }

  private tagsItem(repo: OpenRepository, overview: Overview, depth: number): Item {
    const remote = overview.branches.find(({ isCurrent }) => isCurrent)?.pushRemote ?? overview.defaultRemote;
    const children = async (): Promise<Item[]> => {
      const { tags, isUnchecked } = await repo.folded.unpushedTags(overview, remote, repo.reports);
      if (tags.length === 0) return noteItems('none', branchWords.noUnpushedTags(), depth + 1);
      const toItem = (tag: (typeof tags)[number]): Item =>
        refItem(repo, tag, depth + 1, {
          name: shortName(tag.ref),
          icon: ['tag'],
          actions: [...(tag.isOnCurrentBranch ? ['pushTagWithBranch'] : []), 'pushTag'],
          remote,
        });
      return [
        ...(isUnchecked ? noteItems('unchecked', branchWords.tagsUnchecked(remote), depth + 1) : []),
        ...this.tree.page(`${repo.uri.toString()} tags`, tags, toItem, FIRST_FOLDED_REFS),
      ];
    };
    return new Item({
      key: 'tags',
      label: branchWords.unpushedTags(),
      details: branchWords.aboutUnpushedTags(remote),
      icon: ['tag'],
      children,
    });
  }
}

/** The first of the actions is its button. */
function refItem(
  repo: OpenRepository,
  { ref, time, author }: DatedRef,
  depth: number,
  { name, icon, actions, remote }: { name: string; icon: Icon; actions: string[]; remote?: string },
): Item {
  const subject: RefSubject = { repo, ref, remote };
  const label = nameToFit(depth, name, age(time));
  return new Item({
    key: ref,
    label,
    description: fittingDescription(depth, label, [age(time), author]),
    inFull: `${shortName(ref)}, ${dotted(author, ago(time))}`,
    icon,
    actions,
    inline: actions[0],
    subject,
  });
}
