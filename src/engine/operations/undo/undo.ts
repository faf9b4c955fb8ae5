import { areAncestors, missingObjects } from '../../git/objects';
import { shortName, TAGS } from '../../git/refspec';
import { hasWholeHistory } from '../../git/whole-history';
import type { Worktree } from '../../git/worktree';
import { fail } from '../../model/problem';
import { compact, isChange, type Change, type Findings, type RefResult, type Report } from '../../model/report';
import { controlsOf, type PushRequest, type UndoRequest, type UpdateAction } from '../../model/requests';
import { mapInSlices } from '../../model/slices';
import { clashing } from '../../refs/names';
import { changeConfig, readLocalConfig } from '../config-changes';
import type { Engine } from '../engine';
import { commitPlan } from '../fetch/commit';
import { foresee } from '../fetch/preview';
import { operate, type Operation } from '../operate';
import { askAgain } from '../push/ask-again';
import { pushById } from '../push/push-by-id';
import { isUnanswered } from '../push/unanswered';
import { recoverInterrupted } from '../recover';
import { keepingRows } from '../update/move-branches';
import { noticeFinishedUpdates } from '../update/stopped';
import { undoUpdate } from './undo-update';

/** An undo that has an action moves local branches, and so does the undo of that undo. */
const UNDOING: Record<UpdateAction, UpdateAction> = {
  'fast-forward': 'reset',
  rebase: 'reset',
  merge: 'reset',
  reset: 'reset',
  rewrite: 'rewrite',
  rename: 'rename',
  delete: 'create',
  create: 'delete',
};

/** Puts back the refs that an operation moved, each against the value that it left. */
export async function undo(engine: Engine, id: string, request: UndoRequest): Promise<Report> {
  const { worktree, journal } = engine;
  await recoverInterrupted(engine);
  await noticeFinishedUpdates(engine);
  const original = await journal.find(id);
  const { side = 'local', remote = '' } = original ?? {};
  // What it took to reach the server is recorded again, for the undo of this undo.
  const { receivePack, ipVersion, signed, atomic, action } = original?.request ?? {};
  const options = { receivePack, ipVersion, signed, atomic, action: action && UNDOING[action], dryRun: request.dryRun };
  const controls = controlsOf(request);

  return operate(engine, { operation: 'undo', side, remote, undoes: id, request: options }, async (operation) => {
    worktree.git.requireRepository();
    if (!original) fail('cannot-undo', 'That operation is not in the history.');
    refuseIfStopped(original);
    const chosen = request.refs && new Set(request.refs);
    const isChosen = (row: RefResult): boolean => !chosen || chosen.has(row.ref);
    const needsAsking = side === 'remote' && original.refs.some((row) => isChosen(row) && isUnanswered(row));
    const { refs } = needsAsking ? await askAgain(engine, original, controls) : original;
    const moved = refs.filter((row) => isChosen(row) && isChange(row.status));
    const changedConfig = side === 'local' && !chosen && original.configChanges !== undefined;
    if (moved.length === 0 && !changedConfig)
      fail('cannot-undo', `That operation moved ${chosen ? 'none of these refs' : 'no ref'}.`);
    await requireOldValues(worktree, moved);

    if (action ?? changedConfig) return undoUpdate(operation, original, moved, { ...controls, dryRun: request.dryRun });
    const plan = { refs: await reverse(worktree, moved), messages: [] };
    if (side === 'remote') {
      if (request.dryRun) return plan;
      const findings = await pushBack(operation, plan.refs, {
        ...options,
        ...controls,
        remote,
        recurseSubmodules: 'no',
      });
      return keepingRows(findings, () => unsetUpstreams(operation, original, findings.refs));
    }
    if (request.dryRun) return foresee(worktree, plan, 'restore');
    return commitPlan(operation, plan, { ...controls, mode: 'restore' });
  });
}

export function refuseIfStopped({ refs }: Report): void {
  const row = refs.find(({ stopped }) => stopped);
  if (row)
    fail(
      'operation-in-progress',
      `The update of ${shortName(row.ref)} is stopped on a conflict, so nothing was undone. Continue or abort it first.`,
    );
}

