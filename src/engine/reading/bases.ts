// Which branch was each branch cut from? A pure judgement of the facts, and the only one.
import { addTo, forEachInSlices } from '../model/slices';
import { tipsMadeOn, valuesIn, type BaseFacts, type BranchFacts, type Tip } from './base-facts';
import { authorshipOf, type GraphCommit } from './graph';
import { MAX_BRANCH_COMMITS } from './landed';

const NAMED_AS_BACKUP = /\b(backup|bak|bkp)/i;

export interface Based {
  branch: BranchFacts;
  /** The long-lived or remote branch at the bottom of its stack. */
  root: Tip;
  /** The local branch between the two. */
  parent?: Based;
  /** The newest commit on its line that is not its own. Absent if it shares none with its base. */
  start?: string;
  /** Its own commits along first parents, newest first. A backup has none, and neither has a new branch. */
  own: GraphCommit[];
  /** Nobody has recorded it. */
  isGuessed: boolean;
  /** The branches that have its oldest own commit too, likeliest parent first. Only the user can say whose it is. */
  rivals: string[];
  /** Other trunks that it may just as well have been cut from. */
  alsoNear: Tip[];
}

/** By local ref. A long-lived branch has a base only in a fork, and a branch past the limits has none. */
export async function judgeBases(facts: BaseFacts): Promise<Map<string, Based>> {
  const judge = new Judge(facts);
  await forEachInSlices(facts.branches, (branch) => judge.findRoot(branch));
  await forEachInSlices(judge.bases.values(), (based) => judge.findParent(based));
  await forEachInSlices(judge.bases.values(), (based) => judge.findRivals(based));
  for (const based of judge.bases.values()) based.root = (ancestorsOf(based).at(-1) ?? based).root;
  return judge.bases;
}

/** Its parent first. */
export function ancestorsOf({ parent }: Based): Based[] {
  return parent ? [parent, ...ancestorsOf(parent)] : [];
}

/** A backup is no child. */
export function isChild({ parent, own, isGuessed }: Based): boolean {
  return parent !== undefined && (own.length > 0 || !isGuessed);
}

/** The whole stacks of these branches, parents first. */
export function stacksOf(bases: ReadonlyMap<string, Based>, refs: readonly string[]): Based[] {
  const bottomOf = (based: Based): Based => ancestorsOf(based).at(-1) ?? based;
  const chosen = refs.flatMap((ref) => bases.get(ref) ?? []);
  const needed = new Set(chosen.flatMap((based) => [based, ...ancestorsOf(based)]));
  const withChildren = (based: Based): Based[] => [
    based,
    ...[...bases.values()].filter((one) => one.parent === based).flatMap(withChildren),
  ];
  return [...new Set(chosen.map(bottomOf))]
    .flatMap(withChildren)
    .filter((based, _, all) => needed.has(based) || isChild(based) || all.some((one) => one.parent === based));
}

class Judge {
  readonly bases = new Map<string, Based>();
  /** Each branch's commits along first parents down to its root, newest first. */
  private readonly lines = new Map<Based, GraphCommit[]>();
  private readonly makers = new Map<string, { branch: BranchFacts; time: number }>();
  private readonly publishers = new Map<string, BranchFacts[]>();
  /** By `writtenAs`: the branches that have such a commit on their line. */
  private readonly holders = new Map<string, Based[]>();
  private readonly byRef: Map<string, BranchFacts>;

  constructor(private readonly facts: BaseFacts) {
    this.byRef = new Map(facts.branches.map((branch) => [branch.ref, branch]));
    for (const branch of facts.branches) {
      for (const { oid, time } of tipsMadeOn(branch))
        if (time < (this.makers.get(oid)?.time ?? Infinity)) this.makers.set(oid, { branch, time });
      for (const oid of branch.publishedTips) addTo(this.publishers, oid, branch);
    }
  }

