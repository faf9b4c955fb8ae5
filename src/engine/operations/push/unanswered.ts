import { listRemote } from '../../git/ls-remote';
import { areAncestors, missingObjects } from '../../git/objects';
import { annotatedTagsOn, type RefValues } from '../../git/refs';
import { fullNamesOf, HEADS, shortName, TAGS } from '../../git/refspec';
import { trackingRef } from '../../git/remotes';
import type { Connection } from '../../git/transfer';
import type { Worktree } from '../../git/worktree';
import type { Cause } from '../../model/causes';
import { compact, type Problem, type PushRow, type Status } from '../../model/report';
import { mapInSlices } from '../../model/slices';
import { givenNameOf, prunedUpdates, type PushUpdate } from './plan';
import { knownOldOid, trackedOid, type PushUrl } from './push-url';

const BAD_REQUESTS: (Cause | undefined)[] = [
  'bad-refspec',
  'no-such-ref',
  'bad-request',
  'detached-head',
  'no-upstream',
  'too-many-refs',
];
const NO_CONTACT: (Cause | undefined)[] = [
  'authentication',
  'untrusted-host',
  'unreachable',
  'server-unavailable',
  'no-such-repository',
  'permission',
];
const MAY_HAVE_ARRIVED: (Cause | undefined)[] = [
  'connection-lost',
  'stalled',
  'cancelled',
  'interrupted',
  'unknown-output',
  'unknown',
  'hook-declined',
];

/** The request itself is at fault: no ref is to blame, and no other URL would do better. */
export function isBadRequest(cause: Cause | undefined): boolean {
  return BAD_REQUESTS.includes(cause);
}

export function madeNoContact(cause: Cause | undefined): boolean {
  return NO_CONTACT.includes(cause);
}

/** Whether the ref may have reached the server, and only asking it can tell. */
export function isUnanswered(row: PushRow): boolean {
  return row.status === 'remote-failure' && !madeNoContact(row.cause);
}

/** Whether git said nothing that we could read about a ref that it was sure to send. */
export function lacksAnswers(pushUrl: PushUrl, answered: readonly PushRow[]): boolean {
  const certain = pushUrl.plan.updates.filter((update) => !update.ifPresent);
  return withoutAnswer(certain, pushUrl, answered).length > 0;
}

/** Whether a push with this problem leaves it open what the server did, if it sent anything. */
export function mayHaveArrived(cause: Cause | undefined): boolean {
  return MAY_HAVE_ARRIVED.includes(cause);
}

/** Rows for the refs that got no status line. `isOpen`: they may have arrived. */
export function unansweredRows(
  pushUrl: PushUrl,
  answered: readonly PushRow[],
  { cause, message }: Problem,
  isOpen = mayHaveArrived(cause),
): PushRow[] {
  const status = isOpen || madeNoContact(cause) ? 'remote-failure' : 'rejected';
  return withoutAnswer(expectedUpdates(pushUrl), pushUrl, answered).map(({ ref, source, newOid, force }) =>
    compact({
      ref,
      source,
      url: pushUrl.url,
      oldOid: knownOldOid(pushUrl, ref),
      newOid,
      status,
      cause,
      reason: message || undefined,
      force: force || undefined,
      trackedOid: trackedOid(pushUrl, ref),
    }),
  );
}

function withoutAnswer(updates: readonly PushUpdate[], { plan }: PushUrl, answered: readonly PushRow[]): PushUpdate[] {
  const known = new Set(answered.map((row) => row.pushedAs ?? row.ref));
  return updates.filter(
    (update) => !known.has(update.ref) && !fullNamesOf(givenNameOf(update, plan)).some((ref) => known.has(ref)),
  );
}

function expectedUpdates(pushUrl: PushUrl): PushUpdate[] {
  const { plan, before } = pushUrl;
  const { remote, setup } = plan;
  const isFollowed = (ref: string): boolean =>
    setup.config.get(`branch.${shortName(ref)}.remote`) === remote.name &&
    setup.config.get(`branch.${shortName(ref)}.merge`) === ref;
  // Without the remote's word, its tracking ref is the best guess. Where no refspec makes one, the upstream is.
  const isThere = (ref: string): boolean =>
    before?.has(ref) ?? (trackingRef(remote, ref) ? trackedOid(pushUrl, ref) !== undefined : isFollowed(ref));
  const sent = plan.updates.filter(({ ifPresent, ref }) => !ifPresent || isThere(ref));
  return before ? sent.concat(prunedUpdates(plan, before)) : sent;
}

