// Rebase and Push, for a server that takes no merge commits. The branch is not behind, so a plain update would do nothing.
import { asStep, wentWell, type RunningFlow } from '../../flows/flow';
import { runPlan } from '../../flows/run-steps';
import { readConfig, type Config } from '../../git/config';
import { resolveObject, resolveObjects } from '../../git/objects';
import { HEADS, shortName } from '../../git/refspec';
import { cleanLine } from '../../model/foreign-text';
import { MAX_COMMITS_LISTED } from '../../model/limits';
import { fail } from '../../model/problem';
import { compact, type RefResult, type Report } from '../../model/report';
import type { Engine } from '../../operations/engine';
import { buildAside, type BuildOptions } from '../../operations/update/build';
import { moveBranches, updateHeading } from '../../operations/update/move-branches';
import { readOutgoing, recordedTips, trackedTips, type OutgoingCommit } from '../../operations/update/rewrite/outgoing';
import { planRewrite } from '../../operations/update/rewrite/plan';
import { refsOnOldCommits } from '../../operations/update/rewrite/tips';
import { rebaseAndPush as rebaseOntoRemote } from '../each/integrate-and-push';
import type { RowEvidence } from '../evidence';
import { forRef, type RefCase } from '../remedy';
import { isMerge, requireOneBase } from './merges';
import { checkRestOfPush, pushRepaired, type RestOfPush } from './rest-of-push';
import { notesOn } from './rewrite-and-push';

interface MergedBranch {
  ref: string;
  oid: string;
  base: string;
  outgoing: OutgoingCommit[];
  published: string[];
  config: Config;
}

const { steps, isOffered, ...face } = rebaseOntoRemote;

export const rebaseAndPush = forRef({
  ...face,
  isOffered(report, row, evidence?: RowEvidence) {
    if (!(isOffered?.(report, row, evidence) ?? true)) return false;
    const { namedCommits = [], files = [] } = evidence ?? {};
    return (
      row.cause !== 'hook-declined' || (files.length === 0 && namedCommits.length > 0 && namedCommits.every(isMerge))
    );
  },
  async rehearse({ row }, engine) {
    if (isAgainstMerges(row)) await buildLine(engine, await readBranch(engine, row), { isForecast: true });
  },
  async run(flow, subject) {
    if (!isAgainstMerges(subject.row)) return runPlan(flow, (await steps?.(subject, flow.engine)) ?? []);
    const heading = updateHeading(subject.report.remote, { action: 'rewrite' });
    const { update, rest } = await asStep(heading, () => flatten(flow, subject));
    if (wentWell(update)) await pushRepaired(flow, subject.report, update, rest);
  },
});

/** In a hook's own words, the remedy is on offer only if they name merge commits. */
function isAgainstMerges({ cause }: RefResult): boolean {
  return cause === 'merge-commits' || cause === 'hook-declined';
}

async function readBranch(
  { worktree: { git }, journal }: Engine,
  { source: ref = '' }: RefResult,
): Promise<MergedBranch> {
  const [config, oid] = await Promise.all([readConfig(git), resolveObject(git, ref)]);
  if (!oid || !ref.startsWith(HEADS)) fail('no-such-ref', `${shortName(ref)} is no longer a branch here.`);
  const published = [...(await trackedTips(git, config)), ...recordedTips(config, await journal.list())];
  const outgoing = await readOutgoing(git, { tips: [oid], without: published });
  return { ref, oid, base: await requireOneBase(git, outgoing), outgoing, published, config };
}

/** Gives the new tip, which has the very files of the old one. */
async function buildLine({ worktree }: Engine, branch: MergedBranch, options: BuildOptions): Promise<string> {
  const picks = branch.outgoing
    .filter((commit) => !isMerge(commit))
    .map(({ oid }) => ({ command: 'pick' as const, commit: oid }));
  const route = { action: 'rebase', target: branch.base, steps: picks } as const;
  const { oid, conflicts } = await buildAside(worktree, branch.config, branch, route, options);
  if (!oid)
    fail(
      'conflict',
      cleanLine(
        `Without the merge, the commits conflict in ${conflicts.join(', ')}. A squash keeps how you resolved that.`,
      ),
    );
  const trees = await resolveObjects(worktree.git, [`${oid}^{tree}`, `${branch.oid}^{tree}`]);
  if (new Set(trees.values()).size > 1)
    fail('conflict', 'A merge commit has changes of its own, which a rebase would lose. A squash keeps them.');
  return oid;
}

async function flatten(
  flow: RunningFlow,
  { report, row, request }: RefCase,
): Promise<{ update: Report; rest: RestOfPush }> {
  const { engine, controls, dryRun } = flow;
  const { git } = engine.worktree;
  const { remote } = report;
  const branch = await readBranch(engine, row);
  const { ref, outgoing, published } = branch;
  const changed = new Set(outgoing.map(({ oid }) => oid));
  const plan = planRewrite(outgoing, new Map([...changed].map((oid) => [oid, []])));
  const rest = await checkRestOfPush(git, report, { moved: [ref], changed, without: published });
  const facts = compact({
    remedy: request.remedy,
    moved: [ref],
    leftBehind: (await refsOnOldCommits(git, plan)).filter((other) => other !== ref),
    leftOut: rest.leftOut.length > 0 ? rest.leftOut : undefined,
    lostSignatures: branch.config.flag('commit.gpgsign')
      ? 0
      : outgoing.filter((one) => one.isSigned && !isMerge(one)).length,
  });
  const commits = plan
    .slice(-MAX_COMMITS_LISTED)
    .reverse()
    .map(({ oid, subject, author }) => ({ oid, subject, author }));
  await flow.ask({ kind: 'rewrite', ref, remote, commits, total: plan.length, rewrite: facts });

  const newOid = await buildLine(engine, branch, { ...controls, isForecast: dryRun });
  const moves = [{ ref, oldOid: branch.oid, newOid }];
  return { update: await moveBranches(flow, { action: 'rewrite', moves, remote, messages: notesOn(facts) }), rest };
}
