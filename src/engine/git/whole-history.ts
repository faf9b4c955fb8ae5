import { OFFLINE } from './environment';
import type { Git } from './git';

/**
 * Whether every commit, tree and file beneath these objects is here. A tip can outlive its history: git prunes
 * unreachable objects by their age, and `update-ref` looks at the tip alone.
 */
export async function hasWholeHistory(git: Git, tips: readonly string[]): Promise<boolean> {
  if (tips.length === 0) return true;
  // A partial clone may lack what its remote has promised, and a broken ref elsewhere is no fault of these.
  const lenient = ['--missing=allow-promisor', '--ignore-missing'];
  const args = ['rev-list', '--objects', '--quiet', ...lenient, '--stdin', '--not', '--all'];
  return (await git.run(args, { env: OFFLINE, input: tips, mayExitWith: [1, 128] })).exitCode === 0;
}
