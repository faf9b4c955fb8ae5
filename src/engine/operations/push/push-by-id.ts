import { isDeepStrictEqual } from 'node:util';
import { readConfig, readSetup } from '../../git/config';
import { shortName } from '../../git/refspec';
import { describeRemote, requireRemote, type Remote } from '../../git/remotes';
import { hideCredentials } from '../../model/foreign-text';
import { fail } from '../../model/problem';
import {
  combineFindings,
  compact,
  isBlocked,
  isChange,
  isRefused,
  type Findings,
  type PushRow,
  type Report,
} from '../../model/report';
import { controlsOf, type ApplyRequest, type PushOptions, type PushRequest } from '../../model/requests';
import { addTo } from '../../model/slices';
import { refsToApply, type Operation } from '../operate';
import { leaseOn, planPush } from './plan';
import { pushPlan, pushSubmodules } from './push';
import { setUpstreams, updateTrackingRefs } from './tracking';

/** The options of a push that do not choose refs. */
export function sendOptionsOf(request: PushOptions): PushOptions {
  const { atomic, pushOptions, signed, setUpstream, noVerify, recurseSubmodules, thin, ipVersion, receivePack } =
    request;
  return compact({
    atomic,
    pushOptions,
    signed,
    setUpstream,
    noVerify,
    recurseSubmodules,
    thin,
    ipVersion,
    receivePack,
  });
}

/** An empty list would mean whatever `git push` sends by default, so it becomes a refspec that excludes every ref. */
export function onlyThese(refspecs: string[]): string[] {
  return refspecs.length > 0 ? refspecs : ['^refs/*'];
}

/** The push URL behind a row, with its credentials. */
export function pushUrlOf(remote: Remote, row: Pick<PushRow, 'url'>): string {
  return (
    remote.pushUrls.find((url) => hideCredentials(url) === row.url) ??
    fail('unknown-remote', `${remote.name} no longer pushes to ${row.url}.`)
  );
}

/** Sends what a preview showed. */
export async function applyPush(operation: Operation, preview: Report, request: ApplyRequest): Promise<Findings> {
  const options = {
    ...sendOptionsOf(preview.request),
    remote: preview.remote,
    atomic: request.atomic ?? preview.request.atomic,
    leases: preview.request.leases,
  };
  if (preview.problem && preview.refs.length === 0) {
    // There are no ids to send, so a retry has to start from what was asked.
    operation.heading.request = { ...preview.request, atomic: options.atomic, dryRun: undefined };
    return { refs: [], messages: preview.messages, problem: preview.problem };
  }

  const wanted = refsToApply(preview, request);
  const chosen = preview.refs.filter((row) => !wanted || wanted.has(row.ref));
  const rows = chosen.filter((row) => !isLevel(row));
  const findings = await pushById(operation, rows, { ...options, ...controlsOf(request) });
  const { worktree } = operation;
  const level = findings.problem ? [] : chosen.filter(isLevel);
  if (level.length > 0) {
    const remote = describeRemote(await readConfig(worktree.git), preview.remote);
    await updateTrackingRefs(worktree, remote, level, ({ trackedOid }) => trackedOid);
  }
  // `--set-upstream` needs a branch as the source, and an exact push names ids.
  if (options.setUpstream) await setUpstreams(worktree, preview.remote, [...findings.refs, ...level]);
  // A URL that the preview could not reach has got nothing.
  return { ...findings, problem: findings.problem ?? preview.problem };
}

/** A ref to delete that the server does not list may only be hidden. Nothing but sending the deletion can tell. */
function isLevel({ status, newOid }: PushRow): boolean {
  return status === 'up-to-date' && newOid !== undefined;
}

/** Sends these very ids. Whatever forces or deletes goes under a lease on the row's old value. */
export async function pushById(
  operation: Operation,
  rows: readonly PushRow[],
  request: PushRequest & { remote: string },
): Promise<Findings> {
  const { worktree, heading } = operation;
  // A retry reads this, and must find the leases in it.
  heading.request = requestById(rows, request);
  refuseInexact(rows, request);
  const setup = await readSetup(worktree);
  const remote = requireRemote(worktree, setup.config, request.remote);

  const updates = rows.map(({ ref, source, newOid }) => ({ ref, source, newOid, force: false }));
  const ended = await pushSubmodules(operation, { setup, remote, updates }, request);
  if (ended) return ended;
  const results: Findings[] = [];
  for (const { url, exact } of requestsByUrl(remote, rows, request)) {
    const sent = { ...exact, ...controlsOf(request), setUpstream: false };
    results.push(await pushPlan(operation, await planPush(worktree, setup, remote.name, sent), sent, url));
  }
  const findings = combineFindings(results);
  const planned = new Map(rows.map((row) => [row.ref, row]));
  return {
    ...findings,
    refs: findings.refs.map((row) => {
      const { source, staleRefs } = planned.get(row.pushedAs ?? row.ref) ?? {};
      return compact({ staleRefs, ...row, source });
    }),
  };
}

function refuseInexact(rows: readonly PushRow[], request: PushOptions): void {
  for (const row of rows) {
    if (row.newOid) continue;
    if (row.source) fail('ref-moved', `${shortName(row.source)} changed during the preview.`);
    if (leaseFor(row, request) === undefined)
      fail('bad-request', `The remote did not say what ${shortName(row.ref)} holds, so it cannot be deleted safely.`);
  }
}

/** One request without a URL if all get the same: a push to the remote's name has all of its configuration. */
function requestsByUrl(
  remote: Remote,
  rows: readonly PushRow[],
  request: PushOptions,
): { url?: string; exact: PushOptions }[] {
  const byUrl = new Map<string, PushRow[]>();
  // A row from the reflog does not say which of several URLs took it. The lease protects the others.
  for (const row of rows)
    for (const url of row.url ? [pushUrlOf(remote, row)] : remote.pushUrls) addTo(byUrl, url, row);
  const requests = [...byUrl].map(([url, group]) => ({ url, exact: requestById(group, request) }));
  const areAlike =
    requests.length === remote.pushUrls.length &&
    requests.every(({ exact }) => isDeepStrictEqual(exact, requests[0]?.exact));
  return areAlike ? requests.slice(0, 1).map(({ exact }) => ({ exact })) : requests;
}

function requestById(rows: readonly PushRow[], request: PushOptions): PushOptions {
  const refspecs = new Set<string>();
  const leases: Record<string, string> = {};
  for (const row of rows) {
    const lease = leaseFor(row, request);
    if (lease !== undefined) leases[row.ref] = lease;
    if (row.newOid) refspecs.add(`${row.newOid}:${row.ref}`);
    else if (!row.source && lease !== undefined) refspecs.add(`:${row.ref}`);
  }
  return {
    ...sendOptionsOf(request),
    remote: request.remote,
    refspecs: onlyThese([...refspecs]),
    leases,
    followTags: false,
  };
}

function leaseFor(row: PushRow, request: PushOptions): string | undefined {
  const asked = leaseOn(row.ref, request);
  // A lease that was stale in the preview must not be renewed behind the user's back.
  if (isRefused(row.status) && asked !== undefined) return asked;
  if (row.status === 'up-to-date' && !row.newOid) return '';
  const forces = row.status === 'forced' || (row.force && isBlocked(row.status));
  if (forces || !row.newOid) return row.oldOid ?? asked;
  // A row without a source comes from an undo, which may not touch a ref that has changed in any way.
  return !row.source && isChange(row.status) ? (row.oldOid ?? '') : asked;
}
