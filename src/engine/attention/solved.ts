import { existsSync } from 'node:fs';
import { resolve } from 'node:path';
import type { Config } from '../git/config';
import { BY_PUSH } from '../git/reflog';
import { fullNamesOf, parseRefspec, REMOTES, shortName } from '../git/refspec';
import { describeRemote, trackingRef } from '../git/remotes';
import type { Journal } from '../journal/journal';
import { OPERATIONS } from '../model/operations';
import { hasWaitingChanges, isChange, isRefused, isUnsettled } from '../model/report';
import type { Problem, RefResult, Report, Settlement } from '../model/report';
import { addTo, forEachInSlices } from '../model/slices';
import type { Engine } from '../operations/engine';
import { readGraph, togetherOrAlone } from '../reading/graph';
import { Reading } from '../reading/reading';
import { findAnswered } from './alarms';
import { settle } from './settle';

interface OpenRow {
  report: Report;
  row: RefResult;
}

/** What a later operation of ours says about an open row. */
interface Sequel {
  later: Report;
  /** Its row for the same ref. */
  answer?: RefResult;
  /** If it is a push and the open row an update's: its row for that branch. */
  sent?: RefResult;
  /** What becomes of a problem that it met again. */
  metAgain?: Settlement;
}

interface Rule {
  byReport?: (open: OpenRow, sequel: Sequel) => Settlement | undefined;
  /** Those of the rows that the repository shows to be solved, for instance in a terminal. */
  byRepository?: (reading: Reading, open: OpenRow[]) => Promise<OpenRow[]>;
}

/** Why a row is open, and what settles it. */
const RULES = {
  /** Only Continue, Abort or bringing the changes back ends it. */
  unfinished: {},
  awaitsPush: {
    byReport: (open, sequel) => (sequel.sent ? 'resolved' : (isUndo(open, sequel) ? byUndo : byRetry)(open, sequel)),
  },
  /** Following the force brings no commit back, and neither does the undo of the fetch that found it. */
  alarm: {
    byReport: (open, sequel) => (open.report.side === 'remote' ? byUndo(open, sequel) : undefined),
    byRepository: async (reading, open) => {
      const { back, dropped } = await findAnswered(reading, open);
      return [...back, ...(await findFollowed(reading, dropped))];
    },
  },
  /** A later fetch does not answer a forced update. */
  forced: { byReport: byUndo, byRepository: findFollowed },
  notMovedHere: {
    byReport: (open, sequel) => (sequel.sent && !isRefused(sequel.sent.status) ? 'resolved' : byRetry(open, sequel)),
    byRepository: findArrived,
  },
  notMovedThere: { byReport: byRetry, byRepository: findPushed },
} satisfies Record<string, Rule>;

function ruleFor({ report, row }: OpenRow): Rule {
  if (row.stopped ?? hasWaitingChanges(row)) return RULES.unfinished;
  if (row.awaitsPush) return RULES.awaitsPush;
  if (row.alarm) return RULES.alarm;
  if (row.affects) return RULES.forced;
  return report.side === 'local' ? RULES.notMovedHere : RULES.notMovedThere;
}

/** Settles the earlier problems that an operation of ours has solved, or has met again. */
export async function settleByReport(
  journal: Journal,
  later: Report,
  { isRecorded }: { isRecorded: boolean },
): Promise<void> {
  // Only a record can take a problem's place; otherwise the problem would vanish.
  const metAgain = isRecorded ? 'superseded' : undefined;
  const isPushAfter = ({ operation }: Report): boolean => operation === 'update' && later.side === 'remote';
  const open = (await journal.listOpen()).filter((report) => isPushAfter(report) || isAboutSameRefs(report, later));
  if (open.length === 0) return;
  const answers = new Map<string, RefResult>();
  await forEachInSlices(later.refs, (row) => answers.set(keyOf(row), row));
  const sentFrom = (ref?: string): RefResult | undefined => later.refs.find(({ source }) => ref && source === ref);

  for (const report of open) {
    const ofRow = (row: RefResult): Settlement | undefined => {
      const rows = isPushAfter(report) ? { sent: sentFrom(row.ref) } : { answer: answers.get(keyOf(row)) };
      return ruleFor({ report, row }).byReport?.({ report, row }, { later, metAgain, ...rows });
    };
    const ofTry = later.problem ? metAgain : 'resolved';
    const ofProblem = isPushAfter(report)
      ? problemByPush(report.problem, later, sentFrom(report.problem?.branch))
      : isAnotherTry(report, later) && ofTry;
    await settle(journal, report.id, ofRow, ofProblem || undefined);
  }
}

