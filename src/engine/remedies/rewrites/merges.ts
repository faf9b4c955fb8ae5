import type { Git } from '../../git/git';
import { fail } from '../../model/problem';
import { outsideParents, type CommitNode } from '../../operations/update/rewrite/outgoing';
import { AS_STORED } from '../../operations/update/rewrite/stored-objects';

export function isMerge({ parents }: Pick<CommitNode, 'parents'>): boolean {
  return parents.length > 1;
}

/** The published commit on which these unpushed ones can stand in one line, with all that they merged beneath it. */
export async function requireOneBase(git: Git, commits: readonly CommitNode[]): Promise<string> {
  if (!commits.some(isMerge))
    fail('bad-request', 'No unpushed commit is a merge. RefLedger does not rewrite commits that a remote has.');
  const outside = outsideParents(commits);
  if (outside.length === 0)
    fail('bad-request', 'No part of this branch is published, so there is nothing to put it on.');
  const [base = '', another] = (
    await git.readLine(['merge-base', '--independent', ...outside], { env: AS_STORED })
  ).split('\n');
  if (another)
    fail(
      'bad-request',
      'The merge joins two published branches. Without it, one of them would have to be copied or forced.',
    );
  return base;
}
