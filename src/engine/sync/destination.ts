import type { Config } from '../git/config';
import { shortName } from '../git/refspec';
import { defaultPushRemote, trackingRef } from '../git/remotes';
import type { Worktree } from '../git/worktree';
import { problemOf } from '../model/problem';
import { planPush } from '../operations/push/plan';

/** The branch on a remote that a Sync pushes to. */
export interface PushDestination {
  remote: string;
  ref: string;
  tracking?: string;
  /** `push.default=matching`: only if the remote has it. */
  ifPresent?: boolean;
  /** `remote.<name>.pushurl` may lead to another repository than the one that is fetched. */
  hasOwnUrl: boolean;
  /** `push.autoSetupRemote` makes it the upstream. */
  publishes?: boolean;
}

/**
 * Where `git push` would send the branch if it were checked out. None where git would leave it out, or refuse to guess,
 * as for a branch that follows one of another name.
 */
export async function findPushDestination(
  worktree: Worktree,
  config: Config,
  branch: string,
): Promise<PushDestination | undefined> {
  const setup = { config, branch: shortName(branch) };
  const remote = defaultPushRemote(worktree, setup);
  if (remote === '.') return undefined;
  try {
    const plan = await planPush(worktree, setup, remote, { followTags: false });
    const update = plan.updates.find(({ source }) => source === branch);
    if (!update) return undefined;
    const { ref, ifPresent } = update;
    const hasOwnUrl = plan.remote.pushUrls.length > 1 || config.get(`remote.${remote}.pushurl`) !== undefined;
    return { remote, ref, tracking: trackingRef(plan.remote, ref), hasOwnUrl, ifPresent, publishes: plan.publishes };
  } catch (error) {
    if (['no-upstream', 'bad-request'].includes(problemOf(error).cause)) return undefined;
    throw error;
  }
}
