import { dismiss, settle } from '../attention/settle';
import type { Destination, RepairRequest } from '../model/flows';
import { fail } from '../model/problem';
import { createReport, type RefResult, type Report } from '../model/report';
import type { RunningFlow } from '../operations/flow';
import { operate, type Operation } from '../operations/operate';
import { updateHeading } from '../operations/update/move-branches';
import type { Evidence } from './evidence';

/** A problem that is still open, and the ref if the remedy is for one. */
export interface Case {
  report: Report;
  row?: RefResult;
  request: RepairRequest;
}

export type RefCase = Case & { row: RefResult };

/** One way to put a problem right. Its command, menu entries and item in the view are made from this. */
export interface Remedy {
  /** The command's id without `refledger.`. */
  id: string;
  /** It ends in an ellipsis if something is always asked first. */
  title: string;
  /** A codicon's name. */
  icon: string;
  /** It repairs every refused ref of the push at once, so any of their rows will do. */
  coversAllRefs?: true;
  /** Whether it can work here. Without `evidence`, say yes where that would decide. Default: always. */
  isOffered?(report: Report, row: RefResult | undefined, evidence: Evidence | undefined): boolean;
  /** Its steps are reports of the flow. It looks at the present state first: a row can be days old. */
  run(flow: RunningFlow, subject: Case): Promise<unknown>;
}

/** A remedy that makes sense only on a ref's row. */
export function forRef(
  remedy: Omit<Remedy, 'isOffered' | 'run'> & {
    isOffered?(report: Report, row: RefResult, evidence: Evidence | undefined): boolean;
    run(flow: RunningFlow, subject: RefCase): Promise<unknown>;
  },
): Remedy {
  return {
    ...remedy,
    isOffered: (report, row, evidence) => row !== undefined && (remedy.isOffered?.(report, row, evidence) ?? true),
    run: (flow, { row, ...rest }) =>
      remedy.run(flow, { ...rest, row: row ?? fail('bad-request', `${remedy.id} needs a ref.`) }),
  };
}

/** Whether the flow can go on after this step. */
export function wentWell({ outcome }: Report): boolean {
  return outcome === 'ok';
}

/** A step that moves no ref, such as a change of the configuration. */
export function plainStep(
  flow: RunningFlow,
  { remote }: Report,
  work: (operation: Operation) => Promise<unknown>,
): Promise<Report> {
  return operate(flow.engine, updateHeading(remote, { dryRun: flow.dryRun || undefined }), async (operation) => {
    flow.stopIfCancelled();
    await work(operation);
    return { refs: [], messages: [] };
  });
}

/** Ends a remedy that only looks or leads somewhere. Its report is not recorded, since nothing has happened. */
export async function leadTo(
  flow: RunningFlow,
  { report, request }: Case,
  place: Destination | undefined,
  ...messages: string[]
): Promise<void> {
  if (place && !flow.dryRun) await request.show?.(place);
  flow.reports.push(
    createReport({ ...updateHeading(report.remote, {}), flow: request.remedy }, { refs: [], messages }),
  );
}

export async function settleRow(
  flow: RunningFlow,
  { report, row }: RefCase,
  settlement: 'resolved' | 'dismissed',
): Promise<void> {
  const { journal } = flow.engine;
  if (flow.dryRun) return;
  if (settlement === 'dismissed') await dismiss(journal, report.id, [row.ref]);
  else await settle(journal, report.id, ({ ref }) => (ref === row.ref ? settlement : undefined));
}
