import { serverLinesIn } from '../../diagnose/refusals';
import { readSetup } from '../../git/config';
import { readRefs } from '../../git/refs';
import { parseRefspec } from '../../git/refspec';
import { addressOf, defaultPushRemote, trackingRef } from '../../git/remotes';
import type { Connection } from '../../git/transfer';
import type { Worktree } from '../../git/worktree';
import type { Cause } from '../../model/causes';
import { cleanLine } from '../../model/foreign-text';
import { CANCELLED, fail, ProblemError, problemOf } from '../../model/problem';
import { combineFindings, isRefused, type Findings, type Problem, type PushRow, type Report } from '../../model/report';
import { controlsOf, type PushRequest } from '../../model/requests';
import { mapInSlices } from '../../model/slices';
import type { Engine } from '../engine';
import { engineIn } from '../fetch/submodules/fetch-submodules';
import { operate, type Operation } from '../operate';
import { submoduleRecursion } from './arguments';
import { withoutHangUp } from './blame';
import { followsTags, leaseOn, planPush, type PushPlan } from './plan';
import { surveyPushUrls, trackedOid, withStaleRefs, type PushUrl } from './push-url';
import { readRows } from './rows';
import { send, type UrlReply } from './send';
import { findSubmodulePushes, wouldRevive } from './submodules';
import { setUpstreams, updateTrackingRefs } from './tracking';
import {
  askRemote,
  isBadRequest,
  isUnanswered,
  lacksAnswers,
  madeNoContact,
  mayHaveArrived,
  unansweredRows,
} from './unanswered';

const UNREADABLE: Problem = { cause: 'unknown-output', message: 'Git gave a result that RefLedger cannot read.' };
/** The user has cancelled or waited long already, so the question afterwards is brief. */
const ASKING_STALL_MS = 5000;

/** `planned` is the plan of this request, from a caller that has judged it. */
export function push(engine: Engine, request: PushRequest, planned?: PushPlan): Promise<Report> {
  return operate(
    engine,
    { operation: 'push', side: 'remote', remote: request.remote ?? '', request },
    async (operation) => {
      const setup = planned?.setup ?? (await readSetup(engine.worktree));
      const { heading } = operation;
      heading.remote = planned?.remote.name ?? request.remote ?? defaultPushRemote(engine.worktree, setup);
      const plan = planned ?? (await planPush(engine.worktree, setup, heading.remote, request));
      heading.request = pinned(plan, request);
      return (await pushSubmodules(operation, plan, request)) ?? pushPlan(operation, plan, request);
    },
  );
}

/** Pushes the submodules that git would, each with a report of its own. Gives findings if that is the end of the push. */
export async function pushSubmodules(
  { engine, worktree }: Operation,
  { setup, remote, updates }: Pick<PushPlan, 'setup' | 'remote' | 'updates'>,
  request: PushRequest,
): Promise<Findings | undefined> {
  const recursion = submoduleRecursion(setup.config, request);
  if (recursion !== 'on-demand' && recursion !== 'only') return undefined;
  const { pushOptions, dryRun } = request;
  const inherited = { pushOptions, dryRun, recurseSubmodules: 'on-demand', ...controlsOf(request) } as const;
  // A lease on the superproject's ref is no consent to force a submodule's.
  const sent = updates.map((update) => ({
    ...update,
    force: update.force && leaseOn(update.ref, request) === undefined,
  }));
  let problem: Problem | undefined;
  for (const { path, worktree: submodule, options } of await findSubmodulePushes(worktree, remote, sent)) {
    const inSubmodule = engineIn(engine, submodule, path);
    // A flow would ask about such commits, and its questions are about the superproject.
    if (engine.flowFields && (await wouldRevive(inSubmodule, options)))
      fail('unpushed-submodule', `The submodule ${path} holds commits that were forced off its remote. Sync it first.`);
    const { outcome } = await push(inSubmodule, { ...options, ...inherited });
    if (outcome === 'cancelled') throw new ProblemError(CANCELLED);
    if (outcome !== 'ok')
      problem ??= { cause: 'unpushed-submodule', message: cleanLine(`The submodule ${path} could not be pushed.`) };
  }
  // Otherwise git's own check refuses the refs that need what did not arrive.
  // In a dry run nothing has arrived, so git is not asked to check.
  return recursion === 'only' || (dryRun && problem) ? { refs: [], messages: [], problem } : undefined;
}

