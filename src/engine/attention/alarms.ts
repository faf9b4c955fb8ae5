// An alarm means that work is at risk: a force that nobody confirmed in RefLedger lost commits.
import { HEADS, REMOTES, sourceOf } from '../git/refspec';
import { describeRemote, trackingRef } from '../git/remotes';
import type { Worktree } from '../git/worktree';
import { compact, needsAttention, type Alarm, type RefResult, type Report } from '../model/report';
import { mapInSlices } from '../model/slices';
import type { Engine } from '../operations/engine';
import { defaultBranchesOf } from '../operations/fetch/remote-memory';
import { readUnreached, type GraphCommit } from '../reading/graph';
import { sortRows } from '../reading/losses';
import { Reading } from '../reading/reading';
import { lostIn, type Sorting } from '../reading/sorting';
import { JsonTable } from '../store/json-table';

type Stores = Pick<Engine, 'worktree' | 'journal'>;

export interface AlarmedRow {
  report: Report;
  row: RefResult;
}

const MAX_AUTHORS = 10;
/** The authors of so many of a branch's latest commits are taken to work on it. */
const RECENT_COMMITS = 50;
const MAX_TOLD = 200;

/** When the user was told of each force, in milliseconds since 1970. */
const TOLD = new JsonTable({
  name: 'alarms',
  version: 1,
  field: 'told',
  isEntry: (time): time is number => typeof time === 'number',
});

/** The name on the remote of the branch that a row of a push or fetch is about. */
export function remoteBranchOf({ side }: Pick<Report, 'side'>, { ref, source }: RefResult): string | undefined {
  const branch = side === 'remote' ? ref : ref.startsWith(REMOTES) ? source : undefined;
  return branch?.startsWith(HEADS) ? branch : undefined;
}

/** The report with `alarm` on each force that needs one. It starts no git unless a force may have lost something. */
export async function withAlarms(stores: Stores, report: Report): Promise<Report> {
  const isFound = report.operation === 'fetch' && !report.request.dryRun && report.flow !== 'takeTheirs';
  const isByOthers = report.operation === 'push' && report.startedBy !== undefined;
  if (!isFound && !isByOthers) return report;
  const forces = report.refs.filter((row) => row.status === 'forced' && row.lost !== 0 && remoteBranchOf(report, row));
  if (forces.length === 0) return report;
  const alarms = new Map<RefResult, Alarm | undefined>();
  await stores.journal.tolerantly('checked for lost commits', async () => {
    const reading = new Reading(stores);
    const defaults = await defaultBranchCandidates(reading, report.remote);
    const isDefault = (row: RefResult): boolean => defaults.includes(remoteBranchOf(report, row) ?? '');
    const watched = forces.filter((row) => isByOthers || row.affects || isDefault(row));
    const sortings = await sortRows(reading, report, watched);
    for (const [index, row] of watched.entries())
      alarms.set(row, await judgeForce(reading, { report, row }, sortings[index], isDefault(row)));
  });
  const refs = await mapInSlices(report.refs, (row) => (alarms.get(row) ? { ...row, alarm: alarms.get(row) } : row));
  return { ...report, refs };
}

async function judgeForce(
  reading: Reading,
  { report, row }: AlarmedRow,
  sorting: Sorting | undefined,
  isDefault: boolean,
): Promise<Alarm | undefined> {
  const { worktree } = reading;
  // A fetch with `--depth` looks like a force.
  if (sorting?.isUnsure && reading.shallowEnds().size > 0) return undefined;
  const lost = sorting ? lostIn(sorting) : [];
  let atRisk: GraphCommit[] = lost;
  if (!isDefault && lost.length > 0) {
    // Who forced a fetched branch is not known, so my own commits are someone else's there.
    const me = report.side === 'remote' ? await ownEmail(worktree) : undefined;
    const unpublished = await readUnreached(worktree.git, [row.oldOid ?? ''], [`${REMOTES}${report.remote}/`]);
    atRisk = lost.filter(({ oid, authorEmail }) => authorEmail.toLowerCase() !== me && unpublished.commit(oid));
  }
  const { unfetchedOid } = row;
  // When in doubt, a commit is lost.
  if (sorting && atRisk.length === 0 && !unfetchedOid) return undefined;
  return compact({
    authors: authorsOf(lost),
    mayHave: unfetchedOid ? await othersWorkingOn(worktree, row) : undefined,
  });
}

function authorsOf(commits: readonly { author: string }[]): string[] {
  return [...new Set(commits.map(({ author }) => author))].slice(0, MAX_AUTHORS);
}

/** Without a word from the remote, both usual names count. */
async function defaultBranchCandidates(reading: Reading, remote: string): Promise<string[]> {
  const { worktree } = reading;
  const { git } = worktree;
  const known = defaultBranchesOf(worktree, remote).defaultBranch;
  if (known) return [known];
  const head = await git.readLine(['symbolic-ref', '--quiet', `${REMOTES}${remote}/HEAD`], { mayExitWith: [1, 128] });
  const named = head && sourceOf(head, describeRemote(await reading.config(), remote).fetchRefspecs);
  return named ? [named] : [`${HEADS}main`, `${HEADS}master`];
}

