import { isAncestor } from '../../git/objects';
import { shortName } from '../../git/refspec';
import { cleanLine } from '../../model/foreign-text';
import { MAX_COMMITS_LISTED } from '../../model/limits';
import { fail } from '../../model/problem';
import { compact, type RefResult, type Report } from '../../model/report';
import type { RunningFlow } from '../../operations/flow';
import { leaseOn } from '../../operations/push/plan';
import { moveBranches, updateHeading } from '../../operations/update/move-branches';
import { buildCommits } from '../../operations/update/rewrite/build';
import { readOutgoing } from '../../operations/update/rewrite/outgoing';
import { valueFor } from '../../operations/update/rewrite/tips';
import { pushAgain, requestAgain } from '../push-again';
import { reportForeseenPush } from '../push-asking';
import { wentWell, type RefCase } from '../remedy';
import type { PlanRepair } from './commit-repair';
import { prepareRewrite, stillRefused, type PreparedRewrite } from './prepare';

/** Every rewrite: ask, build the new commits aside, check them, move the branches once, and push. */
export async function rewriteAndPush(flow: RunningFlow, refusal: RefCase, planRepair: PlanRepair): Promise<void> {
  const { report, row } = refusal;
  const { remote } = report;
  flow.nextStep = updateHeading(remote, { action: 'rewrite' });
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
  if (!wentWell(update)) return;
  if (flow.dryRun) return foreseePushOfRewrite(flow, prepared, update);
  await repair.afterMove?.();
  // A server's hook refuses every ref of a push for the fault of one.
  await pushAgain(flow, { report });
}

/** In a preview no branch has moved, so git's own dry run would speak of the old commits. */
async function foreseePushOfRewrite(
  flow: RunningFlow,
  { refused, advertised }: PreparedRewrite,
  update: Report,
): Promise<void> {
  const { worktree, report } = refused;
  const refs: RefResult[] = [];
  for (const { ref, source, url, force, newOid: refusedOid } of stillRefused(report)) {
    const newOid = update.refs.find((moved) => moved.ref === source)?.newOid ?? refusedOid;
    const oldOid = advertised.get(ref);
    const row = { ref, source, url, oldOid, newOid };
    if (!newOid || !oldOid) refs.push({ ...row, status: newOid ? 'new' : 'deleted' });
    else if (await isAncestor(worktree.git, oldOid, newOid)) refs.push({ ...row, status: 'fast-forward' });
    else if (force || leaseOn(ref, report.request)) refs.push({ ...row, status: 'forced' });
    else refs.push({ ...row, status: 'rejected', cause: 'non-fast-forward' });
  }
  await reportForeseenPush(flow, requestAgain({ report }), refs.map(compact));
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
