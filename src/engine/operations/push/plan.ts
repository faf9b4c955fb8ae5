import type { Setup } from '../../git/config';
import { resolveObject } from '../../git/objects';
import type { RefValues } from '../../git/refs';
import {
  destinationOf,
  fullNamesOf,
  HEADS,
  isExcluded,
  isPattern,
  parseRefspec,
  shortName,
  TAGS,
  translate,
  type Refspec,
} from '../../git/refspec';
import { requireRemote, type Remote } from '../../git/remotes';
import type { Worktree } from '../../git/worktree';
import { fail, problemOf } from '../../model/problem';
import type { PushOptions } from '../../model/requests';
import { forEachInSlices } from '../../model/slices';
import { pushDefault, spellOutPush, type SpeltOutPush } from './default-refspecs';
import { isMatching, isSingle, readSources, sourceName, type Sources } from './sources';

/** One ref that we expect git to send. Git's own output overrules it; it serves where there is none. */
export interface PushUpdate {
  ref: string;
  /** Both absent for a deletion. */
  source?: string;
  newOid?: string;
  force: boolean;
  /** From the `:` refspec: it is sent only if the remote has it. */
  ifPresent?: boolean;
  /** The index of the explicit refspec that names it, unless that is a pattern. */
  namedBy?: number;
}

export interface PushPlan extends SpeltOutPush, Sources {
  setup: Setup;
  remote: Remote;
  updates: PushUpdate[];
  /** Git is given the ids of the updates, so it cannot send what a name has come to mean since. */
  isById?: boolean;
}

/** The same push of exactly the planned ids. `checked` has the ids to send in place of what some sources hold. */
export function byIds(plan: PushPlan, checked: RefValues): PushPlan {
  const updates = plan.updates.map((update) => ({
    ...update,
    newOid: checked.get(update.source ?? '') ?? update.newOid,
  }));
  return { ...plan, updates, sources: new Map([...plan.sources, ...checked]), isById: true };
}

export async function planPush(
  worktree: Worktree,
  setup: Setup,
  remoteName: string,
  request: PushOptions,
): Promise<PushPlan> {
  const remote = requireRemote(worktree, setup.config, remoteName);
  const destination = await spellOutOrRefuseEmpty(worktree, setup, remote, request);
  const refspecs = destination.explicit.map(parseRefspec);
  const found = await readSources(worktree, setup, remote, refspecs, followsTags(setup, request));
  const { sources } = found;
  const plan: PushPlan = { ...destination, ...found, setup, remote, updates: [] };

  const updates = new Map<string, PushUpdate>();
  const negatives = refspecs.filter((refspec) => refspec.negative);
  // In a push, git holds a negative refspec against the remote name.
  const add = (update: PushUpdate | undefined): void => {
    if (update && !updates.has(update.ref) && !isExcluded(update.ref, negatives)) updates.set(update.ref, update);
  };
  // As in git, a refspec that names a ref comes before any pattern.
  for (const [index, refspec] of refspecs.entries())
    if (isSingle(refspec)) add(singleUpdate(plan, refspec, index, request));
  const patterns = patternsOf(refspecs);
  await forEachInSlices(sources, ([source, newOid]) => add(patternUpdate(patterns, source, newOid)));

  const wantsBranches = destination.ofCurrentBranch || (request.all && !request.prune);
  const isUnborn = refspecs.some(({ source }) => source === 'HEAD') && !sources.has(sourceName(setup, 'HEAD'));
  if (setup.branch && (isUnborn || (wantsBranches && updates.size === 0))) refuseEmpty(setup);
  return { ...plan, updates: [...updates.values()] };
}

export function followsTags({ config }: Setup, request: PushOptions): boolean {
  return request.followTags ?? config.flag('push.followtags') === true;
}

interface Pattern {
  from: string;
  to: string;
  force: boolean;
  ifPresent: boolean;
}

/** In the order in which git tries them: the globs, and then `:`, which is forced if any of its kind is. */
function patternsOf(refspecs: readonly Refspec[]): Pattern[] {
  const globs = refspecs
    .filter((refspec) => !refspec.negative && isPattern(refspec))
    .map(({ source, destination, force }) => ({ from: source, to: destination || source, force, ifPresent: false }));
  const matching = refspecs.filter(isMatching);
  if (matching.length === 0) return globs;
  return [
    ...globs,
    { from: `${HEADS}*`, to: `${HEADS}*`, force: matching.some(({ force }) => force), ifPresent: true },
  ];
}

/** A ref goes by the first pattern that matches it, and by no other. */
function patternUpdate(patterns: readonly Pattern[], source: string, newOid: string): PushUpdate | undefined {
  if (!source.startsWith('refs/')) return undefined;
  for (const { from, to, force, ifPresent } of patterns) {
    const ref = translate(source, from, to);
    if (ref) return { ref, source, newOid, force, ifPresent };
  }
  return undefined;
}

