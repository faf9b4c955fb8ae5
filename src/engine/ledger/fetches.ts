import { readSetup } from '../git/config';
import { defaultFetchRemote, remoteNames } from '../git/remotes';
import { problemOf } from '../model/problem';
import type { Report } from '../model/report';
import type { FetchRequest } from '../model/requests';
import type { OpenEngine } from '../open';
import { fetchAsConfigured } from '../operations/fetch/fetch';
import { allRemotes, configuredRemotes, listRemoteGroups } from '../operations/fetch/remote-groups';

export class Fetches {
  constructor(private readonly engine: OpenEngine) {}

  /** As `git fetch` would: a group's name, or `fetch.all`, gives a report for each remote. */
  run(request: FetchRequest): Promise<Report[]> {
    return fetchAsConfigured(this.engine, request);
  }

  /** The same, after whichever of `upstream` and `origin` it would leave out: in a fork, the rows need both. */
  async runForRows(request: FetchRequest): Promise<Report[]> {
    const { worktree } = this.engine;
    const setup = await readSetup(worktree).catch((error: unknown) => void problemOf(error));
    const names = setup ? remoteNames(setup.config) : [];
    if (!setup || !names.includes('upstream')) return this.run(request);
    const usual = (await configuredRemotes(worktree)) ?? [defaultFetchRemote(worktree, setup)];
    const unskipped = (await allRemotes(worktree)) ?? [];
    const reports: Report[] = [];
    // The usual fetch comes last, so that FETCH_HEAD is what git would have left.
    for (const remote of ['upstream', 'origin'].filter((name) => unskipped.includes(name) && !usual.includes(name))) {
      reports.push(...(await this.run({ ...request, remote })));
      if (request.signal?.aborted) return reports;
    }
    return [...reports, ...(await this.run(request))];
  }

  fromAll(request: Omit<FetchRequest, 'remote' | 'refspecs'>): Promise<Report[]> {
    return this.engine.api.fetchAll(request);
  }

  preview(request: FetchRequest): Promise<Report> {
    return this.engine.api.fetch({ ...request, dryRun: true });
  }

  remoteGroups(): Promise<{ name: string; remotes: string[] }[]> {
    return listRemoteGroups(this.engine.worktree);
  }
}
