import type { Config } from '../git/config';
import { BY_PUSH, type RefMove } from '../git/reflog';
import { describeRemote, trackingRef } from '../git/remotes';
import { hideCredentials } from '../model/foreign-text';
import { isChange, type RefResult, type RemoteBranch, type Report } from '../model/report';
import { addTo } from '../model/slices';

/** What our undo and our roll-back leave in a branch's reflog. */
export const TAKEN_BACK = 'refledger: take back';

/** What an amend or a rebase leaves there, such as `pull --rebase (finish): ...`. */
const REWRITE = /^(commit \(amend\)|(rebase|pull)\b[^:]*\(finish\)|refledger: (rebase|rewrite))/;

/** Every commit that a local branch has pointed at, except by an update that was taken back. */
export function formerLocalTips(reflog: readonly RefMove[]): string[] {
  const tips = new Set<string>();
  let restored: string | undefined;
  for (const { oid, before, message } of reflog) {
    if (!restored || oid === restored) {
      tips.add(oid);
      restored = message === TAKEN_BACK ? oid : undefined;
    }
    if (before && (!restored || before === restored)) {
      tips.add(before);
      restored = undefined;
    }
  }
  return [...tips];
}

/** The amends and rebases of a local branch. A reset is none: what it takes away may live on only in another branch. */
export function rewritesIn(reflog: readonly RefMove[]): { before: string; oid: string }[] {
  return reflog.flatMap(({ before, oid, message }) => (before && REWRITE.test(message) ? { before, oid } : []));
}

/** For each commit that was amended on a branch, the commit that took its place. */
export function amendsIn(reflog: readonly RefMove[]): Map<string, string> {
  return new Map(
    reflog.flatMap(({ before, oid, message }) =>
      before && message.startsWith('commit (amend)') ? [[before, oid]] : [],
    ),
  );
}

/** What is known of the past of a remote's branch. */
export interface RemotePast {
  /** Every commit that it has pointed at. */
  tips: string[];
  /** What it held before each of the user's own pushes, since anyone else last moved it. */
  replacedFromHere: string[];
}

/** The tracking ref, if it speaks for the URL that is meant. */
export function trackingRefOf(config: Config, { remote: name, ref, url }: RemoteBranch): string | undefined {
  const remote = describeRemote(config, name);
  return url && url !== hideCredentials(remote.url) ? undefined : trackingRef(remote, ref);
}

/** From the reflog of its tracking ref, and from the history. */
export function remotePast(upstream: RemoteBranch, reflog: readonly RefMove[], sightings: Sightings): RemotePast {
  const values = reflog
    .flatMap(({ oid, before, message }, index) => [
      { oid, isPushed: message.startsWith(BY_PUSH) },
      // A clone writes no entry, and `git gc` removes some. Such a value shows only as what the next entry replaced.
      ...(before && before !== reflog[index + 1]?.oid ? [{ oid: before, isPushed: false }] : []),
    ])
    // A push that reached any one of several URLs moves the tracking ref.
    .filter(({ isPushed }) => !upstream.url || !isPushed);
  const tips = new Set(values.map(({ oid }) => oid));
  for (const { oid, url, undone } of sightings.get(`${upstream.remote} ${upstream.ref}`) ?? []) {
    if (upstream.url && url && url !== upstream.url) continue;
    if (undone) tips.delete(undone);
    if (oid) tips.add(oid);
  }
  const pushes = values.findIndex(({ isPushed }) => !isPushed);
  const replaced = values[0]?.oid === upstream.oid ? values.slice(1, pushes < 0 ? undefined : pushes + 1) : [];
  return { tips: [...tips], replacedFromHere: replaced.map(({ oid }) => oid) };
}

interface Sighting {
  ref?: string;
  url?: string;
  oid?: string;
  /** Undoing a flow restores the start, when the remote had never had this commit, which the flow pushed. */
  undone?: string;
}

/** Where the history saw the branches of remotes, by `<remote> <ref>` and oldest first. */
export type Sightings = ReadonlyMap<string, Sighting[]>;

export function sightingsIn(newestFirst: readonly Report[]): Sightings {
  const flows = new Set(newestFirst.filter(({ flow }) => flow).map(({ id }) => id));
  const sightings = new Map<string, Sighting[]>();
  for (const { remote, side, undoes = '', refs } of newestFirst.toReversed()) {
    const sightingOf = ({ ref, source, url, oldOid, newOid, status, upstream }: RefResult): Sighting | undefined => {
      if (upstream) return upstream;
      if (side === 'remote')
        return isChange(status) ? { ref, url, oid: newOid, undone: flows.has(undoes) ? oldOid : undefined } : undefined;
      // A pruned ref's reflog goes with it, and some repositories keep none.
      return status === 'forced' || status === 'deleted' ? { ref: source, oid: oldOid } : undefined;
    };
    for (const row of refs) {
      const sighting = sightingOf(row);
      if (sighting) addTo(sightings, `${remote} ${sighting.ref}`, sighting);
    }
  }
  return sightings;
}
