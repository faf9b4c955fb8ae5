import { readConfig, type Config } from '../git/config';
import { readRefs } from '../git/refs';
import { shortName } from '../git/refspec';
import type { Worktree } from '../git/worktree';
import type { Journal } from '../journal/journal';
import type { Report } from '../model/report';
import { settle } from './settle';

/** Resolves a missing upstream once the branch has one or is gone, by whatever means. */
export async function settlePublishedBranches({ git }: Worktree, journal: Journal): Promise<void> {
  const waiting = (await journal.listOpen()).flatMap((report) => {
    const { cause, branch, settled } = report.problem ?? {};
    return cause === 'no-upstream' && branch && !settled ? [{ report, branch }] : [];
  });
  if (waiting.length === 0) return;
  const [config, values] = await Promise.all([
    readConfig(git),
    readRefs(
      git,
      waiting.map(({ branch }) => branch),
    ),
  ]);
  for (const { report, branch } of waiting)
    if (!values.has(branch) || hasUpstreamFor(report, config, branch))
      await settle(journal, report.id, () => undefined, 'resolved');
}

/** Sync can do with any upstream. A push may have been refused for one of another name or remote. */
function hasUpstreamFor({ side, remote }: Report, config: Config, branch: string): boolean {
  const [followed, merged] = ['remote', 'merge'].map((key) => config.get(`branch.${shortName(branch)}.${key}`));
  return side === 'remote' ? followed === remote && merged === branch : Boolean(followed && merged);
}
