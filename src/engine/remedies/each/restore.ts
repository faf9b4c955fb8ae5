import { remoteBranchOf, stillLostAt } from '../../attention/alarms';
import { wentWell, type RunningFlow } from '../../flows/flow';
import { guardedPush } from '../../flows/guarded-push';
import { lookAtRemoteBranch } from '../../flows/remote-branch';
import { plainStep } from '../../flows/run-steps';
import { readConfig } from '../../git/config';
import { isAncestor, resolveObject } from '../../git/objects';
import { shortName } from '../../git/refspec';
import { requireRemote } from '../../git/remotes';
import { hideCredentials } from '../../model/foreign-text';
import { fail } from '../../model/problem';
import { isDeletion, type RefResult, type Report } from '../../model/report';
import { buildAside, type Route } from '../../operations/update/build';
import { Reading } from '../../reading/reading';
import { forRef, type RefCase } from '../remedy';

/** A branch that somebody else deleted, with commits that had not landed. It is no problem, and so never open. */
export function isRestorableDeletion(report: Report, row: RefResult): boolean {
  const isByOthers = report.operation === 'fetch' || report.startedBy !== undefined;
  return isByOthers && isDeletion(row) && !row.settled && !!row.lost && remoteBranchOf(report, row) !== undefined;
}

/** Puts lost commits back on the remote. No local branch and no file takes part. */
export const restore = forRef({
  id: 'restore',
  title: 'Restore',
  icon: 'history',
  effect: (remote) => `Puts the lost commits back on ${remote}, and keeps what has been pushed since.`,
  isOffered: (_, { oldOid, lost, unfetchedOid }) => oldOid !== undefined && (!unfetchedOid || !!lost),
  async run(flow, subject) {
    const { report, row } = subject;
    const { worktree } = flow.engine;
    const ref = remoteBranchOf(report, row) ?? fail('bad-request', `${shortName(row.ref)} is no branch of a remote.`);
    const formerTip =
      (await resolveObject(worktree.git, `${row.oldOid}^{commit}`)) ??
      fail('missing-objects', `The commits that ${shortName(ref)} held are no longer in this repository.`);
    const config = await readConfig(worktree.git);
    const { pushUrls } = requireRemote(worktree, config, report.remote);
    const url = row.url ?? hideCredentials(pushUrls[0] ?? '');
    const found = await lookAtRemoteBranch(worktree, config, report, { ref, url }, flow.controls);
    if (report.side === 'local' && found?.url && pushUrls.length === 1)
      fail('bad-request', `Pushes to ${report.remote} go to ${url}, which is not where the commits were lost.`);
    const there = found?.oid;
    const restored = there ? await withLostCommits(flow, row, { ref, formerTip, there }) : formerTip;
    if (restored === there) return plainStep(flow, report.remote, () => markRestored(flow, subject));

    // It only adds commits. The lease keeps it from bringing back anything that a further force has just removed.
    const leases = { [ref]: there ?? '' };
    const options = { remote: report.remote, refspecs: [`${restored}:${ref}`], leases, followTags: false };
    if (wentWell(await guardedPush(flow, options, { agreed: leases }))) await markRestored(flow, subject);
    return undefined;
  },
});

/** A commit that has all of `there`, and the lost commits too. */
async function withLostCommits(
  flow: RunningFlow,
  row: RefResult,
  { ref, formerTip, there }: { ref: string; formerTip: string; there: string },
): Promise<string> {
  const { worktree } = flow.engine;
  const name = shortName(ref);
  if (await isAncestor(worktree.git, formerTip, there)) return there;
  if (!row.newOid) fail('ref-moved', `There is another ${name} by now. Create a branch from this row, and push that.`);
  const reading = new Reading(flow.engine);
  const { lost, sorting } =
    (await stillLostAt(reading, row, there)) ??
    fail('missing-objects', `Git cannot compare the two versions of ${name}.`);
  if (lost.length === 0) return there;
  if (sorting.arriving.length === 0 && lost.length === sorting.leaving.length) return formerTip;

  // A merge keeps the ids, so the authors' clones need only pull. But it would also bring back what was rewritten.
  const wanted = new Set(lost.map(({ oid }) => oid));
  const isMerge = ({ parents }: { parents: string[] }): boolean => parents.length > 1;
  const merges = lost.some(isMerge) || sorting.leaving.every((commit) => wanted.has(commit.oid) || isMerge(commit));
  if (merges && sorting.arriving.length === 0) return formerTip;
  const route: Route = merges
    ? { action: 'merge', target: formerTip, message: `Restore the commits that were forced off ${name}` }
    : {
        action: 'rebase',
        target: there,
        steps: lost.toReversed().map(({ oid, parents }) => ({ command: 'pick', commit: oid, parent: parents[0] })),
      };
  const options = { ...flow.controls, isForecast: flow.dryRun };
  const { oid, conflicts } = await buildAside(worktree, await reading.config(), { ref, oid: there }, route, options);
  return (
    oid ??
    fail(
      'conflict',
      `The lost commits conflict with what ${name} holds now, in ${conflicts.slice(0, 3).join(', ')}. Create a branch from the forced row, merge it into ${name}, and push.`,
    )
  );
}

/** Commits that were never fetched are still missing afterwards, so their alarm stays. */
async function markRestored({ engine, dryRun }: RunningFlow, { report, row }: RefCase): Promise<void> {
  if (dryRun || row.unfetchedOid) return;
  await engine.journal.amend(report.id, (now) => ({
    ...now,
    refs: now.refs.map((one) => (one.ref === row.ref && one.url === row.url ? { ...one, settled: 'resolved' } : one)),
  }));
}
