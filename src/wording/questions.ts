import {
  shortName,
  TAGS,
  type CommitSummary,
  type FlowQuestion,
  type LandedLoss,
  type LedgerQuestion,
  type Loss,
  type Question,
} from '../engine';
import { largeFilesDialog, rewriteDialog } from './rewrites';
import { aboutChildrenAndWorktrees, aboutStackConflict, allIgnoredFiles, baseDialog, stackDialog } from './stacks';
import { ago, commits, figure, firstOf, lines, paragraphs, refNames, shortId, type Dialog } from './text';
import { t } from './translate';

const MAX_LISTED_COMMITS = 8;
const MAX_LISTED_AUTHORS = 3;
const MAX_LISTED_FILES = 12;
const MAX_LISTED_BRANCHES = 15;
const MAX_LISTED_REFS = 12;
/** With more refs than this, each lists only its latest commit. */
const MAX_DETAILED_REFS = 4;

function confirm(title: string, detail: string, button: string): Dialog {
  return { title, detail, buttons: { proceed: button } };
}

export function closeLabel(): string {
  return t('Close');
}

/** `repository` is the name of the one that asks. */
export function dialogFor(question: LedgerQuestion, repository: string): Dialog {
  switch (question.kind) {
    case 'force': {
      if (!question.stack) return aboutLosses(question);
      const losing = question.losses?.filter(({ lost }) => lost !== 0) ?? [];
      return stackDialog(question, losing.length > 0 && describeLosses(losing));
    }
    case 'base':
      return baseDialog(question);
    case 'delete':
      return question.createdAt === undefined ? aboutLosses(question) : aboutLock(question.files, question.createdAt);
    case 'force-forbidden':
      return { title: t('You have turned git.allowForcePush off, so nothing was forced.'), detail: '', buttons: {} };
    case 'clean-up':
      return {
        ...aboutCleanUp(question.losses ?? []),
        tone: question.files.length > 0 ? 'risky' : undefined,
        fullList: allIgnoredFiles(question.files),
      };
    case 'rewrite':
      return question.rewrite ? rewriteDialog(question) : aboutRebase(question);
    case 'large-files':
      return largeFilesDialog(question);
    case 'removed-there':
      return {
        title: t(
          '{0} no longer has {1} of {2}',
          question.remote ?? '',
          commits(question.total ?? question.commits.length),
          shortName(question.ref),
        ),
        detail: paragraphs(
          listCommitsAsText(question),
          t(
            'A force push removed them there, maybe on purpose, such as to take back a secret. If you keep them, your next push sends them back. If you drop them, your other commits stay, and you can undo it.',
          ),
        ),
        buttons: { drop: t('Drop Them'), keep: t('Keep Them') },
      };
    case 'rewritten-here':
      return aboutOwnRewrite(question);
    case 'strategy':
      return {
        title: t('{0} and {1} both have new commits', shortName(question.ref), question.remote ?? ''),
        detail: paragraphs(
          lines(t('Yours:'), listCommitsAsText(question)),
          t('Rebase puts yours on top of theirs. Merge keeps both as they are, and joins them with a new commit.'),
        ),
        buttons: { rebase: t('Rebase'), merge: t('Merge') },
      };
    case 'conflict':
      return confirm(
        t('Updating {0} will stop on a conflict', shortName(question.ref)),
        paragraphs(
          listFilesAsText(question.files),
          aboutStackConflict(question.stack?.branches ?? []) ||
            t(
              'Nothing has changed yet. If you go on, you resolve the conflict and continue, or abort and have everything back.',
            ),
        ),
        t('Go On and Resolve'),
      );
    case 'overwrite':
      return confirm(
        t('Updating {0} will overwrite files that git ignores', shortName(question.ref)),
        paragraphs(listFilesAsText(question.files), t('Your versions are saved first, and Undo brings them back.')),
        t('Overwrite'),
      );
    case 'clear-history':
      return confirm(
        t('Clear the history of {0}?', repository),
        t('What it lists can no longer be undone. No ref changes.'),
        t('Clear History'),
      );
    case 'abort':
      return confirm(
        t('Abort the update of {0}?', shortName(question.ref)),
        t(
          'The branch and your uncommitted changes go back to how they were. The files that you have resolved or edited since it stopped are copied to a folder first. Commits made since are discarded.',
        ),
        t('Abort'),
      );
    case 'reset':
      return confirm(
        t('Reset {0} to {1}?', shortName(question.branch), shortName(question.to)),
        t(
          'Its commits are kept on a new branch, {0}-backup-…, and uncommitted changes stay.',
          shortName(question.branch),
        ),
        t('Reset'),
      );
    case 'skip-hook':
      return confirm(
        t('Push without the pre-push hook?'),
        t('Its checks will not run for {0}.', refNames(question.refs)),
        t('Skip the Hook'),
      );
    case 'exclude':
      return confirm(
        t('Never fetch {0}?', shortName(question.ref)),
        t('This adds ^{0} to the git setting remote.{1}.fetch. You can undo it.', question.source, question.remote),
        t('Exclude'),
      );
  }
}

