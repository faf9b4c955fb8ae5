import type { Config } from '../git/config';
import { BY_PUSH, type RefMove } from '../git/reflog';
import { describeRemote, trackingRef } from '../git/remotes';
import { hideCredentials } from '../model/foreign-text';
import type { RemoteBranch } from '../model/report';
import { valuesIn, type BranchPast } from './past';

/** What our undo and our roll-back leave in a branch's reflog. */
export const TAKEN_BACK = 'refledger: take back';

/** What an amend or a rebase leaves there, such as `pull --rebase (finish): ...`. */
const REWRITE = /^(commit \(amend\)|(rebase|pull)\b[^:]*\(finish\)|refledger: (rebase|rewrite))/;

/** Every commit that a local branch has pointed at, except by an update that was taken back. */
export function formerLocalTips(reflog: readonly RefMove[], past?: BranchPast): string[] {
  const tips = new Set([...valuesIn(past).seen, ...(past?.rewritten ?? [])]);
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

export function isByPush({ message }: RefMove): boolean {
  return message.startsWith(BY_PUSH);
}

/** From the reflog of its tracking ref, and from what we have seen. */
export function remotePast(upstream: RemoteBranch, reflog: readonly RefMove[], past?: BranchPast): RemotePast {
  const values = reflog
    .flatMap((move, index) => [
      { oid: move.oid, isPushed: isByPush(move) },
      // A clone writes no entry, and `git gc` removes some. Such a value shows only as what the next entry replaced.
      ...(move.before && move.before !== reflog[index + 1]?.oid ? [{ oid: move.before, isPushed: false }] : []),
    ])
    // A push that reached any one of several URLs moves the tracking ref.
    .filter(({ isPushed }) => !upstream.url || !isPushed);
  const { seen, undone } = valuesIn(past, upstream.url);
  const tips = [...values.map(({ oid }) => oid), ...seen].filter((oid) => !undone.has(oid));
  // No undo makes up for a force: what went back after `keep`, and was taken back, is still removed.
  const removed = past?.removals.filter(({ url }) => !upstream.url || !url || url === upstream.url) ?? [];
  const pushes = values.findIndex(({ isPushed }) => !isPushed);
  const replaced = values[0]?.oid === upstream.oid ? values.slice(1, pushes < 0 ? undefined : pushes + 1) : [];
  return {
    tips: [...new Set([...tips, ...removed.map(({ oid }) => oid)])],
    replacedFromHere: replaced.map(({ oid }) => oid),
  };
}
