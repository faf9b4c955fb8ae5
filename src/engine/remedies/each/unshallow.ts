import { readSetup } from '../../git/config';
import { defaultFetchRemote } from '../../git/remotes';
import { downloadFullHistory } from '../../operations/fetch/download';
import { pushAgain } from '../again';
import type { Remedy } from '../remedy';

/** Fetches the full history from the remote that the shallow clone came from, and pushes again. */
export const unshallow: Remedy = {
  id: 'unshallow',
  title: 'Fetch History and Retry',
  icon: 'cloud-download',
  async run(flow, subject) {
    const { worktree } = flow.engine;
    const isShallow = (await worktree.git.readLine(['rev-parse', '--is-shallow-repository'])) === 'true';
    if (isShallow && !flow.dryRun) {
      const setup = await readSetup(worktree);
      await downloadFullHistory(worktree, setup.config, defaultFetchRemote(worktree, setup), flow.controls);
    }
    await pushAgain(flow, subject);
  },
};
