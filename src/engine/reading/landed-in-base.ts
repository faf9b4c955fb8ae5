import { againstParent } from '../git/diffs';
import { problemOf } from '../model/problem';
import { tipsMadeOn, type BaseFacts } from './base-facts';
import { ancestorsOf, type Based } from './bases';
import type { Graph } from './graph';
import { findLandings, type Search } from './landed';
import type { Reading } from './reading';

const MAX_COMMITS_AT_A_GLANCE = 200;

export interface BaseLanding {
  /** The commit that took the branch in. */
  landedAs: string;
  /** What it took in: the branch's tip, or a later one to which a reviewer had added. */
  tip: string;
}

/** Those of these branches whose base holds all their changes. Long-lived and empty branches never count. */
export async function findBaseLandings(
  reading: Reading,
  { graph }: BaseFacts,
  chosen: readonly Based[],
): Promise<Map<Based, BaseLanding>> {
  const holds = (tip: string, oid: string): boolean => graph.range([oid], [tip]).length === 0;
  const landings = new Map<Based, BaseLanding>();
  const search = async (wanted: (based: Based) => Search[]): Promise<void> => {
    const open = chosen.filter((based) => !landings.has(based) && mayHaveWork(based));
    // A target that is all within the branch cannot have taken it in, unless the two are one commit.
    const all = open.flatMap((based) =>
      wanted(based).flatMap((one) => (one.tip === one.target || !holds(one.tip, one.target) ? { ...one, based } : [])),
    );
    const searches = await withoutHopeless(reading, graph, all);
    const found = await findLandings(reading, searches, graph);
    for (const [index, { based, tip }] of searches.entries()) {
      const landing = found[index];
      if (!landing || landing instanceof Error || landings.has(based)) continue;
      // A new branch is on its base's own line too. Unless the remote had it, a detour may have come after the landing.
      const isEmpty = landing.oid === tip && !hasMadeTip(based);
      const isUnsure = landing.endsInDetour && !based.branch.publishedTips.includes(tip);
      if (!isEmpty && !isUnsure) landings.set(based, { landedAs: landing.oid, tip });
    }
  };
  const tipsOf = ({
    branch: {
      oid,
      publishedTips: [latest = oid],
    },
  }: Based): string[] => (latest !== oid && graph.commit(latest) && holds(latest, oid) ? [oid, latest] : [oid]);

  await search((based) => {
    const { root, alsoNear, parent } = based;
    const { published, oid = '' } = parent?.branch ?? {};
    // A parent that was rewritten here is about to lose what only the remote's has.
    const isKept = published && (holds(published.oid, oid) || holds(oid, published.oid));
    const targets = [root, ...alsoNear, ...(isKept ? [published] : [])];
    return tipsOf(based).flatMap((tip) => targets.map(({ oid: target }) => ({ tip, target })));
  });
  // The branches of a stack that were squashed one by one. Each counts only once its parent does.
  const alone = chosen.filter((based) => ancestorsOf(based).some((one) => landings.has(one)) && !landings.has(based));
  await search((based) =>
    alone.includes(based) ? tipsOf(based).map((tip) => ({ tip, target: based.root.oid, since: based.start })) : [],
  );
  for (const based of alone) if (!ancestorsOf(based).every((one) => landings.has(one))) landings.delete(based);

  // The top of a stack can land as a whole, and takes its parents along.
  for (const [based, { landedAs }] of [...landings].filter(([one]) => !alone.includes(one)))
    for (const parent of holds(based.root.oid, landedAs) ? ancestorsOf(based) : [])
      if (!landings.has(parent) && holds(based.branch.oid, parent.branch.oid))
        landings.set(parent, { landedAs, tip: parent.branch.oid });
  return landings;
}

/**
 * Leaves out the branches none of whose files the target has changed since. That is the everyday case, and takes one
 * process where a search takes several. It pays only while the target has few new commits.
 */
async function withoutHopeless<S extends Search>(
  reading: Reading,
  graph: Graph,
  searches: readonly S[],
): Promise<readonly S[]> {
  const sides = searches.map(({ tip, target }) => ({
    ours: graph.range([tip], [target]),
    theirs: graph.range([target], [tip]),
  }));
  if (sides.some(({ theirs }) => theirs.length > MAX_COMMITS_AT_A_GLANCE)) return searches;
  const commits = [...new Set(sides.flatMap(({ ours, theirs }) => (ours.length > 0 ? [...ours, ...theirs] : [])))];
  // A partial clone may lack the trees.
  const changes = await reading.changes(commits.map(againstParent)).catch((error: unknown) => void problemOf(error));
  if (!changes) return searches;
  const pathsOf = new Map(commits.map((commit, index) => [commit, changes[index]?.map(({ path }) => path) ?? []]));
  const mayHaveLanded = sides.map(({ ours, theirs }) => {
    const touched = new Set(theirs.flatMap((commit) => pathsOf.get(commit) ?? []));
    // After a merge of the target, the landing lies in the branch's own history.
    return (
      ours.length === 0 ||
      ours.some((commit) => commit.parents.length > 1 || pathsOf.get(commit)?.some((path) => touched.has(path)))
    );
  });
  return searches.filter((_, index) => mayHaveLanded[index]);
}

/** A branch that was merged has no commit left that its base lacks, so its past has to show that it had some. */
function mayHaveWork(based: Based): boolean {
  const { branch, own, parent } = based;
  // A clone starts on the default branch of its day, whatever that has been renamed to since.
  if (branch.isLongLived || branch.reflog.at(-1)?.message.startsWith('clone: ')) return false;
  return own.length > 0 || hasMadeTip(based) || (!parent && branch.publishedTips.length > 0);
}

function hasMadeTip({ branch }: Based): boolean {
  return tipsMadeOn(branch).some(({ oid }) => oid === branch.oid);
}