/** The request with nothing left that depends on HEAD: a retry must mean the same, whatever is checked out by then. */
function pinned(plan: PushPlan, request: PushRequest): PushRequest {
  const named = new Map(plan.updates.map((update) => [update.namedBy, update]));
  const refspecs = plan.explicit.map((text, index) => {
    const { source, newOid, ref } = named.get(index) ?? {};
    const typed = parseRefspec(text);
    const isRef = source?.startsWith('refs/');
    if (!source || (isRef && typed.source !== 'HEAD')) return text;
    return `${typed.force ? '+' : ''}${isRef ? source : newOid}:${typed.destination ?? ref}`;
  });
  if (!plan.ofCurrentBranch && refspecs.every((text, index) => text === plan.explicit[index])) return request;
  return { ...request, refspecs, tags: undefined, setUpstream: plan.publishes || request.setUpstream };
}

/** Sends a plan to each URL of its remote, or to `onlyUrl`. */
export async function pushPlan(
  operation: Operation,
  plan: PushPlan,
  request: PushRequest,
  onlyUrl?: string,
): Promise<Findings> {
  const { worktree } = operation;
  const urls = onlyUrl ? [onlyUrl] : plan.remote.pushUrls;
  const pushUrls = await surveyPushUrls(worktree, plan, request, urls);
  if (request.signal?.aborted) throw new ProblemError(CANCELLED);
  if (!request.dryRun) {
    const interrupted: Problem = { cause: 'interrupted', message: '' };
    await operation.intend(pushUrls.flatMap((pushUrl) => unansweredRows(pushUrl, [], interrupted)));
  }

  const replies = await send(worktree, plan, request, onlyUrl);
  for (const url of urls.slice(replies.length)) {
    const cause = replies.at(-1)?.problem?.cause;
    if (cause === 'cancelled' || isBadRequest(cause)) break;
    replies.push(...(await send(worktree, plan, request, url)));
  }
  const results: Findings[] = [];
  for (const [index, reply] of replies.entries()) {
    const pushUrl = pushUrls[index] as PushUrl;
    const findings = await settleUnanswered(worktree, reply, pushUrl, await readReply(worktree, reply, pushUrl));
    // The server has answered, and no trouble in this repository may lose that.
    const trouble = request.dryRun
      ? undefined
      : await noteArrivals(worktree, reply, pushUrl, findings.refs).catch(problemOf);
    const refs = await withStaleRefs(worktree, pushUrl, findings.refs).catch(
      (error: unknown) => (problemOf(error), findings.refs),
    );
    results.push({ ...findings, refs, problem: findings.problem ?? trouble });
  }
  return combineFindings(results);
}

async function noteArrivals(
  worktree: Worktree,
  reply: UrlReply,
  pushUrl: PushUrl,
  rows: readonly PushRow[],
): Promise<undefined> {
  const { plan, request } = pushUrl;
  const unnoted = rows.filter((row) => reply.isByUrl || row.confirmedLater);
  await updateTrackingRefs(worktree, plan.remote, unnoted, ({ ref }) => trackedOid(pushUrl, ref));
  if (request.setUpstream || plan.publishes)
    await setUpstreams(worktree, plan.remote.name, plan.isById ? rows : unnoted);
}

async function readReply(worktree: Worktree, reply: UrlReply, pushUrl: PushUrl): Promise<Findings> {
  const { request } = pushUrl;
  const serverLines = serverLinesIn(reply.transcript);
  const answered = await correctMovedSources(worktree, await readRows(reply.lines, pushUrl, serverLines), pushUrl);
  const unreadable = answered.filter((row) => row.cause === 'unknown-output');
  const problem = reply.problem ?? (unreadable.length > 0 || lacksAnswers(pushUrl, answered) ? UNREADABLE : undefined);

  const messages = withoutHangUp(reply.transcript.messages, answered, pushUrl).concat(
    unreadable.map(({ ref, reason }) => cleanLine(`${ref}: ${reason}`)),
  );

  const refs = await mapInSlices(answered, (row) => {
    const tracked = trackedOid(pushUrl, row.ref);
    // Applying the preview moves such a tracking ref, unless a fetch has moved it by then.
    const isOutOfDate = request.dryRun && row.status === 'up-to-date' && tracked !== row.newOid;
    return tracked && (isRefused(row.status) || isOutOfDate) ? { ...row, trackedOid: tracked } : row;
  });
  return { refs: problem ? refs.concat(rowsOfProblem(reply, pushUrl, answered, problem)) : refs, messages, problem };
}