  findRoot(branch: BranchFacts): void {
    const { graph, trunks, tips } = this.facts;
    const recorded = this.asRoot(branch.recorded);
    const cutFrom = this.asRoot(branch.cutFrom);
    const remembered = trunks.filter(({ ref }) => ref === branch.remembered?.base);
    let candidates = [
      ...new Set([...trunks.filter((one) => one === cutFrom), ...remembered, ...trunks, cutFrom ?? []].flat()),
    ];
    if (branch.isLongLived)
      candidates = trunks.filter(({ ref, there }) => there?.ref === branch.ref && ref !== branch.published?.ref);
    if (recorded && recorded.ref !== branch.ref && recorded.ref !== branch.published?.ref) candidates = [recorded];
    // A teammate's branch may have been rebased since this one was cut from it.
    const createdAt = branch.reflog.at(-1)?.oid;
    const leftBy = (root: Tip): GraphCommit[] => {
      const isTheirs = root === cutFrom && !trunks.includes(root) && valuesIn(root.reflog).includes(createdAt ?? '');
      return graph.range([branch.oid], isTheirs ? [root.oid, createdAt ?? ''] : [root.oid]);
    };
    const ranges = candidates.map((root) => ({ root, commits: leftBy(root) }));
    const fewest = Math.min(...ranges.map(({ commits }) => commits.length));
    const [nearest, ...others] = ranges.filter(({ commits }) => commits.length === fewest);
    if (!nearest || fewest > MAX_BRANCH_COMMITS || !tips.has(branch.ref)) return;

    const own = firstParents(nearest.commits, branch.oid);
    const start = own.length > 0 ? own.at(-1)?.parents[0] : branch.oid;
    // It shares no commit with its root, as `gh-pages` does.
    if (!start && !recorded) return;
    const alsoNear = others.map(({ root }) => root).filter((root) => trunks.includes(root));
    const based = { branch, root: nearest.root, start, own, isGuessed: !recorded, rivals: [], alsoNear };
    this.bases.set(branch.ref, based);
    this.lines.set(based, own);
    if (!branch.isLongLived) for (const key of new Set(own.map(writtenAs))) addTo(this.holders, key, based);
  }

  /** Walks down the line, to the first commit that another branch made or was published at. */
  findParent(based: Based): void {
    const { branch } = based;
    if (branch.isLongLived || !based.isGuessed) return;
    const line = this.lineOf(based);
    const recorded = this.localBranchAt(branch.recorded);
    if (recorded && this.adopt(based, recorded, this.countAbove(based, recorded)))
      return void (based.isGuessed = false);

    // A branch that was merged into this one made commits too, but above some of ours.
    const isOwn = (oid: string): boolean =>
      this.makers.get(oid)?.branch === branch || !!branch.remembered?.kept.includes(oid);
    const lowestOwn = line.findLastIndex(({ oid }) => isOwn(oid));
    for (const [index, { oid }] of line.entries()) {
      const owner = index > lowestOwn ? this.ownerOf(oid, branch) : undefined;
      if (owner && this.adopt(based, owner, index)) return;
    }
    // The parent has been rebased together with this branch, by hand and one after the other.
    const remembered = this.localBranchAt(branch.remembered?.base);
    if (remembered && lowestOwn < line.length - 1 && this.countAbove(based, remembered) < line.length)
      this.adopt(based, remembered, this.countAbove(based, remembered));
  }

  findRivals(based: Based): void {
    const { branch, own } = based;
    const bottom = own.at(-1);
    if (!bottom || branch.isLongLived || !based.isGuessed) return;
    const isSurelyOwn =
      this.makers.get(bottom.oid)?.branch === branch || branch.remembered?.starts.includes(based.start ?? '');
    const isRival = (other: Based): boolean => {
      if (other === based || ancestorsOf(based).includes(other) || NAMED_AS_BACKUP.test(other.branch.ref)) return false;
      // A branch that is published in the middle of my commits is either their first part, or a copy.
      if (other.own.length === 0)
        return !!other.branch.published && own.slice(1).some(({ oid }) => oid === other.branch.oid);
      if (isSurelyOwn || ancestorsOf(other).includes(based)) return false;
      // A script can write several commits in one second, so a reworded one has to be in the same place.
      const isTwin = (commit: GraphCommit): boolean =>
        writtenAs(commit) === writtenAs(bottom) &&
        (commit.subject === bottom.subject || (commit.parents[0] === bottom.parents[0] && own.length > 1));
      return this.lineOf(other).some(isTwin) && this.countAbove(based, other.branch) > 0;
    };
    const rivals = (this.holders.get(writtenAs(bottom)) ?? [])
      .filter(isRival)
      .map((other) => ({ other, above: this.countAbove(based, other.branch) }))
      .sort((one, another) => one.above - another.above || one.other.own.length - another.other.own.length);
    based.rivals = rivals.map(({ other }) => other.branch.ref);
    // Until the user says, a branch that is all within this one is taken for its parent.
    const likeliest = rivals.find(({ other }) => other.own.length > 0 && this.countAbove(other, branch) === 0);
    if (likeliest) this.adopt(based, likeliest.other.branch, likeliest.above);
  }

