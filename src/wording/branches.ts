import {
  shortName,
  type Base,
  type Branch,
  type BusyWorktree,
  type LocalBranch,
  type Overview,
  type Rename,
} from '../engine';
import { briefBase, explainBase, spokenBase } from './stacks';
import { dotted, figure, firstOf, lines, paragraphs, shortId, upstreamName } from './text';
import { phrases, t } from './translate';
import { fitsSidebar, nameToFit, shortenInMiddle } from './width';

/** The characters that fit beside the title of a view. */
const MAX_TITLE = 26;

/** A branch and where it stands, as far as that is known yet. */
export interface Standing {
  branch: LocalBranch;
  verdict: Branch;
  /** The server renamed the default branch that this one follows. */
  rename?: Rename;
}

/** A few words that fit beside a name. */
export function briefStanding(standing: Standing): string {
  const { relation, landedAs } = standing.verdict;
  if (landedAs) return t('landed');
  const ofBase = briefOfBase(standing);
  return ofBase && relation === 'level' ? ofBase : dotted(briefOfUpstream(standing), ofBase);
}

/** Nothing where the upstream's words say it already. */
function baseToTell({ verdict: { base, upstream, conflicts } }: Standing): Base | undefined {
  return base?.ref === upstream || conflicts?.length ? undefined : base;
}

function briefOfBase(standing: Standing): string | undefined {
  const base = baseToTell(standing);
  return base && briefBase(standing.branch.ref, base);
}

function briefOfUpstream({ branch, verdict, rename }: Standing): string {
  const { relation, ahead = 0, behind = 0, conflicts } = verdict;
  const clash = !!conflicts?.length && t('would conflict');
  switch (relation) {
    case 'level':
      return t('up to date');
    case 'ahead':
    case 'behind':
    case 'diverged':
      return dotted([behind && `↓${figure(behind)}`, ahead && `↑${figure(ahead)}`].filter(Boolean).join(' '), clash);
    case 'rewritten-here':
      return t('rewritten here');
    case 'rewritten-there':
      return t('rewritten on {0}', branch.upstream?.remote ?? '');
    case 'landed':
      return t('landed');
    case 'gone':
      return rename ? t('renamed to {0}', shortName(rename.to)) : t('gone from {0}', branch.gone?.remote ?? '');
    case 'unpublished':
      return branch.upstream ? t('not tracked') : t('not published');
  }
}

/** The room that a row's badge and its margins take, as text. */
const BADGE = '  W ';

/**
 * A branch's label and description in the sidebar. The description drops its lesser parts to keep the name whole. If
 * that is not enough the name gives way, and never the standing. `flag` is the status of an open problem.
 */
export function branchRow(depth: number, standing: Standing, flag?: string): { label: string; description: string } {
  const { ref, checkedOutAt } = standing.branch;
  const [name, brief, barest] = [shortName(ref), briefStanding(standing), barestStanding(standing)];
  const badge = checkedOutAt ? BADGE : '';
  const description = [dotted(flag, brief), brief].find((form) => fitsSidebar(depth, name, form + badge)) ?? barest;
  return { label: nameToFit(depth, name, description + badge), description };
}

/** Without the name of any remote or branch, which could be long. */
function barestStanding(standing: Standing): string {
  const { relation, conflicts, landedAs, base } = standing.verdict;
  if (landedAs) return t('landed');
  if (relation === 'rewritten-there') return t('rewritten there');
  if (relation === 'gone') return standing.rename ? t('renamed') : t('gone');
  if (relation === 'rewritten-here') return briefOfUpstream(standing);
  if (conflicts?.length || base?.conflicts?.length) return t('would conflict');
  if (relation === 'ahead' || relation === 'behind' || relation === 'diverged') return briefOfUpstream(standing);
  // Its icon says that a branch is not published.
  return (relation === 'unpublished' && briefOfBase(standing)) || briefStanding(standing);
}

/** What the buttons in the title of Branches act on. */
export function describeTarget(repository: string | undefined, branch: string | undefined): string {
  return dotted(
    repository,
    branch && shortenInMiddle(branch, ({ length }) => length + (repository?.length ?? 0) <= MAX_TITLE),
  );
}

export function worktreesDialog(busy: readonly BusyWorktree[]): { title: string; detail: string; button: string } {
  const [first] = busy;
  const listed = busy.map(({ ref, folder, files }) =>
    lines(
      t('{0}, in {1}:', shortName(ref), folder),
      ...firstOf(
        files.map((file) => `• ${file}`),
        5,
      ),
    ),
  );
  return {
    title:
      first && busy.length === 1
        ? t('{0} has uncommitted changes in another worktree', shortName(first.ref))
        : t('{0} other worktrees have uncommitted changes', figure(busy.length)),
    detail: paragraphs(
      ...firstOf(listed, 5),
      t(
        'If the remote has new commits, the files there are updated. The changes are kept, but someone may be at work on them.',
      ),
    ),
    button: t('Update Anyway'),
  };
}

