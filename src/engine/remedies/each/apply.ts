import { askAboutLosses } from '../../flows/loss-questions';
import { isLoss } from '../../reading/losses';
import { REMOTES } from '../../git/refspec';
import { needsAttention } from '../../model/report';
import { applyReport } from '../../operations/apply';
import { asPlanned } from '../../operations/fetch/preview';
import { commitFetched } from '../commit-fetched';
import type { Remedy } from '../remedy';

export const applyDeferred: Remedy = {
  id: 'apply',
  title: 'Apply',
  icon: 'check',
  async run(flow, { report, row }) {
    const rows = row ? [row] : report.refs.filter((open) => open.status === 'deferred' && needsAttention(open));
    const planned = rows.flatMap((deferred) => asPlanned(report, deferred) ?? []);
    // A mirror refspec reaches the user's own branches, which may hold work that is nowhere else.
    const ownLosses = planned.filter((change) => isLoss(change) && !change.ref.startsWith(REMOTES));
    if (ownLosses.length > 0) await askAboutLosses(flow, report, ownLosses);
    if (flow.dryRun) return commitFetched(flow, report, planned);
    return applyReport(flow.engine, report, { refs: rows.map(({ ref }) => ref), ...flow.controls });
  },
};