/** Asks the remote what it holds, and corrects the rows that got no answer. Throws if it cannot be reached. */
export async function askRemote(
  worktree: Worktree,
  address: string,
  rows: PushRow[],
  { withTags, ...connection }: Connection & { withTags: boolean },
): Promise<PushRow[]> {
  const open = rows.filter(isUnanswered);
  const names = open.map((row) => row.ref);
  const { refs } = await listRemote(worktree, address, names, connection);
  const descends = await readAncestry(worktree, open, refs);
  const answers = await mapInSlices(rows, (row) =>
    isUnanswered(row) ? corrected(row, refs.get(row.ref), descends) : row,
  );
  return withTags ? answers.concat(await tagsLeftBehind(worktree, rows, refs)) : answers;
}

/** Git chooses the tags that follow, and names them only in its answer. Those that the remote still lacks did not arrive. */
async function tagsLeftBehind({ git }: Worktree, rows: readonly PushRow[], there: RefValues): Promise<PushRow[]> {
  const open = rows.filter(isUnanswered);
  const { url, cause, reason } = open[0] ?? {};
  const named = new Set(rows.map(({ ref }) => ref));
  const tags = await annotatedTagsOn(
    git,
    open.flatMap(({ newOid }) => newOid ?? []),
  );
  return [...tags]
    .filter(([ref]) => !there.has(ref) && !named.has(ref))
    .map(([ref, newOid]) =>
      compact({ ref, source: ref, url, newOid, status: 'rejected', cause, reason, confirmedLater: true }),
    );
}

/** Whether `tip` has `base` in its history. Undefined if we lack one of the two. */
type Descends = (tip: string, base: string) => boolean | undefined;

/** Answers, in few processes, the one question that `corrected` has for each row. */
async function readAncestry(worktree: Worktree, rows: readonly PushRow[], remoteRefs: RefValues): Promise<Descends> {
  const questions = rows.flatMap((row): [base: string, tip: string][] => {
    const there = remoteRefs.get(row.ref);
    const base = there === row.newOid ? previousOf(row) : row.newOid;
    return base && there && base !== there ? [[base, there]] : [];
  });
  const missing = await missingObjects(worktree.git, questions.flat());
  const answerable = questions.filter((pair) => !pair.some((oid) => missing.has(oid)));
  const answers = await areAncestors(worktree.git, answerable);
  const byPair = new Map(answerable.map(([base, tip], index) => [`${base} ${tip}`, answers[index]]));
  return (tip, base) => byPair.get(`${base} ${tip}`);
}

function previousOf(row: PushRow): string | undefined {
  return row.oldOid ?? row.trackedOid;
}

function corrected(row: PushRow, there: string | undefined, descends: Descends): PushRow {
  const { ref, source, url, oldOid, newOid } = row;
  // A review ref is never advertised, so its absence tells nothing.
  if (there === undefined && !oldOid && !ref.startsWith(HEADS) && !ref.startsWith(TAGS)) return row;
  if (there === newOid)
    return compact({ ref, source, url, oldOid, newOid, status: statusOfArrival(row, descends), confirmedLater: true });
  // Nor does a tip that someone may have built on ours.
  if (there && newOid && there !== previousOf(row) && descends(there, newOid) !== false) return row;
  const status = row.cause === 'hook-declined' ? 'remote-rejected' : 'rejected';
  return compact({ ...row, oldOid: there, status, confirmedLater: true });
}

function statusOfArrival(row: PushRow, descends: Descends): Status {
  const previous = previousOf(row);
  if (!row.newOid) return 'deleted';
  if (!previous) return 'new';
  if (previous === row.newOid) return 'up-to-date';
  // A tracking ref may be out of date, but git lets nothing else than a fast-forward through unforced and unleased.
  const mayForce = row.force === true || row.oldOid !== undefined;
  return mayForce && !descends(row.newOid, previous) ? 'forced' : 'fast-forward';
}
