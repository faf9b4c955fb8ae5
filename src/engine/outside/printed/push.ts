import { diagnosePack } from '../../diagnose/failures';
import { serverLinesIn } from '../../diagnose/refusals';
import { resolveObject, resolveObjects } from '../../git/objects';
import { fullNamesOf, shortName, TAGS } from '../../git/refspec';
import { anonymousUrl, defaultPushRemote, describeRemote, trackingRef, type Remote } from '../../git/remotes';
import { hideCredentials } from '../../model/foreign-text';
import { problemOf } from '../../model/problem';
import { compact, isBlocked, isChange, isRefused, type Problem, type RefResult } from '../../model/report';
import type { PushOptions } from '../../model/requests';
import { planPush } from '../../operations/push/plan';
import type { PushLine } from '../../operations/push/porcelain';
import { readRows } from '../../operations/push/rows';
import type { TypedPush } from './arguments';
import { transcriptOf, type Block, type PrintedRef } from './blocks';
import { nameEnds, type Ends } from './push-names';
import { expandIds, idsOf, type Scene, type Sighting } from './sighting';

type Named = PrintedRef & Ends;

export function remoteOfPush({ worktree, setup }: Scene, typed: TypedPush): Remote {
  return describeRemote(setup.config, typed.choice.remote ?? defaultPushRemote(worktree, setup));
}

/** The push URL that a block is about, if it is one of this remote's. */
export function urlOfBlock({ heading }: Block, remote: Remote): string | undefined {
  return remote.pushUrls.find((url) => heading === `To ${anonymousUrl(url)}`);
}

/** Turns the blocks of one `git push`, one for each URL, into rows like those of our own push. */
export async function readPush(scene: Scene, typed: TypedPush, blocks: readonly Block[]): Promise<Sighting> {
  const remote = remoteOfPush(scene, typed);
  const endsOf = nameEnds(scene, typed, remote);
  const refs: RefResult[] = [];
  const messages: string[] = [];
  const refspecs = new Set<string>();
  let problem: Problem | undefined;
  for (const block of blocks) {
    const url = hideCredentials(urlOfBlock(block, remote) ?? '');
    const words = transcriptOf(block.serverLines);
    const named = block.refs.flatMap((line): Named[] => {
      const ends = endsOf(line);
      return ends ? [{ ...line, ...ends }] : [];
    });
    const accepted = named.filter(({ flag }) => flag !== '!');
    const refused = named.filter(({ flag }) => flag === '!');
    // The rows of an atomic refusal are repaired together, so one that is missing would spoil the rest.
    const isWhole = !typed.flags.atomic || (named.length === block.refs.length && !block.hasGaps);
    for (const row of await acceptedRows(scene, remote, accepted, words.remote)) refs.push({ ...row, url });
    if (isWhole) refs.push(...(await refusedRows(scene, typed, { remote, url }, refused, serverLinesIn(words))));
    // Git reports a pack that is too large on every ref, but it is about none of them.
    const ofPack = refused.length > 0 ? diagnosePack(words.remote) : undefined;
    if (ofPack?.wholePush) problem = ofPack;
    for (const line of words.messages) messages.push(line);
    for (const line of named) if (line.source || !line.from) refspecs.add(refspecOf(line));
  }
  const leases = await leasesOf(scene, typed, refs);
  const request = { ...typed.flags, remote: remote.name, refspecs: [...refspecs], leases };
  return {
    heading: { operation: 'push', side: 'remote', remote: remote.name, request },
    findings: { refs, messages, problem },
    unprinted: blocks.some(({ hasGaps }) => hasGaps) ? [] : await unprintedRows(scene, typed, remote, blocks),
  };
}

/** Git moves the tracking ref of a branch that was up to date too, with the reflog entry of a real push. */
async function unprintedRows(
  scene: Scene,
  typed: TypedPush,
  remote: Remote,
  blocks: readonly Block[],
): Promise<RefResult[]> {
  if (scene.command.isOutdated || typed.quiet) return [];
  const printed = new Set(blocks.flatMap(({ refs }) => refs.map(({ to }) => shortName(to))));
  const plan = await planPush(scene.worktree, scene.setup, remote.name, typed.choice).catch(
    (error: unknown) => void problemOf(error),
  );
  return (plan?.updates ?? []).flatMap(({ ref, newOid }): RefResult[] =>
    newOid && !printed.has(shortName(ref)) ? [{ ref, newOid, status: 'up-to-date' }] : [],
  );
}

export function refspecOf({ source = '', ref, force }: Ends): string {
  return `${force && source ? '+' : ''}${source}:${ref}`;
}

