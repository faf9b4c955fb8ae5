// Makes the new commits of a whole stack aside, parents first. No branch moves.
import type { Config } from '../../git/config';
import { shortName } from '../../git/refspec';
import type { Worktree } from '../../git/worktree';
import type { RemoteBranch } from '../../model/report';
import { ancestorsOf, type Based } from '../../reading/bases';
import type { BaseLanding } from '../../reading/landed-in-base';
import { keptIn, type Member, type Source, type Stack } from '../../reading/own-commits';
import { buildAside, type BuildOptions, type Built, type Route } from './build';
import { planReplay, type ReplayStep } from './replay';
import { askHook } from './run-git';

export interface BuiltStack {
  /** Where each member goes, up to the one that conflicts. */
  tips: Map<Member, string>;
  conflict?: { member: Member; from: string; route: Route; onto: RemoteBranch; files: string[] };
  /** Merges whose conflicts were resolved by hand, with those files. What was written there is not replayed. */
  resolvedByHand: Map<string, string[]>;
  messages: string[];
  /** For the `post-rewrite` hook. */
  rewritten: string;
  /** Some commits were replayed. That can happen where the rest is merged. */
  hasRebased: boolean;
}

export interface StackBuild {
  worktree: Worktree;
  config: Config;
  stack: Stack;
  landings: ReadonlyMap<Based, BaseLanding>;
  options: BuildOptions;
}

/** Stands for a member's new base in its to-do list, since that may not be made yet. */
const ONTO = 'onto';

/** One rebase replays the whole stack, with a label at the top of each branch. */
export async function rebaseStack(build: StackBuild): Promise<BuiltStack> {
  const { worktree, config, stack, options } = build;
  const result = { ...nothingBuilt(), hasRebased: true };
  const lists = new Map<Member, ReplayStep[]>();
  for (const member of stack.members) {
    const onto = member.parent ? result.tips.get(member.parent) : member.based.root.oid;
    const ready = onto && readyTip(stack, member, onto);
    if (ready) result.tips.set(member, ready);
    else lists.set(member, await replayOf(build, member, member.sources, result));
  }
  for (const member of lists.keys()) result.messages.push(...(await askPreRebase(build, member)));

  const labelOf = (member: Member): string => `top-${stack.members.indexOf(member)}`;
  const placeBelow = ({ based, parent }: Member): string =>
    parent ? (result.tips.get(parent) ?? labelOf(parent)) : based.root.oid;
  const replay = async (members: readonly Member[]): Promise<Built | undefined> => {
    const [first] = members;
    if (!first) return undefined;
    const target = placeBelow(first);
    const steps = members.flatMap((member, index): ReplayStep[] => {
      const place = placeBelow(member);
      const isThere = index === 0 || member.parent === members[index - 1];
      const own = placed(lists.get(member) ?? [], place, labelOf(member));
      return [
        ...(isThere ? [] : [{ command: 'reset', place } as const]),
        ...own,
        { command: 'label', place: labelOf(member) },
      ];
    });
    const start = { ref: first.based.branch.ref, oid: target };
    // The top of a single branch is the rebase's own result.
    const keepsLabels = members.length > 1;
    const built = await buildAside(worktree, config, start, { action: 'rebase', target, steps, keepsLabels }, options);
    return !keepsLabels && built.oid ? { ...built, labels: new Map([[labelOf(first), built.oid]]) } : built;
  };

  const all = [...lists.keys()];
  const whole = await replay(all);
  const stopsAt = whole?.oid ? undefined : all.find((member) => !whole?.labels?.has(labelOf(member)));
  const made = stopsAt ? all.slice(0, all.indexOf(stopsAt)) : all;
  // Git copies notes, and tells what it rewrote, only at the end of a rebase.
  const built = stopsAt && !options.isForecast ? await replay(made) : whole;
  for (const member of made) result.tips.set(member, built?.labels?.get(labelOf(member)) as string);
  result.messages.push(...(built?.messages ?? []));
  result.rewritten = built?.rewritten ?? '';
  if (!stopsAt) return result;
  const onto = baseOf(stopsAt, result);
  const route: Route = { action: 'rebase', target: onto.oid, steps: placed(lists.get(stopsAt) ?? [], onto.oid, 'own') };
  return {
    ...result,
    conflict: { member: stopsAt, from: stopsAt.based.branch.oid, route, onto, files: whole?.conflicts ?? [] },
  };
}

