import { addressFor } from '../../flows/remote-branch';
import { listBranches } from '../../git/branches';
import { readConfig } from '../../git/config';
import { listRemote } from '../../git/ls-remote';
import type { RefValues } from '../../git/refs';
import { HEADS, shortName, TAGS } from '../../git/refspec';
import type { Connection } from '../../git/transfer';
import type { RewriteFacts } from '../../model/flows';
import { cleanLine } from '../../model/foreign-text';
import { fail } from '../../model/problem';
import { compact } from '../../model/report';
import type { Engine } from '../../operations/engine';
import type { Replacement } from '../../operations/update/rewrite/build';
import { isSameEmail, parseIdentity } from '../../operations/update/rewrite/commit-object';
import {
  listRange,
  readOutgoing,
  recordedTips,
  trackedTips,
  type OutgoingCommit,
} from '../../operations/update/rewrite/outgoing';
import { planRewrite, type PlannedCommit } from '../../operations/update/rewrite/plan';
import { isSigningSetUp, readUser } from '../../operations/update/rewrite/signing';
import { squashed } from '../../operations/update/rewrite/squash';
import { isSignedTag, readTips, refsOnOldCommits, type Tip } from '../../operations/update/rewrite/tips';
import type { RefCase } from '../remedy';
import type { CommitRepair, PlanRepair, RefusedCommits } from './commit-repair';
import { withFurtherRepairs } from './further-faults';
import { checkRestOfPush, stillRefused, type RestOfPush } from './rest-of-push';
import { mayBeAboutFiles, namedIds, wordsAbout } from './server-hints';
import { findStaleCommits } from './stale-tracking';

/** All that is known of a rewrite before anything is written. */
export interface PreparedRewrite {
  refused: RefusedCommits;
  repair: CommitRepair;
  plan: PlannedCommit[];
  replacements: Replacement[];
  /** The refs that move. */
  tips: Tip[];
  rest: RestOfPush;
  /** Commits that some remote has. */
  published: string[];
  /** The remote's branches and tags, if it was asked. */
  advertised: RefValues;
  facts: RewriteFacts;
  /** Why the server may refuse the repaired push all the same. */
  caveat?: string;
}

/** With a connection, the remote is asked what it has: a push to a URL, or of a tag, leaves no tracking ref. */
export async function prepareRewrite(
  engine: Engine,
  refusal: RefCase,
  planRepair: PlanRepair,
  connection?: Connection,
): Promise<PreparedRewrite> {
  const { worktree, journal } = engine;
  const { git } = worktree;
  const { report, row, request } = refusal;
  const [config, user, candidates] = await Promise.all([readConfig(git), readUser(git), tipsToRepair(engine, refusal)]);
  const tip = candidates.find(({ ref }) => ref === row.source)?.commit;
  if (!tip) fail('no-such-ref', `${shortName(row.source ?? row.ref)} is no longer a branch or tag here.`);

  const [branches, tracked, trackedThere, history] = await Promise.all([
    listBranches(worktree),
    trackedTips(git, config),
    trackedTips(git, config, [report.remote]),
    journal.list(),
  ]);
  const advertised: RefValues = connection
    ? (await listRemote(worktree, addressFor(worktree, config, report, row), [HEADS, TAGS], connection)).refs
    : new Map<string, string>();
  const there = [...new Set([...trackedThere, ...advertised.values()])];
  const published = [...new Set([...there, ...tracked, ...recordedTips(config, history)])];
  const commits = candidates.map(({ commit }) => commit);
  const outgoing = await readOutgoing(git, { tips: commits, without: published });
  const checkedOutAt = branches.find(({ ref }) => ref === row.source)?.checkedOutAt;
  const sent = { tips: commits, without: there };
  const refused = { ...refusal, worktree, config, user, tip, checkedOutAt, outgoing, sent };

  const unpushed = { tips: commits, without: published };
  const stale = connection && (await findStaleCommits(git, config, report.remote, advertised, unpushed, outgoing));
  // The push would only be refused again.
  if (stale && namedIds(wordsAbout(report, row)).some((id) => stale.oids.some((oid) => oid.startsWith(id))))
    fail('bad-request', stale.explanation);

  const chosen = await planRepair(refused);
  if (chosen.faults.size === 0) fail('bad-request', stale?.explanation ?? whyNothingToRepair(chosen));
  const repair = withFurtherRepairs(refused, chosen);
  const plan = planRewrite(outgoing, repair.faults, [...(repair.squashes?.values() ?? [])].flat());
  const changed = new Set(plan.filter(({ fate }) => fate !== 'kept').map(({ oid }) => oid));
  const tips = candidates.filter(({ commit }) => changed.has(commit) && !repair.skippedTips?.includes(commit));
  const replacements = await replacementsFor(refused, repair, plan);

  const moved = tips.map(({ ref }) => ref);
  const rest = await checkRestOfPush(git, report, { moved, changed, without: there });
  const unsigned = replacements.filter(({ commit, signer }) => commit.isSigned && !signer);
  const facts: RewriteFacts = compact({
    remedy: request.remedy,
    moved,
    leftBehind: (await refsOnOldCommits(git, plan)).filter((ref) => !moved.includes(ref)),
    leftOut: rest.leftOut.length > 0 ? rest.leftOut : undefined,
    lostSignatures: unsigned.length + tips.filter(isSignedTag).length,
    secret: row.cause === 'secret' || undefined,
    ...repair.facts,
  });
  return { refused, repair, plan, replacements, tips, rest, published, advertised, facts, caveat: stale?.explanation };
}

