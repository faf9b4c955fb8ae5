import type { RunningFlow } from '../../flows/flow';
import { guardedPush } from '../../flows/guarded-push';
import { askAboutLosses } from '../../flows/loss-questions';
import { lookAtRemoteBranch } from '../../flows/remote-branch';
import { readConfig } from '../../git/config';
import { shortName } from '../../git/refspec';
import { fail } from '../../model/problem';
import { pushAgainStep } from '../again';
import { wantedNow } from '../evidence';
import { mineWins } from '../pictures';
import { forRef, type RefCase } from '../remedy';

/** Pushes the commit that the user was shown, under a lease on the one that it was shown to replace. */
async function force(flow: RunningFlow, subject: RefCase): Promise<void> {
  const { worktree } = flow.engine;
  const { report, row } = subject;
  const there = await lookAtRemoteBranch(worktree, await readConfig(worktree.git), report, row, flow.controls);
  const wanted = await wantedNow(worktree, row);
  await askAboutLosses(flow, report, [{ ...row, oldOid: there?.oid, newOid: wanted }]);
  if ((await wantedNow(worktree, row)) !== wanted)
    fail('ref-moved', `${shortName(row.source ?? '')} has changed since you were asked.`);
  const leases = { [row.ref]: there?.oid ?? '' };
  const checked = row.source ? [{ ref: row.source, oid: wanted }] : [];
  await guardedPush(flow, pushAgainStep(subject, { leases }).options, { agreed: leases, checked });
}

export const forceWithLease = forRef({
  id: 'forceWithLease',
  title: 'Force Push…',
  icon: 'repo-force-push',
  effect: (remote) =>
    `Replaces the commits on ${remote} with yours. It asks first, and stops if anyone pushes meanwhile.`,
  picture: mineWins,
  run: force,
});
export const replaceTag = forRef({
  id: 'replaceTag',
  title: 'Replace Their Tag…',
  icon: 'repo-force-push',
  effect: (remote) => `Moves the tag on ${remote} to your commit. It asks first.`,
  picture: mineWins,
  run: force,
});