/** Each branch takes in its own upstream, and then its base. One that holds what has to go is rebased instead. */
export async function mergeStack(build: StackBuild): Promise<BuiltStack> {
  const { worktree, config, stack, options } = build;
  const result = nothingBuilt();
  const holds = (tip: string, oid: string): boolean => stack.graph.range([oid], [tip]).length === 0;
  for (const member of stack.members) {
    const { ref, oid: local } = member.based.branch;
    const { there, sources } = member;
    const base = baseOf(member, result);
    let tip = local;
    const take = async (route: Route, from = tip): Promise<Built> => {
      const built = await buildAside(worktree, config, { ref, oid: from }, route, options);
      result.messages.push(...(built.oid ? built.messages : []));
      result.rewritten += built.rewritten ?? '';
      result.hasRebased ||= route.action === 'rebase' && !!built.oid;
      return built;
    };
    const stop = (route: Route, onto: RemoteBranch, { conflicts: files }: Built): BuiltStack => {
      result.tips.set(member, tip);
      return { ...result, conflict: { member, from: tip, route, onto, files } };
    };

    if (holdsUnwanted(stack, member)) {
      result.messages.push(...(await askPreRebase(build, member)));
      const steps = placed(await replayOf(build, member, sources, result), base.oid, 'own');
      const route: Route = { action: 'rebase', target: base.oid, steps };
      const built = steps.length > 0 ? await take(route) : { oid: base.oid, conflicts: [], messages: [] };
      if (!built.oid) return stop(route, base, built);
      result.tips.set(member, built.oid);
      continue;
    }

    const [first, second] = sources;
    if (there && first && second) {
      let route: Route = mergeOf(there, ref);
      // A merge would bring back what one side has dropped or rewritten.
      if (member.replacesThere || second.leftOut.size > 0 || !isWhole(stack, second, first.tip)) {
        const steps = placed(await replayOf(build, member, [second], result), first.tip, 'own');
        route = { action: 'rebase', target: first.tip, steps };
      }
      const built = keptIn(second).length > 0 ? await take(route) : { oid: first.tip, conflicts: [], messages: [] };
      if (!built.oid) return stop(route, route.target === there.oid ? there : { remote: '.', ref, oid: local }, built);
      tip = built.oid;
    }

    // The graph knows no commit that has just been made, and such a base is in no branch yet.
    const isKnown = (oid: string): boolean =>
      [local, there?.oid, member.based.root.oid].includes(oid) || !!stack.graph.commit(oid);
    const parts = tip === local || tip === there?.oid ? [tip] : [first?.tip ?? local];
    const isBaseKnown = !member.parent || isKnown(base.oid) || base.oid === member.parent.based.branch.oid;
    if (isBaseKnown && isKnown(tip) && holds(base.oid, tip)) tip = base.oid;
    else if (!isBaseKnown || !parts.some((part) => holds(part, base.oid))) {
      const route = mergeOf(base, ref);
      let built = await take(route);
      const afterSquashes = built.oid ? undefined : await mergeSquashes(build, member, tip, take);
      if (afterSquashes) built = await take(route, (tip = afterSquashes));
      if (!built.oid) return stop(route, base, built);
      tip = built.oid;
    }
    result.tips.set(member, tip);
  }
  return result;
}

/**
 * The squash of a parent conflicts with every later change to its lines, though it brings the branch nothing. So what
 * came before it is merged, and then the squash itself with the branch's own files.
 */
async function mergeSquashes(
  { stack: { graph }, landings }: StackBuild,
  { based, sources }: Member,
  start: string,
  take: (route: Route, from: string) => Promise<Built>,
): Promise<string | undefined> {
  let tip: string | undefined = start;
  for (const ancestor of ancestorsOf(based).reverse()) {
    const landing = landings.get(ancestor);
    const [before, second] = graph.commit(landing?.landedAs ?? '')?.parents ?? [];
    const tips = sources.map((source) => source.tip);
    // Otherwise the squash has more than this branch.
    const isAllHere = landing && !!graph.commit(landing.tip) && graph.range([landing.tip], tips).length === 0;
    if (!tip || !isAllHere || !before || second) continue;
    const message = `Merge the squash of '${shortName(ancestor.branch.ref)}'`;
    tip = (await take({ action: 'merge', target: before, message: `${message}, part 1` }, tip)).oid;
    tip &&= (await take({ action: 'merge', target: landing.landedAs, message, keepsFiles: true }, tip)).oid;
  }
  return tip === start ? undefined : tip;
}