function aboutLock(files: string[], createdAt: number): Dialog {
  const warning = t(
    'It was created {0}. Remove it only if no other git is working in this repository.',
    ago(createdAt),
  );
  return confirm(t('Remove this lock file?'), lines(...files, warning), t('Remove and Retry'));
}

function aboutCleanUp(losses: readonly LandedLoss[]): Dialog {
  const listed = losses.map(({ ref, landedAs }) =>
    t('{0}, landed as "{1}" ({2})', shortName(ref), landedAs?.subject ?? '', shortId(landedAs?.oid ?? '')),
  );
  return confirm(
    losses.length === 1
      ? t('Delete the branch {0}?', shortName(losses[0]?.ref ?? ''))
      : t('Delete {0} branches that have landed?', figure(losses.length)),
    paragraphs(
      lines(...firstOf(listed, MAX_LISTED_BRANCHES)),
      t('Every change is in its base. Undo brings back the branches that you delete.'),
      aboutChildrenAndWorktrees(losses),
    ),
    t('Delete'),
  );
}

function aboutRebase(question: Question): Dialog {
  const name = shortName(question.ref);
  const [title, why] =
    question.files.length > 0
      ? [
          t('Rebasing {0} will redo a merge that you resolved by hand', name),
          lines(
            t('What you wrote in these files then is not carried over. A merge keeps it.'),
            listFilesAsText(question.files),
          ),
        ]
      : [
          t('Rebasing {0} will copy commits of another branch', name),
          t('They are published under another name, and would then exist twice. A merge avoids that.'),
        ];
  return confirm(title, paragraphs(listCommitsAsText(question), why), t('Rebase Anyway'));
}

/** Each answer is drawn as the branch that it would leave, oldest commit first. */
function aboutOwnRewrite(question: FlowQuestion): Dialog {
  const { remote = '', builtOn = { commits: [], total: 0 }, protectedRefs = [] } = question;
  const name = shortName(question.ref);
  const authors = authorsOf(builtOn.commits);
  const theirs = builtOn.total > 0 && t('{0} by {1}', commits(builtOn.total), authors);
  const drawn = (...parts: (string | false)[]): string =>
    parts.flatMap((part) => (part ? `● ${part}` : [])).join(' → ');
  return {
    title: theirs
      ? t('{0} has built on commits of {1} that you rewrote', authors, name)
      : t('You rewrote commits of {0}, and {1} has changed too', name, remote),
    detail: paragraphs(
      lines(t('You rewrote:'), listCommitsAsText(question)),
      theirs && lines(t('Also on {0}:', remote), listCommitsAsText(builtOn)),
      lines(t('Add on Top forces nothing:'), drawn(t('old version'), theirs, t('your change'))),
      lines(t('Replace needs a force push, and the old version goes:'), drawn(t('your version'), theirs)),
      protectedRefs.length > 0 && t('Your setting git.branchProtection protects {0}.', refNames(protectedRefs)),
      question.lost?.length
        ? t('Someone else has worked on what you rewrote, and your version lacks some of that. Replace loses it.')
        : t('Either way, your change and theirs both stay.'),
    ),
    buttons: { 'on-top': t('Add on Top'), replace: t('Replace') },
  };
}

function authorsOf(list: readonly CommitSummary[]): string {
  return firstOf([...new Set(list.flatMap(({ author }) => author ?? []))], MAX_LISTED_AUTHORS).join(', ');
}

