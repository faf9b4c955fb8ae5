import { readConfig } from '../../git/config';
import { HEADS, REMOTES } from '../../git/refspec';
import { remoteNames } from '../../git/remotes';
import { fail } from '../../model/problem';
import { changeConfig } from '../../operations/config-changes';
import { fetchAgain } from '../push-again';
import { plainStep, wentWell, type Remedy } from '../remedy';

/** Gives a remote the refspec that a plain `git clone` would have set, and fetches again. */
export const addFetchRefspec: Remedy = {
  id: 'addFetchRefspec',
  title: 'Track Its Branches',
  icon: 'add',
  async run(flow, { report }) {
    const { remote } = report;
    const config = await readConfig(flow.engine.worktree.git);
    if (!remoteNames(config).includes(remote)) fail('unknown-remote', `There is no remote named '${remote}'.`);
    const key = `remote.${remote}.fetch`;
    // The user may have set one since.
    if (config.all(key).length === 0) {
      const after = [`+${HEADS}*:${REMOTES}${remote}/*`];
      const step = await plainStep(flow, report, (operation) => changeConfig(operation, [{ key, after }]));
      if (!wentWell(step) || flow.dryRun) return;
    }
    await fetchAgain(flow, report);
  },
};