/** Whether a merge would keep a commit that was dropped from this branch or one below it, or rewritten there. */
function holdsUnwanted({ graph }: Stack, member: Member): boolean {
  const unwanted = new Set<string>();
  for (let one: Member | undefined = member; one; one = one.parent)
    for (const { leftOut } of one.sources) for (const oid of leftOut) if (!one.harmless.has(oid)) unwanted.add(oid);
  // A second source is replayed anyway, if it has any.
  const [{ tip } = { tip: member.based.branch.oid }] = member.sources;
  return graph
    .range([tip], [member.based.root.oid])
    .some(({ oid, parents }) => parents.length < 2 && unwanted.has(oid));
}

async function askPreRebase({ worktree, config, options }: StackBuild, { based, parent }: Member): Promise<string[]> {
  if (options.isForecast) return [];
  const base = parent?.based.branch ?? based.root;
  return askHook(worktree, config, ['pre-rebase', base.oid, shortName(based.branch.ref)], options);
}

function nothingBuilt(): BuiltStack {
  return { tips: new Map(), resolvedByHand: new Map(), messages: [], rewritten: '', hasRebased: false };
}

function mergeOf({ remote, ref, oid }: RemoteBranch, into: string): Route {
  const source = `'${shortName(ref)}'${remote === '.' ? '' : ` of ${remote}`}`;
  return { action: 'merge', target: oid, message: `Merge branch ${source} into ${shortName(into)}` };
}

function baseOf({ based: { root }, parent }: Member, { tips }: BuiltStack): RemoteBranch {
  if (parent) return { remote: '.', ref: parent.based.branch.ref, oid: tips.get(parent) as string };
  return { remote: '.', ref: root.ref, ...root.there, oid: root.oid };
}

/** Whether a source has exactly the commits that `other` lacks. */
function isWhole({ graph }: Stack, source: Source, other: string): boolean {
  return graph.range([source.tip], [other]).length === keptIn(source).length;
}

/** A commit that is the base plus exactly the branch's own commits already. */
function readyTip(stack: Stack, { sources }: Member, onto: string): string | undefined {
  const [source, another] = sources.filter((one) => keptIn(one).length > 0);
  if (!source) return onto;
  const isOnBase = stack.graph.range([onto], [source.tip]).length === 0;
  return !another && isOnBase && isWhole(stack, source, onto) ? source.tip : undefined;
}

/** The to-do list for these sources, one on top of the other. It starts at `ONTO`. */
async function replayOf(
  { worktree, config }: StackBuild,
  { based: { branch, root }, parent }: Member,
  sources: readonly Source[],
  result: BuiltStack,
): Promise<ReplayStep[]> {
  const steps: ReplayStep[] = [];
  for (const [index, source] of sources.entries()) {
    const kept = keptIn(source);
    if (kept.every(({ parents }) => parents.length < 2)) {
      steps.push(...kept.map(({ oid, parents }) => ({ command: 'pick', commit: oid, parent: parents[0] }) as const));
      continue;
    }
    const below = { remote: '.', ref: root.ref, oid: parent?.based.branch.oid ?? root.oid };
    const commits = { outgoing: source.commits, removedThere: source.leftOut, copiedThere: new Set<string>() };
    const replay = await planReplay(worktree, config, { ref: branch.ref, oid: source.tip }, below, commits, {
      keepsRemoved: false,
    });
    for (const [merge, files] of replay.resolvedByHand) result.resolvedByHand.set(merge, files);
    const start = index === 0 ? ONTO : 'after-first';
    if (index > 0) steps.push({ command: 'label', place: start });
    steps.push(
      ...renamed(replay.steps, (place) => (place === below.oid ? start : place.replace(/^after-/, `after-${index}-`))),
    );
  }
  return steps;
}

/** A member's list, to start at `onto` and with labels that no other member has. */
function placed(steps: readonly ReplayStep[], onto: string, prefix: string): ReplayStep[] {
  return renamed(steps, (place) => (place === ONTO ? onto : place.replace(/^after-/, `${prefix}-after-`)));
}

function renamed(steps: readonly ReplayStep[], rename: (place: string) => string): ReplayStep[] {
  return steps.map((step) => {
    if (step.command === 'merge') return { ...step, places: step.places.map(rename) };
    return 'place' in step ? { ...step, place: rename(step.place) } : step;
  });
}
