// Update from Base, once the remotes are fetched: judge, build aside, ask once, land, and push under leases.
import type { Config } from '../git/config';
import { describeCommits } from '../git/commits';
import type { HookEvent } from '../git/hooks';
import { shortName } from '../git/refspec';
import type { CommitSummary, Loss, StackedBranch, StackFacts } from '../model/flows';
import { MAX_COMMITS_LISTED } from '../model/limits';
import { fail, problemOf } from '../model/problem';
import { compact, type Report } from '../model/report';
import { addTo } from '../model/slices';
import type { RestackStep, Step } from '../model/steps';
import { changeConfig } from '../operations/config-changes';
import { defaultBranchesOf } from '../operations/fetch/remote-memory';
import { operate } from '../operations/operate';
import { pushDestinationOf } from '../operations/push/destination';
import type { NewQuestion } from '../operations/step-context';
import { Answers, lookingAgain } from '../operations/update/answers';
import { mergeStack, rebaseStack, type BuiltStack } from '../operations/update/build-stack';
import { withUpdateLock } from '../operations/update/lock';
import { moveBranch, refuseIfBeingRebased, requireBranch } from '../operations/update/move-branch';
import { moveBranches, updateHeading } from '../operations/update/move-branches';
import { runHook } from '../operations/update/run-git';
import { worktreeAt } from '../operations/update/worktrees';
import { readBaseFacts, type BaseFacts, type Tip } from '../reading/base-facts';
import { baseKey, rememberBases } from '../reading/base-records';
import { ancestorsOf, judgeBases, stacksOf, type Based } from '../reading/bases';
import type { GraphCommit } from '../reading/graph';
import { findBaseLandings, type BaseLanding } from '../reading/landed-in-base';
import { findOwnCommits, keptIn, type Member, type Source, type Stack } from '../reading/own-commits';
import { Reading } from '../reading/reading';
import { lostIn, summaryOf } from '../reading/sorting';
import type { FetchedTips } from './fetched-tips';
import { asStep, corrected, wentWell, withRest, type RunningFlow } from './flow';
import { guardedPush, pushHeading } from './guarded-push';
import { stakesOf } from './loss-questions';

export const MAX_STACK_BRANCHES = 100;

interface Judged {
  reading: Reading;
  config: Config;
  trunks: Tip[];
  /** With those that have landed, parents first. */
  branches: Based[];
  landings: Map<Based, BaseLanding>;
  stack: Stack;
}

/** A member that the remote has, and what is sent there. */
interface Sent {
  member: Member;
  there: NonNullable<Member['there']>;
  oid: string;
  /** The remote's commits that leave its branch. */
  leaving: GraphCommit[];
}

/** Gives no report if there is nothing to do. `rest` is what Continue runs after a conflict. */
export async function restack(
  flow: RunningFlow,
  tips: FetchedTips,
  step: RestackStep,
  rest: readonly Step[],
): Promise<Report | undefined> {
  const { worktree } = flow.engine;
  const judged = await judge(flow, tips, step.refs);
  const { config, stack, landings } = judged;
  if (stack.members.length === 0) return undefined;
  await askAboutDoubtful(flow, stack);

  // A rebase of a fork's `main` would have to be forced, so that needs the caller's word.
  const isShared = stack.members.some(({ based }) => based.branch.isLongLived);
  // A merge would keep a commit that the base has dropped, and the user too.
  const drops = stack.members.some(
    ({ sources: [only, other], doubtful }) => !other && doubtful.some(({ oid }) => only?.leftOut.has(oid)),
  );
  const merges = (step.strategy === 'merge' || (!step.strategy && isShared)) && !drops;
  const options = { ...flow.controls, isForecast: flow.dryRun || step.strategy === 'ff-only' };
  const built = await (merges ? mergeStack : rebaseStack)({ worktree, config, stack, landings, options });
  const { conflict } = built;
  if (step.strategy === 'ff-only') requireFastForwards(stack, built);
  await askAboutMerges(flow, stack, built);

  const sent = step.push && !conflict ? await findSent(judged, built) : [];
  const question = conflict ? conflictQuestion(judged, built) : await pushQuestion(judged, built, sent);
  if (question) await flow.ask(question);
  if (!flow.dryRun) await remember(judged, built);

  const stale = describeStaleBase(judged);
  if (stale) built.messages.push(stale);
  const landing = await land(withRest(withLossesKnown(flow, judged), rest), judged, built);
  if (landing && !wentWell(landing)) return landing;
  if (conflict) return meetConflict(withRest(flow, rest), config, conflict);
  const report = (await pushStack(withLossesKnown(flow, judged), judged, built, sent, question)) ?? landing;
  return report ?? (stale ? fail('bad-request', stale) : undefined);
}