/** Before refs are forced or deleted, here or on a remote. */
function aboutLosses(question: FlowQuestion): Dialog {
  const { losses = [], side, remote = '', returning, protectedRefs = [] } = question;
  const lost = losses.reduce((sum, loss) => sum + (loss.lost ?? 0), 0);
  const isHarmless = losses.every((loss) => loss.lost === 0 && !loss.isUnsure);
  const authors = authorsOf(question.lost ?? []);
  const detail = paragraphs(
    isHarmless && losses.length > 0 && t('Nothing is lost.'),
    lost > 0 && authors && !question.isUndo && t('{0} by {1} will be lost.', commits(lost), authors),
    protectedRefs.length > 0 && t('Your setting git.branchProtection protects {0}.', refNames(protectedRefs)),
    losses.length === 0 && t('The remote gets back what the push took from it, and loses nothing.'),
    describeLosses(losses),
    returning &&
      lines(
        t('Someone removed these from {0}, and they would be back:', remote),
        listCommitsAsText({ commits: returning }),
      ),
    losses.some(({ isUnsure }) => isUnsure) &&
      t(
        'RefLedger did not see what {0} held before this push, only what you had last fetched. Commits that others pushed after that fetch are not brought back, and may be removed.',
        remote,
      ),
    losses.length > 0 &&
      (side === 'remote'
        ? t('If someone pushes first, nothing is overwritten.')
        : t('Only your repository changes, and you can undo it.')),
  );
  const [title, button] = titleAndButton(question);
  const describe = ({ ref, oldOid, newOid }: Loss): string => `${ref}  ${oldOid} → ${newOid ?? t('deleted')}\n`;
  const fullList = losses.length > MAX_LISTED_REFS ? losses.map(describe).join('') : undefined;
  // What an undo takes off the remote is the user's own, and stays here.
  const tone = isHarmless && !returning ? 'calm' : question.isUndo ? undefined : 'risky';
  return { ...confirm(title, detail, button), tone, fullList };
}

function titleAndButton({ losses = [], side, remote = '', isUndo, ref }: Question): [string, string] {
  const deletes = losses.filter(({ newOid }) => !newOid).length;
  const what = losses.length === 1 ? shortName(ref) : t('{0} refs', figure(losses.length));
  if (isUndo) return [t('Undo the push to {0}?', remote), t('Undo Push')];
  if (side !== 'remote')
    return deletes === losses.length
      ? [t('Delete {0} here?', what), t('Delete')]
      : [t('Replace {0} with what {1} has?', what, remote), t('Replace')];
  if (deletes === losses.length) return [t('Delete {0} on {1}?', what, remote), t('Delete')];
  if (deletes > 0) return [t('Force or delete {0} on {1}?', what, remote), t('Force and Delete')];
  return losses.length === 1 && ref.startsWith(TAGS)
    ? [t('Replace the tag {0} on {1}?', what, remote), t('Replace Tag')]
    : [t('Force {0} on {1}?', what, remote), t('Force Push')];
}

/** Ref by ref, with the authors of the commits. */
function describeLosses(losses: readonly Loss[]): string {
  const isBrief = losses.length > MAX_DETAILED_REFS;
  const described = losses
    .slice(0, MAX_LISTED_REFS)
    .map(({ ref, url, oldOid, newOid, commits: leaving, total, lost }) => {
      const name = losses.every((other) => other.url === url) ? shortName(ref) : `${shortName(ref)} (${url})`;
      if (!oldOid) return t('{0} is not there now, and will be created.', name);
      const count = lost ?? total;
      const headline = !newOid
        ? t('{0} is deleted. It is at {1}.', name, shortId(oldOid))
        : count
          ? t('{0} loses {1}:', name, commits(count))
          : total
            ? t('{0} has {1} replaced:', name, commits(total))
            : t('{0} moves from {1} to {2}.', name, shortId(oldOid), shortId(newOid));
      if (!leaving) return lines(headline, t('Its commits could not be read, so this may be impossible to undo.'));
      const listed = lost
        ? { commits: leaving.filter(({ fate }) => fate === 'lost'), total: lost }
        : { commits: leaving, total };
      const isShort = isBrief || (!newOid && !lost);
      return lines(headline, listCommitsAsText(isShort ? { commits: listed.commits.slice(0, 1) } : listed));
    });
  return firstOf(described, MAX_LISTED_REFS, losses.length).join(isBrief ? '\n' : '\n\n');
}

function listCommitsAsText(list: { commits: readonly CommitSummary[]; total?: number }): string {
  const notes = { same: t('same change'), landed: t('squashed'), edited: t('edited'), lost: '' };
  const describe = ({ oid, subject, author, fate = 'lost' }: CommitSummary): string =>
    `• ${shortId(oid)} ${subject.slice(0, 72)}${author ? ` — ${author}` : ''}${notes[fate] && ` (${notes[fate]})`}`;
  return firstOf(list.commits.map(describe), MAX_LISTED_COMMITS, list.total).join('\n');
}

function listFilesAsText(files: readonly string[]): string {
  return firstOf(
    files.map((file) => `• ${file}`),
    MAX_LISTED_FILES,
  ).join('\n');
}
