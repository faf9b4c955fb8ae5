import type { Config } from '../git/config';
import type { Worktree } from '../git/worktree';
import type { Strategy } from '../model/flows';
import { fail } from '../model/problem';

const STRATEGIES: readonly unknown[] = ['rebase', 'merge', 'ff-only', undefined];

export function requireStrategy(strategy: unknown): void {
  if (!STRATEGIES.includes(strategy)) fail('bad-request', 'The strategy is rebase, merge or ff-only.');
}

/** How `git pull` would bring a diverged branch level. None where it would refuse to guess. */
export function configuredStrategy(config: Config, branch: string): Strategy | undefined {
  const fastForward = config.get('pull.ff');
  if (fastForward === 'only') return 'ff-only';
  // `merges` and `interactive` count as true.
  const rebases = config.flag(`branch.${branch}.rebase`) ?? config.flag('pull.rebase');
  if (rebases) return 'rebase';
  return rebases === false || fastForward !== undefined ? 'merge' : undefined;
}

/** Stores the answer where `git pull` reads it too, for this repository. */
export async function rememberStrategy({ git }: Worktree, strategy: 'rebase' | 'merge'): Promise<void> {
  await git.run(['config', '--local', '--replace-all', 'pull.rebase', String(strategy === 'rebase')]);
}
