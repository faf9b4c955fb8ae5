import * as vscode from 'vscode';
import type { Outcome } from '../../engine';
import { outlinePush, pushWithQuestions, type PushOptions, type PushOutline } from '../../engine/internal';
import { atomicChoice } from '../settings';
import type { OpenRepository } from '../workspace/open-repository';
import { checkBeforeUpload } from './before-upload';
import type { Context } from './context';
import { runEditorFlow } from './flows';
import { showPreview } from './preview';

export function isAtomicByDefault(
  repo: OpenRepository,
  { updates }: PushOutline,
  { prune, mirror }: PushOptions,
): boolean {
  const choice = atomicChoice(repo);
  return choice === 'always' || (choice === 'severalRefs' && (updates.length > 1 || prune === true || mirror === true));
}

/** Every push from the editor goes through here, and asks before it forces, deletes or uploads a large file. */
export async function sendPush(
  context: Context,
  repo: OpenRepository,
  options: PushOptions,
): Promise<Outcome | undefined> {
  const outline = await outlinePush(repo.engine.worktree, options);
  const atomic = options.atomic ?? isAtomicByDefault(repo, outline, options);
  const verdict = await checkBeforeUpload(repo, { ...options, atomic });
  if (verdict !== 'send') return verdict;
  const title = vscode.l10n.t('Pushing to {0}', outline.remote);
  return runEditorFlow(context, repo, title, (flow) => pushWithQuestions(repo.engine, { ...options, atomic }, flow));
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
