import { HEADS, isChange, isDeletion, REMOTES, shortName, type RefResult, type Report } from '../engine';
import { fateWord, type Fate } from './fates';
import { refWords, statusWord, type Counts } from './refs';
import { flowHeadline, headline, summarize } from './reports';
import { tallyOf, tellingStep } from './tally';
import { age, ago, dotted, figure } from './text';
import { flowTitle, titleOf, verbOf } from './titles';
import { locale, t } from './translate';
import { fitsSidebar, shortenInMiddle } from './width';

/** How far a row's ref moved, once that is known. */
export type CountsOf = (row: RefResult) => Counts | undefined;

/** What the words of an entry depend on, besides its reports. */
export interface Surroundings {
  /** Where several repositories are open. On screen a heading has it. */
  repoName?: string;
  hasSeveralRemotes?: boolean;
  fate?: Fate;
  isRunning?: boolean;
  /** A heading above it names the day. */
  isUnderDay?: boolean;
  /** It lies beneath a run of auto-fetches, which has said what it is. */
  isInRun?: boolean;
  countsOf?: CountsOf;
}

export interface EntryWords {
  label: string;
  description: string;
  /** Nothing shortened, for the tooltip and a screen reader: "Push to origin, main: 1 updated · 2 min ago". */
  inFull: string;
}

const MAX_NAMED = 5;
/** Entries are drawn often, and a report can have a million rows. */
const MAX_READ = 1000;
/** A name that is cut to less than this no longer tells a branch from its siblings. */
const READABLE_LENGTH = 15;

/** "Sync main" and "↓1 ↑2 · 1h", for one operation, the steps of a flow, or a run of auto-fetches. Oldest first. */
export function entryWords(steps: readonly Report[], around: Surroundings = {}): EntryWords {
  const { repoName, fate, isRunning, isUnderDay, isInRun } = around;
  const report = tellingStep(steps);
  const { time } = steps.at(-1) ?? report;
  const ofFlow = flowTitle(steps);
  const isRun = !ofFlow && steps.length > 1;
  const rows = tellingRows(steps);
  const names = namesIn(rows, report, around);
  const outcome = isRun ? countUpdated(steps, rows) : ofFlow ? flowHeadline(steps) : headline(report);
  const state = isRunning ? t('running') : fate && fateWord(fate);
  const change = state ?? whatChanged(steps, rows, around.countsOf) ?? outcome;
  const description = dotted(change, !report.request.dryRun && (isUnderDay ? timeOfDay(time) : age(time)));

  const { brief, full } = titleOf(report);
  const verbs = report.request.dryRun
    ? [t('Preview: {0}', ofFlow ?? verbOf(report)), t('Preview:')]
    : [ofFlow ?? (report.operation === 'fetch' || report.operation === 'push' ? brief : verbOf(report))];
  if (!report.request.dryRun && (!ofFlow || ofFlow.includes(' ')))
    verbs.push(verbOf(ofFlow ? mainStep(steps) : report));
  const prefix = repoName === undefined ? '' : `${repoName}: `;
  const title = report.request.dryRun ? t('Preview: {0}', ofFlow ?? full) : (ofFlow ?? full);
  const said = steps.length > 1 ? outcome : dotted(...new Set([outcome, ...summarize(report).split(' · ')]));
  return {
    label: fitLabel(isInRun ? [''] : verbs, names, (label) => fitsSidebar(isInRun ? 1 : 0, label, description)),
    description,
    inFull: `${prefix}${[title, ...names.slice(0, MAX_NAMED), ...(names.length > MAX_NAMED ? ['…'] : [])].join(', ')}: ${dotted(state ?? said, ago(time))}`,
  };
}

interface StepRow {
  step: Report;
  row: RefResult;
}

