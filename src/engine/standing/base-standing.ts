// Where each branch stands against its base: how far behind, whether it has landed, and whether it would conflict.
import { againstParent, type Comparison } from '../git/diffs';
import { OFFLINE } from '../git/environment';
import { compact } from '../model/report';
import { addTo } from '../model/slices';
import type { Branch } from '../model/sync';
import { mergeStack, rebaseStack } from '../operations/update/build-stack';
import { readBaseFacts, type BaseFacts, type Tip } from '../reading/base-facts';
import { baseKey, rememberBases } from '../reading/base-records';
import { ancestorsOf, isChild, judgeBases, stacksOf, type Based } from '../reading/bases';
import { findBaseLandings, type BaseLanding } from '../reading/landed-in-base';
import { overlap } from '../reading/overlap';
import { findOwnCommits } from '../reading/own-commits';
import type { Reading } from '../reading/reading';
import { isOrWasDefault } from './default-branch';
import type { LocalBranch, Overview } from './overview';
import { recall, unlessUnknown, type Question } from './recall';

/** A trial takes git processes of its own, so only this many stacks get one: those checked out, and then the newest. */
export const MAX_TRIED_STACKS = 5;
const MAX_TRIED_COMMITS = 500;

/** The branches of one stack, parents first. Each answer about one of them depends on them all. */
interface StackQuestion extends Question {
  members: Based[];
}

/** What a branch's base adds to its standing. */
export type StandingOnBase = Partial<Pick<Branch, 'base' | 'landedAs' | 'relation'>>;

export class BaseStandings {
  private readonly landings = new Map<Based, BaseLanding>();
  private readonly conflicts = new Map<string, string[]>();
  private readonly stacks: StackQuestion[];

  /** Nothing if no branch has a base, or git cannot tell. It uses no network. */
  static async read(reading: Reading, overview: Overview): Promise<BaseStandings | undefined> {
    const { branches, remotes } = overview;
    // The default branch alone, and no fork, is spared every process.
    if (remotes.length < 2 && branches.every((branch) => isOrWasDefault(overview, branch))) return undefined;
    const defaultsOf = (name: string): { defaultBranch?: string; formerDefaults: string[] } =>
      remotes.find((remote) => remote.name === name) ?? { formerDefaults: [] };
    // The standings against the upstreams need these.
    const along = [
      ...remotes.map((remote) => remote.defaultTracking),
      ...branches.flatMap((branch) => branch.pushTracking ?? []),
    ];
    const facts = await unlessUnknown(readBaseFacts(reading, branches, { defaultsOf }, along));
    if (!facts) return undefined;
    const config = await reading.config();
    const chosenFor = (ref: string): string | undefined => config.get(baseKey(ref));
    const standings = new BaseStandings(reading, overview, facts, await judgeBases(facts), chosenFor);
    await standings.remember();
    return standings;
  }

  private constructor(
    private readonly reading: Reading,
    private readonly overview: Overview,
    private readonly facts: BaseFacts,
    private readonly bases: ReadonlyMap<string, Based>,
    private readonly chosenFor: (ref: string) => string | undefined,
  ) {
    const byBottom = new Map<Based, Based[]>();
    const parentsFirst = [...bases.values()].sort((one, other) => ancestorsOf(one).length - ancestorsOf(other).length);
    for (const based of parentsFirst) addTo(byBottom, ancestorsOf(based).at(-1) ?? based, based);
    this.stacks = [...byBottom].map(([{ branch }, members]) => ({
      branch,
      members,
      inputs: members.map(({ branch: { ref, oid, publishedTips }, root, start, parent, alsoNear }) => [
        [ref, oid, publishedTips[0], parent?.branch.ref, start],
        [root, ...alsoNear].map((tip) => tip.oid),
      ]),
    }));
  }

