import * as vscode from 'vscode';
import { TAGS, type Gain, type Overview, type Report } from '../../engine';
import { activityWords } from '../../wording/activity';
import { arrivalsIn, arrivalWords, overlapWords, sumUp, type Arrival, type Move } from '../../wording/arrivals';
import { startOfDay } from '../../wording/entries';
import type { Fates } from '../../wording/fates';
import { dateAndTime } from '../../wording/text';
import type { OpenRepository } from '../workspace/open-repository';
import { gainItems, gainOf } from './gain-items';
import { refIcon, STATUS_ICONS, WARNING } from './icons';
import { Item } from './item';
import { ReportItems } from './report-items';
import type { Tree } from './tree';

const KEY = 'since last look';
/** A summary that was folded by mistake can be opened again. */
const LINGER_MS = 60_000;
/** Authors and files cost git commands for each ref. */
const MAX_EXAMINED = 30;
const FIRST_ARRIVALS = 50;

/** A summary that the user has opened. It stays as it is, though it is stored as seen. */
interface Opened {
  since: number;
  clearing?: NodeJS.Timeout;
}

/** "Since you last looked": what the fetches brought, until the user has seen it. */
export class SinceLastLook implements vscode.Disposable {
  /** By the common git directory, since worktrees share a history. */
  private readonly opened = new Map<string, Opened>();
  private readonly summed = new WeakMap<OpenRepository, { reports: Report[]; arrivals: Arrival[] }>();
  private inProgress = new WeakMap<Overview, Promise<Set<string>>>();
  private readonly toCome = new WeakMap<Overview, WeakMap<Arrival, Promise<string[]>>>();
  private readonly subscription: vscode.Disposable;

  constructor(
    private readonly tree: Tree,
    private readonly stored: vscode.Memento,
  ) {
    const repoOf = ({ options }: Item): OpenRepository | undefined =>
      options.key.startsWith(KEY) ? options.subject?.repo : undefined;
    this.subscription = vscode.Disposable.from(
      tree.view.onDidExpandElement(({ element }) => this.open(repoOf(element))),
      tree.view.onDidCollapseElement(({ element }) => this.fold(repoOf(element))),
      tree.view.onDidChangeVisibility(({ visible }) => visible || this.clear([...this.opened.keys()])),
      vscode.workspace.onDidSaveTextDocument(() => {
        this.inProgress = new WeakMap();
        if (this.opened.size > 0) tree.redraw();
      }),
    );
  }

  /** One item, or none if nothing has come in. */
  items(repo: OpenRepository, fates: Fates, withRepoName: boolean): Item[] {
    const since = this.opened.get(repo.api.commonDir)?.since ?? this.lastLook(repo);
    const arrivals = this.arrivals(repo, since, fates);
    if (arrivals.length === 0) return [];
    const hasSeveralRemotes = (repo.overview?.remotes.length ?? 0) > 1;
    const naming = { repoName: withRepoName ? repo.name : undefined, hasSeveralRemotes };
    const key = `${KEY} ${repo.api.commonDir} ${since}`;
    return [
      new Item({
        ...sumUp(arrivals, (move) => repo.evidence.countsOf(move), naming),
        key,
        details: activityWords.aboutSince(dateAndTime(since)),
        icon: ['inbox'],
        subject: { repo },
        children: async () => {
          const examined = await Promise.all(arrivals.slice(0, MAX_EXAMINED).map((one) => this.examine(repo, one)));
          const toItems = (arrival: Arrival, index: number): Item[] => [
            arrivalItem(this.tree, repo, arrival, fates, examined[index]?.gains),
            ...overlapItems(arrival, examined[index]?.overlap ?? []),
          ];
          return this.tree.page(key, arrivals, toItems, FIRST_ARRIVALS);
        },
      }),
    ];
  }

  dispose(): void {
    for (const { clearing } of this.opened.values()) clearTimeout(clearing);
    this.subscription.dispose();
  }

  /** The time of the newest report that was seen. The first look goes back to the start of yesterday. */
  private lastLook(repo: OpenRepository): number {
    const stored = this.stored.get(storageKey(repo));
    if (typeof stored === 'number') return stored;
    const time = startOfDay(Date.now(), 1);
    void this.stored.update(storageKey(repo), time);
    return time;
  }

