import { existsSync } from 'node:fs';
import { join } from 'node:path';
import type { ListedBranch } from '../../git/branches';
import { describeCommits } from '../../git/commits';
import { shortName } from '../../git/refspec';
import type { Cause } from '../../model/causes';
import type { Strategy } from '../../model/flows';
import { hideCredentials } from '../../model/foreign-text';
import { fail } from '../../model/problem';
import type { Findings, RemoteBranch, Report } from '../../model/report';
import type { PushOptions } from '../../model/requests';
import { lostThere } from '../../reading/divergence';
import { Reading } from '../../reading/reading';
import { operate } from '../operate';
import type { StepContext } from '../step-context';
import { Answers, LookAgain, lookingAgain } from './answers';
import type { Built, Route } from './build';
import { refusal } from './refusals';
import { withUpdateLock } from './lock';
import { moveBranch, requireBranch, type MoveContext } from './move-branch';
import { updateHeading } from './move-branches';
import { planReplay } from './replay';
import { planOnTop, planReplacement, questionAboutRewrite, type Rebase } from './rewritten-here';

export interface Integration {
  /** The local branch. */
  ref: string;
  remote: string;
  /** Where the remote's branch stands, with its commits here. It is called again after every question. */
  upstream: (isAgain: boolean) => Promise<RemoteBranch>;
  /** Only the commits after this one are the branch's own. Default: all that the remote lacks. */
  since?: string;
  /** Absent: ask, if the two have diverged. */
  strategy?: Strategy;
  /** `pull.ff=false`: make a merge commit even where a fast-forward would do. */
  alwaysMerges?: boolean;
  /** For the caller's own questions. It is called once the route is known, before anything moves. */
  beforeMove?: (route: Route, answers: Answers) => void | Promise<void>;
  /** The remote was forced away from these commits of the branch. It moves only if the user drops them. */
  onlyToDrop?: string[];
  /** If the remote has only what the user rewrote, this is called and nothing moves. Without it, that is refused. */
  onRewritten?: () => void;
  /** What Continue pushes, should git stop on a conflict. */
  thenPush?: PushOptions;
}

/**
 * Brings a remote's commits into a branch, as one step. The row is `up-to-date` if there was nothing to take in, and
 * its `upstream` says which commit was looked at.
 */
export function integrate(flow: StepContext, request: Integration): Promise<Report> {
  const { ref, remote, strategy, thenPush } = request;
  const { dryRun, controls } = flow;
  const action = strategy === 'ff-only' ? 'fast-forward' : strategy;
  const builds = new Map<string, Built>();
  return operate(flow.engine, updateHeading(remote, { action, thenPush, dryRun: dryRun || undefined }), (operation) =>
    Answers.gather(flow, async (answers, isAgain) => {
      flow.stopIfCancelled();
      const upstream = await request.upstream(isAgain);
      let oldOid: string | undefined;
      // Only now: the remote can keep us waiting, and another branch can be checked out meanwhile.
      const attempt = async (): Promise<Findings> => {
        const reading = new Reading(operation);
        const [branch, config] = await Promise.all([requireBranch(operation.worktree, ref), reading.config()]);
        oldOid = branch.oid;
        const context = { ...controls, operation, config, dryRun, answers, builds };
        // An earlier look may have had an answer that no longer holds.
        operation.heading.request = { ...operation.heading.request, replaces: undefined };
        const route = await chooseRoute(context, reading, request, branch, upstream);
        if (!route) return { refs: [{ ref, oldOid, upstream, newOid: oldOid, status: 'up-to-date' }], messages: [] };
        operation.heading.request = { ...operation.heading.request, action: route.action };
        await request.beforeMove?.(route, answers);
        const findings = await moveBranch(context, branch, route, upstream);
        // Git has just replayed each commit, so the everyday rebase needs no sorting to know that it lost none.
        const { outgoing, removedThere, builtOn } = await reading.divergence(branch, upstream, request.since);
        const leavesOut = removedThere.size > 0 || builtOn !== undefined || request.onlyToDrop !== undefined;
        if (leavesOut || outgoing.some(({ parents }) => parents.length > 1)) return findings;
        return { ...findings, refs: findings.refs.map((row) => (row.status === 'forced' ? { ...row, lost: 0 } : row)) };
      };
      return withUpdateLock(operation, controls.signal, () => lookingAgain(attempt)).catch((error: unknown) => {
        if (error instanceof LookAgain) return refusal({ ref, oldOid, upstream }, error.problem);
        throw error;
      });
    }),
  );
}

