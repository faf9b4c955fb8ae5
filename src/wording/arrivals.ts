import {
  isChange,
  isDeletion,
  isLeftBehind,
  shortName,
  TAGS,
  type Change,
  type Gain,
  type RefResult,
  type Report,
} from '../engine';
import { branchName, type CountsOf } from './entries';
import type { Fates } from './fates';
import { statusWord } from './refs';
import { tallyOf } from './tally';
import { commits, dotted, figure, firstOf } from './text';
import { t } from './translate';
import { fitsSidebar, nameToFit } from './width';

export interface Move {
  report: Report;
  row: RefResult;
}

/** All that the fetches since some time did to one ref. */
export interface Arrival {
  ref: string;
  change: Change;
  /** Oldest first. Fetches that join up are one move, so what the user pushed in between is in none. */
  moves: [Move, ...Move[]];
  /** As it was recorded: the last move that was no fast-forward, or else the first. */
  telling: Move;
}

const MAX_FIRST_NAME = 10;
const ORDER: Change[] = ['forced', 'fast-forward', 'new', 'deleted'];

/** The trunks first, then by kind. A fetch that was undone brought nothing, nor did a branch that came and went. */
export function arrivalsIn(newestFirst: readonly Report[], fates: Fates, trunks: readonly string[] = []): Arrival[] {
  const byRef = new Map<string, Arrival['moves']>();
  const telling = new Map<string, Move>();
  for (const report of newestFirst.toReversed()) {
    if (report.operation !== 'fetch' || report.submodule) continue;
    for (const recorded of tallyOf(report).notable) {
      // The remote did delete that branch or move that tag, though git's settings have left ours as it is.
      const row: RefResult = isLeftBehind(recorded)
        ? { ...recorded, status: isDeletion(recorded) ? 'deleted' : 'forced' }
        : recorded;
      if (!isChange(row.status) || fates.isUndone(report, row)) continue;
      const moves = byRef.get(row.ref);
      const last = moves?.at(-1)?.row;
      if (!moves || row.status !== 'fast-forward') telling.set(row.ref, { report, row: recorded });
      if (!moves) byRef.set(row.ref, [{ report, row }]);
      else if (!last?.newOid || last.newOid !== row.oldOid || !row.newOid) moves.push({ report, row });
      else moves[moves.length - 1] = { report, row: joined(last, row) };
    }
  }
  const rank = ({ ref, change }: Arrival): number => (trunks.includes(ref) ? -1 : ORDER.indexOf(change));
  return [...byRef]
    .flatMap(([ref, moves]) => {
      const change = netChange(moves);
      return change ? [{ ref, change, moves, telling: telling.get(ref) ?? moves[0] }] : [];
    })
    .sort((a, b) => rank(a) - rank(b));
}

function joined(earlier: RefResult, later: RefResult): RefResult {
  return {
    ...later,
    oldOid: earlier.oldOid,
    status: earlier.status === 'fast-forward' ? later.status : earlier.status,
  };
}

function netChange(moves: Arrival['moves']): Change | undefined {
  const wasNew = moves[0].row.status === 'new';
  if (moves.at(-1)?.row.status === 'deleted') return wasNew ? undefined : 'deleted';
  if (wasNew) return 'new';
  return moves.every(({ row }) => row.status === 'fast-forward') ? 'fast-forward' : 'forced';
}

interface Naming {
  repoName?: string;
  hasSeveralRemotes?: boolean;
}

