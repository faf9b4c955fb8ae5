import { countCommits } from '../../git/commits';
import type { Config } from '../../git/config';
import type { Git } from '../../git/git';
import { resolveObjects } from '../../git/objects';
import { BY_PUSH, readReflogs } from '../../git/reflog';
import { describeRemote, trackingRef } from '../../git/remotes';
import { hideCredentials } from '../../model/foreign-text';
import { isChange, type RefResult, type RemoteBranch, type Report } from '../../model/report';
import type { Engine } from '../engine';

/** What our undo and our roll-back leave in a branch's reflog. */
export const TAKEN_BACK = 'refledger: take back';

/** Every commit that a remote's branch is known to have pointed at: from its tracking ref, and from the history. */
export async function formerRemoteTips(
  { worktree, journal }: Pick<Engine, 'worktree' | 'journal'>,
  config: Config,
  upstream: RemoteBranch,
): Promise<string[]> {
  const history = await journal.list();
  const tips = new Set((await trackedValues(worktree.git, config, upstream)).map(({ oid }) => oid));
  const isSameUrl = (url?: string): boolean => !upstream.url || !url || url === upstream.url;
  const flows = new Set(history.filter(({ flow }) => flow).map(({ id }) => id));
  for (const report of history.filter(({ remote }) => remote === upstream.remote).reverse()) {
    for (const { ref, oid, url, replaced } of sightingsIn(report)) {
      if (ref !== upstream.ref || !isSameUrl(url)) continue;
      // Undoing a flow restores the start, when the remote had never had what the flow pushed.
      if (replaced && flows.has(report.undoes ?? '')) tips.delete(replaced);
      if (oid) tips.add(oid);
    }
  }
  return [...tips];
}

/** What a remote's branch held before each of the user's own pushes, since anyone else last moved it. */
export async function tipsReplacedFromHere(git: Git, config: Config, upstream: RemoteBranch): Promise<string[]> {
  const values = await trackedValues(git, config, upstream);
  if (values[0]?.oid !== upstream.oid) return [];
  const pushes = values.findIndex(({ isPushed }) => !isPushed);
  return values.slice(1, pushes < 0 ? undefined : pushes + 1).map(({ oid }) => oid);
}

/** The values that the branch's tracking ref has had, newest first. */
async function trackedValues(
  git: Git,
  config: Config,
  { remote: name, ref, url }: RemoteBranch,
): Promise<{ oid: string; isPushed: boolean }[]> {
  const remote = describeRemote(config, name);
  const tracking = trackingRef(remote, ref);
  if (!tracking || (url && url !== hideCredentials(remote.url))) return [];
  const reflog = (await readReflogs(git, [tracking])).get(tracking) ?? [];
  // A clone writes no entry, so its value shows only as what the oldest entry replaced.
  const ends = await resolveObjects(git, reflog.length > 0 ? [`${tracking}@{${reflog.length}}`] : [tracking]);
  const values = [
    ...reflog.map(({ oid, message }) => ({ oid, isPushed: message.startsWith(BY_PUSH) })),
    ...[...ends.values()].map((oid) => ({ oid, isPushed: false })),
  ];
  // A push that reached any one of several URLs moves the tracking ref.
  return url ? values.filter(({ isPushed }) => !isPushed) : values;
}

interface Sighting {
  ref?: string;
  url?: string;
  oid?: string;
  replaced?: string;
}

const sightings = new WeakMap<Report, Sighting[]>();

function sightingsIn(report: Report): Sighting[] {
  const sightingOf = ({ ref, source, url, oldOid, newOid, status, upstream }: RefResult): Sighting[] => {
    if (upstream) return [upstream];
    if (report.side === 'remote') return isChange(status) ? [{ ref, url, oid: newOid, replaced: oldOid }] : [];
    // A pruned ref's reflog goes with it, and some repositories keep none.
    return status === 'forced' || status === 'deleted' ? [{ ref: source, oid: oldOid }] : [];
  };
  const found = sightings.get(report) ?? report.refs.flatMap(sightingOf);
  sightings.set(report, found);
  return found;
}

/** Whether the branch has ever held all of this commit's history. */
export async function onceHeld(git: Git, ref: string, oid: string): Promise<boolean> {
  const tips = await formerLocalTips(git, ref);
  return tips.length > 0 && (await countCommits(git, oid, tips)) === 0;
}

/** Every commit that a local branch has pointed at, except by an update that was taken back. */
async function formerLocalTips(git: Git, ref: string): Promise<string[]> {
  const tips: string[] = [];
  const reflog = (await readReflogs(git, [ref])).get(ref) ?? [];
  let restored: string | undefined;
  for (const { oid, message } of reflog) {
    if (restored && oid !== restored) continue;
    restored = message === TAKEN_BACK ? oid : undefined;
    tips.push(oid);
  }
  return tips;
}
