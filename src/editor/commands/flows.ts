import * as vscode from 'vscode';
import type { Asking, Outcome, Report, Uploaded } from '../../engine';
import { tallyOf } from '../../wording/tally';
import { reportById } from '../views/entries';
import { addressOfRow } from '../views/item';
import type { OpenRepository } from '../workspace/open-repository';
import type { Context } from './context';
import { askingIn } from './questions';
import type { WithoutProgress } from './runner';

/** Runs a flow with progress, Cancel and the editor's dialogs. Gives no outcome if the user backed out before it began. */
export async function runEditorFlow(
  context: Context,
  repo: OpenRepository,
  title: string,
  work: (asking: Asking, withoutProgress: WithoutProgress) => Promise<Uploaded>,
): Promise<Outcome | undefined> {
  let wasCancelled = false;
  const steps = await context.runner.run(repo, title, async (controls, withoutProgress) => {
    const reports = await work(askingIn(repo, controls, withoutProgress), withoutProgress);
    wasCancelled = controls.signal?.aborted === true;
    return reports;
  });
  if (!Array.isArray(steps))
    return vscode.commands.executeCommand(`refledger.${steps.remedy}`, addressOfRow(repo, steps.report, steps.row));
  const [first] = steps;
  if (first?.notStarted && first.outcome === 'cancelled' && !wasCancelled) return undefined;
  const outcome = context.runner.tellFlow(await asTheyStand(repo, steps));
  for (const step of steps) await context.conflicts.takeOver(repo, step);
  return outcome;
}

/** A later step can settle an earlier one's problem, as when Sync follows the force that its fetch brought in. */
async function asTheyStand(repo: OpenRepository, steps: Report[]): Promise<Report[]> {
  if (steps.at(-1)?.outcome !== 'ok' || steps.every((step) => tallyOf(step).openProblems === 0)) return steps;
  await repo.refresh();
  return steps.map((step) => reportById(repo, step.id) ?? step);
}