// Looking

async function judge(flow: RunningFlow, tips: FetchedTips, refs: readonly string[]): Promise<Judged> {
  const { worktree } = flow.engine;
  const answers = new Map<string, string>();
  for (;;) {
    const reading = new Reading(flow.engine);
    const [config, listed] = await Promise.all([reading.config(), reading.branches()]);
    const facts = await readBaseFacts(reading, listed, {
      defaultsOf: (remote) => defaultBranchesOf(worktree, remote),
      seenAt: (branch) => (tips.isKnown(branch) ? (tips.at(branch)?.oid ?? '') : undefined),
    });
    // A preview stores no answer.
    for (const branch of facts.branches) branch.recorded = answers.get(branch.ref) ?? branch.recorded;
    const bases = await judgeBases(facts);
    for (const ref of refs) if (!bases.has(ref)) refuseWithoutBase(facts, ref);
    const branches = stacksOf(bases, refs);
    if (branches.length > MAX_STACK_BRANCHES)
      fail('too-many-refs', `At most ${MAX_STACK_BRANCHES} branches are updated from their bases at a time.`);

    const names = new Set(branches.map(({ branch }) => branch.ref));
    const unsure = [...bases.values()]
      .filter(({ branch, rivals }) => rivals.length > 0 && !answers.has(branch.ref))
      .filter(({ branch, rivals }) => names.has(branch.ref) || rivals.some((rival) => names.has(rival)))
      .sort((one, other) => ancestorsOf(one).length - ancestorsOf(other).length)[0];
    if (unsure) {
      answers.set(unsure.branch.ref, await askForBase(flow, unsure));
      continue;
    }
    for (const ref of names) refuseIfBeingRebased(worktree, ref);
    const changes = [...answers].map(([ref, base]) => ({ key: baseKey(ref), after: [base] }));
    if (changes.length > 0)
      await operate(flow.engine, updateHeading('', { dryRun: flow.dryRun || undefined }), (operation) =>
        changeConfig(operation, changes).then(() => ({ refs: [], messages: [] })),
      );
    const landings = await findBaseLandings(reading, facts, branches);
    const stack = await findOwnCommits(reading, facts, branches, landings);
    return { reading, config, trunks: facts.trunks, branches, landings, stack };
  }
}

function refuseWithoutBase({ branches }: BaseFacts, ref: string): never {
  const why = branches.find((branch) => branch.ref === ref)?.isLongLived
    ? 'is long-lived, and has no base. Sync brings it level with its upstream.'
    : 'has no known base: it shares no commit with the default branch, or is too far from it.';
  return fail('bad-request', `The branch ${shortName(ref)} ${why}`, { branch: ref });
}

/** A branch that was cut from an unpushed commit of my `main` gets the remote's news only through that. */
function describeStaleBase({ trunks, stack: { members, graph } }: Judged): string | undefined {
  for (const { branch, root } of members.map(({ based }) => based)) {
    const trunk = trunks.find(({ there }) => there?.ref === root.ref);
    if (!trunk?.there || graph.range([trunk.oid], [root.oid]).length === 0) continue;
    const [name, base] = [shortName(branch.ref), shortName(root.ref)];
    return `The branch ${name} is based on your ${base}, which is behind ${trunk.there.remote}/${base}. Bring ${base} level first.`;
  }
  return undefined;
}

