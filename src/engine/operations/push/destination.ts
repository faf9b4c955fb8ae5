import type { Config } from '../../git/config';
import { fullNamesOf, HEADS, isExcluded, isPattern, parseRefspec, shortName, translate } from '../../git/refspec';
import type { Refspec } from '../../git/refspec';
import { defaultPushRemote, requireRemote, trackingRef } from '../../git/remotes';
import type { Worktree } from '../../git/worktree';
import { problemOf } from '../../model/problem';
import { spellOutPush } from './default-refspecs';
import { isMatching, isSingle } from './sources';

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
export function pushDestinationOf(worktree: Worktree, config: Config, branch: string): PushDestination | undefined {
  const setup = { config, branch: shortName(branch) };
  const name = defaultPushRemote(worktree, setup);
  if (name === '.') return undefined;
  try {
    const remote = requireRemote(worktree, config, name);
    const { explicit, publishes } = spellOutPush(worktree, setup, remote, {});
    const refspecs = explicit.map(parseRefspec);
    const named = nameThere(branch, refspecs);
    const ref = named ?? (refspecs.some(isMatching) ? branch : undefined);
    if (!ref || isExcluded(ref, refspecs)) return undefined;
    const hasOwnUrl = remote.pushUrls.length > 1 || config.get(`remote.${name}.pushurl`) !== undefined;
    return { remote: name, ref, tracking: trackingRef(remote, ref), hasOwnUrl, ifPresent: !named, publishes };
  } catch (error) {
    if (['no-upstream', 'bad-request'].includes(problemOf(error).cause)) return undefined;
    throw error;
  }
}

/** As in git, a refspec that names the branch comes before any pattern. */
function nameThere(branch: string, refspecs: readonly Refspec[]): string | undefined {
  const single = refspecs
    .filter(isSingle)
    .find(({ source }) => source === 'HEAD' || fullNamesOf(source).includes(branch));
  if (single) {
    const name = single.destination || branch;
    return name.startsWith('refs/') ? name : (/^(heads|tags)\//.test(name) ? 'refs/' : HEADS) + name;
  }
  const patterns = refspecs.filter((refspec) => !refspec.negative && isPattern(refspec));
  return patterns.map(({ source, destination }) => translate(branch, source, destination || source)).find(Boolean);
}
