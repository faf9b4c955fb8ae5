import type { Cause } from '../engine';
import { refNames } from './text';
import { t } from './translate';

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
  'fetch-first': ({ remote }) => say(t('{0} has commits you lack', remote)),
  'non-fast-forward': ({ remote, isPush }) =>
    say(isPush ? t('{0} has commits you lack', remote) : t('would drop commits that are only here')),
  'stale-lease': () => say(t('it changed after you looked'), t('Nothing was overwritten. Review what is there now.')),
  'tag-exists': ({ remote, isPush }) =>
    say(isPush ? t('{0} has another tag of this name', remote) : t('would replace your tag')),
  shallow: ({ remote, isPush }) =>
    say(isPush ? t('your clone lacks the older history') : t('{0} lacks the older history', remote)),
  'name-conflict': ({ conflictsWith }) =>
    say(
      conflictsWith ? t('{0} is in the way', refNames([conflictsWith])) : t('another ref is in the way'),
      t('Git cannot hold both a ref "a" and a ref "a/b".'),
    ),
  'case-conflict': ({ conflictsWith = '' }) =>
    say(
      t('differs only by case from {0}', refNames([conflictsWith])),
      t('This disk ignores case, so it can hold only one of the two.'),
    ),
  'ref-locked': ({ isPush }) =>
    say(
      isPush ? t('locked on the server') : t('locked by another git'),
      t('Another git is updating it, or crashed while it did.'),
    ),
  'ref-moved': () => say(t('something else moved it meanwhile')),
  'checked-out': ({ isPush }) =>
    say(
      isPush ? t('checked out on the server') : t('the branch is in use in a worktree'),
      isPush ? t("The server's rule is receive.denyCurrentBranch.") : undefined,
    ),
  'broken-ref': () =>
    say(
      t('a ref in your repository is damaged'),
      t('The remote is not at fault. Repair or delete that ref, then retry.'),
    ),
  'missing-objects': () => say(t('its commits are missing')),
  'hook-declined': ({ isPush }) => say(isPush ? t('the server declined it') : t('a hook of yours declined it')),
  'hook-failed': () => say(t("the server's hook broke down")),
  'pre-push-hook': () => say(t('your pre-push hook refused'), t('Nothing was sent.')),
  'protected-branch': ({ isTag }) =>
    isTag
      ? say(t('the tag is protected'), t('Ask someone who may push this tag, or choose another name.'))
      : say(t('the branch is protected'), t('Pulling will not help. Push to another branch and ask for a review.')),
  'large-file': () =>
    say(
      t('a file is too large'),
      t('Take it out of the commit that added it. Deleting it in a later commit is not enough.'),
    ),
  secret: () =>
    say(
      t('a commit holds a secret'),
      t(
        'It has been sent to the server, so revoke it and use a new one. Deleting it in a later commit does not take it out of the push.',
      ),
    ),
  'delete-denied': () =>
    say(
      t('the server forbids deleting it'),
      t("Git's rules for this are receive.denyDeletes and receive.denyDeleteCurrent."),
    ),
  'force-denied': () =>
    say(t('the server forbids forcing it'), t('The rule is receive.denyNonFastForwards, or a branch protection.')),
  'hidden-ref': () => say(t('the server keeps this name for itself')),
  permission: () => say(t('your account lacks the permission')),
  'private-email': () => say(t('a commit would publish your private email address')),
  'missing-lfs-objects': () => say(t('Git LFS files were not uploaded')),
  'missing-change-id': () => say(t('a commit message lacks its Change-Id')),
  'no-new-changes': () => say(t('the server has these changes already')),
  'change-closed': () => say(t('that review is closed')),
  quota: () => say(t('the storage quota is used up')),
  'unpushed-submodule': () =>
    say(
      t('a submodule has commits that are not pushed'),
      t('Git can push it along only if it has a branch of the same name. Otherwise push there first.'),
    ),
  'atomic-unsupported': () => say(t('the server has no all-or-nothing push'), t('Nothing was sent.')),
  'push-options-unsupported': () => say(t('the server takes no push options'), t('Nothing was sent.')),
  'signing-unsupported': () => say(t('the server takes no signed pushes'), t('Nothing was sent.')),
  'signing-failed': () => say(t('signing failed'), t('Nothing was sent.')),
  authentication: () => say(t('the sign-in failed')),
  'untrusted-host': () => say(t("the host's key or certificate is not trusted")),
  unreachable: () => say(t('the host is unreachable')),
  'server-unavailable': () => say(t('the server is busy or down'), t('Wait a while, then retry.')),
  'upload-refused': () =>
    say(
      t('the server refused the upload'),
      t('It gave no reason. Often the push is too large for it, or for a proxy.'),
    ),
  'no-such-repository': () =>
    say(
      t('there is no such repository'),
      t('Some servers also say this of a private repository that you may not see.'),
    ),
  'connection-lost': () => say(t('the connection was lost')),
  stalled: () => say(t('the server stopped answering')),
  cancelled: () => say(t('you cancelled')),
  interrupted: () => say(t('it was interrupted')),
  'no-remote': () => say(t('the repository has no remote')),
  'unknown-remote': () => say(t('there is no such remote')),
  'no-upstream': () => say(t('the branch is not published')),
  'detached-head': () =>
    say(t('no branch is checked out'), t('Check out a branch, or name a destination with "Push…".')),
  'empty-repository': () => say(t('there are no commits yet')),
  'bad-refspec': () => say(t('a branch name or pattern is malformed')),
  'no-such-ref': () => say(t('there is no such ref')),
  'bad-request': () => say(t('git cannot do that as asked')),
  'too-many-refs': () => say(t('there are too many refs')),
  'cannot-undo': () => say(t('it cannot be undone')),
  'disk-full': () => say(t('the disk is full')),
  'read-only': () => say(t('the repository is read-only')),
  'repository-gone': () => say(t('the repository is gone')),
  'other-fetch': () => say(t('another git fetch is working')),
  'protects-lease': () =>
    say(
      t('you rewrote this branch'),
      t(
        'Moving this ref would let "git push --force-with-lease" overwrite these commits unseen. Look at them, then apply.',
      ),
    ),
  'download-only': () => say(t('auto-fetch only downloads')),
  'local-ref': () => say(t('auto-fetch never moves a tag or a local branch')),
  'deleted-there': ({ remote }) => say(t('it was deleted on {0}', remote)),
  'tag-moved': ({ remote }) => say(t('it differs from the tag on {0}', remote)),
  held: () => say(t('you undid it or left it out')),
  'unrelated-histories': ({ remote }) =>
    say(
      t('it shares no commit with {0}', remote),
      t('The remote began with a first commit of its own. Rebase onto it, or push under another name.'),
    ),
  'upstream-gone': ({ remote }) => say(t('{0} no longer has this branch', remote)),
  conflict: () => say(t('the changes conflict')),
  'files-in-the-way': () => say(t('your files are in the way'), t('Commit, move or delete them, then try again.')),
  'file-in-use': () => say(t('another program has a file open'), t('Close the file there, then try again.')),
  'filter-failed': () =>
    say(t('a filter could not write a file'), t('Nothing was changed. Put the filter right, then try again.')),
  'operation-in-progress': () => say(t('a rebase or merge is under way'), t('Finish or abort it first.')),
  'missing-tool': () => say(t('a program is not installed')),
  'name-too-long': () => say(t('the name is too long for this disk')),
  'refused-email': () => say(t('an email address is not allowed')),
  'unsigned-commits': () => say(t('the commits must be signed')),
  'missing-sign-off': () => say(t('a commit lacks its sign-off')),
  'merge-commits': () => say(t('the branch takes no merge commits')),
  'bad-object': () => say(t('a commit or file is malformed')),
  'lfs-failed': () => say(t('Git LFS could not upload'), t('No ref was sent.')),
  'no-fetch-refspec': () => say(t('no branch is set to be fetched')),
  'not-landed': () => say(t('it has not landed')),
  'submodule-not-fetched': () =>
    say(
      t('a submodule could not be fetched'),
      t("Auto-fetch left this ref where it was, so that your next fetch or pull still gets the submodule's commits."),
    ),
  'unknown-output': () => say(t('git said something that RefLedger cannot read')),
  unknown: () => say(t('git gave an error')),
};

/** A record from a later release can hold a cause that this one does not know. */
export function explain(cause: Cause | undefined, circumstances: Circumstances): Explanation {
  // What kept a step from starting is recorded without a remote.
  const remote = circumstances.remote || t('the remote');
  return EXPLANATIONS[cause && Object.hasOwn(EXPLANATIONS, cause) ? cause : 'unknown']({ ...circumstances, remote });
}