/** The deletions that pruning adds, given what the remote holds. */
export function prunedUpdates(plan: PushPlan, there: RefValues): PushUpdate[] {
  if (!plan.prune) return [];
  const refspecs = plan.explicit.map(parseRefspec);
  const patterns = patternsOf(refspecs);
  const sent = new Set(plan.updates.map(({ ref }) => ref));
  const hasLostItsSource = (ref: string): boolean => {
    const source = patterns.map(({ from, to }) => translate(ref, to, from)).find(Boolean);
    return source !== undefined && !plan.sources.has(source);
  };
  return [...there.keys()]
    .filter((ref) => ref.startsWith('refs/') && !sent.has(ref) && !isExcluded(ref, refspecs) && hasLostItsSource(ref))
    .map((ref) => ({ ref, force: false }));
}

/** A branch without commits has no upstream either, and the first is the cause to name. */
async function spellOutOrRefuseEmpty(
  worktree: Worktree,
  setup: Setup,
  remote: Remote,
  request: PushOptions,
): Promise<SpeltOutPush> {
  try {
    return spellOutPush(worktree, setup, remote, request);
  } catch (error) {
    if (setup.branch && problemOf(error).cause === 'no-upstream' && !(await resolveObject(worktree.git, 'HEAD')))
      refuseEmpty(setup);
    throw error;
  }
}

function refuseEmpty({ branch }: Setup): never {
  fail('empty-repository', `The branch ${branch} has no commits yet, so there is nothing to push.`);
}

function singleUpdate(plan: PushPlan, refspec: Refspec, namedBy: number, request: PushOptions): PushUpdate | undefined {
  const { force, destination } = refspec;
  if (!refspec.source) {
    if (!destination) return undefined;
    return { ref: likelyFullName(destination, plan.sources.has(TAGS + destination), request), force, namedBy };
  }
  const source = fullNamesOf(sourceName(plan.setup, refspec.source)).find((name) => plan.sources.has(name));
  if (!source) return undefined;
  const update = { source, newOid: plan.sources.get(source), force, namedBy };
  if (destination) return { ...update, ref: likelyFullName(destination, source.startsWith(TAGS), request) };
  if (source === 'HEAD') fail('detached-head', 'HEAD is detached: say where it goes, as in HEAD:refs/heads/<name>.');
  const isPlainName = namedBy < plan.given.length && !force && refspec.source !== 'HEAD';
  const ref = plan.aliases.get(source) ?? source;
  return { ...update, ref, ...(isPlainName ? configuredDestination(plan, source) : undefined) };
}

/** Only the remote knows what a short name means there. A lease tells what the caller means by it. */
function likelyFullName(name: string, isTag: boolean, request: PushOptions): string {
  if (name.startsWith('refs/')) return name;
  const guess = (/^(heads|tags)\//.test(name) ? 'refs/' : isTag ? TAGS : HEADS) + name;
  return [guess, ...fullNamesOf(name).slice(1)].find((ref) => leaseOn(ref, request) !== undefined) ?? guess;
}

/** The remote name of an update as its refspec gives it, which may be short. */
export function givenNameOf({ ref, namedBy }: PushUpdate, plan: PushPlan): string {
  return (namedBy !== undefined && parseRefspec(plan.explicit[namedBy] ?? '').destination) || ref;
}

/** Whether the remote may have taken an update's short name to mean `ref`. */
export function isOtherReadingOf(update: PushUpdate, ref: string, plan: PushPlan): boolean {
  return fullNamesOf(givenNameOf(update, plan)).includes(ref);
}

/** A plain name goes where `remote.<name>.push`, or else `push.default=upstream`, sends it. */
function configuredDestination(
  { setup, remote }: PushPlan,
  source: string,
): { ref: string; force: boolean } | undefined {
  for (const refspec of setup.config.all(`remote.${remote.name}.push`).map(parseRefspec)) {
    const ref = destinationOf(source, [refspec]);
    if (ref) return { ref, force: refspec.force };
  }
  const merges =
    pushDefault(setup) === 'upstream' && source.startsWith(HEADS)
      ? setup.config.all(`branch.${shortName(source)}.merge`)
      : [];
  return merges.length === 1 && merges[0] ? { ref: merges[0], force: false } : undefined;
}

/** The lease on a remote ref, under any name that git would match to it. */
export function leaseOn(ref: string, { leases = {} }: PushOptions): string | undefined {
  const names = [ref, ref.slice('refs/'.length), shortName(ref), ref.replace(/^refs\/remotes\/(.+)\/HEAD$/, '$1')];
  const name = names.find((candidate) => Object.hasOwn(leases, candidate));
  return name === undefined ? undefined : leases[name];
}

/** Whether the push can drop commits from the remote without a lease that says which. */
export function isUnguarded(plan: PushPlan, request: PushOptions): boolean {
  return (
    plan.prune ||
    plan.updates.some((update) => (update.force || !update.newOid) && leaseOn(update.ref, request) === undefined)
  );
}