/** Resolves the problems that the repository shows to be solved, by whatever means. */
export async function settleSolved(engine: Pick<Engine, 'worktree' | 'journal'>): Promise<void> {
  const reports = await engine.journal.listOpen();
  const reading = new Reading(engine);
  const byRule = new Map<Rule, OpenRow[]>();
  for (const report of reports)
    await forEachInSlices(report.refs, (row) => {
      if (isUnsettled(row)) addTo(byRule, ruleFor({ report, row }), { report, row });
    });
  const solved = new Map<Report, string[]>();
  for (const [{ byRepository }, open] of byRule)
    for (const { report, row } of (await byRepository?.(reading, open)) ?? []) addTo(solved, report, keyOf(row));
  const published = await findPublished(reading, reports);
  for (const { id } of await findOfRemovedRemotes(reading, reports))
    await settle(engine.journal, id, () => 'resolved', 'resolved');

  for (const report of new Set([...solved.keys(), ...published])) {
    const keys = new Set(solved.get(report));
    const ofProblem = published.includes(report) ? 'resolved' : undefined;
    await settle(engine.journal, report.id, (row) => (keys.has(keyOf(row)) ? 'resolved' : undefined), ofProblem);
  }
}

function isUndo({ report }: OpenRow, { later }: Sequel): boolean {
  return later.undoes === report.id;
}

function byUndo(open: OpenRow, sequel: Sequel): Settlement | undefined {
  return isUndo(open, sequel) && sequel.answer && isChange(sequel.answer.status) ? 'resolved' : undefined;
}

/** The same was tried again: any update of that branch, or else a move from the same source or to the same commit. */
function byRetry({ report, row }: OpenRow, { later, answer, metAgain }: Sequel): Settlement | undefined {
  if (!answer) return undefined;
  const areUpdates = report.operation === 'update' && later.operation === 'update';
  const hasSameSource = report.remote === later.remote && row.source !== undefined && row.source === answer.source;
  if (!areUpdates && !hasSameSource && row.newOid !== answer.newOid) return undefined;
  return isRefused(answer.status) || answer.status === 'deferred' ? metAgain : 'resolved';
}

/** A push of the branch that arrived ends the problem of a failed update. */
function problemByPush(problem: Problem | undefined, push: Report, sent?: RefResult): Settlement | undefined {
  const lacksUpstream = problem?.cause === 'no-upstream';
  if (!sent || (lacksUpstream && !push.request.setUpstream)) return undefined;
  if (!isRefused(sent.status)) return 'resolved';
  return lacksUpstream ? 'superseded' : undefined;
}

function isAboutSameRefs(earlier: Report, later: Report): boolean {
  return (
    earlier.id < later.id && earlier.side === later.side && (later.side === 'local' || earlier.remote === later.remote)
  );
}

function keyOf({ ref, pushedAs, url }: RefResult): string {
  return `${pushedAs ?? ref} ${url ?? ''}`;
}

/** Whether `later` tried all that `earlier` did. A push of one branch says nothing about the push of another. */
function isAnotherTry(earlier: Report, later: Report): boolean {
  if (earlier.remote !== later.remote || earlier.operation !== later.operation || earlier.undoes !== later.undoes)
    return false;
  const usedNoNetwork = later.side === 'local' && later.applies !== undefined;
  if (usedNoNetwork || later.outcome === 'cancelled' || later.notStarted) return false;
  // An update's problem is about its rows' branches, and ends with those rows.
  if (earlier.operation === 'update' && earlier.refs.length > 0) return false;
  const { problem } = earlier;
  if (problem?.branch ?? problem?.cause === 'no-upstream') return isAboutSameBranch(problem, later);
  return (earlier.request.refspecs ?? []).every((refspec) => hasTried(later, refspec));
}

