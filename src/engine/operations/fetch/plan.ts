import { listRemote } from '../../git/ls-remote';
import { resolveObjects } from '../../git/objects';
import type { RefValues } from '../../git/refs';
import { HEADS } from '../../git/refspec';
import type { Connection } from '../../git/transfer';
import { hasFeature } from '../../git/version';
import type { Worktree } from '../../git/worktree';
import { compact, type Findings, type Problem, type FetchRow } from '../../model/report';
import { planForFoldedCase } from './case-clashes';
import { dryRun, UNKNOWN_OUTPUT } from './dry-run';
import type { FetchHead } from './fetch-head';
import { readRows, type Reading } from './rows';
import { mapRefs, type Wanted } from './selection';
import type { FetchScope, SeenRefs } from './scope';
import { resolveSymbolicRefs } from './symbolic-refs';

/** What a fetch would do. Its objects are here, and no ref has moved. */
export interface Plan extends Findings {
  fetchHead?: FetchHead;
  /** Absent if the transport did not show the remote's refs. */
  seen?: SeenRefs;
}

export async function planFetch(worktree: Worktree, scope: FetchScope, connection: Connection): Promise<Plan> {
  const { config, remote, selection } = scope;
  const flags = [
    selection.prune ? '--prune' : '--no-prune',
    selection.pruneTags ? '--prune-tags' : '--no-prune-tags',
    ...{ all: ['--tags'], none: ['--no-tags'], follow: [] }[selection.tags],
  ];
  const running = dryRun(worktree, scope, flags, selection.arguments, connection);
  // Read while git connects. A ref that moves afterwards fails its expected old value.
  const listing = scope.localRefs();
  listing.catch(() => undefined);
  const run = await running;
  const { messages } = run;
  if (run.problem) return { refs: rowsNamedBy(run.problem), messages, problem: run.problem };
  const local = await listing;
  // The porcelain prints the old values itself.
  const before = hasFeature(worktree.version, 'fetchPorcelain') ? undefined : local.values;
  const shallowRefs = new Set(run.shallowRefs);

  const read = async (advertised: RefValues): Promise<Reading> => {
    const wanted = await mapRefs(selection, advertised);
    await markUnmergeable(worktree, wanted);
    const printed = wanted.filter(({ destination, source }) => !shallowRefs.has(destination ?? source));
    const reading = await readRows(run.lines, { selection, advertised, wanted: printed, before });
    return { ...reading, rows: reading.rows.concat(shallowRows(run.shallowRefs, wanted, before)) };
  };
  let { advertised } = run;
  let reading = await read(advertised ?? new Map<string, string>());
  if (reading.unexplained.length > 0) {
    advertised = (await listRemote(worktree, remote.name, [], connection)).refs;
    reading = await read(advertised);
  }
  if (reading.unexplained.length > 0) {
    const unexplained = reading.unexplained.slice(0, 100).map(({ flag, local }) => `${flag} ${local}`);
    return { refs: [], messages: [...messages, ...unexplained], problem: UNKNOWN_OUTPUT };
  }
  const rows = resolveSymbolicRefs(reading.rows, local.symbolic);
  const refs = config.refNamesIgnoreCase ? await planForFoldedCase(worktree, scope, rows, local.values) : rows;
  const seen = advertised && { advertised, defaultBranch: run.defaultBranch, local };
  return { refs, messages, fetchHead: { url: remote.url, entries: reading.fetchHead }, seen };
}

/** Only a commit can be merged, and only outside `refs/heads/` can a ref be anything else. */
async function markUnmergeable(worktree: Worktree, wanted: Wanted[]): Promise<void> {
  const doubtful = wanted.filter(({ fetchHead, source }) => fetchHead === 'merge' && !source.startsWith(HEADS));
  const commits = await resolveObjects(
    worktree.git,
    doubtful.map(({ oid }) => `${oid}^{commit}`),
  );
  for (const entry of doubtful) if (!commits.has(`${entry.oid}^{commit}`)) entry.fetchHead = 'not-for-merge';
}

function shallowRows(refs: string[], wanted: Wanted[], before?: RefValues): FetchRow[] {
  const entries = new Map(refs.length > 0 ? wanted.map((entry) => [entry.destination ?? entry.source, entry]) : []);
  return [...new Set(refs)].map((ref) =>
    compact({
      ref,
      source: entries.get(ref)?.source,
      oldOid: before?.get(ref),
      newOid: entries.get(ref)?.oid,
      status: 'rejected',
      cause: 'shallow',
      reason: 'shallow roots are not allowed to be updated',
    }),
  );
}

/** Git gives up the whole fetch over a broken ref, which is the fault of this repository. */
function rowsNamedBy({ cause, message }: Problem): FetchRow[] {
  const ref = cause === 'broken-ref' ? /refs\/[^ ]*[^ ':]/.exec(message)?.[0] : undefined;
  return ref ? [{ ref, status: 'rejected', cause, reason: message }] : [];
}