/** A branch whose publishing is undone is unpublished again. With its upstream it would count as gone. */
async function unsetUpstreams(
  operation: Operation,
  { request, refs, remote }: Report,
  undone: readonly RefResult[],
): Promise<void> {
  const deleted = new Set(undone.filter(({ status }) => status === 'deleted').map(({ ref }) => ref));
  if (!request.setUpstream || deleted.size === 0) return;
  const config = await readLocalConfig(operation.worktree.git);
  const keys = refs.flatMap(({ ref, source = '' }) => {
    const [ofRemote, ofRef] = [`branch.${shortName(source)}.remote`, `branch.${shortName(source)}.merge`];
    return deleted.has(ref) && config.get(ofRemote) === remote && config.get(ofRef) === ref ? [ofRemote, ofRef] : [];
  });
  await changeConfig(
    operation,
    keys.map((key) => ({ key, after: [] })),
  );
}

/** All or nothing is our preference here. It is the user's demand only if the push itself was atomic. */
async function pushBack(
  operation: Operation,
  rows: RefResult[],
  request: PushRequest & { remote: string },
): Promise<Findings> {
  const deletions = rows.filter((row) => !row.newOid);
  const creations = rows.filter((row) => !row.oldOid);
  // No server can delete `a/b` and create `a` in one transaction.
  const atomic = new Set(rows.map((row) => row.ref)).size > 1 && (await clashing(deletions, creations)).size === 0;
  const first = await pushById(operation, rows, { ...request, atomic });
  const unsupported = new Set(first.refs.filter((row) => row.cause === 'atomic-unsupported').map((row) => row.url));
  if (unsupported.size === 0 || request.atomic) return first;

  const unsent = rows.filter((row) => unsupported.has(row.url));
  const second = await pushById(operation, unsent, { ...request, atomic: false });
  return {
    refs: first.refs.filter((row) => !unsupported.has(row.url)).concat(second.refs),
    messages: first.messages.filter((line) => !/does not support --atomic|hung up/.test(line)).concat(second.messages),
    problem: first.problem?.cause === 'atomic-unsupported' ? second.problem : (first.problem ?? second.problem),
  };
}

async function requireOldValues({ git }: Worktree, moved: RefResult[]): Promise<void> {
  const forReview = moved.filter((row) => row.pushedAs);
  if (forReview.length > 0)
    fail('cannot-undo', `The server made ${namesOf(forReview)} itself, out of a push for review.`);
  const unknown = moved.filter((row) => !hasKnownValues(row));
  if (unknown.length > 0) fail('cannot-undo', `What ${namesOf(unknown)} held before was never known.`);

  const oldOids = moved.flatMap((row) => row.oldOid ?? []);
  const missing = await missingObjects(git, oldOids);
  const gone = moved.filter((row) => missing.has(row.oldOid ?? ''));
  if (gone.length > 0) fail('cannot-undo', `The commits that ${namesOf(gone)} held before are not in this repository.`);
  if (!(await hasWholeHistory(git, oldOids))) {
    const names = namesOf(moved.filter((row) => row.oldOid));
    fail('cannot-undo', `Part of the earlier history of ${names} is no longer in this repository.`);
  }
}

function hasKnownValues({ status, oldOid, newOid, confirmedLater }: RefResult): boolean {
  if (status === 'deleted') return oldOid !== undefined;
  // When the server never answered, `new` means only that we knew of no old value.
  if (status === 'new') return newOid !== undefined && !confirmedLater;
  return oldOid !== undefined && newOid !== undefined;
}

async function reverse(worktree: Worktree, moved: RefResult[]): Promise<RefResult[]> {
  // Taking back a rewind is a fast-forward.
  const forced = moved.filter((row) => row.status === 'forced' && !row.ref.startsWith(TAGS));
  const wereRewinds = await areAncestors(
    worktree.git,
    forced.map((row) => [row.newOid ?? '', row.oldOid ?? '']),
  );
  const rewinds = new Set(forced.filter((_, index) => wereRewinds[index]));
  return mapInSlices(moved, (row) => {
    const status: Change = !row.oldOid ? 'deleted' : !row.newOid ? 'new' : rewinds.has(row) ? 'fast-forward' : 'forced';
    return compact({ ref: row.ref, url: row.url, oldOid: row.newOid, newOid: row.oldOid, status });
  });
}

function namesOf(rows: RefResult[]): string {
  const names = [...new Set(rows.map((row) => shortName(row.ref)))];
  const first = names.slice(0, 3).join(', ');
  return names.length > 3 ? `${first} and ${names.length - 3} more` : first;
}
