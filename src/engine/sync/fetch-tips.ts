import type { Config } from '../git/config';
import { readRefs } from '../git/refs';
import { describeRemote, trackingRef } from '../git/remotes';
import { isChange, isRefused, type RemoteBranch, type Report } from '../model/report';
import { addTo } from '../model/slices';
import { clickPolicy, runFetch, type Fetched } from '../operations/fetch/fetch';
import type { RunningFlow } from '../operations/flow';

/** A branch on a remote. */
export interface Place {
  remote: string;
  ref: string;
}

/** In place of an id: the tracking ref could not be updated. */
const UNKNOWN = '?';

/** What the fetches of a Sync saw. A dry run moves no tracking ref, so this is what the later steps go by. */
export class FetchedTips {
  private readonly byRemote = new Map<string, Map<string, string>>();

  /** One fetch for each remote. It stops at a cancel. */
  static async fetch(
    flow: RunningFlow,
    config: Config,
    places: readonly Place[],
    prune?: boolean,
  ): Promise<FetchedTips> {
    const { worktree } = flow.engine;
    const tips = new FetchedTips();
    const wanted = new Map<string, string[]>();
    for (const { remote, ref } of places) addTo(wanted, remote, ref);
    for (const [remote, refs] of wanted) {
      if (remote === '.') {
        tips.byRemote.set(remote, await readRefs(worktree.git, refs));
        continue;
      }
      // A plain fetch would leave out a branch that no refspec tracks, as in a single-branch clone.
      const isUntracked = (ref: string): boolean => !trackingRef(describeRemote(config, remote), ref);
      const refspecs = refs.some(isUntracked) ? [...new Set(refs)] : undefined;
      const request = { remote, refspecs, prune, dryRun: flow.dryRun || undefined, ...flow.controls };
      const fetched = await runFetch(flow.engine, request, clickPolicy(worktree));
      if (fetched.report.outcome === 'cancelled') break;
      if (fetched.fetchHead && !fetched.report.problem) tips.byRemote.set(remote, tipsIn(fetched, new Set(refs)));
    }
    return tips;
  }

  /** The flow's own pushes are later news than its fetches. */
  notePushes(reports: readonly Report[]): void {
    for (const { remote, refs } of reports.filter(({ side }) => side === 'remote'))
      for (const { ref, newOid, status } of refs)
        if (newOid && isChange(status)) this.byRemote.get(remote)?.set(ref, newOid);
  }

  /** False if its fetch failed, whose report then says why. */
  isKnown({ remote, ref }: Place): boolean {
    return this.byRemote.has(remote) && this.byRemote.get(remote)?.get(ref) !== UNKNOWN;
  }

  /** None if the remote does not have it. */
  at({ remote, ref }: Place): RemoteBranch | undefined {
    const oid = this.byRemote.get(remote)?.get(ref);
    return oid && oid !== UNKNOWN ? { remote, ref, oid } : undefined;
  }
}

function tipsIn({ report, fetchHead }: Fetched, wanted: ReadonlySet<string>): Map<string, string> {
  const tips = new Map<string, string>();
  for (const { source, oid } of fetchHead?.entries ?? []) if (wanted.has(source)) tips.set(source, oid);
  for (const { source = '', status } of report.refs)
    if (isRefused(status) && wanted.has(source)) tips.set(source, UNKNOWN);
  return tips;
}
