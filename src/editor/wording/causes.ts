import { l10n } from 'vscode';
import type { Cause } from '../../engine';
import { refNames } from './text';

export interface Explanation {
  /** Why, in a few plain words that follow the status. */
  why: string;
  /** What to do, where that is not plain from the actions. */
  advice?: string;
}

export interface Circumstances {
  remote: string;
  isPush: boolean;
  isTag?: boolean;
  conflictsWith?: string;
}

const say = (why: string, advice?: string): Explanation => ({ why, advice });

const EXPLANATIONS: Record<Cause, (circumstances: Circumstances) => Explanation> = {
  'fetch-first': ({ remote }) => say(l10n.t('{0} has commits you lack', remote)),
  'non-fast-forward': ({ remote, isPush }) =>
    say(isPush ? l10n.t('{0} has commits you lack', remote) : l10n.t('would drop commits that are only here')),
  'stale-lease': () =>
    say(l10n.t('it changed after you looked'), l10n.t('Nothing was overwritten. Review what is there now.')),
  'tag-exists': ({ remote, isPush }) =>
    say(isPush ? l10n.t('{0} has another tag of this name', remote) : l10n.t('would replace your tag')),
  shallow: ({ remote, isPush }) =>
    say(isPush ? l10n.t('your clone lacks the older history') : l10n.t('{0} lacks the older history', remote)),
  'name-conflict': ({ conflictsWith }) =>
    say(
      conflictsWith ? l10n.t('{0} is in the way', refNames([conflictsWith])) : l10n.t('another ref is in the way'),
      l10n.t('Git cannot hold both a ref "a" and a ref "a/b".'),
    ),
  'case-conflict': ({ conflictsWith = '' }) =>
    say(
      l10n.t('differs only by case from {0}', refNames([conflictsWith])),
      l10n.t('This disk ignores case, so it can hold only one of the two.'),
    ),
  'ref-locked': ({ isPush }) =>
    say(
      isPush ? l10n.t('locked on the server') : l10n.t('locked by another git'),
      l10n.t('Another git is updating it, or crashed while it did.'),
    ),
  'ref-moved': () => say(l10n.t('something else moved it meanwhile')),
  'checked-out': ({ isPush }) =>
    say(
      isPush ? l10n.t('checked out on the server') : l10n.t('the branch is in use in a worktree'),
      isPush ? l10n.t("The server's rule is receive.denyCurrentBranch.") : undefined,
    ),
  'broken-ref': () =>
    say(
      l10n.t('a ref in your repository is damaged'),
      l10n.t('The remote is not at fault. Repair or delete that ref, then retry.'),
    ),
  'missing-objects': () => say(l10n.t('its commits are missing')),
  'hook-declined': ({ isPush }) =>
    say(isPush ? l10n.t('the server declined it') : l10n.t('a hook of yours declined it')),
  'hook-failed': () => say(l10n.t("the server's hook broke down")),
  'pre-push-hook': () => say(l10n.t('your pre-push hook refused'), l10n.t('Nothing was sent.')),
  'protected-branch': ({ isTag }) =>
    isTag
      ? say(l10n.t('the tag is protected'), l10n.t('Ask someone who may push this tag, or choose another name.'))
      : say(
          l10n.t('the branch is protected'),
          l10n.t('Pulling will not help. Push to another branch and ask for a review.'),
        ),
  'large-file': () =>
    say(
      l10n.t('a file is too large'),
      l10n.t('Take it out of the commit that added it. Deleting it in a later commit is not enough.'),
    ),
  secret: () =>
    say(
      l10n.t('a commit holds a secret'),
      l10n.t(
        'It has been sent to the server, so revoke it and use a new one. Deleting it in a later commit does not take it out of the push.',
      ),
    ),
  'delete-denied': () =>
    say(
      l10n.t('the server forbids deleting it'),
      l10n.t("Git's rules for this are receive.denyDeletes and receive.denyDeleteCurrent."),
    ),
  'force-denied': () =>
    say(
      l10n.t('the server forbids forcing it'),
      l10n.t('The rule is receive.denyNonFastForwards, or a branch protection.'),
    ),
  'hidden-ref': () => say(l10n.t('the server keeps this name for itself')),
  permission: () => say(l10n.t('your account lacks the permission')),
  'private-email': () => say(l10n.t('a commit would publish your private email address')),
  'missing-lfs-objects': () => say(l10n.t('Git LFS files were not uploaded')),
  'missing-change-id': () => say(l10n.t('a commit message lacks its Change-Id')),
  'no-new-changes': () => say(l10n.t('the server has these changes already')),
  'change-closed': () => say(l10n.t('that review is closed')),
  quota: () => say(l10n.t('the storage quota is used up')),
  'unpushed-submodule': () =>
    say(
      l10n.t('a submodule has commits that are not pushed'),
      l10n.t('Git can push it along only if it has a branch of the same name. Otherwise push there first.'),
    ),
  'atomic-unsupported': () => say(l10n.t('the server has no all-or-nothing push'), l10n.t('Nothing was sent.')),
  'push-options-unsupported': () => say(l10n.t('the server takes no push options'), l10n.t('Nothing was sent.')),
  'signing-unsupported': () => say(l10n.t('the server takes no signed pushes'), l10n.t('Nothing was sent.')),
  'signing-failed': () => say(l10n.t('signing failed'), l10n.t('Nothing was sent.')),
  authentication: () => say(l10n.t('the sign-in failed')),
  'untrusted-host': () => say(l10n.t("the host's key or certificate is not trusted")),
  unreachable: () => say(l10n.t('the host is unreachable')),
  'no-such-repository': () =>
    say(
      l10n.t('there is no such repository'),
      l10n.t('Some servers also say this of a private repository that you may not see.'),
    ),
  'connection-lost': () => say(l10n.t('the connection was lost')),
  stalled: () => say(l10n.t('the server stopped answering')),
  cancelled: () => say(l10n.t('you cancelled')),
  interrupted: () => say(l10n.t('it was interrupted')),
  'no-remote': () => say(l10n.t('the repository has no remote')),
  'unknown-remote': () => say(l10n.t('there is no such remote')),
  'no-upstream': () => say(l10n.t('the branch is not published')),
  'detached-head': () =>
    say(l10n.t('no branch is checked out'), l10n.t('Check out a branch, or name a destination with "Push…".')),
  'empty-repository': () => say(l10n.t('there are no commits yet')),
  'bad-refspec': () => say(l10n.t('a branch name or pattern is malformed')),
  'no-such-ref': () => say(l10n.t('there is no such ref')),
  'bad-request': () => say(l10n.t('git cannot do that as asked')),
  'too-many-refs': () => say(l10n.t('there are too many refs')),
  'cannot-undo': () => say(l10n.t('it cannot be undone')),
  'disk-full': () => say(l10n.t('the disk is full')),
  'read-only': () => say(l10n.t('the repository is read-only')),
  'repository-gone': () => say(l10n.t('the repository is gone')),
  'other-fetch': () => say(l10n.t('another git fetch is working')),
  'protects-lease': () =>
    say(
      l10n.t('you rewrote this branch'),
      l10n.t(
        'Moving this ref would let "git push --force-with-lease" overwrite these commits unseen. Look at them, then apply.',
      ),
    ),
  'download-only': () => say(l10n.t('auto-fetch only downloads')),
  'local-ref': () => say(l10n.t('auto-fetch never moves a tag or a local branch')),
  held: () => say(l10n.t('you undid it or left it out')),
  'unrelated-histories': ({ remote }) =>
    say(
      l10n.t('it shares no commit with {0}', remote),
      l10n.t('The remote began with a first commit of its own. Rebase onto it, or push under another name.'),
    ),
  'upstream-gone': ({ remote }) => say(l10n.t('{0} no longer has this branch', remote)),
  conflict: () => say(l10n.t('the changes conflict')),
  'files-in-the-way': () =>
    say(l10n.t('your files are in the way'), l10n.t('Commit, move or delete them, then try again.')),
  'operation-in-progress': () => say(l10n.t('a rebase or merge is under way'), l10n.t('Finish or abort it first.')),
  'missing-tool': () => say(l10n.t('a program is not installed')),
  'name-too-long': () => say(l10n.t('the name is too long for this disk')),
  'refused-email': () => say(l10n.t('an email address is not allowed')),
  'unsigned-commits': () => say(l10n.t('the commits must be signed')),
  'missing-sign-off': () => say(l10n.t('a commit lacks its sign-off')),
  'bad-object': () => say(l10n.t('a commit or file is malformed')),
  'lfs-failed': () => say(l10n.t('Git LFS could not upload'), l10n.t('No ref was sent.')),
  'no-fetch-refspec': () => say(l10n.t('no branch is set to be fetched')),
  'not-landed': () => say(l10n.t('it has not landed')),
  'submodule-not-fetched': () =>
    say(
      l10n.t('a submodule could not be fetched'),
      l10n.t(
        "Auto-fetch left this ref where it was, so that your next fetch or pull still gets the submodule's commits.",
      ),
    ),
  'unknown-output': () => say(l10n.t('git said something that RefLedger cannot read')),
  unknown: () => say(l10n.t('git gave an error')),
};

/** A record from a later release can hold a cause that this one does not know. */
export function explain(cause: Cause | undefined, circumstances: Circumstances): Explanation {
  // What kept a step from starting is recorded without a remote.
  const remote = circumstances.remote || l10n.t('the remote');
  return EXPLANATIONS[cause && Object.hasOwn(EXPLANATIONS, cause) ? cause : 'unknown']({ ...circumstances, remote });
}
