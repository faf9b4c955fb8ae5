import { listBranches, type ListedBranch } from '../git/branches';
import { readSetup } from '../git/config';
import { shortName } from '../git/refspec';
import { defaultFetchRemote, defaultPushRemote, describeRemote, remoteNames } from '../git/remotes';
import type { Worktree } from '../git/worktree';
import { hideCredentials } from '../model/foreign-text';
import { problemOf } from '../model/problem';
import type { Problem } from '../model/report';
import type { PushOptions } from '../model/requests';
import { followsTags, isUnguarded, planPush, type PushUpdate } from '../operations/push/plan';

export interface LocalBranch extends ListedBranch {
  /** The remote that `git push` would use on it. */
  pushRemote: string;
}

/** A repository's remotes and branches. URLs have their credentials hidden. */
export interface Overview {
  remotes: { name: string; url: string }[];
  branches: LocalBranch[];
  /** Without `refs/heads/`. It may have no commits yet. */
  currentBranch?: string;
  defaultRemote: string;
}

export async function readOverview(worktree: Worktree): Promise<Overview> {
  const [setup, branches] = await Promise.all([readSetup(worktree), listBranches(worktree, { withDistance: true })]);
  const { config } = setup;
  const ofUnconfiguredBranch = defaultPushRemote(worktree, { config });
  const pushRemoteOf = (branch: string): string =>
    (config.get(`branch.${branch}.remote`) ?? config.get(`branch.${branch}.pushremote`))
      ? defaultPushRemote(worktree, { config, branch })
      : ofUnconfiguredBranch;
  return {
    remotes: remoteNames(config).map((name) => ({ name, url: hideCredentials(describeRemote(config, name).url) })),
    branches: branches.map((branch) => {
      const name = shortName(branch.ref);
      const [remote, ref] = [config.get(`branch.${name}.remote`), config.get(`branch.${name}.merge`)];
      // Git names no upstream where no refspec tracks it, as in a single-branch clone.
      const upstream = branch.upstream ?? (remote && ref ? { remote, ref } : undefined);
      return { ...branch, upstream, pushRemote: pushRemoteOf(name) };
    }),
    currentBranch: setup.branch,
    defaultRemote: defaultFetchRemote(worktree, setup),
  };
}

/** Where a push would go, from what is known without the network. */
export interface PushOutline {
  remote: string;
  urls: string[];
  updates: PushUpdate[];
  /** It can force or delete with no lease that says what is lost. */
  unguarded: boolean;
  /** Tags may go along that are not among the updates. */
  followsTags: boolean;
  problem?: Problem;
}

/** `asIfOn` names a branch to take for the current one. */
export async function outlinePush(worktree: Worktree, request: PushOptions, asIfOn?: string): Promise<PushOutline> {
  let remote = request.remote ?? '';
  try {
    const current = await readSetup(worktree);
    const setup = { ...current, branch: asIfOn ?? current.branch };
    remote = request.remote ?? defaultPushRemote(worktree, setup);
    const plan = await planPush(worktree, setup, remote, request);
    return {
      remote,
      urls: plan.remote.pushUrls.map(hideCredentials),
      updates: plan.updates,
      unguarded: isUnguarded(plan, request),
      followsTags: followsTags(setup, request),
    };
  } catch (error) {
    return { remote, urls: [], updates: [], unguarded: false, followsTags: false, problem: problemOf(error) };
  }
}
