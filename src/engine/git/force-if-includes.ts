import { readConfig } from './config';
import type { Git } from './git';

/** With it, `git push --force-with-lease` refuses to overwrite commits that were fetched but never integrated. */
const KEY = 'push.useForceIfIncludes';

/** Whether the user has set it, to either value. */
export async function hasChosenForceIfIncludes(git: Git): Promise<boolean> {
  return (await readConfig(git)).get(KEY.toLowerCase()) !== undefined;
}

export async function turnOnForceIfIncludes(git: Git, scope: 'global' | 'local'): Promise<void> {
  await git.run(['config', `--${scope}`, KEY, 'true']);
}
