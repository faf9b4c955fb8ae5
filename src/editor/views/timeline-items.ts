import { isChange, TAGS } from '../../engine';
import { activityWords } from '../../wording/activity';
import { Fates } from '../../wording/fates';
import { lines } from '../../wording/text';
import { moveWords, timelinesOf, type Timeline } from '../../wording/timeline';
import type { OpenRepository } from '../workspace/open-repository';
import { gainOf } from './gain-items';
import { Item } from './item';
import { noteItems } from './note-items';
import { ReportItems } from './report-items';
import type { Tree } from './tree';

const FIRST_MOVES = 30;

/** The history of one ref: a list of moves for each remote, and one for this clone. */
export function timelineItems(tree: Tree, repo: OpenRepository, label: string, names: readonly string[]): Item[] {
  const { reports } = repo;
  const timelines = timelinesOf(reports, names);
  if (timelines.length === 0) return noteItems('no moves', activityWords.noMoves(label), 0);
  const fates = new Fates(reports);
  return timelines.map(
    (timeline) =>
      new Item({
        key: `timeline ${timeline.place}`,
        label: timeline.label,
        inFull: timeline.place,
        icon: ['history'],
        expanded: true,
        children: () => moveItems(tree, repo, timeline, fates),
      }),
  );
}

async function moveItems(tree: Tree, repo: OpenRepository, { place, moves }: Timeline, fates: Fates): Promise<Item[]> {
  const list = `timeline ${place}`;
  const gains = await Promise.all(
    moves.slice(0, tree.shownOf(list, FIRST_MOVES)).map(async (move) => {
      const { status, ref } = move.row;
      // Commits that git no longer has leave the move without a name and a count.
      return isChange(status) && !ref.startsWith(TAGS) ? gainOf(repo, move).catch(() => undefined) : undefined;
    }),
  );
  const toItem = ({ report, row }: Timeline['moves'][number], index: number): Item => {
    const { options } = new ReportItems(tree, repo, report, 1, fates).refItem(row, Infinity);
    const words = moveWords({ report, row }, { gain: gains[index], fate: fates.ofRow(report, row) });
    return new Item({
      ...options,
      ...words,
      key: `${report.id} ${options.key}`,
      details: lines(words.details, options.details),
    });
  };
  return tree.page(list, moves, toItem, FIRST_MOVES);
}
