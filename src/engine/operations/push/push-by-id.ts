import { isDeepStrictEqual } from 'node:util';
import { readConfig, readSetup } from '../../git/config';
import { readRefs } from '../../git/refs';
import { HEADS, shortName } from '../../git/refspec';
import { requireRemote, type Remote } from '../../git/remotes';
import type { Worktree } from '../../git/worktree';
import { hideCredentials } from '../../model/foreign-text';
import { fail } from '../../model/problem';
import {
  compact,
  isBlocked,
  isChange,
  isRefused,
  type Findings,
  type RefResult,
  type Report,
} from '../../model/report';
import { controlsOf, type ApplyRequest, type PushOptions, type PushRequest } from '../../model/requests';
import { addTo } from '../../model/slices';
import { refsToApply, type Operation } from '../operate';
import { submoduleRecursion } from './arguments';
import { leaseOn, planPush } from './plan';
import { combine, pushPlan } from './push';

/** The options of a push that do not choose refs. */
export function manner(request: PushOptions): PushOptions {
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
export function pushUrlOf(remote: Remote, row: RefResult): string {
  return (
    remote.pushUrls.find((url) => hideCredentials(url) === row.url) ??
    fail('unknown-remote', `${remote.name} no longer pushes to ${row.url}.`)
  );
}

/** Sends what a preview showed. */
export async function applyPush(operation: Operation, preview: Report, request: ApplyRequest): Promise<Findings> {
  const options = {
    ...manner(preview.request),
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
  const rows = chosen.filter((row) => row.status !== 'up-to-date');
  const findings = await pushById(operation, rows, { ...options, ...controlsOf(request) });
  if (options.setUpstream) {
    const level = chosen.filter((row) => row.status === 'up-to-date');
    await setUpstreams(operation, preview.remote, [...findings.refs, ...level]);
  }
  // A URL that the preview could not reach has got nothing.
  return { ...findings, problem: findings.problem ?? preview.problem };
}

/** Sends these very ids. Whatever forces or deletes goes under a lease on the row's old value. */
export async function pushById(
  operation: Operation,
  rows: readonly RefResult[],
  request: PushRequest & { remote: string },
): Promise<Findings> {
  const { worktree, heading } = operation;
  // A retry reads this, and must find the leases in it.
  heading.request = requestById(rows, request);
  refuseInexact(rows, request);
  const setup = await readSetup(worktree);
  const remote = requireRemote(worktree, setup.config, request.remote);

  const pushesSubmodules = submoduleRecursion(setup.config, request) === 'on-demand';
  const results: Findings[] = [];
  for (const { url, exact } of requestsByUrl(remote, rows, request)) {
    const refspecs = pushesSubmodules ? await byName(worktree, exact.refspecs ?? [], rows) : exact.refspecs;
    const sent = { ...exact, refspecs, ...controlsOf(request), setUpstream: false };
    results.push(await pushPlan(operation, await planPush(worktree, setup, remote.name, sent), sent, url));
  }
  const findings = combine(results);
  const sources = new Map(rows.map((row) => [row.ref, row.source]));
  return {
    ...findings,
    refs: findings.refs.map((row) => compact({ ...row, source: sources.get(row.pushedAs ?? row.ref) })),
  };
}

/** Git hands the refspecs on to each submodule, where only a name means anything. The name must still hold the id. */
async function byName(worktree: Worktree, refspecs: readonly string[], rows: readonly RefResult[]): Promise<string[]> {
  const named = rows.filter(({ source }) => source?.startsWith('refs/'));
  const values = await readRefs(
    worktree.git,
    named.flatMap(({ source }) => source ?? []),
  );
  const moved = named.find(({ source = '', newOid }) => values.get(source) !== newOid);
  if (moved) fail('ref-moved', `${shortName(moved.source ?? '')} has changed since the preview.`);
  const names = new Map(named.map(({ source, ref, newOid }) => [`${newOid}:${ref}`, `${source}:${ref}`]));
  return refspecs.map((refspec) => names.get(refspec) ?? refspec);
}

function refuseInexact(rows: readonly RefResult[], request: PushOptions): void {
  for (const row of rows) {
    if (row.newOid) continue;
    if (row.source) fail('ref-moved', `${shortName(row.source)} changed during the preview.`);
    if (leaseFor(row, request) === undefined)
      fail('bad-request', `The remote did not say what ${shortName(row.ref)} holds, so it cannot be deleted safely.`);
  }
}

/** One request without a URL if all get the same: only a push to the remote's name updates its tracking refs. */
function requestsByUrl(
  remote: Remote,
  rows: readonly RefResult[],
  request: PushOptions,
): { url?: string; exact: PushOptions }[] {
  const byUrl = new Map<string, RefResult[]>();
  for (const row of rows) addTo(byUrl, pushUrlOf(remote, row), row);
  const requests = [...byUrl].map(([url, group]) => ({ url, exact: requestById(group, request) }));
  const areAlike =
    requests.length === remote.pushUrls.length &&
    requests.every(({ exact }) => isDeepStrictEqual(exact, requests[0]?.exact));
  return areAlike ? requests.slice(0, 1).map(({ exact }) => ({ exact })) : requests;
}

function requestById(rows: readonly RefResult[], request: PushOptions): PushOptions {
  const refspecs = new Set<string>();
  const leases: Record<string, string> = {};
  for (const row of rows) {
    const lease = leaseFor(row, request);
    if (lease !== undefined) leases[row.ref] = lease;
    if (row.newOid) refspecs.add(`${row.newOid}:${row.ref}`);
    else if (!row.source && lease !== undefined) refspecs.add(`:${row.ref}`);
  }
  return { ...manner(request), remote: request.remote, refspecs: onlyThese([...refspecs]), leases, followTags: false };
}

function leaseFor(row: RefResult, request: PushOptions): string | undefined {
  const asked = leaseOn(row.ref, request);
  // A lease that was stale in the preview must not be renewed behind the user's back.
  if (isRefused(row.status) && asked !== undefined) return asked;
  const forces = row.status === 'forced' || (row.force && isBlocked(row.status));
  if (forces || !row.newOid) return row.oldOid ?? asked;
  // A row without a source comes from an undo, which may not touch a ref that has changed in any way.
  return !row.source && isChange(row.status) ? (row.oldOid ?? '') : asked;
}

/** `--set-upstream` needs a branch as the source, and an exact push names ids. */
async function setUpstreams({ worktree }: Operation, remote: string, rows: readonly RefResult[]): Promise<void> {
  const rebases = ['always', 'remote'].includes((await readConfig(worktree.git)).get('branch.autosetuprebase') ?? '');
  for (const { source, ref, status } of rows) {
    if (isRefused(status) || !source?.startsWith(HEADS) || !ref.startsWith(HEADS)) continue;
    for (const [key, value] of Object.entries({ remote, merge: ref, ...(rebases ? { rebase: 'true' } : {}) }))
      await worktree.git.run(['config', '--replace-all', '--', `branch.${shortName(source)}.${key}`, value]);
  }
}
