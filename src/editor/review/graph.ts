import type { CommitRun, CommitSummary, Picture, RunKind, TipName } from '../../engine';
import { reviewWords } from '../../wording/review';
import { figure } from '../../wording/text';
import { element, type Content, type PageElement } from './element';

export interface GraphOptions {
  /** For a screen reader. */
  label: string;
  tipNames: Record<TipName, string>;
  remote: string;
  /** How many commits of each run are drawn. */
  limit: number;
  /** Makes a commit's subject a button. */
  subject?: (commit: CommitSummary) => Content;
}

type Lane = 0 | 1;

/** One line of the drawing. */
interface GraphLine {
  kind: RunKind | 'base';
  lane: Lane;
  commit?: CommitSummary;
  /** In place of a commit. */
  text?: string;
  isGap?: boolean;
  tips: TipName[];
}

const HEIGHT = 24;
const MIDDLE = HEIGHT / 2;
const LANE_X = [9, 27] as const;

export function graph(picture: Picture, options: GraphOptions): PageElement {
  const lines = linesOf(picture, options.limit);
  const width = LANE_X[picture.side ? 1 : 0] + LANE_X[0];
  const items = lines.map((line, index) =>
    element(
      'li',
      { class: lookOf(line.kind) },
      element(
        'svg',
        { width: String(width), height: String(HEIGHT), 'aria-hidden': 'true' },
        strokes(picture, lines, index),
        dot(line),
      ),
      words(line, options),
    ),
  );
  return element('ol', { class: 'graph', 'aria-label': options.label }, items);
}

function lookOf(kind: GraphLine['kind']): string {
  return kind === 'replaced' ? 'base' : kind === 'change' ? 'mine' : kind;
}

function linesOf({ merge, side, main, base }: Picture, limit: number): GraphLine[] {
  const lines: GraphLine[] = [];
  // The names on a run with no commits point at whatever comes beneath it.
  let tips: TipName[] = [];
  const add = (line: Omit<GraphLine, 'tips'>): void => void lines.push({ ...line, tips: tips.splice(0) });
  const addRun = ({ kind, commits, total, tips: own }: CommitRun, lane: Lane): void => {
    tips = [...tips, ...own];
    if (kind === 'merge') return add({ kind, lane, text: reviewWords.newMerge() });
    if (kind === 'change') return add({ kind, lane, text: reviewWords.yourChange() });
    if (kind === 'squashed') return add({ kind, lane, text: reviewWords.squashed(figure(total)) });
    // "1 more" would take the room of the commit that it hides.
    const shown = commits.slice(0, total === limit + 1 ? total : limit);
    for (const commit of shown) add({ kind, lane, commit });
    if (total > shown.length) add({ kind, lane, isGap: true, text: reviewWords.more(figure(total - shown.length)) });
  };
  if (merge) addRun(merge, 0);
  if (side) addRun(side, 1);
  for (const run of main) addRun(run, 0);
  if (base) add({ kind: 'base', lane: 0, commit: base });
  return lines;
}

/** The pieces of both lanes that cross one line. Each has the colour of the commit above it. */
function strokes({ merge, side }: Picture, lines: GraphLine[], index: number): PageElement[] {
  const [left, right] = LANE_X;
  const line = lines[index] as GraphLine;
  const path = (kind: GraphLine['kind'], d: string): PageElement => element('path', { class: lookOf(kind), d });
  const onLane = (lane: Lane, some: GraphLine[]): GraphLine[] => some.filter((other) => other.lane === lane);
  const [above, below] = [lines.slice(0, index), lines.slice(index + 1)];
  const paths: PageElement[] = [];

  const mainAbove = onLane(0, above).at(-1);
  const mainHere = line.lane === 0 ? line : mainAbove;
  if (mainAbove) paths.push(path(mainAbove.kind, `M${left} 0V${MIDDLE}`));
  if (mainHere && onLane(0, below).length > 0) paths.push(path(mainHere.kind, `M${left} ${MIDDLE}V${HEIGHT}`));
  if (!side) return paths;

  const goesOn = below.some(({ lane, kind }) => lane === 1 || kind === 'base');
  if (line.kind === 'merge') paths.push(path(side.kind, `M${left} ${MIDDLE}Q${right} ${MIDDLE} ${right} ${HEIGHT}`));
  else if (line.kind === 'base') paths.push(path(side.kind, `M${right} 0Q${right} ${MIDDLE} ${left} ${MIDDLE}`));
  else if (line.lane === 1 || goesOn)
    paths.push(path(side.kind, `M${right} ${index === 0 && !merge ? MIDDLE : 0}V${goesOn ? HEIGHT : MIDDLE}`));
  return paths;
}

/** Each kind has a shape or a word of its own, so that colour is never the only signal. */
function dot({ kind, lane, isGap }: GraphLine): Content {
  const x = LANE_X[lane];
  if (isGap) return undefined;
  if (kind === 'theirs')
    return element('rect', { class: 'dot', x: String(x - 4), y: String(MIDDLE - 4), width: '8', height: '8', rx: '1' });
  return element('circle', { class: 'dot', cx: String(x), cy: String(MIDDLE), r: '4.5' });
}

function words(line: GraphLine, { tipNames, remote, subject }: GraphOptions): Content {
  const { kind, commit, text, tips, isGap } = line;
  const notes: Record<GraphLine['kind'], [text: string, isShown: boolean]> = {
    mine: [reviewWords.yours(), false],
    theirs: [reviewWords.on(remote), false],
    base: [reviewWords.shared(), true],
    replayed: [reviewWords.newId(), true],
    lost: [reviewWords.dropped(), true],
    replaced: [reviewWords.replaced(), true],
    change: ['', false],
    merge: ['', false],
    faulty: [reviewWords.refused(), true],
    repaired: [reviewWords.repaired(), true],
    squashed: ['', false],
  };
  const [note, isShown] = notes[kind];
  const title = commit ? (subject?.(commit) ?? commit.subject) : text;
  return [
    element('span', { class: isGap ? 'gap' : 'subject', title: commit?.subject ?? '' }, title),
    note && element('span', { class: isShown ? 'note' : 'unseen' }, note),
    tips.map((tip) => element('span', { class: 'tip' }, tipNames[tip])),
    subject && commit?.author && element('span', { class: 'author' }, commit.author),
  ];
}