  private ownerOf(oid: string, branch: BranchFacts): BranchFacts | undefined {
    const { remembered, publishedTips, published } = branch;
    if (remembered?.starts.includes(oid) && this.localBranchAt(remembered.base))
      return this.localBranchAt(remembered.base);
    // Of two branches that were both published at a commit, it belongs to the one that still is.
    const publishers = (this.publishers.get(oid) ?? []).filter(
      (other) => !publishedTips.includes(oid) || (other.published?.oid === oid && published?.oid !== oid),
    );
    const maker = this.makers.get(oid)?.branch;
    // Commits that were made on `main` by mistake, and reset away there, are the branch's own.
    const counts = (other: BranchFacts): boolean =>
      other !== branch && (!other.isLongLived || this.facts.graph.range([oid], [other.oid]).length === 0);
    const lengthOf = ({ ref }: BranchFacts): number => this.lineOf(this.bases.get(ref)).length;
    return (maker ? [maker] : publishers.sort((one, other) => lengthOf(one) - lengthOf(other))).find(counts);
  }

  /** Makes `parent` the base, with `count` commits above it. It refuses what would go in a circle. */
  private adopt(based: Based, parent: BranchFacts, count: number): boolean {
    const line = this.lineOf(based);
    const above = this.bases.get(parent.ref);
    if (parent.isLongLived) based.root = this.facts.tips.get(parent.ref) ?? based.root;
    else if (!above || above === based || ancestorsOf(above).includes(based)) return false;
    else based.parent = above;
    based.own = line.slice(0, count);
    based.start = line[count]?.oid ?? based.start;
    return true;
  }

  /** How many commits at the top of the line the other branch has never had, in any version. */
  private countAbove(based: Based, other: BranchFacts): number {
    const held = new Set([...valuesIn(other.reflog), ...other.publishedTips]);
    const theirs = this.bases.get(other.ref);
    const written = new Set(this.lineOf(theirs).map(authorshipOf));
    const line = this.lineOf(based);
    const index = line.findIndex((commit) => held.has(commit.oid) || written.has(authorshipOf(commit)));
    return index < 0 ? line.length : index;
  }

  private lineOf(based: Based | undefined): GraphCommit[] {
    return (based && this.lines.get(based)) ?? [];
  }

  /** The local branch of that name, or the one that is published there, unless it is long-lived. */
  private localBranchAt(ref: string | undefined): BranchFacts | undefined {
    if (!ref) return undefined;
    const branch = this.byRef.get(ref) ?? this.facts.branches.find(({ published }) => published?.ref === ref);
    return branch?.isLongLived ? undefined : branch;
  }

  /** A long-lived local branch stands for its trunk, which has the news, unless it has commits of its own. */
  private asRoot(ref: string | undefined): Tip | undefined {
    const { tips, trunks, graph } = this.facts;
    const tip = this.localBranchAt(ref) ? undefined : tips.get(ref ?? '');
    const local = tip?.there && this.byRef.get(tip.there.ref)?.isLongLived ? tip.there.ref : ref;
    const trunk = trunks.find(({ there }) => there?.ref === local);
    return tip && trunk && graph.range([tip.oid], [trunk.oid]).length === 0 ? trunk : tip;
  }
}

/** The author and the time, which an amend and a rebase both keep. */
function writtenAs({ authorEmail, time }: GraphCommit): string {
  return `${authorEmail} ${time}`;
}

function firstParents(commits: readonly GraphCommit[], tip: string): GraphCommit[] {
  const byId = new Map(commits.map((commit) => [commit.oid, commit]));
  const line: GraphCommit[] = [];
  for (let commit = byId.get(tip); commit; commit = byId.get(commit.parents[0] ?? '')) line.push(commit);
  return line;
}
