import { readConfig, type Config } from '../git/config';
import type { Git } from '../git/git';
import { areAncestors, missingObjects } from '../git/objects';
import { BY_PUSH, readReflogs } from '../git/reflog';
import { readRefs, type RefValues } from '../git/refs';
import { REMOTES } from '../git/refspec';
import { describeRemote, trackingRef } from '../git/remotes';
import type { Worktree } from '../git/worktree';
import type { Journal } from '../journal/journal';
import { OPERATIONS } from '../model/operations';
import { needsAttention, type RefResult, type Report } from '../model/report';
import { settle } from './settle';

/** An open row, and the local ref that shows what has become of it. */
interface Watched {
  row: RefResult;
  witness: string;
}

/** Resolves the problems that the local refs show to be solved, for instance in a terminal. */
export async function settleByRefs({ git }: Worktree, journal: Journal): Promise<void> {
  const reports = (await journal.list()).filter((report) => report.refs.some(canBeSolvedOutside));
  if (reports.length === 0) return;
  const config = await readConfig(git);
  const watchedByReport = new Map(reports.map((report) => [report, watchedRows(config, report)]));
  const names = [...watchedByReport].flatMap(([{ side }, watched]) =>
    watched.flatMap(({ row, witness }) => (side === 'remote' && row.source ? [witness, row.source] : [witness])),
  );
  const values = await readRefs(git, [...new Set(names)]);

  for (const [report, watched] of watchedByReport) {
    const findSolved = report.side === 'local' ? findArrived : findPushed;
    const solved = new Set((await findSolved(git, report, watched, values)).map(({ row }) => row.ref));
    await settle(journal, report.id, (row) =>
      canBeSolvedOutside(row) && solved.has(row.ref) ? 'resolved' : undefined,
    );
  }
}

/** A forced update has a rule of its own. What an update has left open stays flagged until the user acts on it. */
function canBeSolvedOutside(row: RefResult): boolean {
  return needsAttention(row) && (row.affects ?? row.stopped ?? row.stash ?? row.awaitsPush) === undefined;
}

function watchedRows(config: Config, report: Report): Watched[] {
  const open = report.refs.filter(canBeSolvedOutside);
  if (report.side === 'local') return open.map((row) => ({ row, witness: row.ref }));
  const remote = describeRemote(config, report.remote);
  // With several push URLs, the tracking ref tells nothing about any one of them.
  if (remote.pushUrls.length !== 1) return [];
  return open.flatMap((row) => {
    const witness = trackingRef(remote, row.ref);
    return witness ? [{ row, witness }] : [];
  });
}

async function findArrived(git: Git, report: Report, watched: Watched[], values: RefValues): Promise<Watched[]> {
  const moved = watched.filter(({ row }) => values.get(row.ref) !== row.oldOid);
  // An update that failed was about the branch as it stood then.
  if (report.operation === 'update') return moved;
  const exact = moved.filter(({ row }) => values.get(row.ref) === row.newOid);
  // A later fetch may have gone past the value we wanted. That tells nothing of an undo, or of the user's own refs.
  const tracking = OPERATIONS[report.operation].bringsNews
    ? moved.filter(({ row }) => row.ref.startsWith(REMOTES))
    : [];
  return exact.concat(await whereAncestor(git, tracking, ({ row }) => [row.newOid, values.get(row.ref)]));
}

async function findPushed(git: Git, report: Report, watched: Watched[], values: RefValues): Promise<Watched[]> {
  const sourceNow = ({ row }: Watched): string | undefined => values.get(row.source ?? '') ?? row.newOid;
  const isLevel = (one: Watched): boolean => [sourceNow(one), one.row.newOid].includes(values.get(one.witness));
  // Being level proves nothing if the two were level when the push was refused.
  const moved = watched.filter(({ row, witness }) => values.get(witness) !== row.trackedOid);

  // After a push in a terminal the user may have committed more, or fetched what a teammate built on it.
  const apart = moved.filter((one) => one.row.source && !isLevel(one));
  const since = Math.floor(report.time / 1000);
  const reflogs = await readReflogs(
    git,
    apart.map(({ witness }) => witness),
    since,
  );
  const lastPushed = ({ row, witness }: Watched): string | undefined =>
    reflogs.get(witness)?.find(({ oid, message }) => message.startsWith(BY_PUSH) && oid !== row.trackedOid)?.oid;
  const fromThisBranch = await whereAncestor(git, apart, (one) => [lastPushed(one), sourceNow(one)]);
  const onlyOlderCommits = new Set(
    await whereAncestor(git, fromThisBranch, (one) => [lastPushed(one), one.row.newOid]),
  );
  const isWhole = (one: Watched): boolean => lastPushed(one) === one.row.newOid || !onlyOlderCommits.has(one);
  return moved.filter(isLevel).concat(fromThisBranch.filter(isWhole));
}

/** Those for which both commits are here, and the first is the second or an ancestor of it. */
async function whereAncestor(
  git: Git,
  watched: Watched[],
  commitsOf: (one: Watched) => [string | undefined, string | undefined],
): Promise<Watched[]> {
  const named = watched.flatMap((one) => {
    const [first, second] = commitsOf(one);
    return first && second ? [{ one, pair: [first, second] as const }] : [];
  });
  const missing = await missingObjects(
    git,
    named.flatMap(({ pair }) => pair),
  );
  const present = named.filter(({ pair }) => !pair.some((oid) => missing.has(oid)));
  const answers = await areAncestors(
    git,
    present.map(({ pair }) => pair),
  );
  return present.filter((_, index) => answers[index]).map(({ one }) => one);
}