/** Rows for the refs that git said nothing about, unless the problem has nothing to do with any ref. */
function rowsOfProblem(reply: UrlReply, pushUrl: PushUrl, answered: readonly PushRow[], problem: Problem): PushRow[] {
  const { cause } = problem;
  if (pushUrl.request.dryRun || isBadRequest(cause)) return [];
  const neverBegan =
    madeNoContact(cause) || (reply.sentNothing && (cause === 'unknown' || cause === 'connection-lost'));
  // Among several URLs, the rows are what says which one failed.
  if (neverBegan && pushUrl.plan.remote.pushUrls.length === 1) return [];
  return unansweredRows(pushUrl, answered, problem, reply.isDoubtful || (mayHaveArrived(cause) && !reply.sentNothing));
}

/**
 * Git prints no id for a new ref, so ours is from before the push, and the user may have committed while
 * a prompt was open. Git leaves what it really sent in the tracking ref.
 */
async function correctMovedSources(worktree: Worktree, rows: PushRow[], pushUrl: PushUrl): Promise<PushRow[]> {
  const { plan, request } = pushUrl;
  const created = rows.filter((row) => row.status === 'new' && row.newOid && row.source?.startsWith('refs/'));
  if (request.dryRun || plan.isById || created.length === 0) return rows;
  // The server has answered, and no trouble in this repository may lose that.
  const readIfPossible = (names: string[]): Promise<Map<string, string> | undefined> =>
    readRefs(worktree.git, names).catch((error: unknown) => void problemOf(error));
  const sources = await readIfPossible(created.map(({ source = '' }) => source));
  if (!sources) return rows;
  const moved = new Set(created.filter(({ source = '', newOid }) => sources.get(source) !== newOid));
  if (moved.size === 0) return rows;
  const tracking = await readIfPossible([...moved].flatMap(({ ref }) => trackingRef(plan.remote, ref) ?? []));
  return mapInSlices(rows, (row) => {
    const sent = moved.has(row) && tracking?.get(trackingRef(plan.remote, row.ref) ?? '');
    return sent && sent === sources.get(row.source ?? '') ? { ...row, newOid: sent } : row;
  });
}

/** Asks the remote about the refs that got no answer. If it cannot be reached, they stay as they are. */
async function settleUnanswered(
  worktree: Worktree,
  reply: UrlReply,
  pushUrl: PushUrl,
  findings: Findings,
): Promise<Findings> {
  const { plan, request } = pushUrl;
  if (request.dryRun || !findings.refs.some(isUnanswered)) return findings;
  const cause = findings.problem?.cause;
  try {
    const address = addressOf(plan.setup.config, plan.remote, reply.url);
    const withTags = followsTags(plan.setup, request);
    const refs = await askRemote(worktree, address, findings.refs, { ...howToAsk(cause, request), withTags });
    // A connection that broke after every ref had arrived did no harm.
    const isOver = cause !== 'cancelled' && cause !== 'unknown-output' && !refs.some((row) => isRefused(row.status));
    return { ...findings, refs, problem: isOver ? undefined : findings.problem };
  } catch (error) {
    // This throws on what is misuse or a bug of ours.
    problemOf(error);
    return findings;
  }
}

function howToAsk(cause: Cause | undefined, { signal, stallTimeoutMs }: PushRequest): Connection {
  const brief = Math.min(ASKING_STALL_MS, stallTimeoutMs ?? Infinity);
  if (cause === 'cancelled') return { silent: true, stallTimeoutMs: brief };
  return { signal, stallTimeoutMs: cause === 'stalled' ? brief : stallTimeoutMs };
}
