import { wentWell, type RunningFlow } from '../../flows/flow';
import { addressFor } from '../../flows/remote-branch';
import { readConfig } from '../../git/config';
import type { Git } from '../../git/git';
import { listRemote } from '../../git/ls-remote';
import { isAncestor, resolveObject } from '../../git/objects';
import { HEADS } from '../../git/refspec';
import { isRefused, type RefResult, type Report } from '../../model/report';
import { leaseOn } from '../../operations/push/plan';
import { push } from '../../operations/push/push';
import { sendOptionsOf } from '../../operations/push/push-by-id';
import { sourceRefOf } from '../../operations/push/retry';
import { revisionsOf } from '../../operations/update/rewrite/outgoing';
import { AS_STORED } from '../../operations/update/rewrite/stored-objects';
import { pushAgain } from '../again';
import type { Remedy } from '../remedy';
import { stillRefused } from './rest-of-push';
import { isRefusedAsWhole } from './server-hints';

export const pushInParts: Remedy = {
  id: 'pushInParts',
  title: 'Push in Parts',
  icon: 'layers',
  coversAllRefs: true,
  isOffered: (report, row) => rowsToSplit(report).some(({ ref }) => !row || ref === row.ref),
  run: async (flow, { report }) => {
    const rows = [...new Map(rowsToSplit(report).map((row) => [row.ref, row])).values()];
    const done = rows.map(({ ref }) => ref);
    const hasOthers = stillRefused(report).some(({ ref }) => !done.includes(ref));
    const limit = { bytes: Infinity };
    for (const row of rows) if (!(await pushBranchInParts(flow, report, row, limit))) return;
    if (hasOthers) await pushAgain(flow, { report }, { without: done });
  },
};

/** A force is left out: halfway, the remote would have neither the old commits nor all of the new. */
function rowsToSplit(report: Report): RefResult[] {
  const { request } = report;
  if (!isRefusedAsWhole(report) || request.atomic) return [];
  return stillRefused(report).filter(
    ({ ref, newOid, force }) => newOid && ref.startsWith(HEADS) && !force && !leaseOn(ref, request),
  );
}

/**
 * The server does not say how much it takes. `limit` is half of the smallest push that it has refused, and each part
 * is as many commits as fit in that. Tells whether the whole branch has arrived.
 */
async function pushBranchInParts(
  flow: RunningFlow,
  report: Report,
  row: RefResult,
  limit: { bytes: number },
): Promise<boolean> {
  const { worktree } = flow.engine;
  const { git } = worktree;
  const address = addressFor(worktree, await readConfig(git), report, row);
  const { refs } = await listRemote(worktree, address, [HEADS], flow.controls);
  const there = [...new Set(refs.values())];
  let stops = await findStops(git, row, refs.get(row.ref), there);
  const sizeUpTo = (stop = ''): Promise<number> => packedSize(git, stop, there);
  // The first branch is taken to be most of the push that was refused.
  if (limit.bytes === Infinity && stops.length > 0) limit.bytes = (await sizeUpTo(stops.at(-1))) / 2;

  for (;;) {
    const count = Math.max(1, await countLeading(stops, async (stop) => (await sizeUpTo(stop)) <= limit.bytes));
    const stop = count < stops.length ? stops[count - 1] : undefined;
    // The last part is the push as it was asked for, with its upstream and the tags that follow.
    const sent = await (stop ? pushPart(flow, report, row, stop) : pushAgain(flow, { report, row }));
    if (wentWell(sent)) {
      if (!stop) return true;
      there.push(stop);
      stops = stops.slice(count);
    } else if (sent.problem?.wholePush && count > 1) {
      limit.bytes = (await sizeUpTo(stops[count - 1])) / 2;
    } else return false;
  }
}

function pushPart(
  flow: RunningFlow,
  { remote, request }: Report,
  { ref, source }: RefResult,
  stop: string,
): Promise<Report> {
  // A part that is refused for good is the branch's problem, and needs the branch's remedies.
  const correct = (report: Report): Promise<Report> =>
    Promise.resolve({ ...report, refs: report.refs.map((row) => (isRefused(row.status) ? { ...row, source } : row)) });
  const part = { remote, refspecs: [`${stop}:${ref}`], followTags: false, dryRun: flow.dryRun || undefined };
  return push({ ...flow.engine, correct }, { ...sendOptionsOf(request), ...part, ...flow.controls });
}

/** The commits that the remote's branch can stand at on its way, oldest first. */
async function findStops(git: Git, row: RefResult, current: string | undefined, there: string[]): Promise<string[]> {
  const tip = await resolveObject(git, sourceRefOf(row) ?? row.newOid ?? '');
  const line: string[] = [];
  await git.run(['rev-list', '--first-parent', '--reverse', '--ignore-missing', '--stdin'], {
    env: AS_STORED,
    input: revisionsOf({ tips: tip ? [tip] : [], without: there }),
    onStdout: (oid) => line.push(oid),
  });
  // Before the merge that took in the remote's branch, a commit would be no fast-forward.
  return current ? line.slice(await countLeading(line, async (oid) => !(await isAncestor(git, current, oid)))) : line;
}

/** The room that the objects take here, which is close to what a push of them sends. */
async function packedSize(git: Git, tip: string, without: string[]): Promise<number> {
  const args = ['rev-list', '--objects', '--disk-usage', '--missing=allow-any', '--ignore-missing', '--stdin'];
  return Number(await git.readLine(args, { env: AS_STORED, input: revisionsOf({ tips: [tip], without }) }));
}

/** How many items pass, in a list where those that pass come first. */
async function countLeading<T>(items: readonly T[], passes: (item: T) => Promise<boolean>): Promise<number> {
  let [low, high] = [0, items.length];
  while (low < high) {
    const middle = (low + high) >> 1;
    if (await passes(items[middle] as T)) low = middle + 1;
    else high = middle;
  }
  return low;
}
