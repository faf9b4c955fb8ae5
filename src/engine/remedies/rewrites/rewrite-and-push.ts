import { asStep, wentWell, type RunningFlow } from '../../flows/flow';
import { shortName } from '../../git/refspec';
import type { RewriteFacts } from '../../model/flows';
import { cleanLine } from '../../model/foreign-text';
import { MAX_COMMITS_LISTED } from '../../model/limits';
import { fail } from '../../model/problem';
import type { Report } from '../../model/report';
import { moveBranches, updateHeading } from '../../operations/update/move-branches';
import { buildCommits } from '../../operations/update/rewrite/build';
import { copyNotes } from '../../operations/update/rewrite/notes';
import { readOutgoing } from '../../operations/update/rewrite/outgoing';
import { valueFor } from '../../operations/update/rewrite/tips';
import type { RefCase } from '../remedy';
import type { PlanRepair } from './commit-repair';
import { prepareRewrite, type PreparedRewrite } from './prepare';
import { pushRepaired } from './rest-of-push';

/** Every rewrite: ask, build the new commits aside, check them, move the branches once, and push. */
export async function rewriteAndPush(flow: RunningFlow, refusal: RefCase, planRepair: PlanRepair): Promise<void> {
  const { report } = refusal;
  const heading = updateHeading(report.remote, { action: 'rewrite' });
  const prepared = await asStep(heading, () => prepareRewrite(flow.engine, refusal, planRepair, flow.controls));
  const update = await asStep(heading, () => rewrite(flow, refusal, prepared));
  if (wentWell(update)) await pushRepaired(flow, report, update, prepared.rest);
}

async function rewrite(flow: RunningFlow, { report, row }: RefCase, prepared: PreparedRewrite): Promise<Report> {
  const { remote } = report;
  const { repair, plan, tips, facts } = prepared;
  if (repair.incomplete) fail('bad-request', repair.incomplete);

  const changed = plan.filter(({ fate }) => fate !== 'kept').reverse();
  await flow.ask({
    kind: 'rewrite',
    ref: row.source ?? row.ref,
    remote,
    commits: changed.slice(0, MAX_COMMITS_LISTED).map(({ oid, subject, author }) => ({ oid, subject, author })),
    total: changed.length,
    files: repair.files ?? [],
    rewrite: facts,
  });

  const newIds = await build(flow, prepared);
  const newCommitOf = (commit: string): string => newIds.get(commit) ?? commit;
  const newTips = tips.map(({ commit }) => newCommitOf(commit));
  await check(flow, prepared, newTips);
  if (!flow.dryRun) await repair.beforeMove?.(flow, newTips);

  const moves = [];
  for (const tip of tips) {
    const newOid = await valueFor(flow.engine.worktree.git, tip, newCommitOf(tip.commit), repair.editTagger);
    moves.push({ ref: tip.ref, oldOid: tip.oid, newOid, keptFiles: repair.keptFiles });
  }
  const config = Object.entries(repair.config ?? {}).map(([key, value]) => ({ key, after: [value] }));
  const update = await moveBranches(flow, {
    action: 'rewrite',
    moves,
    atomic: true,
    config,
    remote,
    messages: notesOn(facts, prepared.caveat),
  });
  if (!wentWell(update) || flow.dryRun) return update;
  await copyNotes(flow.engine.worktree.git, newIds);
  await repair.afterMove?.();
  return update;
}

async function build(
  flow: RunningFlow,
  { refused, repair, replacements }: PreparedRewrite,
): Promise<Map<string, string>> {
  const edits = await repair.treeEdits?.(flow);
  const complete = replacements.map((replacement) => ({
    ...replacement,
    edits: edits?.get(replacement.replaces[0] ?? ''),
    // A preview must not ask for a passphrase or a touch of the key.
    signer: flow.dryRun ? undefined : replacement.signer,
  }));
  return buildCommits(refused.worktree, refused.config, complete, flow.controls);
}

/** Reads the new commits back from git, and looks in them for what the server refused. */
async function check(
  flow: RunningFlow,
  { refused, repair, published }: PreparedRewrite,
  tips: string[],
): Promise<void> {
  if (flow.dryRun && repair.signs) return;
  const outgoing = await readOutgoing(refused.worktree.git, { tips, without: published });
  if (await repair.remainsIn({ outgoing, sent: { tips, without: refused.sent.without } }))
    fail('bad-request', 'The new commits would still have the fault, so nothing was changed.');
}

export function notesOn(facts: RewriteFacts, caveat?: string): string[] {
  const { secret, leftBehind, leftOut, lostSignatures, notOnDisk } = facts;
  return [
    caveat,
    secret && 'The secret has been sent to the server. Revoke it, and use a new one.',
    notOnDisk && cleanLine(`Only the old commits still hold: ${notOnDisk.join(', ')}.`),
    leftBehind.length > 0 && cleanLine(`Still on the old commits: ${leftBehind.map(shortName).join(', ')}.`),
    leftOut && cleanLine(`Not pushed, since they still have the fault: ${leftOut.map(shortName).join(', ')}.`),
    lostSignatures > 0 && `Signatures that your key could not make again were left out: ${lostSignatures}.`,
  ].filter((note) => typeof note === 'string');
}
