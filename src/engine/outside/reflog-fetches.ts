import { markAffectedBranches } from '../operations/fetch/commit';
import { listBranches } from '../git/branches';
import type { Worktree } from '../git/worktree';
import { readConfig } from '../git/config';
import { resolveObjects } from '../git/objects';
import { readReflogs } from '../git/reflog';
import { REMOTES, sourceOf } from '../git/refspec';
import { describeRemote, remoteNames } from '../git/remotes';
import { compact, createReport, nextStamp, stampAt, type RefResult, type Report } from '../model/report';
import { withLock } from '../store/lock';
import type { Journal } from '../journal/journal';
import { readWatermark, writeWatermark } from './watermark';

const FIRST_LOOK_BACK_S = 24 * 3600;
/** All the entries of a fetch bear the time of its first, so one can appear well after its time. */
const OVERLAP_S = 3600;
/** Git's reflog walk is quadratic in the number of refs. Past this, only the upstreams of local branches are read. */
const MAX_REFLOGS = 2000;

interface ForcedUpdate {
  ref: string;
  newOid: string;
  /** Seconds since 1970. */
  time: number;
  /** The revision that names what the ref held before, such as `origin/topic@{1}`. */
  before: string;
}

/** Records the forced updates that another program's fetch brought in. The reflog is their only trace. */
export async function recordTerminalFetches(worktree: Worktree, journal: Journal): Promise<Report[]> {
  const now = Math.floor(Date.now() / 1000);
  const watermark = readWatermark(worktree);
  const since = watermark?.since ?? now - FIRST_LOOK_BACK_S;
  const updates = await findForcedUpdates(worktree, since);
  const seen = new Set(watermark?.seen);
  const isWatermarkFresh = watermark !== undefined && now - since < FIRST_LOOK_BACK_S;
  if (isWatermarkFresh && updates.every((update) => seen.has(keyOf(update)))) return [];

  // Every window finds the same updates, and only the first may record them.
  return withLock(worktree.commonDir, 'reflog', async () => {
    const latest = readWatermark(worktree);
    const known = new Set([...(latest?.seen ?? []), ...(await journal.list()).flatMap(keysOfRecord)]);
    const news = updates.filter((update) => update.time >= (latest?.since ?? since) && !known.has(keyOf(update)));
    const reports = news.length > 0 ? await reportsOf(worktree, news) : [];
    for (const report of reports) await journal.save(report);
    const next = Math.max(latest?.since ?? since, now - OVERLAP_S);
    const keys = new Set([...(latest?.seen ?? []), ...updates.map(keyOf)]);
    await writeWatermark(worktree, { since: next, seen: [...keys].filter((key) => parseInt(key) >= next) });
    return reports;
  });
}

async function findForcedUpdates(worktree: Worktree, since: number): Promise<ForcedUpdate[]> {
  const updates: ForcedUpdate[] = [];
  for (const [ref, entries] of await readReflogs(worktree.git, await trackingRefs(worktree), since)) {
    for (const [index, { oid, time, message }] of entries.entries())
      if (message.endsWith(': forced-update'))
        updates.push({ ref, newOid: oid, time, before: `${ref}@{${index + 1}}` });
  }
  // Oldest first, also within one second.
  return updates.reverse().sort((a, b) => a.time - b.time);
}

async function trackingRefs(worktree: Worktree): Promise<string[]> {
  const refs: string[] = [];
  const format = '--format=%(if)%(symref)%(then)%(else)%(refname)%(end)';
  await worktree.git.eachLine(['for-each-ref', `--count=${MAX_REFLOGS + 100}`, format, REMOTES], (ref) => {
    if (ref) refs.push(ref);
  });
  if (refs.length <= MAX_REFLOGS) return refs;
  const upstreams = (await listBranches(worktree)).flatMap(({ upstream }) => upstream?.tracking ?? []);
  return upstreams.filter((ref) => ref.startsWith(REMOTES)).slice(0, MAX_REFLOGS);
}

/** A report for each fetch: the updates from one remote in one second, with no ref twice. */
async function reportsOf(worktree: Worktree, updates: ForcedUpdate[]): Promise<Report[]> {
  const befores = updates.map(({ before }) => before);
  const [config, oldOids] = await Promise.all([readConfig(worktree.git), resolveObjects(worktree.git, befores)]);
  const remotes = remoteNames(config).map((name) => describeRemote(config, name));
  const fetches: { time: number; remote: string; rows: Map<string, RefResult> }[] = [];
  for (const { ref, newOid, time, before } of updates) {
    const { name = '', fetchRefspecs = [] } = remotes.find((remote) => sourceOf(ref, remote.fetchRefspecs)) ?? {};
    let fetch = fetches.find((other) => other.time === time && other.remote === name && !other.rows.has(ref));
    if (!fetch) fetches.push((fetch = { time, remote: name, rows: new Map() }));
    const source = sourceOf(ref, fetchRefspecs);
    fetch.rows.set(ref, compact({ ref, source, oldOid: oldOids.get(before), newOid, status: 'forced' }));
  }

  const reports: Report[] = [];
  for (const { time, remote, rows } of fetches) {
    const refs = await markAffectedBranches(worktree, [...rows.values()]);
    // The reflog counts in seconds. The record goes after what we have done in that second, and before what we do next.
    const now = nextStamp();
    const stamp = stampAt(Math.min(time * 1000 + 999, now.time), String(now.time));
    const heading = { operation: 'fetch', side: 'local', remote, request: {}, fromReflog: true } as const;
    reports.push(createReport(heading, { refs, messages: [] }, stamp));
  }
  return reports;
}

/** It starts with the time. */
function keyOf({ time, ref, newOid }: { time: number; ref: string; newOid?: string }): string {
  return `${time} ${ref} ${newOid}`;
}

/** The records themselves tell what was seen, if a kill came before the watermark was written. */
function keysOfRecord({ fromReflog, time, refs }: Report): string[] {
  return fromReflog ? refs.map(({ ref, newOid }) => keyOf({ time: Math.floor(time / 1000), ref, newOid })) : [];
}