async function ownEmail({ git }: Worktree): Promise<string | undefined> {
  return /<(.*)>/.exec(await git.readLine(['var', 'GIT_AUTHOR_IDENT'], { mayExitWith: [128] }))?.[1]?.toLowerCase();
}

async function othersWorkingOn(worktree: Worktree, { oldOid, newOid }: RefResult): Promise<string[]> {
  const me = await ownEmail(worktree);
  const others: { author: string }[] = [];
  const format = ['--no-commit-header', '--encoding=UTF-8', '--format=%ae%x00%an'];
  const tips = [oldOid ?? [], newOid ?? []].flat();
  await worktree.git.eachLine(['rev-list', `--max-count=${RECENT_COMMITS}`, ...format, ...tips, '--'], (line) => {
    const [email = '', author] = line.split('\0');
    if (author && email.toLowerCase() !== me) others.push({ author });
  });
  return authorsOf(others);
}

/** The commits that a row lost and that `tip` still lacks, newest first, with all that leaves on the way to `tip`. */
export async function stillLostAt(
  reading: Reading,
  { oldOid, newOid }: RefResult,
  tip: string,
): Promise<{ lost: GraphCommit[]; sorting: Sorting } | undefined> {
  if (!oldOid || !newOid) return undefined;
  const [then, now] = await reading.sortings([newOid, tip].map((to) => ({ from: oldOid, to })));
  if (!then || !now || then instanceof Error || now instanceof Error) return undefined;
  const byForce = new Set(lostIn(then).map(({ oid }) => oid));
  return { lost: lostIn(now).filter(({ oid }) => byForce.has(oid)), sorting: now };
}

/** Those whose commits are back on the branch by any means, and those that the user has dropped in an update of ours. */
export async function findAnswered(
  reading: Reading,
  open: readonly AlarmedRow[],
): Promise<{ back: AlarmedRow[]; dropped: AlarmedRow[] }> {
  const [config, history] = await Promise.all([reading.config(), reading.journal.list()]);
  const [back, dropped]: [AlarmedRow[], AlarmedRow[]] = [[], []];
  for (const { report, row } of open) {
    const branch = remoteBranchOf(report, row) ?? '';
    const tracking = trackingRef(describeRemote(config, report.remote), branch);
    const oldOid = row.unfetchedOid ?? row.oldOid;
    const [tip, formerTip] = tracking && oldOid ? await reading.values([tracking, oldOid]) : [];
    if (!tip || !formerTip) continue;
    const force = { ...row, oldOid: formerTip };
    const updates = history
      .filter(({ operation, id }) => operation === 'update' && id > report.id)
      .flatMap(({ refs }) => refs)
      .filter(
        ({ status, upstream }) => status === 'forced' && upstream?.remote === report.remote && upstream.ref === branch,
      );
    if (tip !== row.newOid && (await stillLostAt(reading, force, tip))?.lost.length === 0) back.push({ report, row });
    else if (await hasDroppedAll(reading, force, updates)) dropped.push({ report, row });
  }
  return { back, dropped };
}

/** An update asks before it takes from a branch what the remote has lost. One that never had those commits does not. */
async function hasDroppedAll(reading: Reading, force: RefResult, updates: readonly RefResult[]): Promise<boolean> {
  for (const { oldOid = '', newOid = '' } of updates) {
    const [before, after] = [await stillLostAt(reading, force, oldOid), await stillLostAt(reading, force, newOid)];
    if (before?.lost.length === 0 && after?.lost.length) return true;
  }
  return false;
}

/**
 * The open alarms of which no window has told the user yet. From now on they count as told. A further force of a
 * branch whose alarm is still open is the same trouble, and is left out.
 */
export async function takeUntoldAlarms({ worktree, journal }: Stores): Promise<AlarmedRow[]> {
  const oldestFirst = (await journal.listOpen()).toReversed();
  const open = oldestFirst.flatMap((report) =>
    report.refs.filter((row) => row.alarm && needsAttention(row)).map((row) => ({ report, row })),
  );
  const untold: AlarmedRow[] = [];
  if (open.length === 0) return untold;
  await journal.tolerantly('written', () =>
    TOLD.update(worktree.commonDir, (told) => {
      const branches = new Set<string>();
      for (const { report, row } of open) {
        const branch = `${report.remote} ${remoteBranchOf(report, row)}`;
        // The reflog and a terminal may disagree about the old value, but not about the new one.
        const force = `${branch} ${row.newOid}`;
        if (!told.has(force) && !branches.has(branch)) untold.push({ report, row });
        told.set(force, told.get(force) ?? Date.now());
        branches.add(branch);
      }
      for (const force of [...told.keys()].slice(0, -Math.max(MAX_TOLD, open.length))) told.delete(force);
    }),
  );
  return untold;
}