async function chooseRoute(
  { operation, config, answers }: MoveContext & { answers: Answers },
  reading: Reading,
  request: Integration,
  branch: ListedBranch,
  upstream: RemoteBranch,
): Promise<Route | undefined> {
  const { worktree } = operation;
  const { ref } = branch;
  const { remote, oid: target } = upstream;
  const name = shortName(ref);
  const refuse = (cause: Cause, message: string): never => fail(cause, message, { branch: ref });
  const found = await reading.divergence(branch, upstream, request.since);
  const { onlyToDrop } = request;
  // The upstream is then another branch, which this one never meant to replace.
  const divergence = onlyToDrop
    ? {
        ...found,
        removedThere: new Set([...found.removedThere, ...onlyToDrop]),
        rewrittenHere: false,
        builtOn: undefined,
      }
    : found;
  const { outgoing, incoming, removedThere, builtOn: rewrite } = divergence;
  const askAbout = (kind: 'removed-there' | 'strategy' | 'rewrite', oids: string[], stakes = oids): string =>
    answers.to([kind, ...stakes], async () => ({
      kind,
      ref,
      remote,
      commits: await describeCommits(worktree.git, oids),
      total: oids.length,
    }));
  const rebase = ({ steps, target: start, copiesPublished, resolvedByHand }: Rebase): Route => {
    if (copiesPublished.length > 0) askAbout('rewrite', copiesPublished);
    const merges = [...resolvedByHand.keys()];
    if (merges.length > 0) {
      const files = [...new Set([...resolvedByHand.values()].flat())];
      answers.to(['rewrite', ...merges], async () => ({
        kind: 'rewrite',
        ref,
        remote,
        commits: await describeCommits(worktree.git, merges),
        files,
      }));
    }
    return { action: 'rebase', target: start, steps };
  };
  if (divergence.rewrittenHere && request.onRewritten) return void request.onRewritten();
  if (divergence.rewrittenHere)
    refuse(
      'non-fast-forward',
      `${remote} has only commits that you amended or removed on ${name}. Taking them in would bring them back.`,
    );

  const lost = lostThere(divergence);
  const keepsRemoved = lost.length > 0 && askAbout('removed-there', lost) === 'keep';
  const dropsRemoved = removedThere.size > 0 && !keepsRemoved;
  if ((incoming === 0 || onlyToDrop) && !dropsRemoved) return undefined;
  if (rewrite) {
    if (request.strategy === 'ff-only')
      refuse('non-fast-forward', `You rewrote commits that ${remote} has, so ${name} cannot be fast-forwarded.`);
    const dropped = new Set([...(keepsRemoved ? [] : lost), ...divergence.inherited]);
    const situation = { worktree, config, branch, upstream, divergence, rewrite, dropped };
    const answer = answers.to(['rewritten-here', branch.oid, target], () => questionAboutRewrite(situation));
    operation.heading.request = { ...operation.heading.request, replaces: answer === 'replace' || undefined };
    return rebase(await (answer === 'replace' ? planReplacement(situation) : planOnTop(situation)));
  }
  const merge: Route = {
    action: 'merge',
    target,
    message: `Merge branch '${shortName(upstream.ref)}' of ${hideCredentials(remote)}`,
  };
  if (outgoing.length === 0)
    return request.alwaysMerges && request.strategy === 'merge' ? merge : { action: 'fast-forward', target };

  const own = outgoing.filter(({ oid }) => keepsRemoved || !removedThere.has(oid));
  const hasAllLanded =
    divergence.isSquashedThere &&
    request.strategy !== 'ff-only' &&
    own.every(({ oid }) => divergence.copiedThere.has(oid));
  if (own.length === 0 || hasAllLanded) return { action: 'reset', target };
  if (request.strategy === 'ff-only')
    refuse('non-fast-forward', `${name} and ${remote} have both added commits, so ${name} cannot be fast-forwarded.`);
  if (own.some(({ parents }) => parents.length === 0) && existsSync(join(worktree.commonDir, 'shallow')))
    refuse(
      'shallow',
      `This clone lacks the history in which ${name} and ${remote} part. Fetch the full history first.`,
    );
  // A merge would keep what is to be dropped, or set a squash against the very commits that it holds.
  const strategy =
    dropsRemoved || divergence.isSquashedThere
      ? 'rebase'
      : (request.strategy ??
        askAbout(
          'strategy',
          own.map(({ oid }) => oid),
          [],
        ));
  if (strategy === 'merge' && divergence.unrelated)
    refuse(
      'unrelated-histories',
      `${name} and ${remote} share no commit, so they cannot be merged. A rebase puts your commits on top of theirs.`,
    );
  if (strategy === 'merge') return merge;

  return rebase({ ...(await planReplay(worktree, config, branch, upstream, divergence, { keepsRemoved })), target });
}
