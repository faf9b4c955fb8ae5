import * as vscode from 'vscode';
import type { Outcome, Report } from '../../engine';
import { outlinePush, type PushOptions, type PushOutline } from '../../engine/internal';
import { atomicChoice } from '../settings';
import type { OpenRepository } from '../workspace/open-repository';
import { confirmLosses } from './confirm';
import type { Context } from './context';
import { showPreview } from './preview';

export function isAtomicByDefault(
  repo: OpenRepository,
  { updates }: PushOutline,
  { prune, mirror }: PushOptions,
): boolean {
  const choice = atomicChoice(repo);
  return choice === 'always' || (choice === 'severalRefs' && (updates.length > 1 || prune === true || mirror === true));
}

/**
 * Every push from the editor goes through here. One that can force or delete is tried as a dry run first, confirmed
 * against what that shows, and sent as those very ids under leases.
 */
export async function sendPush(
  context: Context,
  repo: OpenRepository,
  options: PushOptions,
): Promise<Outcome | undefined> {
  const { runner } = context;
  const { api, engine } = repo;
  const outline = await outlinePush(engine.worktree, options);
  const atomic = options.atomic ?? isAtomicByDefault(repo, outline, options);
  const title = vscode.l10n.t('Pushing to {0}', outline.remote);
  if (!canLoseCommits(outline, options))
    return runner.report(repo, title, (controls) => api.push({ ...options, atomic, ...controls }));

  const plan = await planAndConfirm(context, repo, title, options);
  // A dry run that failed is applied too: that records the failure, with its remedies.
  return plan && runner.report(repo, title, (controls) => api.apply(plan, { atomic, ...controls }));
}

/** A lease fixes what is there, but not what replaces it, so one from an earlier push is no consent to this one. */
export function canLoseCommits({ unguarded }: PushOutline, { leases = {} }: PushOptions): boolean {
  return unguarded || Object.keys(leases).length > 0;
}

/** The dry run of a push, once the user has agreed to what it takes from the remote. */
export async function planAndConfirm(
  context: Context,
  repo: OpenRepository,
  title: string,
  options: PushOptions,
): Promise<Report | undefined> {
  const plan = await context.runner.run(repo, title, (controls) =>
    repo.api.push({ ...options, atomic: false, dryRun: true, ...controls }),
  );
  return plan.outcome !== 'cancelled' && (await confirmLosses(context, repo, plan)) ? plan : undefined;
}

export async function previewPush(context: Context, repo: OpenRepository, options: PushOptions): Promise<Outcome> {
  const { api, engine } = repo;
  const outline = await outlinePush(engine.worktree, options);
  const atomic = options.atomic ?? isAtomicByDefault(repo, outline, options);
  return showPreview(context, repo, vscode.l10n.t('Previewing the push to {0}', outline.remote), async (controls) => {
    // An atomic dry run hides what the other refs would do, and those are what the user chooses among.
    const report = await api.push({ ...options, atomic: false, dryRun: true, ...controls });
    return { ...report, request: { ...report.request, atomic } };
  });
}