/** Such a problem has neither rows nor refspecs. An older record lacks `branch`, and waits for a repeat. */
function isAboutSameBranch({ branch, message }: Problem, later: Report): boolean {
  if (!branch) return later.problem?.message === message;
  return (
    later.problem?.branch === branch ||
    later.refs.some(({ ref, source }) => (later.side === 'remote' ? source : ref) === branch)
  );
}

function hasTried({ request, refs }: Report, refspec: string): boolean {
  const names = fullNamesOf(parseRefspec(refspec).source);
  return request.refspecs?.includes(refspec) || refs.some(({ source }) => source && names.includes(source));
}

/** The local ref has got to where it was to go. */
async function findArrived(reading: Reading, open: OpenRow[]): Promise<OpenRow[]> {
  const values = await reading.refs(open.map(({ row }) => row.ref));
  const moved = open.map((one, index) => ({ ...one, now: values[index] })).filter(({ row, now }) => now !== row.oldOid);
  // An update that failed was about the branch as it stood then.
  const isDone = ({ report, row, now }: (typeof moved)[number]): boolean =>
    report.operation === 'update' || now === row.newOid;
  // A later fetch may have gone past the value we wanted. That tells nothing of an undo, or of the user's own refs.
  const tracking = moved.filter(
    (one) => !isDone(one) && OPERATIONS[one.report.operation].bringsNews && one.row.ref.startsWith(REMOTES),
  );
  return moved.filter(isDone).concat(await whereAncestor(reading, tracking, ({ row, now }) => [row.newOid, now]));
}

/** The tracking ref shows that the branch has been pushed. */
async function findPushed(reading: Reading, open: OpenRow[]): Promise<OpenRow[]> {
  const config = await reading.config();
  const remotes = new Map(
    [...new Set(open.map(({ report }) => report.remote))].map((name) => [name, describeRemote(config, name)]),
  );
  const watched = open.flatMap((one) => {
    const remote = remotes.get(one.report.remote);
    // With several push URLs, the tracking ref tells nothing about any one of them.
    const tracking = remote?.pushUrls.length === 1 && trackingRef(remote, one.row.ref);
    return tracking ? { ...one, tracking } : [];
  });
  const values = await reading.refs(watched.flatMap(({ row, tracking }) => [tracking, row.source ?? tracking]));
  const moved = watched
    .map((one, index) => {
      const [tracked, source] = [values[2 * index], (one.row.source && values[2 * index + 1]) ?? one.row.newOid];
      return { ...one, tracked, source, isLevel: [source, one.row.newOid].includes(tracked) };
    })
    // Being level proves nothing if the two were level when the push was refused. Either may have moved to the other.
    .filter(
      ({ row, tracked, source }) =>
        tracked !== row.trackedOid || (row.source && row.newOid && source === tracked && source !== row.newOid),
    );

  // After a push in a terminal the user may have committed more, or fetched what a teammate built on it.
  const apart = moved.filter(({ row, isLevel }) => row.source && !isLevel);
  const reflogs = await reading.reflogs(apart.map(({ tracking }) => tracking));
  const pushes = apart.map((one, index) => {
    const since = reflogs[index]?.filter(({ time }) => time >= Math.floor(one.report.time / 1000));
    const last = since?.find(({ oid, message }) => message.startsWith(BY_PUSH) && oid !== one.row.trackedOid);
    return { ...one, pushed: last?.oid };
  });
  const ofThisBranch = await whereAncestor(reading, pushes, ({ pushed, source }) => [pushed, source]);
  const onlyOlder = new Set(await whereAncestor(reading, ofThisBranch, ({ pushed, row }) => [pushed, row.newOid]));
  const whole = ofThisBranch.filter((one) => one.pushed === one.row.newOid || !onlyOlder.has(one));
  // A record can outlive its commits, and then nothing shows that the branch here is the one that it is about.
  const level = moved.filter(({ isLevel }) => isLevel);
  const replaced = level.filter(({ row, tracked }) => row.newOid && tracked !== row.newOid);
  const known = await reading.values(replaced.map(({ row }) => `${row.newOid}^{object}`));
  const unknown = new Set(replaced.filter((_, index) => !known[index]));
  return [...level.filter((one) => !unknown.has(one)), ...whole];
}

