// A repair sends the whole refused push again. This keeps its other refs from taking the fault along.
import { dismiss } from '../../attention/settle';
import { wentWell, type RunningFlow } from '../../flows/flow';
import { checkedBy, type Checked } from '../../flows/guarded-push';
import { runSteps } from '../../flows/run-steps';
import { readConfig } from '../../git/config';
import type { Git } from '../../git/git';
import { resolveObjects } from '../../git/objects';
import { HEADS, shortName, TAGS } from '../../git/refspec';
import { cleanLine } from '../../model/foreign-text';
import { fail } from '../../model/problem';
import { isRefused, type RefResult, type Report } from '../../model/report';
import { culpritsOf, sourceRefOf } from '../../operations/push/retry';
import { listRange, trackedTips } from '../../operations/update/rewrite/outgoing';
import { pushAgainStep } from '../again';
import { findFaultyFiles } from './faulty-files';
import { listSentFiles } from './sent-files';
import { mayBeAboutFiles } from './server-hints';

/** The refs of a refused push that its repair does not move. */
export interface RestOfPush {
  /** The remote's names of those that would carry the fault. */
  leftOut: string[];
  /** The sources, with the ids that were looked at. Only these ids are sent. */
  checked: Checked[];
}

/** What a repair is about to do. */
interface Rewriting {
  /** The local refs that it moves. */
  moved: readonly string[];
  /** The commits that it replaces. */
  changed: ReadonlySet<string>;
  /** What the remote has. */
  without: readonly string[];
}

/** Whether a row was pushed from something that a rewrite can move. */
export function hasMovableSource({ source }: RefResult): boolean {
  return source !== undefined && (source.startsWith(HEADS) || source.startsWith(TAGS));
}

/** The rows that a push would have to send again. */
export function stillRefused({ refs }: Report): RefResult[] {
  return refs.filter(({ status, settled }) => isRefused(status) && (!settled || settled === 'superseded'));
}

export async function checkRestOfPush(git: Git, report: Report, rewriting: Rewriting): Promise<RestOfPush> {
  const { moved, changed, without } = rewriting;
  // A retry sends a row that has been resolved too, as its source stands by then.
  const rows = report.refs.filter(({ status, source = '' }) => isRefused(status) && !moved.includes(source));
  const nameOf = (row: RefResult): string => sourceRefOf(row) ?? row.newOid ?? '';
  const names = rows.map(nameOf).filter(Boolean);
  if (names.length === 0) return { leftOut: [], checked: [] };
  const ids = await resolveObjects(git, names);
  const commits = await resolveObjects(
    git,
    [...ids.values()].map((oid) => `${oid}^{commit}`),
  );

  const range = { tips: [...commits.values(), ...report.refs.flatMap(({ newOid }) => newOid ?? [])], without };
  const carriers = new Set(changed);
  const culprits = new Map(
    report.refs.filter((row) => mayBeAboutFiles(row) && !row.blockedBy).map((row) => [row.cause, row]),
  );
  const sent = culprits.size > 0 ? await listSentFiles(git, range) : undefined;
  for (const culprit of culprits.values())
    for (const { commit } of sent ? (await findFaultyFiles(git, report, culprit, sent)).versions : [])
      carriers.add(commit);
  for (const { oid, parents } of sent?.commits ?? (await listRange(git, range)))
    if (parents.some((parent) => carriers.has(parent))) carriers.add(oid);

  const carries = (row: RefResult): boolean => carriers.has(commits.get(`${ids.get(nameOf(row))}^{commit}`) ?? '');
  return {
    leftOut: [...new Set(rows.filter(carries).map(({ ref, pushedAs }) => pushedAs ?? ref))],
    checked: [...ids].map(([ref, oid]) => ({ ref, oid })),
  };
}

/** A server's hook refuses every ref of a push for the fault of one, so all go again that are free of it. */
export async function pushRepaired(flow: RunningFlow, report: Report, update: Report, rest: RestOfPush): Promise<void> {
  const { leftOut, checked } = rest;
  const step = pushAgainStep({ report }, { without: leftOut });
  const pushed = await runSteps(flow, [step], { checked: [...checked, ...checkedBy(update)] });
  // With their culprit resolved, a Retry would send them. One that was refused itself keeps its row and its remedies.
  const heldBack = report.refs.filter(({ ref, blockedBy }) => blockedBy && leftOut.includes(ref)).map(({ ref }) => ref);
  if (pushed && wentWell(pushed) && !flow.dryRun && heldBack.length > 0)
    await dismiss(flow.engine.journal, report.id, heldBack);
}

/** The refs at fault, and those that hold a file which they were refused for. It fails if no other ref is left. */
export async function culpritsAndCarriers(git: Git, report: Report): Promise<string[]> {
  const culprits = culpritsOf(report);
  if (!report.refs.some(mayBeAboutFiles)) return culprits;
  const refs = [...culprits, ...(await findCarriers(git, report))];
  if (stillRefused(report).every(({ ref }) => refs.includes(ref)))
    fail('bad-request', 'The other refs hold the refused file too, so they cannot go first.');
  return refs;
}

/**
 * The user may have cleaned the refused branch by hand, and forgotten a tag that the server never looked at.
 * While the branch itself still has the secret, they mean to send it: the server may have been told to allow it.
 */
export async function requireNoForgottenSecret(git: Git, report: Report): Promise<void> {
  const heldBack = stillRefused(report).filter(({ blockedBy }) => blockedBy);
  if (heldBack.length === 0 || !report.refs.some(({ cause }) => cause === 'secret')) return;
  const carriers = await findCarriers(git, report);
  const forgotten = heldBack.find(({ ref }) => carriers.includes(ref));
  if (forgotten && !culpritsOf(report).some((ref) => carriers.includes(ref)))
    fail(
      'bad-request',
      cleanLine(`${shortName(forgotten.ref)} still holds the secret. Move it to the new commits, or push without it.`),
    );
}

async function findCarriers(git: Git, report: Report): Promise<string[]> {
  const without = await trackedTips(git, await readConfig(git), [report.remote]);
  return (await checkRestOfPush(git, report, { moved: [], changed: new Set(), without })).leftOut;
}