  of({ ref, gone }: LocalBranch): StandingOnBase | undefined {
    const based = this.bases.get(ref);
    if (!based) return undefined;
    const landedAs = this.landings.get(based)?.landedAs;
    if (landedAs) return gone ? { relation: 'landed', landedAs } : { landedAs };
    if (!this.isShown(based)) return undefined;
    const parent = this.parentOf(based);
    const isAsRecorded = !based.isGuessed && parent === based.parent;
    const base = compact({
      ref:
        (isAsRecorded && this.chosenFor(ref) === based.branch.recorded && this.chosenFor(ref)) ||
        this.baseOf(based).ref,
      behind: this.behind(based),
      conflicts: this.conflicts.get(ref)?.slice(),
      guessed: based.isGuessed || undefined,
      isParent: parent && true,
    });
    return { base };
  }

  /** The whole stacks of these branches. */
  stacksOf(refs: readonly string[]): string[] {
    return stacksOf(this.bases, refs).map(({ branch }) => branch.ref);
  }

  /** The branches that are based on this one, and what they are based on once all of `deleted` are gone. */
  childrenOf(ref: string, deleted: ReadonlySet<string>): { ref: string; base: string }[] {
    const children = [...this.bases.values()].filter(
      (based) => isChild(based) && based.parent?.branch.ref === ref && !deleted.has(based.branch.ref),
    );
    return children.map((based) => {
      const parent = ancestorsOf(based).find(({ branch }) => !deleted.has(branch.ref));
      return { ref: based.branch.ref, base: (parent?.branch ?? based.root).ref };
    });
  }

  /** By local ref, with the forecasts. `found` is as for `findLandings`. */
  async all(found?: readonly { ref: string }[], signal?: AbortSignal): Promise<Map<string, StandingOnBase>> {
    await this.findLandings(found);
    if (!signal?.aborted) await this.forecast(signal);
    return new Map(this.overview.branches.map((branch) => [branch.ref, this.of(branch) ?? {}]));
  }

  /** Stacks whose files keep out of their bases' way are cleared all at once. Only the others need a trial. */
  private async forecast(signal?: AbortSignal): Promise<void> {
    const { worktree } = this.reading;
    const stacks = this.stacks.flatMap((stack) => {
      const members = stack.members.filter((based) => this.isShown(based) || this.landings.has(based));
      const live = members.filter((based) => !this.landings.has(based));
      const merges = live.some(({ branch }) => branch.isLongLived || this.listed(branch.ref)?.strategy === 'merge');
      const inputs = [stack.inputs, merges, members.length, live.length];
      return live.length > 0 ? { ...stack, members, live, merges, inputs } : [];
    });
    const clear = await recall(worktree, 'base overlap', stacks, (fresh) =>
      this.areClear(fresh.map(({ live }) => live)),
    );
    for (const { live } of stacks.filter((stack) => clear.get(stack)))
      for (const { branch } of live) this.conflicts.set(branch.ref, []);

    const rank = (live: readonly Based[]): number =>
      Math.max(...live.map(({ branch, own }) => (branch.checkedOutAt ? Number.MAX_VALUE : (own[0]?.commitTime ?? 0))));
    const tried = stacks
      .filter((stack) => clear.get(stack) === false && stack.live.flatMap(({ own }) => own).length <= MAX_TRIED_COMMITS)
      .sort((one, other) => rank(other.live) - rank(one.live))
      .slice(0, MAX_TRIED_STACKS);
    const answers = await recall(worktree, 'base forecast', tried, (fresh) => this.tryOut(fresh, signal));
    for (const [ref, files] of [...answers.values()].flat()) this.conflicts.set(ref, files);
  }

  private async areClear(stacks: readonly Based[][]): Promise<boolean[]> {
    const reaches = stacks.map((live): Record<'ours' | 'theirs', Comparison[]> => {
      const behind = live.filter((based) => this.behind(based) > 0);
      const theirs = behind.map((based) => ({ from: based.start, to: this.baseOf(based).oid }));
      const ours = theirs.length > 0 ? live.flatMap(({ own }) => own.map(againstParent)) : [];
      return { ours, theirs: ours.length > 0 ? theirs : [] };
    });
    await this.reading.changes(reaches.flatMap(({ ours, theirs }) => [...ours, ...theirs]));
    const verdicts: boolean[] = [];
    for (const { ours, theirs } of reaches)
      verdicts.push(!overlap((await this.reading.changes(ours)).flat(), (await this.reading.changes(theirs)).flat()));
    return verdicts;
  }

