import { asStep, wentWell, type RunningFlow } from '../../flows/flow';
import { shortName } from '../../git/refspec';
import { cleanLine } from '../../model/foreign-text';
import { MAX_COMMITS_LISTED } from '../../model/limits';
import { fail } from '../../model/problem';
import type { Report } from '../../model/report';
import { moveBranches, updateHeading } from '../../operations/update/move-branches';
import { buildCommits } from '../../operations/update/rewrite/build';
import { readOutgoing } from '../../operations/update/rewrite/outgoing';
import { valueFor } from '../../operations/update/rewrite/tips';
import { pushAgain } from '../again';
import type { RefCase } from '../remedy';
import type { PlanRepair } from './commit-repair';
import { prepareRewrite, type PreparedRewrite } from './prepare';

/** Every rewrite: ask, build the new commits aside, check them, move the branches once, and push. */
export async function rewriteAndPush(flow: RunningFlow, refusal: RefCase, planRepair: PlanRepair): Promise<void> {
  const { report } = refusal;
  const update = await asStep(updateHeading(report.remote, { action: 'rewrite' }), () =>
    rewrite(flow, refusal, planRepair),
  );
  // A server's hook refuses every ref of a push for the fault of one.
  if (wentWell(update)) await pushAgain(flow, { report }, {}, update);
}

async function rewrite(flow: RunningFlow, refusal: RefCase, planRepair: PlanRepair): Promise<Report> {
  const { report, row } = refusal;
  const { remote } = report;
  const prepared = await prepareRewrite(flow.engine, refusal, planRepair, flow.controls);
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
    messages: notesOn(prepared),
  });
  if (wentWell(update) && !flow.dryRun) await repair.afterMove?.();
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

function notesOn({ facts, caveat }: PreparedRewrite): string[] {
  const { secret, leftBehind, lostSignatures, notOnDisk } = facts;
  return [
    caveat,
    secret && 'The secret has been sent to the server. Revoke it, and use a new one.',
    notOnDisk && cleanLine(`Only the old commits still hold: ${notOnDisk.join(', ')}.`),
    leftBehind.length > 0 && cleanLine(`Still on the old commits: ${leftBehind.map(shortName).join(', ')}.`),
    lostSignatures > 0 && `Signatures that your key could not make again were left out: ${lostSignatures}.`,
  ].filter((note) => typeof note === 'string');
}