/** Those for which both commits are here, and the first is the second or an ancestor of it. */
async function whereAncestor<T>(
  reading: Reading,
  items: readonly T[],
  commitsOf: (item: T) => [string | undefined, string | undefined],
): Promise<T[]> {
  const named = items.filter((item) => commitsOf(item).every(Boolean));
  const answers = await reading.areAncestors(named.map((item) => commitsOf(item) as [string, string]));
  return named.filter((_, index) => answers[index]);
}

/** Each branch that the forced update affects has followed it, or is gone. */
async function findFollowed(reading: Reading, open: OpenRow[]): Promise<OpenRow[]> {
  const namesIn = ({ row }: OpenRow): string[] => [row.oldOid ?? '', row.newOid ?? '', row.ref, ...(row.affects ?? [])];
  await reading.values(open.flatMap(namesIn));
  const forces = [];
  for (const one of open) {
    const [oldTip, forcedTip, presentTip, ...branches] = await reading.values(namesIn(one));
    if (!oldTip || !forcedTip) continue;
    // The remote may have been forced again since.
    const newTips = [forcedTip, presentTip ?? forcedTip];
    forces.push({ ...one, oldTip, newTips, branches: branches.filter((oid) => oid !== undefined) });
  }
  const verdicts = await togetherOrAlone(forces, async (some) => {
    const graph = await readGraph(
      reading.worktree.git,
      some.flatMap(({ newTips }) => newTips),
      some.flatMap(({ oldTip, branches }) => [oldTip, ...branches]),
    );
    return some.map(
      ({ oldTip, newTips, branches }) =>
        branches.every((branch) => newTips.some((tip) => graph.contains([branch], tip))) &&
        // A merge has the new commits too, but a push of it would bring back the dropped ones.
        graph.range([oldTip], newTips).length === graph.range([oldTip], [...newTips, ...branches]).length,
    );
  });
  return forces.filter((_, index) => verdicts[index] === true);
}

/** Nothing can be done any more about a fetch from, or a push to, a remote that has been removed. */
async function findOfRemovedRemotes(reading: Reading, reports: readonly Report[]): Promise<Report[]> {
  const isName = (remote: string): boolean =>
    /^[^./~][^:\\]*$/.test(remote) && !existsSync(resolve(reading.worktree.root, remote));
  const transfers = reports.filter(
    ({ operation, request, remote, problem }) =>
      operation !== 'update' && !request.action && problem?.cause !== 'unknown-remote' && isName(remote),
  );
  if (transfers.length === 0) return [];
  const config = await reading.config();
  return transfers.filter(({ remote }) => {
    const { configured, url } = describeRemote(config, remote);
    return !configured && url === remote;
  });
}

/** A missing upstream is a problem without a row. It is over once the branch has one, or is gone. */
async function findPublished(reading: Reading, reports: readonly Report[]): Promise<Report[]> {
  const waiting = reports.flatMap((report) => {
    const { cause, branch, settled } = report.problem ?? {};
    return cause === 'no-upstream' && branch && !settled ? { report, branch } : [];
  });
  if (waiting.length === 0) return [];
  const [config, values] = await Promise.all([reading.config(), reading.refs(waiting.map(({ branch }) => branch))]);
  return waiting
    .filter(({ report, branch }, index) => !values[index] || hasUpstreamFor(report, config, branch))
    .map(({ report }) => report);
}

/** Sync can do with any upstream. A push may have been refused for one of another name or remote. */
function hasUpstreamFor({ side, remote }: Report, config: Config, branch: string): boolean {
  const [followed, merged] = ['remote', 'merge'].map((key) => config.get(`branch.${shortName(branch)}.${key}`));
  return side === 'remote' ? followed === remote && merged === branch : Boolean(followed && merged);
}