/** "main +12, 2 new branches, 1 deleted", and as much of that as the sidebar has room for. */
export function sumUp(
  arrivals: readonly Arrival[],
  countsOf: CountsOf,
  { repoName, hasSeveralRemotes }: Naming = {},
): { label: string; inFull: string } {
  const [first] = arrivals;
  const counts = first?.change === 'fast-forward' ? first.moves.map(({ row }) => countsOf(row)) : [undefined];
  const added = counts.reduce((sum, one) => sum + (one?.added ?? NaN), 0);
  const name = first && branchName(first.moves[0].report, first.moves[0].row, hasSeveralRemotes);
  const lead = name && added > 0 ? [`${name} +${figure(added)}`] : [];
  const rest = arrivals.slice(lead.length);
  const of = (some: readonly Arrival[], kind: Change): Arrival[] => some.filter(({ change }) => change === kind);
  const count = (some: readonly Arrival[], kind: Change): string[] =>
    of(some, kind).length > 0 ? [`${figure(of(some, kind).length)} ${statusWord(kind)}`] : [];
  const forms = [
    [...lead, ...ORDER.flatMap((kind) => (kind === 'new' ? newRefs(of(rest, kind)) : count(rest, kind)))],
    [...lead, ...ORDER.flatMap((kind) => count(rest, kind))],
    [...lead, ...count(rest, 'forced'), ...more(rest.length - of(rest, 'forced').length)],
    ORDER.flatMap((kind) => count(arrivals, kind)),
    [t('{0} changed', figure(arrivals.length)), ...count(arrivals, 'forced')],
  ]
    .filter((_, index) => index !== 2 || lead.length > 0)
    .map((parts) => parts.join(', '));
  return {
    label: forms.find((label) => fitsSidebar(0, label)) ?? forms.at(-1) ?? '',
    inFull: [repoName, forms[0]].filter(Boolean).join(': '),
  };
}

function more(count: number): string[] {
  return count > 0 ? [t('{0} more', figure(count))] : [];
}

function newRefs(arrivals: readonly Arrival[]): string[] {
  const tags = arrivals.filter(({ ref }) => ref.startsWith(TAGS)).length;
  const branches = arrivals.length - tags;
  return [
    ...(branches > 0 ? [branches === 1 ? t('1 new branch') : t('{0} new branches', figure(branches))] : []),
    ...(tags > 0 ? [tags === 1 ? t('1 new tag') : t('{0} new tags', figure(tags))] : []),
  ];
}

/** Who made the commits, the busiest first. A force goes by who made its new tip. */
export function peopleIn(gains: readonly Gain[]): string[] {
  const shares = new Map<string, number>();
  for (const { commits: listed, committer } of gains)
    for (const name of committer ? [committer] : listed.map(({ author }) => author))
      shares.set(name, (shares.get(name) ?? 0) + 1);
  return [...shares].sort(([, a], [, b]) => b - a).map(([name]) => name);
}

/** From the whole list down to one first name. */
export function waysToName(people: readonly string[]): string[] {
  const firstNames = people.map((name) => name.split(' ')[0] ?? name);
  const busiest = [...(firstNames[0] ?? '')].slice(0, MAX_FIRST_NAME).join('');
  return [people.join(', '), firstNames.join(', '), people.length > 1 ? `${busiest}, …` : busiest];
}

/** One ref beneath the summary: "main" and "+12 · Mia, Noor". Without `gains` it has neither count nor authors. */
export function arrivalWords(
  { ref, change, moves: [{ report, row }] }: Arrival,
  gains: readonly Gain[] | undefined,
  hasSeveralRemotes = false,
): { label: string; description: string; inFull: string } {
  const name = branchName(report, row, hasSeveralRemotes);
  const total = gains?.reduce((sum, gain) => sum + gain.total, 0);
  const ofTag: Partial<Record<Change, string>> = { new: t('new tag'), forced: t('tag moved') };
  const word = (ref.startsWith(TAGS) && ofTag[change]) || statusWord(change);
  const what = change === 'fast-forward' && total ? `+${figure(total)}` : word;
  const people = peopleIn(gains ?? []);
  const descriptions = waysToName(people).map((names) => dotted(what, names));
  const description = descriptions.find((text) => fitsSidebar(1, name, text)) ?? descriptions.at(-1) ?? what;
  return {
    label: nameToFit(1, name, description),
    description,
    inFull: `${shortName(ref)}: ${dotted(word, !!total && commits(total), firstOf(people, 10).join(', '))}`,
  };
}

/** Marks an arrival that meets the user's own work. */
export function overlapWords(files: readonly string[]): { label: string; inFull: string } {
  const name = files.length === 1 ? t('touches your {0}', files[0]?.split('/').at(-1) ?? '') : '';
  const counted = files.length === 1 ? t('touches 1 of your files') : t('touches {0} of your files', files.length);
  return {
    label: name && fitsSidebar(1, name) ? name : counted,
    inFull: t('It changes files that you are changing too: {0}', firstOf(files, 10).join(', ')),
  };
}
