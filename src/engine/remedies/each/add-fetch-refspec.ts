import { readConfig } from '../../git/config';
import { HEADS, REMOTES } from '../../git/refspec';
import { remoteNames } from '../../git/remotes';
import { fail } from '../../model/problem';
import { fetchAgainStep } from '../again';
import type { Remedy } from '../remedy';

/** Gives a remote the refspec that a plain `git clone` would have set, and fetches again. */
export const addFetchRefspec: Remedy = {
  id: 'addFetchRefspec',
  title: 'Track Its Branches',
  icon: 'add',
  async steps({ report }, { worktree }) {
    const { remote } = report;
    const config = await readConfig(worktree.git);
    if (!remoteNames(config).includes(remote)) fail('unknown-remote', `There is no remote named '${remote}'.`);
    const key = `remote.${remote}.fetch`;
    // The user may have set one since.
    if (config.all(key).length > 0) return [fetchAgainStep(report)];
    const changes = [{ key, after: [`+${HEADS}*:${REMOTES}${remote}/*`] }];
    return [{ do: 'config', remote, changes }, fetchAgainStep(report)];
  },
};
