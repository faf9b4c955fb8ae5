import type { Report } from '../model/report';
import type { FetchRequest } from '../model/requests';
import type { OpenEngine } from '../open';
import { fetchAsConfigured } from '../operations/fetch/fetch';
import { listRemoteGroups } from '../operations/fetch/remote-groups';

export class Fetches {
  constructor(private readonly engine: OpenEngine) {}

  /** As `git fetch` would: a group's name, or `fetch.all`, gives a report for each remote. */
  run(request: FetchRequest): Promise<Report[]> {
    return fetchAsConfigured(this.engine, request);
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