async function acceptedRows(scene: Scene, remote: Remote, lines: Named[], serverLines: string[]): Promise<RefResult[]> {
  const { worktree, before, now, command, isLastTransfer } = scene;
  const ids = await expandIds(worktree.git, lines);
  const expressions = lines.flatMap(({ source }) => (source && !now.has(source) ? source : []));
  const values = await resolveObjects(worktree.git, expressions);
  // Git also says `[deleted]` of a ref that was not there.
  const sawAbsence = serverLines.some((line) => /deleting a non-existent ref/i.test(line));

  const rowOf = (line: Named): RefResult | undefined => {
    const { flag, summary, source, ref } = line;
    const tracking = trackingRef(remote, ref) ?? '';
    const [oldOid, newOid] = idsOf(line).map((short) => ids.get(short));
    if (flag === '-') {
      const last = before.get(tracking) ?? (ref.startsWith(TAGS) ? before.get(ref) : undefined);
      return sawAbsence && !last
        ? undefined
        : { ref, status: 'deleted', oldOid: last, oldOidUnsure: last ? true : undefined };
    }
    if (flag === ' ' || flag === '+') {
      // A commit that was forced away before anyone fetched it here is known only by its abbreviation.
      const status = flag === '+' ? 'forced' : 'fast-forward';
      const unfetchedOid = flag === '+' && !oldOid ? idsOf(line)[0] : undefined;
      return newOid
        ? { ref, source, oldOid, newOid, status, unfetchedOid, detail: oldOid ? undefined : summary }
        : undefined;
    }
    // Git prints no id for these. If the refs may have moved on since, only the reflog knows it.
    const tracked = isLastTransfer ? now.get(tracking) : undefined;
    const sent = command.isOutdated ? undefined : (tracked ?? now.get(source ?? '') ?? values.get(source ?? ''));
    if (flag === '=') return { ref, source, oldOid: sent, newOid: sent, status: 'up-to-date' };
    return { ref, source, newOid: sent, status: 'new' };
  };

  /** Text can come from anywhere. A push that really happened has left its mark on the tracking ref. */
  const hasLeftItsMark = ({ ref, newOid, status }: RefResult): boolean => {
    const tracking = trackingRef(remote, ref);
    if (!tracking || !isLastTransfer || !isChange(status) || command.isOutdated) return true;
    return status === 'deleted' ? !now.has(tracking) : now.has(tracking) && now.get(tracking) === newOid;
  };
  return lines
    .flatMap((line) => rowOf(line) ?? [])
    .filter(hasLeftItsMark)
    .map(compact);
}

/** The refused lines go through the reading of our own pushes, so they get the same causes. */
async function refusedRows(
  scene: Scene,
  typed: TypedPush,
  { remote, url }: { remote: Remote; url: string },
  refused: Named[],
  serverLines: string[],
): Promise<RefResult[]> {
  if (refused.length === 0) return [];
  const { worktree, setup, now, command } = scene;
  const refspecs = refused.map(refspecOf).concat(await unprintedRefspecs(scene, typed, { remote, url }, refused));
  const request: PushOptions = { atomic: typed.flags.atomic, followTags: false, refspecs };
  const plan = await planPush(worktree, setup, remote.name, request);
  const lines = refused.map(({ flag, source = '', ref, summary, reason }): PushLine => ({
    flag,
    source,
    ref,
    summary,
    reason,
  }));
  const rows = await readRows(lines, { plan, request, url, tracking: now }, serverLines);
  return rows.map((row) =>
    compact({
      ...row,
      newOid: command.isOutdated && row.source?.startsWith('refs/') ? undefined : row.newOid,
      trackedOid: now.get(trackingRef(remote, row.ref) ?? ''),
    }),
  );
}

/** Over HTTP, an older git prints no line for the refs that its own atomic refusal held back. */
async function unprintedRefspecs(
  { worktree, setup, now, command }: Scene,
  { flags, choice, force }: TypedPush,
  { remote, url }: { remote: Remote; url: string },
  refused: Named[],
): Promise<string[]> {
  const printsAll = !url.startsWith('http') || refused.some(({ reason }) => reason?.startsWith('atomic'));
  if (!flags.atomic || printsAll || !choice.refspecs || command.isOutdated) return [];
  const { updates } = await planPush(worktree, setup, remote.name, choice);
  const printed = new Set(refused.map(({ ref }) => ref));
  return updates
    .filter(
      ({ ref, newOid, ifPresent }) =>
        !printed.has(ref) && !ifPresent && newOid !== now.get(trackingRef(remote, ref) ?? ''),
    )
    .map((update) => refspecOf({ ...update, force: update.force || force }));
}

/** A retry must not force more than was typed, so a lease is kept only where its value is certain. */
export async function leasesOf(scene: Scene, typed: TypedPush, rows: RefResult[]): Promise<PushOptions['leases']> {
  const leases: Record<string, string> = {};
  for (const row of rows.filter(({ status }) => isRefused(status))) {
    const given = typed.leases.find(
      (lease) => lease === '' || fullNamesOf(lease.split(':')[0] ?? '').includes(row.ref),
    );
    if (given === undefined) continue;
    const expected = /:(.*)/.exec(given)?.[1];
    // A ref that was sent, or only held back, has passed its lease against the tracking ref.
    const hasPassed = row.status === 'remote-rejected' || isBlocked(row.status);
    if (expected === '') leases[row.ref] = '';
    else if (expected && /^[0-9a-f]{4,}$/.test(expected)) {
      const oid = await resolveObject(scene.worktree.git, expected);
      if (oid) leases[row.ref] = oid;
    } else if (!expected && hasPassed && scene.isLastTransfer) leases[row.ref] = row.trackedOid ?? '';
  }
  return Object.keys(leases).length > 0 ? leases : undefined;
}