/** A flow is about what it updated and pushed, unless its fetch is what went wrong, or is all that happened. */
function tellingRows(steps: readonly Report[]): StepRow[] {
  const rowsOf = (some: readonly Report[]): StepRow[] =>
    some.flatMap((step) =>
      tallyOf(step)
        .notable.slice(0, MAX_READ)
        .map((row) => ({ step, row })),
    );
  const telling = tellingStep(steps);
  if (tallyOf(telling).openProblems > 0 && telling.refs.length > 0) return rowsOf([telling]);
  // "Resolved" is said of the ref that had the problem, and not of whatever else came with it.
  const settled = tallyOf(telling).wasSettled ? rowsOf([telling]).filter(({ row }) => row.settled) : [];
  if (settled.length > 0) return settled;
  const own = steps.filter((step) => step.operation !== 'fetch');
  const ofBranches = rowsOf(own).filter(({ row }) => !row.ref.startsWith(REMOTES));
  if (ofBranches.length > 0) return ofBranches;
  const level = own.flatMap((step) => step.refs.slice(0, 1).map((row) => ({ step, row })));
  return level.length > 0 && steps.every((step) => tallyOf(step).moved === 0) ? level : rowsOf(steps);
}

/** Each name once. Where no ref had anything to tell, the branch that the problem is about, or else the remote. */
function namesIn(rows: readonly StepRow[], report: Report, { hasSeveralRemotes }: Surroundings): string[] {
  const names = new Set(rows.map(({ step, row }) => branchName(step, row, hasSeveralRemotes)));
  // Where no ref stands out, the shortest names come first, so that "main" is the one that shows.
  const isRoutine = rows.every(({ row }) => row.status === 'fast-forward' || row.status === 'new');
  if (names.size > 0) return isRoutine ? [...names].sort((a, b) => a.length - b.length) : [...names];
  const asked = report.side === 'remote' ? report.request.refspecs?.find((spec) => spec.includes(HEADS)) : undefined;
  const branch = report.problem?.branch ?? asked?.split(':').at(-1);
  return [branch ? shortName(branch) : (report.submodule ?? report.remote)].filter(Boolean);
}

/** The name that the user knows a row's ref by. With one remote, "origin/" tells nothing and takes room. */
export function branchName({ side, remote }: Report, { ref, source }: RefResult, hasSeveralRemotes = false): string {
  if (side === 'remote') return shortName(source?.startsWith(HEADS) ? source : ref);
  const tracking = `${REMOTES}${remote}/`;
  return !hasSeveralRemotes && ref.startsWith(tracking) ? ref.slice(tracking.length) : shortName(ref);
}

/** The step whose verb stands in for a flow's long title. */
function mainStep(steps: readonly Report[]): Report {
  return steps.find(({ operation }) => operation === 'update') ?? (steps.at(-1) as Report);
}

/** A ref that moved in several steps counts once. A force among them is what matters most. */
function countUpdated(steps: readonly Report[], rows: readonly StepRow[]): string {
  const forced = rows.filter(({ step, row }) => row.status === 'forced' && step.operation !== 'update');
  const names = new Set((forced.length > 0 ? forced : rows).map(({ step, row }) => branchName(step, row)));
  if (forced.length > 0) return `${figure(names.size)} ${statusWord('forced')}`;
  const count = names.size < MAX_READ ? names.size : Math.max(...steps.map((step) => tallyOf(step).moved));
  return `${figure(count)} ${statusWord(rows.every(({ row }) => isDeletion(row)) ? 'deleted' : 'fast-forward')}`;
}

/** "↓3 ↑1", or what became of the only ref. Nothing where the headline says it better. */
function whatChanged(steps: readonly Report[], rows: readonly StepRow[], countsOf?: CountsOf): string | undefined {
  const last = rows.at(-1);
  const telling = tellingStep(steps);
  const { openProblems, wasSettled } = tallyOf(telling);
  if (!last || telling.request.dryRun || wasSettled || telling.notStarted) return undefined;
  if (telling.problem || rows.some(({ row }) => row.stopped ?? row.awaitsPush)) return undefined;
  const culprits = rows.filter(({ row }) => !row.blockedBy);
  if (openProblems > 0 || telling.outcome !== 'ok')
    return culprits.length === 1 && culprits[0] ? statusWord(culprits[0].row.status) : undefined;
  if (telling.operation === 'undo') return undefined;

  const isOneRef = rows.every(({ step, row }) => branchName(step, row) === branchName(last.step, last.row));
  if (!isOneRef) return steps.length > 1 ? countUpdated(steps, rows) : undefined;
  const isPlain = ({ step, row }: StepRow): boolean => row.status === 'fast-forward' || tookIn(step, row);
  const special = rows.findLast((one) => !isPlain(one));
  if (special && isDeletion(special.row)) return statusWord('deleted');
  if (special) return isChange(special.row.status) ? refWords(special.step, special.row)[0] : undefined;
  return arrows(rows, countsOf) ?? statusWord('fast-forward');
}

