import { readSetup } from '../../git/config';
import { readRefs } from '../../git/refs';
import { defaultPushRemote, describeRemote, hostOf, trackingRef } from '../../git/remotes';
import type { Worktree } from '../../git/worktree';
import { hideCredentials } from '../../model/foreign-text';
import { problemOf } from '../../model/problem';
import { compact, createReport, type RefResult, type Report } from '../../model/report';
import type { PushOptions } from '../../model/requests';
import { planPush, type PushPlan } from '../../operations/push/plan';
import { listRange, trackedTips } from '../../operations/update/rewrite/outgoing';
import { findOffendingFiles, type OffendingFile } from '../offending-files';
import { sizesOfSentBlobs } from './sent-files';
import { MEGABYTE } from './server-hints';

/** The largest file that each forge takes. GitLab's limit is that of its free plan, and Bitbucket's can be turned off. */
const FORGE_LIMITS: [host: RegExp, bytes: number][] = [
  [/^(ssh\.|www\.)?github\.com(:|$)/, 100 * MEGABYTE],
  [/^(altssh\.)?bitbucket\.org(:|$)/, 100 * MEGABYTE],
  [/^(altssh\.)?gitlab\.com(:|$)/, 100 * MEGABYTE],
];

export interface OversizedPush {
  /** The push as refused here. It is not recorded: publish it, and it has the remedies of a server's refusal. */
  report: Report;
  /** A ref that holds the files. */
  row: RefResult;
  files: OffendingFile[];
  limit: number;
  /** Set if the limit is this forge's, and not the user's. */
  host?: string;
}

/** Looks for files over the forge's limit or `ownLimit`, in bytes, without the network. A faulty request passes. */
export async function findOversizedPush(
  worktree: Worktree,
  options: PushOptions,
  ownLimit = Infinity,
): Promise<OversizedPush | undefined> {
  try {
    return await examine(worktree, options, ownLimit);
  } catch (error) {
    // The push itself will report this.
    problemOf(error);
    return undefined;
  }
}

async function examine(worktree: Worktree, options: PushOptions, ownLimit: number): Promise<OversizedPush | undefined> {
  const { git } = worktree;
  const setup = await readSetup(worktree);
  const remote = options.remote ?? defaultPushRemote(worktree, setup);
  const forges = describeRemote(setup.config, remote).pushUrls.flatMap((url) => {
    const host = hostOf(url) ?? '';
    return FORGE_LIMITS.flatMap(([pattern, bytes]) => (pattern.test(host) ? { host, bytes } : []));
  });
  const limit = Math.min(ownLimit, ...forges.map(({ bytes }) => bytes));
  if (limit === Infinity) return undefined;

  const plan = await planPush(worktree, setup, remote, options);
  const reason = 'not sent: the push holds a large file';
  const rows = await unsentRows(worktree, plan, { cause: 'large-file', reason, sizeLimit: limit });
  const tips = rows.flatMap(({ newOid }) => newOid ?? []);
  const sizes = await sizesOfSentBlobs(git, { tips, without: await trackedTips(git, setup.config, [remote]) });
  if (![...sizes.values()].some((size) => size > limit)) return undefined;

  const request = { ...options, setUpstream: plan.publishes || options.setUpstream };
  const report = createReport({ operation: 'push', side: 'remote', remote, request }, { refs: rows, messages: [] });
  const outgoing = await listRange(git, { tips, without: await trackedTips(git, setup.config) });
  const unpushed = new Set(outgoing.map(({ oid }) => oid));
  for (const row of rows) {
    const files = (await findOffendingFiles(git, report, row)).map((file) =>
      unpushed.has(file.commit) ? file : { ...file, isElsewhere: true as const },
    );
    if (files.length > 0) return { report, row, files, limit, host: forges.find(({ bytes }) => bytes === limit)?.host };
  }
  return undefined;
}

/** A refused row for each ref that the push would change, as far as the tracking refs tell. */
export async function unsentRows(
  { git }: Worktree,
  { remote, updates }: PushPlan,
  verdict: Partial<RefResult> = {},
): Promise<RefResult[]> {
  const tracked = await readRefs(
    git,
    updates.flatMap(({ ref }) => trackingRef(remote, ref) ?? []),
  );
  return updates.flatMap(({ ref, source, newOid, force, ifPresent }) => {
    const trackedOid = tracked.get(trackingRef(remote, ref) ?? '');
    if (trackedOid ? trackedOid === newOid : ifPresent) return [];
    const row = { ref, source, newOid, trackedOid, force: force || undefined, status: 'rejected' as const, ...verdict };
    return remote.pushUrls.map((url) => compact({ ...row, url: hideCredentials(url) }));
  });
}
