import { tryToPlan } from '../../flows/guarded-push';
import { readConfig } from '../../git/config';
import { listRemote } from '../../git/ls-remote';
import { areAncestors } from '../../git/objects';
import { readRefs } from '../../git/refs';
import { HEADS } from '../../git/refspec';
import { describeRemote, trackingRef } from '../../git/remotes';
import type { Connection } from '../../git/transfer';
import type { Worktree } from '../../git/worktree';
import { fail, problemOf } from '../../model/problem';
import type { Report } from '../../model/report';
import { controlsOf } from '../../model/requests';
import type { Step } from '../../model/steps';
import { downloadMissing } from '../../operations/fetch/download';
import { sendOptionsOf } from '../../operations/push/push-by-id';
import type { Remedy } from '../remedy';

export const publish: Remedy = {
  id: 'publish',
  title: 'Publish Branch',
  icon: 'cloud-upload',
  async steps({ report, row, request }, { worktree }) {
    const ref =
      report.problem?.branch ??
      (report.side === 'local' ? row?.ref : undefined) ??
      (await currentBranchIfUnpublished(worktree, report));
    const options = { remote: report.remote || undefined, refspecs: [`${ref}:${ref}`], setUpstream: true };
    const push: Step = { do: 'push', options: { ...sendOptionsOf(report.request), ...options } };
    const { remote, plan } = await tryToPlan(worktree, options);
    const tip = plan?.updates[0]?.newOid;
    // If the remote cannot be asked, that is for the push to report.
    const mustFetch =
      tip &&
      (await holdsUnseenRemoval(worktree, remote, tip, { ...controlsOf(request), silent: true }).catch(
        (error: unknown) => !problemOf(error),
      ));
    return mustFetch ? [{ do: 'fetch', options: { remote } }, push] : [push];
  },
};

/** Whether a branch of the remote was forced away from a commit of `tip` since the last fetch. The push asks about those. */
async function holdsUnseenRemoval(
  worktree: Worktree,
  name: string,
  tip: string,
  connection: Connection,
): Promise<boolean> {
  const { git } = worktree;
  const config = await readConfig(git);
  const remote = describeRemote(config, name);
  const { refs } = await listRemote(worktree, name, [HEADS], connection);
  const branches = [...refs].flatMap(([ref, now]) => {
    const tracking = ref.startsWith(HEADS) && trackingRef(remote, ref);
    return tracking ? { ref, now, tracking } : [];
  });
  const tracked = await readRefs(
    git,
    branches.map(({ tracking }) => tracking),
  );
  const moved = branches.flatMap(({ ref, now, tracking }) => {
    const before = tracked.get(tracking);
    return before && before !== now ? { ref, now, before } : [];
  });
  if (moved.length === 0) return false;
  await downloadMissing(worktree, config, name, new Map(moved.map(({ ref, now }) => [ref, now])), connection);
  const left: [string, string][] = [];
  const range = moved.flatMap(({ before, now }) => [before, `^${now}`]);
  await git.eachLine(['rev-list', '--stdin'], (oid) => left.push([oid, tip]), range);
  return (await areAncestors(git, left)).includes(true);
}

/** An older record does not name its branch. The current one is meant if a push of it fails in the same way. */
async function currentBranchIfUnpublished(worktree: Worktree, { remote, problem }: Report): Promise<string> {
  const now = (await tryToPlan(worktree, { remote })).problem;
  return (
    (now?.message === problem?.message && now?.branch) ||
    fail('bad-request', 'Check that branch out, or push it by name.')
  );
}
