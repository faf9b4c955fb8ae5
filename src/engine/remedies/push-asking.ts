import { readSetup } from '../git/config';
import { defaultPushRemote } from '../git/remotes';
import type { Worktree } from '../git/worktree';
import type { Flow } from '../model/flows';
import { problemOf } from '../model/problem';
import { compact, type Heading, type Problem, type RefResult, type Report } from '../model/report';
import type { PushOptions } from '../model/requests';
import type { Engine } from '../operations/engine';
import { runFlow, type RunningFlow } from '../operations/flow';
import { operate, reportKnown } from '../operations/operate';
import { isUnguarded, planPush } from '../operations/push/plan';
import { push } from '../operations/push/push';
import { applyPush } from '../operations/push/push-by-id';
import { askAboutPush } from './losses';

/** Remote ref -> the id that it must still have. The caller answers for what these leases allow. */
export type AgreedLeases = Record<string, string>;

export function pushHeading(options: PushOptions): Heading {
  return { operation: 'push', side: 'remote', remote: options.remote ?? '', request: options };
}

/**
 * A push that takes nothing from the remote unasked. One that can force or delete is a dry run first, is confirmed
 * against what that shows, and is sent as those very ids under leases.
 */
export async function pushAsking(
  flow: RunningFlow,
  asked: PushOptions,
  agreed: AgreedLeases = {},
  engine = flow.engine,
): Promise<Report> {
  const { controls, dryRun } = flow;
  const leases = { ...asked.leases, ...agreed };
  const options = compact({
    ...asked,
    leases: Object.keys(leases).length > 0 ? leases : asked.leases,
    dryRun: dryRun || undefined,
  });
  flow.nextStep = pushHeading(options);
  flow.stopIfCancelled();
  if (dryRun) return push(engine, { ...options, ...controls });

  const { remote, canLose, problem } = await judgePush(engine.worktree, options, agreed);
  const heading = (flow.nextStep = { ...pushHeading(options), remote });
  // Whether it could force is not known, so it is not sent.
  if (problem) return reportKnown(engine, heading, { problem });
  if (!canLose) return push(engine, { ...options, ...controls });

  const preview = await previewAndAsk(flow, options, agreed);
  // A dry run that failed is applied too: that records the failure, with its remedies.
  return operate(engine, { ...heading, applies: preview.id }, (operation) =>
    applyPush(operation, { ...preview, remote }, { atomic: options.atomic ?? false, ...controls }),
  );
}

/** A lease fixes what is there, but not what replaces it, so one from an earlier push is no consent to this one. */
export async function judgePush(
  worktree: Worktree,
  options: PushOptions,
  agreed: AgreedLeases = {},
): Promise<{ remote: string; canLose: boolean; problem?: Problem }> {
  let remote = options.remote ?? '';
  const hasOtherLeases = Object.keys(options.leases ?? {}).some((ref) => !Object.hasOwn(agreed, ref));
  if (remote && !hasOtherLeases && namesPlainUpdates(options)) return { remote, canLose: false };
  try {
    const setup = await readSetup(worktree);
    remote = options.remote ?? defaultPushRemote(worktree, setup);
    const plan = await planPush(worktree, setup, remote, options);
    return { remote, canLose: hasOtherLeases || isUnguarded(plan, options) };
  } catch (error) {
    return { remote, canLose: true, problem: problemOf(error) };
  }
}

/** With both sides named in full, no configuration can turn a refspec into a force or a deletion. */
function namesPlainUpdates({ refspecs = [], prune, mirror, delete: deletes }: PushOptions): boolean {
  return (
    refspecs.length > 0 &&
    refspecs.every((text) => /^refs\/[^:*]+:refs\/[^:*]+$/.test(text)) &&
    !prune &&
    !mirror &&
    !deletes
  );
}

/** The dry run of a push, once the user has agreed to what it takes from the remote. */
export async function previewAndAsk(
  flow: RunningFlow,
  options: PushOptions,
  agreed: AgreedLeases = {},
): Promise<Report> {
  // An atomic dry run would hide what the refs beside a refused one do.
  const preview = await push(flow.plainEngine, { ...options, atomic: false, dryRun: true, ...flow.controls });
  flow.stopIfCancelled();
  await askAboutPush(
    flow,
    preview,
    preview.refs.filter(({ ref }) => !Object.hasOwn(agreed, ref)),
  );
  return preview;
}

/** A single push, which asks before it forces or deletes. */
export function pushWithQuestions(engine: Engine, options: PushOptions, request: Flow): Promise<Report[]> {
  return runFlow(engine, {}, request, pushHeading(options), (flow) => pushAsking(flow, options));
}

/** Asks about what the chosen rows of a previewed push force or delete. Gives a report only if the answer is no. */
export function confirmPreview(
  engine: Engine,
  preview: Report,
  rows: readonly RefResult[],
  request: Flow,
): Promise<Report[]> {
  return runFlow(engine, {}, request, pushHeading({ remote: preview.remote }), (flow) =>
    askAboutPush(flow, preview, rows),
  );
}

/** The push step of a dry run. Git cannot be asked about it, because the branch has not really moved. */
export function reportForeseenPush(flow: RunningFlow, options: PushOptions, refs: RefResult[]): Promise<Report> {
  return reportKnown(flow.engine, pushHeading({ ...options, dryRun: true }), { refs });
}
