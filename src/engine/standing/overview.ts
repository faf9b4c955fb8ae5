import { listBranches, type ListedBranch } from '../git/branches';
import { readSetup, type Config } from '../git/config';
import { REMOTES, shortName } from '../git/refspec';
import {
  defaultFetchRemote,
  defaultPushRemote,
  describeRemote,
  remoteNames,
  trackingRef,
  type Remote,
} from '../git/remotes';
import type { Worktree } from '../git/worktree';
import type { Strategy } from '../model/flows';
import { hideCredentials } from '../model/foreign-text';
import { orUndefined, problemOf } from '../model/problem';
import type { Problem } from '../model/report';
import type { PushOptions } from '../model/requests';
import { defaultBranchesOf, goneBranchesOf, type DefaultBranches } from '../operations/fetch/remote-memory';
import { pushDestinationOf } from '../operations/push/destination';
import { followsTags, isUnguarded, planPush, type PushUpdate } from '../operations/push/plan';
import { configuredStrategy } from './strategy';

export interface LocalBranch extends ListedBranch {
  /** The remote that `git push` would use on it. */
  pushRemote: string;
  /** Its upstream, or the branch that it is pushed to, if the remote no longer has that. */
  gone?: NonNullable<ListedBranch['upstream']>;
  /** What git's configuration says for a pull. */
  strategy?: Strategy;
}

export interface KnownRemote extends DefaultBranches {
  name: string;
  url: string;
  /** The local ref that tracks its default branch, if there is one. */
  defaultTracking: string;
}

/** A repository's remotes and branches. URLs have their credentials hidden. */
export interface Overview {
  remotes: KnownRemote[];
  branches: LocalBranch[];
  /** Without `refs/heads/`. It may have no commits yet. */
  currentBranch?: string;
  defaultRemote: string;
}

/** What each was read with. It is no part of an overview, because it can hold credentials. */
const configs = new WeakMap<Overview, Config>();

export function configBehind(overview: Overview): Config | undefined {
  return configs.get(overview);
}

/** `earlier` is an overview since which only refs have moved. That spares reading the configuration. */
export async function readOverview(worktree: Worktree, earlier?: Overview): Promise<Overview> {
  const [setup, branches] = await Promise.all([
    readSetup(worktree, earlier && configs.get(earlier)),
    listBranches(worktree, { withDistance: true }),
  ]);
  const { config } = setup;
  const remotes = remoteNames(config).map((name) => describeRemote(config, name));
  const goneByRemote = new Map<string, Set<string>>();
  for (const { name } of remotes) goneByRemote.set(name, await goneBranchesOf(worktree, config, name));

  const describe = (branch: ListedBranch): LocalBranch => {
    const name = shortName(branch.ref);
    const [remote, ref] = [config.get(`branch.${name}.remote`), config.get(`branch.${name}.merge`)];
    // Git names no upstream where no refspec tracks it, as in a single-branch clone.
    const upstream = branch.upstream ?? (remote && ref ? { remote, ref } : undefined);
    const pushRemote = defaultPushRemote(worktree, { config, branch: name });
    const destination = orUndefined(() => pushDestinationOf(worktree, config, branch.ref));
    const pushTracking = destination?.tracking;
    const pushed =
      upstream && destination?.tracking
        ? { remote: pushRemote, ref: destination.ref, tracking: pushTracking }
        : undefined;
    const gone =
      branch.distance === 'gone'
        ? upstream
        : [upstream, pushed].find((there) => there && goneByRemote.get(there.remote)?.has(there.ref));
    return { ...branch, upstream, pushRemote, pushTracking, gone, strategy: configuredStrategy(config, name) };
  };
  const overview = {
    remotes: remotes.map((remote) => describeDefaults(worktree, remote)),
    branches: branches.map(describe),
    currentBranch: setup.branch,
    defaultRemote: defaultFetchRemote(worktree, setup),
  };
  configs.set(overview, config);
  return overview;
}

function describeDefaults(worktree: Worktree, remote: Remote): KnownRemote {
  const { name, url } = remote;
  const defaults = defaultBranchesOf(worktree, name);
  const tracking = defaults.defaultBranch && trackingRef(remote, defaults.defaultBranch);
  return { name, url: hideCredentials(url), ...defaults, defaultTracking: tracking ?? `${REMOTES}${name}/HEAD` };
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
