import { HEADS, isChange, REMOTES, shortName, type Gain, type RefResult, type Report } from '../engine';
import { peopleIn, waysToName, type Move } from './arrivals';
import { branchName, startOfDay } from './entries';
import { fateWord, type Fate } from './fates';
import { refWords } from './refs';
import { reportTitle } from './reports';
import { tallyOf } from './tally';
import { age, ago, dateAndTime, dotted, figure, lines } from './text';
import { starterOf } from './titles';
import { locale, t } from './translate';
import { fitsSidebar, shortenInMiddle } from './width';

/** The moves of a ref in one place: on one remote, or in this clone. */
export interface Timeline {
  /** "origin/main", or "main (yours)". */
  place: string;
  /** The same for the sidebar. It is the branch's name that gives way, and never the remote's. */
  label: string;
  /** Newest first. */
  moves: Move[];
}

/** `names` are full names, as this clone or a remote has them. The remotes come first. */
export function timelinesOf(newestFirst: readonly Report[], names: readonly string[]): Timeline[] {
  const rowsOf = (report: Report): RefResult[] => (report.submodule ? [] : tallyOf(report).notable);
  const isNamed = ({ ref, source = '' }: RefResult): boolean => names.includes(ref) || names.includes(source);
  // The undo of a fetch names only the tracking ref.
  const fetchedTo = new Set(
    newestFirst
      .flatMap((report) => (report.side === 'local' ? rowsOf(report).filter(isNamed) : []))
      .map(({ ref }) => ref),
  );
  const [there, here] = [new Map<string, Timeline>(), new Map<string, Timeline>()];
  for (const report of newestFirst) {
    for (const row of rowsOf(report).filter((one) => isNamed(one) || fetchedTo.has(one.ref))) {
      const isHere = report.side === 'local' && !row.ref.startsWith(REMOTES);
      const name = branchName(report, { ...row, source: undefined });
      const remote = isHere || (name === shortName(row.ref) && report.side === 'local') ? '' : `${report.remote}/`;
      const placeOf = (text: string): string => (isHere ? t('{0} (yours)', text) : remote + text);
      const [timelines, place] = [isHere ? here : there, placeOf(name)];
      const timeline = timelines.get(place) ?? {
        place,
        label: placeOf(shortenInMiddle(name, (cut) => fitsSidebar(0, placeOf(cut)))),
        moves: [],
      };
      timeline.moves.push({ report, row });
      timelines.set(place, timeline);
    }
  }
  return [...[...there.values()].sort((a, b) => a.place.localeCompare(b.place)), ...here.values()];
}

/** Someone else's doing, which a fetch only brought to light. */
function isOthersMove({ report }: Move): boolean {
  return report.operation === 'fetch' && report.flow !== 'takeTheirs';
}

/** Who moved the ref, how and when: "Mia Chen" and "forced · 3h". */
export function moveWords(
  move: Move,
  { gain, fate }: { gain?: Gain; fate?: Fate } = {},
): { label: string; description: string; inFull: string; details: string } {
  const { report, row } = move;
  const people = isOthersMove(move) ? peopleIn(gain ? [gain] : []) : [t('You')];
  const what = fate && !isChange(row.status) ? fateWord(fate) : dotted(deed(move, gain), fate && fateWord(fate));
  const description = dotted(what, briefDay(report.time));
  const ways = waysToName(people.length > 0 ? people : [t('Someone')]);
  const fits = (label: string): boolean => fitsSidebar(1, label, description);
  return {
    label: ways.find(fits) ?? ways.at(-1) ?? '',
    description,
    inFull: `${ways[0]}: ${dotted(what, ago(report.time))}`,
    details: lines(
      `${reportTitle(report)}, ${dateAndTime(report.time)}`,
      starterOf(report)?.sentence,
      isOthersMove(move) && t('Git does not record who pushed, or when. The names are those in the commits.'),
    ),
  };
}

/** "35h" would leave the reader to work out the day. */
function briefDay(time: number): string {
  if (time >= startOfDay(Date.now())) return age(time);
  if (time >= startOfDay(Date.now(), 1)) return t('yesterday');
  return new Date(time).toLocaleDateString(locale(), { day: 'numeric', month: 'short' });
}

function deed({ report, row }: Move, gain?: Gain): string {
  const { operation } = report;
  const added = gain?.total ? `+${figure(gain.total)}` : '';
  if (operation === 'push' && row.status === 'fast-forward') return `${t('pushed')} ${added}`.trim();
  if (operation === 'push' && row.status === 'new') return t('published');
  if (operation === 'fetch' && row.status === 'new' && row.source?.startsWith(HEADS))
    return `${t('new')} ${added}`.trim();
  // Only our note of the remote's branch went back. The server lost nothing.
  if (operation === 'undo' && report.side === 'local' && row.ref.startsWith(REMOTES)) return t('undid a fetch');
  const [word] = refWords(report, row);
  if (row.status === 'forced' && row.lost) return t('forced, {0} lost', figure(row.lost));
  const isPlain = row.status === 'fast-forward' && operation !== 'undo' && report.request.action !== 'merge';
  return isPlain && added ? (operation === 'fetch' ? added : `${word} ${added}`) : word;
}