function tookIn({ request: { action } }: Report, { upstream }: RefResult): boolean {
  return upstream !== undefined && (action === 'rebase' || action === 'merge');
}

function arrows(rows: readonly StepRow[], countsOf?: CountsOf): string | undefined {
  const total = { local: 0, remote: 0 };
  // A push to several URLs has a row for each.
  for (const { step, row } of rows.filter((one) => one.step.refs.find(({ ref }) => ref === one.row.ref) === one.row)) {
    const counts = countsOf?.(tookIn(step, row) ? { ...row, newOid: row.upstream?.oid } : row);
    if (!counts) return undefined;
    total[step.side] += counts.added;
  }
  const parts = [total.local > 0 && `↓${figure(total.local)}`, total.remote > 0 && `↑${figure(total.remote)}`];
  return parts.filter(Boolean).join(' ') || undefined;
}

/** What gives way, in turn: the other names, the long verb, the middle of the name, and the verb, which the icon shows. */
function fitLabel(verbs: string[], names: string[], fits: (label: string) => boolean): string {
  const [first] = names;
  const labelOf = (verb: string, text: string): string => [verb, text].filter(Boolean).join(' ');
  if (first === undefined) return verbs.map((verb) => labelOf(verb, '')).find(fits) ?? labelOf(verbs.at(-1) ?? '', '');
  const more = names.length > 1 ? ', …' : '';
  const lists = [...(names.length <= 3 ? [names.join(', ')] : []), first + more];
  const whole = verbs.flatMap((verb) => lists.map((list) => labelOf(verb, list))).find(fits);
  if (whole) return whole;
  const cutAfter = (verb: string): string => cutName(first, (name) => fits(labelOf(verb, name)));
  const isReadable = (verb: string): boolean =>
    cutAfter(verb).length >= Math.min(READABLE_LENGTH, first.length) && fits(labelOf(verb, cutAfter(verb)));
  const verb = verbs.find(isReadable) ?? verbs.at(-1) ?? '';
  const label = labelOf(verb, cutAfter(verb));
  return fits(label) ? label : cutAfter('');
}

/** Where the middle of a name cannot go without a part of its ticket's number, the ticket alone tells more. */
function cutName(name: string, fits: (cut: string) => boolean): string {
  const cut = shortenInMiddle(name, fits);
  const ticket = /(?<=^|\/)[A-Za-z]*-?\d+(?=[-_][^/]*$)/.exec(name)?.[0];
  return ticket && !cut.includes(ticket) && fits(`${ticket}…`) ? `${ticket}…` : cut;
}

export function startOfDay(time: number, daysBack = 0): number {
  const date = new Date(time);
  return new Date(date.getFullYear(), date.getMonth(), date.getDate() - daysBack).getTime();
}

/** The heading above a day's entries. */
export function dayName(time: number, now = Date.now()): string {
  if (time >= startOfDay(now)) return t('Today');
  if (time >= startOfDay(now, 1)) return t('Yesterday');
  const year = new Date(time).getFullYear() === new Date(now).getFullYear() ? undefined : 'numeric';
  return new Date(time).toLocaleDateString(locale(), { weekday: 'short', day: 'numeric', month: 'short', year });
}

/** "5m" for today. Beneath the heading of an earlier day, the clock's time. */
export function timeOfDay(time: number): string {
  if (time >= startOfDay(Date.now())) return age(time);
  return new Date(time).toLocaleTimeString(locale(), { hour: '2-digit', minute: '2-digit', hourCycle: 'h23' });
}
