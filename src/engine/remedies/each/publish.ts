import { tryToPlan } from '../../flows/guarded-push';
import type { Worktree } from '../../git/worktree';
import { fail } from '../../model/problem';
import type { Report } from '../../model/report';
import { sendOptionsOf } from '../../operations/push/push-by-id';
import type { Remedy } from '../remedy';

export const publish: Remedy = {
  id: 'publish',
  title: 'Publish Branch',
  icon: 'cloud-upload',
  async steps({ report, row }, { worktree }) {
    const ref =
      report.problem?.branch ??
      (report.side === 'local' ? row?.ref : undefined) ??
      (await currentBranchIfUnpublished(worktree, report));
    const options = { remote: report.remote || undefined, refspecs: [`${ref}:${ref}`], setUpstream: true };
    return [{ do: 'push', options: { ...sendOptionsOf(report.request), ...options } }];
  },
};

/** An older record does not name its branch. The current one is meant if a push of it fails in the same way. */
async function currentBranchIfUnpublished(worktree: Worktree, { remote, problem }: Report): Promise<string> {
  const now = (await tryToPlan(worktree, { remote })).problem;
  return (
    (now?.message === problem?.message && now?.branch) ||
    fail('bad-request', 'Check that branch out, or push it by name.')
  );
}
