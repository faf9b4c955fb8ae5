import type { Worktree } from '../../git/worktree';
import { fail } from '../../model/problem';
import type { Report } from '../../model/report';
import { manner } from '../../operations/push/push-by-id';
import { judgePush, pushAsking } from '../push-asking';
import type { Remedy } from '../remedy';

export const publish: Remedy = {
  id: 'publish',
  title: 'Publish Branch',
  icon: 'cloud-upload',
  async run(flow, { report, row }) {
    const ref =
      report.problem?.branch ??
      (report.side === 'local' ? row?.ref : undefined) ??
      (await currentBranchIfUnpublished(flow.engine.worktree, report));
    await pushAsking(flow, {
      ...manner(report.request),
      remote: report.remote || undefined,
      refspecs: [`${ref}:${ref}`],
      setUpstream: true,
    });
  },
};

/** An older record does not name its branch. The current one is meant if a push of it fails in the same way. */
async function currentBranchIfUnpublished(worktree: Worktree, { remote, problem }: Report): Promise<string> {
  const now = (await judgePush(worktree, { remote })).problem;
  return (
    (now?.message === problem?.message && now?.branch) ||
    fail('bad-request', 'Check that branch out, or push it from the Branches view.')
  );
}