// Asking

function askForBase(flow: RunningFlow, based: Based): Promise<string> {
  const { branch, rivals, own, root } = based;
  const known = ancestorsOf(based).find((one) => !rivals.includes(one.branch.ref));
  const choices = [...rivals, known?.branch.ref ?? root.ref];
  return flow.ask({ kind: 'base', ref: branch.ref, choices, ...listed(own.toReversed()) });
}

async function askAboutDoubtful(flow: RunningFlow, { members }: Stack): Promise<void> {
  for (const { based, there, doubtful, sources } of members.filter((member) => member.doubtful.length > 0)) {
    const remote = there?.remote ?? based.root.there?.remote;
    const answer = await flow.ask({ kind: 'removed-there', ref: based.branch.ref, remote, ...listed(doubtful) });
    for (const { leftOut } of answer === 'drop' ? sources : []) for (const { oid } of doubtful) leftOut.add(oid);
  }
}

async function askAboutMerges(flow: RunningFlow, { members }: Stack, { resolvedByHand }: BuiltStack): Promise<void> {
  const merges = [...resolvedByHand.keys()];
  const member = members.find(({ sources }) => sources.flatMap(keptIn).some(({ oid }) => merges.includes(oid)));
  if (!member) return;
  const commits = await describeCommits(flow.engine.worktree.git, merges);
  const files = [...new Set([...resolvedByHand.values()].flat())];
  await flow.ask({ kind: 'rewrite', ref: member.based.branch.ref, remote: member.there?.remote, commits, files });
}

/** `commits` has parents first. */
function listed(commits: readonly GraphCommit[]): { commits: CommitSummary[]; total: number } {
  const newest = commits.slice(-MAX_COMMITS_LISTED).reverse();
  return { commits: newest.map(({ oid, subject, author }) => ({ oid, subject, author })), total: commits.length };
}

function requireFastForwards({ members, graph }: Stack, { tips }: BuiltStack): void {
  for (const member of members) {
    const { ref, oid } = member.based.branch;
    if (graph.range([oid], [tips.get(member) ?? '']).length > 0)
      fail('non-fast-forward', `${shortName(ref)} has commits that its base lacks, so it cannot be fast-forwarded.`);
  }
}

function conflictQuestion(judged: Judged, built: BuiltStack): NewQuestion | undefined {
  const { member, files, onto } = built.conflict ?? {};
  const remote = onto?.remote === '.' ? undefined : onto?.remote;
  return member && { kind: 'conflict', ref: member.based.branch.ref, files, remote, stack: factsOf(judged, built, []) };
}

/** It never sends to a base, and publishes nothing. */
async function findSent({ stack, reading, config }: Judged, { tips }: BuiltStack): Promise<Sent[]> {
  // Unless it is the branch's upstream, `git push` has to send it there too.
  const goesThere = ({ based: { branch }, there }: Member): boolean =>
    [branch.upstream, pushDestinationOf(reading.worktree, config, branch.ref)].some(
      (place) => place?.remote === there?.remote && place?.ref === there?.ref,
    );
  const roots = new Set(stack.members.map(({ based }) => based.root.ref));
  const published = stack.members.flatMap((member) =>
    member.there && goesThere(member) && !roots.has(member.based.branch.published?.ref ?? '')
      ? { member, there: member.there, oid: tips.get(member) as string }
      : [],
  );
  const mayForce = published.filter(({ there, oid }) => oid !== there.oid);
  const holds = await reading.areAncestors(mayForce.map(({ there, oid }) => [there.oid, oid]));
  return published.map((one) => {
    const { member, there } = one;
    const below = [member.based.root.oid, member.parent?.there?.oid ?? []].flat();
    const isForced = holds[mayForce.indexOf(one)] === false;
    const own = stack.graph.range([there.oid], below);
    return {
      ...one,
      leaving: isForced ? (own.length > 0 ? own : stack.graph.range([there.oid], below.slice(0, 1))) : [],
    };
  });
}

