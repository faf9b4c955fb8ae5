import type { Sandbox } from '../../support/git';

const DATE = { GIT_AUTHOR_DATE: '1750000000 +0000', GIT_COMMITTER_DATE: '1750000000 +0000' };

/** Where the fixture in fixtures/0.1.0 starts. Every id in it is the same on every run, and it names no absolute path. */
export function stageForFirstRelease({ mine, remote }: Sandbox): { pushed: string; amended: string } {
  const git = mine.with({ env: DATE });
  mine.config('remote.origin.url', '../remote.git');
  git.git('commit', '--quiet', '--allow-empty', '--message=Pushed');
  const pushed = mine.oid('main');
  git.git('commit', '--quiet', '--allow-empty', '--amend', '--message=Amended');
  remote.setRefs(['refs/heads/old', 'refs/heads/theirs'], 'main');
  return { pushed, amended: mine.oid('main') };
}