  private open(repo: OpenRepository | undefined): void {
    if (!repo) return;
    const { since = this.lastLook(repo), clearing } = this.opened.get(repo.api.commonDir) ?? {};
    clearTimeout(clearing);
    this.opened.set(repo.api.commonDir, { since });
    this.inProgress = new WeakMap();
    // What comes in after this moment may go unnoticed in the open list, so the next summary has it again.
    void this.stored.update(storageKey(repo), this.summed.get(repo)?.reports[0]?.time ?? since);
  }

  private fold(repo: OpenRepository | undefined): void {
    const opened = repo && this.opened.get(repo.api.commonDir);
    if (opened) opened.clearing = setTimeout(() => this.clear([repo.api.commonDir]), LINGER_MS);
  }

  private clear(commonDirs: readonly string[]): void {
    for (const commonDir of commonDirs) {
      clearTimeout(this.opened.get(commonDir)?.clearing);
      this.opened.delete(commonDir);
    }
    this.tree.redraw();
  }

  private arrivals(repo: OpenRepository, since: number, fates: Fates): Arrival[] {
    const reports = repo.reports.filter(({ time, side }) => time > since && side === 'local');
    const known = this.summed.get(repo);
    if (known?.reports.length === reports.length && known.reports.every((report, index) => report === reports[index]))
      return known.arrivals;
    const arrivals = arrivalsIn(reports, fates, trunksOf(repo.overview));
    this.summed.set(repo, { reports, arrivals });
    return arrivals;
  }

  /** Nothing for a tag, or where git no longer has the commits. */
  private async examine(repo: OpenRepository, arrival: Arrival): Promise<{ gains?: Gain[]; overlap: string[] }> {
    const { overview, ledger } = repo;
    if (arrival.ref.startsWith(TAGS) || arrival.change === 'deleted' || !overview) return { overlap: [] };
    const gainsOf = (moves: Move[]): Promise<Gain[] | undefined> =>
      Promise.all(moves.map((move) => gainOf(repo, move))).catch(() => undefined);
    const all = await gainsOf(arrival.moves);
    // A force goes by who made it, and not by who has built on it since.
    const gains = arrival.change === 'forced' ? await gainsOf([arrival.telling]) : all;
    // A new overview is read whenever a ref has moved, and HEAD may have the commits by then.
    const mine = await kept(this.inProgress, overview, () => ledger.commits.gains.filesInProgress(trunksOf(overview)));
    if (!all || mine.size === 0) return { gains, overlap: [] };
    const theirs = await kept(
      kept(this.toCome, overview, () => new WeakMap()),
      arrival,
      () => ledger.commits.gains.filesStillToCome(all.flatMap(({ oids }) => oids)),
    );
    return { gains, overlap: theirs.filter((path) => mine.has(path)) };
  }
}

function storageKey({ api }: OpenRepository): string {
  return `lastLook ${api.commonDir}`;
}

function trunksOf(overview: Overview | undefined): string[] {
  return overview?.remotes.flatMap(({ defaultTracking }) => defaultTracking || []) ?? [];
}

function kept<Key extends object, Value>(cache: WeakMap<Key, Value>, key: Key, make: () => Value): Value {
  const value = cache.get(key) ?? make();
  cache.set(key, value);
  return value;
}

function arrivalItem(tree: Tree, repo: OpenRepository, arrival: Arrival, fates: Fates, gains?: Gain[]): Item {
  const { ref, change, moves, telling } = arrival;
  const { report, row } = telling;
  // A force, a deletion or a tag opens to what its row does: what was dropped matters as much as what came.
  const ofRow = (): Promise<Item[]> => new ReportItems(tree, repo, report, 1, fates).rowChildren(row);
  const isGain = change === 'fast-forward' || (change === 'new' && !ref.startsWith(TAGS));
  return new Item({
    ...arrivalWords(arrival, gains, (repo.overview?.remotes.length ?? 0) > 1),
    key: ref,
    icon: change === 'forced' ? refIcon(report, row) : STATUS_ICONS[change],
    actions: ['review', 'filterToRef'],
    children: isGain ? () => gainItems(repo, moves, 2) : ofRow,
    subject: { repo, report, row },
  });
}

function overlapItems({ ref }: Arrival, files: readonly string[]): Item[] {
  return files.length > 0
    ? [new Item({ ...overlapWords(files), key: `overlap ${ref}`, icon: ['indent', WARNING] })]
    : [];
}