/** Nothing for a push that only adds commits, and closes no pull request. */
async function pushQuestion(
  judged: Judged,
  built: BuiltStack,
  sent: readonly Sent[],
): Promise<NewQuestion | undefined> {
  const forced = sent.filter(({ leaving }) => leaving.length > 0);
  const stack = factsOf(judged, built, sent);
  const [first] = forced.length > 0 ? forced : stack.takenForMerged ? sent : [];
  if (!first) return undefined;
  const carriesAll = keepsEveryCommit(judged);
  const sortings = await judged.reading.sortings(
    (carriesAll ? [] : forced).map(({ member, there, oid }) => ({
      from: there.oid,
      to: oid,
      branch: member.based.branch.ref,
    })),
  );
  const losses = forced.map(({ member, there, oid, leaving }, index): Loss => {
    const sorting = sortings[index];
    const place = { ref: there.ref, oldOid: there.oid, newOid: oid };
    const { commits: all, total } = listed(leaving.toReversed());
    if (carriesAll) return { ...place, commits: all.map((commit) => ({ ...commit, fate: 'same' })), total, lost: 0 };
    if (!sorting || sorting instanceof Error) return { ...place, commits: all, total };
    // Each commit is told once, with the branch that it belongs to.
    const ids = new Set(leaving.map((commit) => commit.oid));
    const isLanded = (id: string): boolean =>
      ancestorsOf(member.based).some((one) => {
        const tip = judged.landings.get(one)?.tip;
        return tip !== undefined && judged.stack.graph.range([id], [tip, member.based.root.oid]).length === 0;
      });
    const own = sorting.leaving
      .filter((commit) => ids.has(commit.oid))
      .map((commit) =>
        commit.fate === 'lost' && isLanded(commit.oid) ? { ...commit, fate: 'landed' as const } : commit,
      );
    const commits = own.slice(0, MAX_COMMITS_LISTED).map(summaryOf);
    return { ...place, commits, total: own.length, lost: lostIn({ ...sorting, leaving: own }).length };
  });
  const total = losses.reduce((sum, loss) => sum + (loss.total ?? 0), 0);
  const { remote, ref } = first.there;
  return { kind: 'force', ref, remote, side: 'remote', ...stakesOf(losses), total, losses, stack };
}

/** In the everyday case each commit of both sides is replayed as it is, and no file has to be read to know that none is lost. */
function keepsEveryCommit({ landings, stack }: Judged): boolean {
  const isWhole = ({ commits, leftOut }: Source): boolean =>
    leftOut.size === 0 && commits.every(({ parents }) => parents.length < 2);
  return (
    landings.size === 0 && stack.members.every(({ sources, replacesThere }) => !replacesThere && sources.every(isWhole))
  );
}

/** The same flow, for an operation whose forced rows may be known to lose nothing. */
function withLossesKnown(flow: RunningFlow, judged: Judged): RunningFlow {
  if (!keepsEveryCommit(judged)) return flow;
  const correct = (report: Report): Promise<Report> =>
    corrected(flow.engine, {
      ...report,
      refs: report.refs.map((row) => (row.status === 'forced' ? { ...row, lost: 0 } : row)),
    });
  return { ...flow, engine: { ...flow.engine, correct } };
}

