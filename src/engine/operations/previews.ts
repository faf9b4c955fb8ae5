import type { Report } from '../model/report';
import type { ApplyRequest, PushRequest } from '../model/requests';
import { ownFetchHeadState } from '../refs/guard';
import { applyReport } from './apply';
import type { Engine } from './engine';
import type { Fetched } from './fetch/fetch';
import type { FetchHead } from './fetch/fetch-head';

/** What a preview needs to be applied, and its report cannot hold. */
export class Previews {
  /** What a preview would write to FETCH_HEAD, unless another fetch has written it since. */
  private readonly fetchHeads = new WeakMap<Report, { fetchHead: FetchHead; over: string }>();
  /** By the preview's id. A report holds no token, and sending what it showed needs the URL as it was typed. */
  private readonly typedUrls = new Map<string, string>();

  constructor(private readonly engine: Engine) {}

  noteFetch({ report, fetchHead }: Fetched): Report {
    if (fetchHead && report.request.dryRun && !report.request.background)
      this.fetchHeads.set(report, { fetchHead, over: ownFetchHeadState(this.engine.worktree.gitDir) });
    return report;
  }

  notePush(report: Report, { dryRun, remote }: PushRequest): Report {
    if (dryRun && remote && remote !== report.remote) this.typedUrls.set(report.id, remote);
    return report;
  }

  apply(report: Report, request: ApplyRequest): Promise<Report> {
    const { fetchHead, over } = this.fetchHeads.get(report) ?? {};
    const isLatest = over === ownFetchHeadState(this.engine.worktree.gitDir);
    return applyReport(this.engine, report, request, {
      fetchHead: isLatest ? fetchHead : undefined,
      typedUrl: this.typedUrls.get(report.id),
    });
  }
}
