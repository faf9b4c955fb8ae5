import { readConfig } from '../git/config';
import { listRemote } from '../git/ls-remote';
import { isAncestor, resolveObject } from '../git/objects';
import { parseRefspec } from '../git/refspec';
import { problemOf } from '../model/problem';
import { compact, isChange, type RefResult, type Report } from '../model/report';
import type { PushOptions } from '../model/requests';
import type { RunningFlow } from '../operations/flow';
import { addressFor } from './look-at-remote';
import { pushAsking, pushHeading, reportForeseenPush, type AgreedLeases } from './push-asking';

/**
 * Pushes branches that have taken in a remote's commits. Should the remote drop one of those meanwhile, a plain push
 * would send it back as a fast-forward, so each goes under a lease on the commit that was looked at.
 */
export async function pushAfterUpdate(
  flow: RunningFlow,
  updates: Pick<Report, 'refs'> | readonly Pick<Report, 'refs'>[],
  options: PushOptions,
): Promise<Report> {
  const { git } = flow.engine.worktree;
  const rows = [updates].flat().flatMap(({ refs }) => refs);
  flow.nextStep = pushHeading(options);
  if (flow.dryRun && rows.some(({ status }) => isChange(status))) return foreseePushOfUpdate(flow, rows, options);

  const guards: AgreedLeases = {};
  for (const { ref, upstream } of rows) {
    if (!upstream || upstream.url || upstream.remote !== options.remote) continue;
    const tip = options.refspecs?.includes(`${ref}:${upstream.ref}`) ? await resolveObject(git, ref) : undefined;
    // A lease also allows a force, so it goes only with a branch that still holds that commit.
    if (tip && (await isAncestor(git, upstream.oid, tip))) guards[upstream.ref] = upstream.oid;
  }
  return pushAsking(flow, options, guards, { ...flow.engine, correct: (report) => asPlainPush(flow, report, guards) });
}

/** The user asked for no lease. Where the remote has only gained commits, the row says what a plain push would. */
async function asPlainPush(
  { engine: { worktree }, controls }: RunningFlow,
  report: Report,
  guards: AgreedLeases,
): Promise<Report> {
  const hasGained = async (row: RefResult): Promise<boolean> => {
    const address = addressFor(worktree, await readConfig(worktree.git), report, row);
    const there = (await listRemote(worktree, address, [row.ref], { ...controls, silent: true })).refs.get(row.ref);
    return there !== undefined && !(await isAncestor(worktree.git, there, row.newOid ?? there));
  };
  const refs: RefResult[] = [];
  for (const row of report.refs) {
    const isStale = row.cause === 'stale-lease' && Object.hasOwn(guards, row.ref);
    const isBehind = isStale && (await hasGained(row).catch((error: unknown) => !problemOf(error)));
    refs.push(isBehind ? compact({ ...row, cause: 'fetch-first', reason: undefined }) : row);
  }
  const isStillRefused = (ref: string): boolean => refs.some((row) => row.ref === ref && row.cause === 'stale-lease');
  const leases = Object.entries(report.request.leases ?? {}).filter(
    ([ref]) => !Object.hasOwn(guards, ref) || isStillRefused(ref),
  );
  return {
    ...report,
    refs,
    request: compact({ ...report.request, leases: leases.length > 0 ? Object.fromEntries(leases) : undefined }),
  };
}

/** In a preview the branch has not moved, so git's own dry run would only repeat the refusal. */
function foreseePushOfUpdate(flow: RunningFlow, updated: readonly RefResult[], options: PushOptions): Promise<Report> {
  const refs = updated.map(({ ref: source, newOid, upstream }): RefResult => {
    const refspec = options.refspecs?.map(parseRefspec).find((candidate) => candidate.source === source);
    const ref = refspec?.destination ?? upstream?.ref ?? source;
    const oldOid = upstream?.remote === options.remote && upstream?.ref === ref ? upstream.oid : undefined;
    return compact({
      ref,
      source,
      oldOid,
      newOid,
      status: oldOid && oldOid === newOid ? 'up-to-date' : 'fast-forward',
    });
  });
  return reportForeseenPush(flow, options, refs);
}
