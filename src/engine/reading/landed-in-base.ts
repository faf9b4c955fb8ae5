import { tipsMadeOn, type BaseFacts } from './base-facts';
import { ancestorsOf, type Based } from './bases';
import { findLandings, type Search } from './landed';
import type { Reading } from './reading';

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
    const searches = open.flatMap((based) =>
      wanted(based).flatMap((one) => (one.tip === one.target || !holds(one.tip, one.target) ? { ...one, based } : [])),
    );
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