/** The same as `briefStanding` without arrows, for a tooltip, the status bar and a screen reader. */
export function spokenStanding(standing: Standing): string {
  const { relation, ahead = 0, behind = 0, conflicts } = standing.verdict;
  const counts = [behind && t('{0} behind', figure(behind)), ahead && t('{0} ahead', figure(ahead))];
  const isDistance = relation === 'ahead' || relation === 'behind' || relation === 'diverged';
  const words = isDistance ? counts : [briefOfUpstream(standing)];
  const base = baseToTell(standing);
  const ofBase = standing.verdict.landedAs ? relation !== 'landed' && t('landed') : base && spokenBase(base);
  return [...words, conflicts?.length && t('would conflict'), ofBase].filter(Boolean).join(', ');
}

/** What VS Code's own arrows and Publish button do not tell, if there is any such thing. */
export function beyondCounts(standing: Standing): string | undefined {
  const { relation, conflicts } = standing.verdict;
  if (conflicts?.length) return t('would conflict');
  return ['level', 'ahead', 'behind', 'diverged', 'unpublished'].includes(relation)
    ? undefined
    : briefOfUpstream(standing);
}

/** What the standing means, and what can be done. */
export function explainStanding(standing: Standing): string {
  const { upstream } = standing.branch;
  const { conflicts = [], base } = standing.verdict;
  return lines(
    upstream && t('Follows {0}', upstreamName(upstream)),
    base && explainBase(base),
    explainRelation(standing),
    conflicts.length > 0 && t('Updating it would conflict in {0}.', firstOf(conflicts, 5).join(', ')),
  );
}

function explainRelation({ branch, verdict, rename }: Standing): string | undefined {
  const remote = branch.gone?.remote ?? branch.upstream?.remote ?? '';
  switch (verdict.landedAs ? 'landed' : verdict.relation) {
    case 'rewritten-here':
      return t('You amended, rebased or reset it. Sync asks before it replaces the old commits on {0}.', remote);
    case 'rewritten-there':
      return t('Someone removed commits from {0} that this branch still has. Sync asks before it drops any.', remote);
    case 'landed':
      return t('All of it is in its base since {0}, so it can be deleted.', shortId(verdict.landedAs ?? ''));
    case 'gone':
      return rename
        ? t('{0} has renamed its default branch to {1}.', remote, shortName(rename.to))
        : t('{0} no longer has it, and it may hold work that has not landed. Push publishes it again.', remote);
    default:
      return undefined;
  }
}

/** What stands beside a repository's name. */
export function describeRepository(overview: Overview | undefined, path: string | false): string {
  return dotted(overview?.remotes.length === 0 ? t('no remote') : overview?.currentBranch, path);
}

/** The progress and notices of Sync and Clean Up. */
export const syncWords = phrases({
  commitAndSync: 'Commit & Sync with RefLedger',
  aboutCommitAndSync: 'Commit, then bring the branch level with its remote',
  syncingAll: 'Syncing all branches',
  pulling: 'Pulling',
  syncing: 'Syncing',
  remember: 'Remember',
  keepAsking: 'Keep Asking',
  alwaysRebase: 'Always rebase in {0}? This sets pull.rebase, so "git pull" does the same.',
  alwaysMerge: 'Always merge in {0}? This sets pull.rebase, so "git pull" does the same.',
  notPushed: 'Not pushed, as "git push" would leave it out: {0}. Push it from its row to choose where.',
  cleaningUp: 'Cleaning up',
  nothingToCleanUp: 'Nothing to clean up: as of the last fetch, no branch has landed that is not checked out.',
  followingDefault: 'Following the default branch',
});

/** The rows of the Branches view, and their commands. */
export const branchWords = phrases({
  actsOn: "RefLedger's Sync, Fetch and Push act on {0}. Click to choose another repository.",
  currentRepository: 'current repository',
  inWorktree: 'checked out in the worktree {0}',
  noOtherBranches: 'No other branches',
  unpushedTags: 'Unpushed tags',
  aboutUnpushedTags: 'The tags that {0} lacks, newest first. Opening this asks it.',
  noUnpushedTags: 'None',
  tagsUnchecked: '{0} did not answer, so these are all your tags.',
  needsRef: 'This command needs the full name of a ref in "ref".',
  cannotSwitch: '{0} is no branch that git can switch to.',
  nameFor: 'A name for your branch of {0}',
  nothingInCommon: '{0} has no known commit in common with {1}.',
  addsNothing: '{0} changes nothing that is not in {1}.',
  comparison: '{0} since {1}',
  noWorktree: 'No worktree has {0} checked out.',
});