function whyNothingToRepair({ files }: CommitRepair): string {
  return files
    ? 'The server names no file that the unpushed commits add or change, so RefLedger cannot tell what to repair.'
    : 'No unpushed commit has this fault. RefLedger does not rewrite commits that a remote has.';
}

/**
 * The sources of all that the push had refused for this cause, and the refs that the user chose. The push's other refs
 * come along if they point into those, or if the fault is a file or an address, which no ref may carry.
 */
async function tipsToRepair({ worktree: { git } }: Engine, { report, row, request }: RefCase): Promise<Tip[]> {
  const chosen = request.alsoMove ?? [];
  const rows = [row, ...stillRefused(report)];
  const tips = await readTips(git, [...rows.flatMap(({ source }) => source ?? []), ...chosen]);
  const unknown = chosen.find((name) => !tips.some(({ ref }) => ref === name));
  if (unknown !== undefined) fail('no-such-ref', `${cleanLine(unknown)} is not the full name of a branch or tag here.`);
  if (mayBeAboutFiles(row) || row.cause?.endsWith('-email')) return tips;

  const alike = new Set([...chosen, ...rows.filter(({ cause }) => cause === row.cause).map(({ source }) => source)]);
  const own = tips.filter(({ ref }) => alike.has(ref));
  const others = tips.filter(({ ref }) => !alike.has(ref));
  if (others.length === 0) return own;
  const beyond = await listRange(git, {
    tips: others.map(({ commit }) => commit),
    without: own.map(({ commit }) => commit),
  });
  const outside = new Set(beyond.map(({ oid }) => oid));
  return tips.filter(({ commit }) => !outside.has(commit));
}

async function replacementsFor(
  refused: RefusedCommits,
  repair: CommitRepair,
  plan: readonly PlannedCommit[],
): Promise<Replacement[]> {
  const { worktree, outgoing } = refused;
  const replacements: Replacement[] = [];
  for (const [index, original] of outgoing.entries()) {
    const { oid } = original;
    const fate = plan[index]?.fate;
    const group = repair.squashes?.get(oid);
    if (fate === 'kept' || (fate === 'squashed' && !group)) continue;
    const old = group ? await squashed(worktree.git, group, original) : original;
    replacements.push({
      replaces: (group ?? [original]).map((commit) => commit.oid),
      commit: repair.edit?.(old) ?? old,
      signer: repair.signs || canSignAgain(refused, old) ? refused.user : undefined,
    });
  }
  return replacements;
}

/** The user's key cannot stand in for another committer's. */
function canSignAgain({ config, user }: RefusedCommits, { isSigned, committer }: OutgoingCommit): boolean {
  const { name, email } = parseIdentity(committer);
  return isSigned && isSigningSetUp(config) && !!user && (name === user.name || isSameEmail(email, user.email));
}
