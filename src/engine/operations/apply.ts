import { OPERATIONS } from '../model/operations';
import { fail } from '../model/problem';
import type { Report } from '../model/report';
import type { ApplyRequest } from '../model/requests';
import type { Engine } from './engine';
import type { FetchHead } from './fetch/fetch-head';
import { applyFetch } from './fetch/preview';
import { operate } from './operate';
import { applyPush } from './push/push-by-id';

/** Carries out a dry run, or the deferred refs of a fetch, with exactly the ids in the report. */
export function applyReport(
  engine: Engine,
  report: Report,
  request: ApplyRequest,
  { fetchHead, typedUrl }: { fetchHead?: FetchHead; typedUrl?: string } = {},
): Promise<Report> {
  const { operation: kind, side, remote, id } = report;
  const { refspecs, prune, tags, mode, dryRun } = report.request;
  const heading = {
    operation: kind,
    side,
    remote,
    applies: id,
    request: { refspecs, prune, tags, mode: request.mode ?? mode },
  };
  return operate(engine, heading, (operation) => {
    const { applies } = OPERATIONS[kind];
    if (applies === 'planned-rows') return applyFetch(operation, report, request, fetchHead);
    if (applies === 'nothing' || !dryRun)
      fail('bad-request', 'Only a fetch, or the preview of a push, can be applied.');
    return applyPush(operation, { ...report, remote: typedUrl ?? remote }, request);
  });
}