function factsOf(
  { branches, landings, stack }: Judged,
  { tips, conflict }: BuiltStack,
  sent: readonly Sent[],
): StackFacts {
  const { graph, members } = stack;
  const changing = sent.filter(({ there, oid }) => oid !== there.oid);
  const liesAbove = (one: Sent, other: Sent): boolean =>
    one.there.oid !== other.there.oid && graph.range([other.there.oid], [one.there.oid]).length === 0;
  // A forge takes a pull request for merged once the branch that it is to go into has its commits.
  const takenForMerged = changing.flatMap((one) => {
    const { based, parent } = one.member;
    const nowAbove = changing.find((other) => ancestorsOf(other.member.based).includes(based) && liesAbove(one, other));
    const isEmptied = one.leaving.length > 0 && one.oid === (parent ? tips.get(parent) : based.root.oid);
    const into =
      nowAbove?.member.based.branch.ref ?? (isEmptied ? (parent?.based.branch ?? based.root).ref : undefined);
    return into ? { ref: based.branch.ref, into } : [];
  });
  const drawn = branches.map((based): StackedBranch => {
    const member = members.find((one) => one.based === based);
    const push = changing.find((one) => one.member === member);
    const { ref, oid } = based.branch;
    const oldBase = (based.parent?.branch ?? based.root).ref;
    const base = member?.parent?.based.branch ?? based.root;
    return compact({
      ref,
      oldBase,
      base: base.ref,
      commits: member ? member.sources.flatMap(keptIn).length : based.own.length,
      behind: graph.range([base.oid], [oid]).length,
      fate: landings.has(based)
        ? 'landed'
        : member === conflict?.member
          ? 'conflicts'
          : member && !tips.has(member)
            ? 'waits'
            : member && tips.get(member) === oid
              ? 'stays'
              : 'moves',
      push: push && (push.leaving.length > 0 ? 'replaces' : 'adds'),
    });
  });
  return compact({ branches: drawn, takenForMerged: takenForMerged.length > 0 ? takenForMerged : undefined });
}

// Landing

/** All move or none, each only from the commit that was judged. */
async function land(flow: RunningFlow, judged: Judged, built: BuiltStack): Promise<Report | undefined> {
  const { graph } = judged.stack;
  const moving = [...built.tips].filter(([{ based }, oid]) => oid !== based.branch.oid);
  const moves = moving.map(([{ based }, newOid]) => ({ ref: based.branch.ref, oldOid: based.branch.oid, newOid }));
  if (moves.length === 0) return undefined;
  const onlyAdds = moves.every(
    ({ oldOid, newOid }) => graph.commit(newOid) && graph.range([oldOid], [newOid]).length === 0,
  );
  const action = onlyAdds ? 'fast-forward' : built.hasRebased ? 'rebase' : 'merge';
  const remote = moving[0]?.[0].based.root.there?.remote;
  // The commits that a preview builds are not those of the real run.
  const withoutNewIds = (report: Report): Promise<Report> =>
    corrected(flow.engine, {
      ...report,
      refs: report.refs.map((row) => (graph.commit(row.newOid ?? '') ? row : compact({ ...row, newOid: undefined }))),
    });
  const engine = flow.dryRun ? { ...flow.engine, correct: withoutNewIds } : flow.engine;
  const { messages } = built;
  const report = await moveBranches({ ...flow, engine }, { action, moves, atomic: true, asks: true, remote, messages });
  if (!flow.dryRun && report.outcome === 'ok') await runHooks(flow, judged.config, built, moving, action === 'rebase');
  return report;
}

/** Both the old start and the new one, so that it holds after an undo, a conflict or a kill. */
function remember({ reading, stack }: Judged, { tips }: BuiltStack): Promise<void> {
  const notes = stack.members.flatMap(({ based, parent, doubtful, sources }) => {
    const kept = sources.flatMap(keptIn).flatMap((commit) => (doubtful.includes(commit) ? commit.oid : []));
    const base = (parent?.based.branch ?? based.root).ref;
    const starts = [
      based.parent === parent?.based ? based.start : undefined,
      parent ? tips.get(parent) : based.root.oid,
    ];
    return starts.flatMap((start) => (start ? { ref: based.branch.ref, base, start, kept } : []));
  });
  return rememberBases(reading, notes);
}

