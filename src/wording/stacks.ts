// Bases and stacks: a row's few words, and the questions of Update from Base.
import { REMOTES, shortName, type Base, type FlowQuestion, type LandedLoss, type StackedBranch } from '../engine';
import { commits, dotted, figure, firstOf, lines, paragraphs, type Dialog } from './text';
import { phrases, t } from './translate';
import { shortenInMiddle } from './width';

/** A longer name would push the branch's own out of its row. */
const MAX_NAME_IN_ROW = 8;
/** With its note, a longer one would wrap. */
const MAX_NAME_IN_DRAWING = 22;
const MAX_DRAWN_BRANCHES = 12;
const MAX_LISTED_IGNORED = 10;
/** A dialog's font is proportional, and plain spaces would collapse. */
const INDENT = '\u2003';

/** `12 behind main`. Nothing for a branch that is level with its base. */
export function briefBase(ref: string, base: Base): string | undefined {
  if (base.conflicts?.length) return t('would conflict');
  if (base.behind === 0) return undefined;
  const [remote = '', ...rest] = shortName(base.ref).split('/');
  const there = base.ref.startsWith(REMOTES) ? rest.join('/') : shortName(base.ref);
  // In a fork, `main` is behind `upstream`.
  const name = there === shortName(ref) ? remote : there;
  if (base.isParent) return t('{0} behind parent', figure(base.behind));
  return t('{0} behind {1}', figure(base.behind), name.length > MAX_NAME_IN_ROW ? t('base') : name);
}

export function spokenBase({ ref, behind, conflicts }: Base): string | undefined {
  const words = [
    behind > 0 && t('{0} behind {1}', figure(behind), shortName(ref)),
    conflicts?.length && t('would conflict'),
  ];
  return words.filter(Boolean).join(', ') || undefined;
}

export function explainBase({ ref, guessed, conflicts = [] }: Base): string {
  return lines(
    guessed ? t('Based on {0}, going by its history', shortName(ref)) : t('Based on {0}', shortName(ref)),
    conflicts.length > 0 && t('Update from Base would conflict in {0}.', firstOf(conflicts, 5).join(', ')),
  );
}

export function baseDialog({ ref, choices, commits: own }: FlowQuestion): Dialog {
  return {
    title: t('Which branch is {0} based on?', shortName(ref)),
    detail: paragraphs(
      t(
        'It shares commits with {0}, and nothing tells whose they are.',
        choices.slice(0, -1).map(shortName).join(', '),
      ),
      own[0] && t('Its latest commit is "{0}".', own[0].subject),
      t('Only the commits that its base lacks are replayed. Set Base… changes your answer later.'),
    ),
    buttons: Object.fromEntries(choices.map((choice) => [choice, shortName(choice)])),
  };
}

/** The one question of an Update from Base that pushes. `losses` tells of the commits that are lost, if any are. */
export function stackDialog(question: FlowQuestion, losses: string | false): Dialog {
  const { remote = '', stack: { branches = [], takenForMerged = [], isOneByOne } = {}, protectedRefs = [] } = question;
  const pushed = branches.filter(({ push }) => push);
  const what = pushed.length === 1 ? shortName(pushed[0]?.ref ?? '') : t('{0} branches', figure(pushed.length));
  if (isOneByOne)
    return {
      title: t('{0} cannot take {1} at once', remote, what),
      detail: t(
        'They are updated here, and nothing has changed on {0} yet. They can go one by one, parents first. If one is refused, it and the rest stay as they are there.',
        remote,
      ),
      buttons: { proceed: t('Push One by One') },
    };
  const forces = pushed.some(({ push }) => push === 'replaces');
  return {
    title: forces
      ? t('Update {0}, and force-push to {1}?', what, remote)
      : t('Update {0}, and push to {1}?', what, remote),
    detail: paragraphs(
      ...takenForMerged.map(({ ref, into }) =>
        t(
          'A forge may mark a pull request of {0} into {1} as merged, for good. Change its base there first.',
          shortName(ref),
          shortName(into),
        ),
      ),
      losses,
      protectedRefs.length > 0 &&
        t('Your setting git.branchProtection protects {0}.', protectedRefs.map(shortName).join(', ')),
      drawStack(branches),
      [
        !losses && t('Nothing is lost.'),
        pushed.length > 1 && t('{0} takes all of them, or none.', remote),
        t('Undo takes back both sides.'),
      ]
        .filter(Boolean)
        .join(' '),
    ),
    buttons: { proceed: t('Update and Push') },
    tone: losses || takenForMerged.length > 0 ? 'risky' : 'calm',
  };
}

