import { wentWell, type RunningFlow } from '../../flows/flow';
import { pushHeading } from '../../flows/guarded-push';
import { askAboutLosses, askAboutPush } from '../../flows/loss-questions';
import { addressFor } from '../../flows/remote-branch';
import { readConfig } from '../../git/config';
import { listRemote } from '../../git/ls-remote';
import { listRefs, type RefValues } from '../../git/refs';
import { compact, type RefResult } from '../../model/report';
import { operate } from '../../operations/operate';
import { pushById, sendOptionsOf } from '../../operations/push/push-by-id';
import { fetchAgain, pushAgain } from '../again';
import { commitFetched } from '../commit-fetched';
import { forRef, type RefCase } from '../remedy';

/** Deletes the refs in the way of a name, as a step that can be undone, and tries again. */
export const pruneBlocker = forRef({
  id: 'pruneBlocker',
  title: 'Delete It and Retry…',
  icon: 'trash',
  // While the remote has both spellings, the next fetch would only bring the other one back.
  isOffered: (report, { cause, conflictsWith }) =>
    conflictsWith !== undefined && (cause !== 'case-conflict' || !report.refs.some(({ ref }) => ref === conflictsWith)),
  run: (flow, subject) => (subject.report.side === 'remote' ? pruneThere(flow, subject) : pruneHere(flow, subject)),
});

async function pruneHere(flow: RunningFlow, { report, row }: RefCase): Promise<void> {
  const { values } = await listRefs(flow.engine.worktree.git, [row.ref, row.conflictsWith ?? row.ref]);
  const blockers = deletionsFor(row, values);
  if (blockers.length > 0) {
    await askAboutLosses(flow, report, blockers);
    if (!wentWell(await commitFetched(flow, report, blockers)) || flow.dryRun) return;
  }
  await fetchAgain(flow, report);
}

async function pruneThere(flow: RunningFlow, subject: RefCase): Promise<void> {
  const { engine, controls, dryRun } = flow;
  const { report, row } = subject;
  const address = addressFor(engine.worktree, await readConfig(engine.worktree.git), report, row);
  const blockers = deletionsFor(row, (await listRemote(engine.worktree, address, [row.ref], controls)).refs);
  if (blockers.length > 0) {
    await askAboutPush(flow, report, blockers);
    const request = {
      ...sendOptionsOf(report.request),
      setUpstream: undefined,
      remote: report.remote,
      dryRun: dryRun || undefined,
    };
    const pruned = await operate(engine, { ...pushHeading(request), applies: report.id }, (operation) =>
      dryRun
        ? Promise.resolve({ refs: blockers, messages: [] })
        : pushById(operation, blockers, { ...request, ...controls }),
    );
    if (!wentWell(pruned)) return;
  }
  await pushAgain(flow, subject);
}

function deletionsFor({ ref, url, conflictsWith }: RefResult, refs: RefValues): RefResult[] {
  return [...refs]
    .filter(([name]) => name === conflictsWith || name.startsWith(`${ref}/`) || ref.startsWith(`${name}/`))
    .map(([name, oldOid]) => compact({ ref: name, url, oldOid, status: 'deleted' }));
}