  /** It is the update's own build, and downloads nothing. It tells nothing of the branches after the first conflict. */
  private async tryOut(
    stacks: readonly { members: Based[]; merges: boolean }[],
    signal?: AbortSignal,
  ): Promise<[string, string[]][][]> {
    const { reading, landings } = this;
    const worktree = { ...reading.worktree, git: reading.worktree.git.with(OFFLINE) };
    const config = await reading.config();
    const all = await findOwnCommits(
      reading,
      this.facts,
      stacks.flatMap(({ members }) => members),
      landings,
    );
    const answers: [string, string[]][][] = [];
    for (const { members, merges } of stacks) {
      const stack = { ...all, members: all.members.filter(({ based }) => members.includes(based)) };
      const build = { worktree, config, stack, landings, options: { isForecast: true, signal } };
      const { tips, conflict } = await (merges ? mergeStack(build) : rebaseStack(build));
      const files = new Map([...tips.keys()].map((member) => [member, [] as string[]]));
      if (conflict) files.set(conflict.member, conflict.files);
      answers.push([...files].map(([{ based }, paths]) => [based.branch.ref, paths]));
    }
    return answers;
  }

  /**
   * It has to come before `of`. `found` is for a caller that has looked for every gone branch in the default branch already: those
   * that are in it.
   */
  async findLandings(found?: readonly { ref: string }[]): Promise<void> {
    const landed = found && new Set(found.map(({ ref }) => ref));
    const defaults = new Set(
      this.overview.remotes.map(({ defaultTracking }) => this.facts.tips.get(defaultTracking) ?? this.facts.trunks[0]),
    );
    const isSettled = ({ branch, root, alsoNear }: Based): boolean =>
      !!landed &&
      (landed.has(branch.ref) || (!!this.listed(branch.ref)?.gone && defaults.has(root) && alsoNear.length === 0));
    const open = this.stacks.filter(({ members: [bottom, child] }) => child ?? (bottom && !isSettled(bottom)));
    const answers = await recall(this.reading.worktree, 'base landing', open, async (fresh) => {
      const landings = await findBaseLandings(
        this.reading,
        this.facts,
        fresh.flatMap(({ members }) => members),
      );
      return fresh.map(({ members }) => members.map((based) => landings.get(based)));
    });
    for (const [{ members }, ofEach] of answers)
      for (const [index, based] of members.entries()) if (ofEach[index]) this.landings.set(based, ofEach[index]);
    // The caller has the commit that took these in.
    for (const based of this.bases.values())
      if (landed?.has(based.branch.ref) && !this.landings.has(based))
        this.landings.set(based, { landedAs: '', tip: based.branch.oid });
  }

  /** A parent's reflog expires, so where a child begins is written down as soon as it is seen. */
  private remember(): Promise<void> {
    const notes = [...this.bases.values()].flatMap(({ branch: { ref }, parent, own, rivals, start }) =>
      parent && own.length > 0 && rivals.length === 0 ? { ref, base: parent.branch.ref, start } : [],
    );
    return rememberBases(this.reading, notes);
  }

  /** A backup would only ever be behind. A new branch looks the same, but is checked out. */
  private isShown(based: Based): boolean {
    return !based.parent || isChild(based) || based.branch.checkedOutAt !== undefined;
  }

  private parentOf(based: Based): Based | undefined {
    return ancestorsOf(based).find((one) => !this.landings.has(one));
  }

  private baseOf(based: Based): Pick<Tip, 'ref' | 'oid'> {
    return this.parentOf(based)?.branch ?? based.root;
  }

  private behind(based: Based): number {
    return this.facts.graph.range([this.baseOf(based).oid], [based.branch.oid]).length;
  }

  private listed(ref: string): LocalBranch | undefined {
    return this.overview.branches.find((branch) => branch.ref === ref);
  }
}