/** What stands above the files of a conflict in a stack. */
export function aboutStackConflict(branches: readonly StackedBranch[]): string | false {
  return (
    branches.length > 1 &&
    paragraphs(
      drawStack(branches),
      t('The branches before it are updated now. The rest, and the push, follow when you continue.'),
    )
  );
}

function drawStack(branches: readonly StackedBranch[]): string {
  const before = ({ fate, behind, commits: count }: StackedBranch): string =>
    fate === 'landed' ? t('landed') : dotted(commits(count), behind > 0 && t('{0} behind', figure(behind)));
  const after = ({ fate, push }: StackedBranch): string => {
    const here = { moves: t('updated'), conflicts: t('conflicts'), waits: t('waits'), stays: '', landed: '' }[fate];
    const there = push && (push === 'replaces' ? t('force-pushed') : t('pushed'));
    return [here, there].filter(Boolean).join(', ') || t('as it is');
  };
  const live = branches.filter(({ fate }) => fate !== 'landed');
  return paragraphs(
    lines(t('Now:'), ...drawTree(branches, ({ oldBase }) => oldBase, before)),
    lines(t('After:'), ...drawTree(live, ({ base }) => base, after)),
  );
}

function drawTree(
  branches: readonly StackedBranch[],
  baseOf: (branch: StackedBranch) => string,
  noteOf: (branch: StackedBranch) => string,
): string[] {
  const nameOf = (ref: string): string =>
    shortenInMiddle(shortName(ref), ({ length }) => length <= MAX_NAME_IN_DRAWING);
  const above = (ref: string, depth: number): string[] =>
    branches
      .filter((branch) => baseOf(branch) === ref)
      .flatMap((branch) => [
        `${INDENT.repeat(depth)}└ ${nameOf(branch.ref)} (${noteOf(branch)})`,
        ...above(branch.ref, depth + 1),
      ]);
  const roots = new Set(branches.map(baseOf).filter((base) => !branches.some(({ ref }) => ref === base)));
  return firstOf(
    [...roots].flatMap((root) => [nameOf(root), ...above(root, 0)]),
    MAX_DRAWN_BRANCHES + 1,
  );
}

/** What a clean-up does besides deleting the branches. */
export function aboutChildrenAndWorktrees(losses: readonly LandedLoss[]): string {
  const children = losses.flatMap((loss) => loss.children ?? []);
  const worktrees = losses.flatMap((loss) => loss.worktree ?? []);
  const ignored = worktrees.flatMap(({ path, ignored: files }) => files.map((file) => `• ${path}/${file}`));
  const reparented = children.map(({ ref, base }) => t('{0} is then based on {1}.', shortName(ref), shortName(base)));
  const folders = worktrees.map(({ path }) => `• ${path}`);
  return paragraphs(
    lines(...firstOf(reparented, MAX_DRAWN_BRANCHES)),
    folders.length > 0 && lines(t('These worktrees are removed too:'), ...firstOf(folders, MAX_DRAWN_BRANCHES)),
    ignored.length > 0 &&
      lines(
        t('Their ignored files go with them, and Undo cannot bring those back:'),
        ...firstOf(ignored, MAX_LISTED_IGNORED),
      ),
  );
}

/** Every ignored file, if the question has no room for them all. */
export function allIgnoredFiles(files: readonly string[]): string | undefined {
  return files.length > MAX_LISTED_IGNORED ? `${files.join('\n')}\n` : undefined;
}

export const baseWords = phrases({
  updating: 'Updating from the base',
  nothingToUpdate: 'Nothing to update: the branch is level with its base, or has landed.',
  settingBase: 'Setting the base',
  chooseBase: 'Which branch is {0} based on?',
  current: 'its base now',
  workItOut: 'Work It Out from the History',
  needsBranch: 'No branch is checked out. Use Set Base… on a row of Branches.',
});
