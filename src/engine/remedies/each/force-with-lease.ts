import { readConfig } from '../../git/config';
import { shortName } from '../../git/refspec';
import { fail } from '../../model/problem';
import type { RunningFlow } from '../../operations/flow';
import { wantedNow } from '../evidence';
import { lookAtRemoteBranch } from '../look-at-remote';
import { askAboutLosses } from '../losses';
import { requestAgain } from '../push-again';
import { pushAsking } from '../push-asking';
import { forRef, type RefCase } from '../remedy';

/** Pushes again under a lease on the commit that the user was shown. */
async function force(flow: RunningFlow, subject: RefCase): Promise<void> {
  const { worktree } = flow.engine;
  const { report, row } = subject;
  const there = await lookAtRemoteBranch(worktree, await readConfig(worktree.git), report, row, flow.controls);
  const wanted = await wantedNow(worktree, row);
  await askAboutLosses(flow, report, [{ ...row, oldOid: there?.oid, newOid: wanted }]);
  if ((await wantedNow(worktree, row)) !== wanted)
    fail('ref-moved', `${shortName(row.source ?? '')} has changed since you were asked.`);
  const leases = { [row.ref]: there?.oid ?? '' };
  await pushAsking(flow, requestAgain(subject, { leases }), leases);
}

export const forceWithLease = forRef({
  id: 'forceWithLease',
  title: 'Force Push…',
  icon: 'repo-force-push',
  run: force,
});
export const replaceTag = forRef({
  id: 'replaceTag',
  title: 'Replace Their Tag…',
  icon: 'repo-force-push',
  run: force,
});