/** What a rebase or a merge does once the branch has moved. None of it can fail the update any more. */
async function runHooks(
  { engine: { worktree }, controls }: RunningFlow,
  config: Config,
  { rewritten }: BuiltStack,
  moved: readonly [Member, string][],
  isRebase: boolean,
): Promise<void> {
  const run = (folder: string, call: [HookEvent, ...string[]], input?: string): Promise<unknown> =>
    worktreeAt(worktree, folder)
      .then((there) => runHook(there, config, call, controls, input))
      .catch(problemOf);
  for (const [{ based }, newOid] of isRebase ? moved : []) {
    const { checkedOutAt, oid } = based.branch;
    if (checkedOutAt) await run(checkedOutAt, ['post-checkout', oid, newOid, '1']);
  }
  if (rewritten) await run(worktree.root, ['post-rewrite', 'rebase'], rewritten);
}

/** The user has agreed to this conflict. Anything else that turns up now is asked. */
function meetConflict(
  flow: RunningFlow,
  config: Config,
  conflict: NonNullable<BuiltStack['conflict']>,
): Promise<Report> {
  const { member, route, onto, files } = conflict;
  const { ref } = member.based.branch;
  const { dryRun, controls } = flow;
  const ask = (question: NewQuestion): Promise<string> =>
    question.kind === 'conflict' && String(question.files) === String(files)
      ? Promise.resolve('proceed')
      : flow.ask(question);
  const heading = updateHeading(onto.remote, { action: route.action, dryRun: dryRun || undefined });
  return operate(flow.engine, heading, (operation) =>
    Answers.gather({ ...flow, ask }, (answers) =>
      withUpdateLock(operation, controls.signal, () =>
        lookingAgain(async () => {
          const branch = await requireBranch(operation.worktree, ref);
          if (!dryRun && branch.oid !== conflict.from) fail('ref-moved', `${shortName(ref)} has changed meanwhile.`);
          return moveBranch({ ...controls, operation, config, dryRun, answers }, branch, route, onto);
        }),
      ),
    ),
  );
}

// Pushing

/** One atomic push for each remote. A branch that stays goes along under its lease, so nobody can have moved a parent. */
async function pushStack(
  flow: RunningFlow,
  judged: Judged,
  built: BuiltStack,
  sent: readonly Sent[],
  asked: NewQuestion | undefined,
): Promise<Report | undefined> {
  const byRemote = new Map<string, Sent[]>();
  for (const one of sent) addTo(byRemote, one.there.remote, one);
  let report: Report | undefined;
  for (const [remote, all] of byRemote) {
    const changing = all.filter(({ there, oid }) => oid !== there.oid);
    const [first] = changing;
    if (!first) continue;
    const isNeeded = ({ member: { based } }: Sent): boolean =>
      changing.some(({ member }) => member.based === based || ancestorsOf(member.based).includes(based));
    report = await push(flow, judged, remote, all.filter(isNeeded));
    if (report.refs.some(({ cause }) => cause === 'atomic-unsupported')) {
      const stack = { ...factsOf(judged, built, changing), isOneByOne: true as const };
      const question = { ...asked, kind: 'force', ref: first.there.ref, remote, side: 'remote', stack } as const;
      if (changing.length > 1) await asStep(pushHeading({ remote }), () => flow.ask(question));
      for (const one of changing) if (!wentWell((report = await push(flow, judged, remote, [one])))) break;
    }
    if (!wentWell(report)) break;
  }
  return report;
}

function push(flow: RunningFlow, { stack }: Judged, remote: string, sent: readonly Sent[]): Promise<Report> {
  const refspecs = sent.map(({ member, there }) => `${member.based.branch.ref}:${there.ref}`);
  const checked = sent.map(({ member, there, oid, leaving }) => ({
    ref: member.based.branch.ref,
    oid: flow.dryRun && oid !== there.oid && !stack.graph.commit(oid) ? undefined : oid,
    there,
    holds: leaving.length > 0 ? [] : [there.oid],
  }));
  const agreed = Object.fromEntries(sent.map(({ there }) => [there.ref, there.oid]));
  return guardedPush(flow, { remote, refspecs, atomic: sent.length > 1 }, { checked, agreed });
}
