import type { Config } from '../git/config';
import { readRefs } from '../git/refs';
import { isChange, isRefused, type RemoteBranch, type Report } from '../model/report';
import type { FetchStep, RemoteRef } from '../model/steps';
import { clickPolicy, runFetch } from '../operations/fetch/fetch';
import type { RunningFlow } from './flow';

/** In place of an id: the tracking ref could not be updated. */
const UNKNOWN = '?';

/** What the fetches of a flow saw. A dry run moves no tracking ref, so this is what the later steps go by. */
export class FetchedTips {
  private readonly byRemote = new Map<string, Map<string, string>>();

  /** Runs a fetch step. The remote `.` needs no fetch, and gives no report. */
  async fetch(
    flow: RunningFlow,
    { options, wanted = [], keepsAll }: FetchStep,
    knownConfig?: Config,
  ): Promise<Report | undefined> {
    const { worktree } = flow.engine;
    const { remote = '' } = options;
    if (remote === '.' && wanted.length > 0)
      return void this.byRemote.set(remote, await readRefs(worktree.git, wanted));
    const request = { ...options, dryRun: flow.dryRun || undefined, ...flow.controls };
    const { report, fetchHead } = await runFetch(flow.engine, request, clickPolicy(worktree), { knownConfig });
    if (!fetchHead || report.problem) return report;
    const names = new Set(wanted);
    const tips = new Map<string, string>();
    for (const { source, oid } of fetchHead.entries) if (keepsAll ?? names.has(source)) tips.set(source, oid);
    for (const { source = '', status } of report.refs) if (isRefused(status)) tips.set(source, UNKNOWN);
    this.byRemote.set(remote, tips);
    return report;
  }

  /** The flow's own pushes and updates are later news than its fetches. */
  note({ side, remote, refs }: Report): void {
    const tips = this.byRemote.get(side === 'remote' ? remote : '.');
    for (const { ref, newOid, status } of refs) if (newOid && isChange(status)) tips?.set(ref, newOid);
  }

  /** Whether the remote was fetched, and the fetch got as far as its refs. */
  hasSeen(remote: string): boolean {
    return this.byRemote.has(remote);
  }

  /** False if its fetch failed, whose report then says why. */
  isKnown({ remote, ref }: RemoteRef): boolean {
    return this.byRemote.has(remote) && this.byRemote.get(remote)?.get(ref) !== UNKNOWN;
  }

  /** None if the remote does not have it. */
  at({ remote, ref }: RemoteRef): RemoteBranch | undefined {
    const oid = this.byRemote.get(remote)?.get(ref);
    return oid && oid !== UNKNOWN ? { remote, ref, oid } : undefined;
  }
}
