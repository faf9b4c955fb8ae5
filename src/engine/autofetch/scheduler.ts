import { createHash } from 'node:crypto';
import { hostOf } from '../git/remotes';
import { problemOf } from '../model/problem';
import type { Report } from '../model/report';
import type { Repository } from '../model/repository';
import { needsSignIn } from '../operations/fetch/sign-in-needed';
import { ifUnlocked } from '../store/lock';
import {
  afterAttempt,
  COME_BACK_MS,
  dueAt,
  hasTooManyBrokenDownloads,
  MAX_CLOCK_SKEW_MS,
  MAX_TRANSFERS,
} from './policy';
import { readRemoteState, writeRemoteState, type RemoteState } from './state';

export interface Clock {
  now(): number;
  /** Returns the function that cancels it. */
  setTimer(callback: () => void, delayMs: number): () => void;
  /** From 0 to 1. */
  random(): number;
}

/** The hosts that wait for a sign-in, kept where every window sees them. */
export interface PausedHosts {
  has(host: string): boolean;
  set(host: string, paused: boolean): void;
}

export interface ScheduledRemote {
  repository: Repository;
  remote: string;
  url: string;
  /** A disabled target is not fetched, but the times of its clicks are kept. */
  enabled: boolean;
  intervalMs: number;
  downloadOnly?: boolean;
  /** Default: git's configuration. */
  prune?: boolean;
}

export interface RemoteStatus extends RemoteState {
  phase: 'off' | 'paused' | 'needs-sign-in' | 'broken-downloads' | 'fetching' | 'failing' | 'fresh';
}

interface Entry {
  scheduled: ScheduledRemote;
  host?: string;
  state: RemoteState;
  jitter: number;
  notBefore: number;
  running?: { abort: AbortController; done: Promise<void> };
}

/** Leaves the start of a window to everything else that starts with it. */
const START_DELAY_MS = 3000;
/** Another window can lift a pause, and timers stand still while the machine sleeps. */
const MAX_SLEEP_MS = 60_000;

export const systemClock: Clock = {
  now: () => Date.now(),
  random: () => Math.random(),
  setTimer: (callback, delayMs) => {
    const timer = setTimeout(callback, delayMs);
    return () => clearTimeout(timer);
  },
};

/** Decides when each remote is fetched in the background. */
export class Scheduler {
  private entries = new Map<string, Entry>();
  private readonly running = new Set<Entry>();
  /** Hosts whose last answer was a success. Any other gets one connection at a time, and so one failed sign-in. */
  private readonly provenHosts = new Set<string>();
  private cancelTimer?: () => void;
  private focused = true;
  private paused = false;

  constructor(
    private readonly clock: Clock,
    private readonly pausedHosts: PausedHosts,
    private readonly onChange: () => void = () => undefined,
  ) {}

  /** Worktrees of one repository share an entry. */
  setRemotes(remotes: readonly ScheduledRemote[]): void {
    const previous = this.entries;
    this.entries = new Map();
    for (const scheduled of remotes) {
      const key = keyOf(scheduled.repository, scheduled.remote);
      if (this.entries.get(key)?.scheduled.enabled) continue;
      const entry = previous.get(key) ?? {
        scheduled,
        state: {},
        jitter: this.clock.random(),
        notBefore: this.clock.now() + START_DELAY_MS,
      };
      this.entries.set(key, Object.assign(entry, { scheduled, host: hostOf(scheduled.url) }));
    }
    for (const [key, entry] of previous) if (!this.entries.get(key)?.scheduled.enabled) entry.running?.abort.abort();
    this.tick();
  }

  setFocused(focused: boolean): void {
    this.focused = focused;
    this.tick();
  }

  setPaused(paused: boolean): void {
    this.paused = paused;
    if (paused) for (const entry of this.running) entry.running?.abort.abort();
    this.tick();
  }

  statusOf(repository: Repository, remote: string): RemoteStatus | undefined {
    const entry = this.entries.get(keyOf(repository, remote));
    return entry && { ...entry.state, phase: this.phaseOf(entry) };
  }

  /** Takes note of a clicked operation. One that reached the host resumes it, and a whole fetch restarts the period. */
  async noteClick(repository: Repository, report: Report): Promise<void> {
    const entry = this.entries.get(keyOf(repository, report.remote));
    if (!entry || !isClickThatConnected(report, entry.host)) return;
    const { side, problem, request } = report;
    // A host that refuses a push may still serve fetches without a sign-in.
    if (entry.host && side === 'local' && needsSignIn(problem)) this.pausedHosts.set(entry.host, true);
    if (entry.host && !problem) this.pausedHosts.set(entry.host, false);
    const isWholeFetch = side === 'local' && !request.dryRun && !request.refspecs?.length;
    if (isWholeFetch) await this.store(entry, afterAttempt(this.load(entry), problem, false, this.clock.now()));
    this.tick();
  }

  /** Resolves once no fetch is running. */
  async idle(): Promise<void> {
    while (this.running.size > 0) await Promise.all([...this.running].flatMap((entry) => entry.running?.done ?? []));
  }

  /** Ends the running fetches, with their process trees. */
  dispose(): Promise<void> {
    this.setRemotes([]);
    return this.idle();
  }

  private phaseOf({ scheduled, host, state, running }: Entry): RemoteStatus['phase'] {
    if (!scheduled.enabled) return 'off';
    if (this.paused) return 'paused';
    if (host && this.pausedHosts.has(host)) return 'needs-sign-in';
    if (hasTooManyBrokenDownloads(state)) return 'broken-downloads';
    // A retry may hang for a long time, and proves nothing until it has succeeded.
    return state.failures ? 'failing' : running ? 'fetching' : 'fresh';
  }

  private dueAt(entry: Entry): number {
    const pace = { intervalMs: entry.scheduled.intervalMs, focused: this.focused, jitter: entry.jitter };
    const now = this.clock.now();
    const notBefore = entry.notBefore > now + MAX_CLOCK_SKEW_MS ? -Infinity : entry.notBefore;
    return Math.max(notBefore, dueAt(entry.state, pace, now));
  }

  private tick(): void {
    this.cancelTimer?.();
    const now = this.clock.now();
    const all = [...this.entries.values()];
    for (const entry of all) this.load(entry);
    const waiting = all
      .filter((entry) => !entry.running && ['fresh', 'failing'].includes(this.phaseOf(entry)))
      .sort((a, b) => this.dueAt(a) - this.dueAt(b));
    for (const entry of waiting) if (this.dueAt(entry) <= now && this.hasRoomFor(entry)) this.start(entry);
    // One that is due but has no room starts when a running fetch ends.
    const delays = waiting.map((entry) => this.dueAt(entry) - now).filter((delay) => delay > 0);
    if (!this.paused && all.some(({ scheduled }) => scheduled.enabled))
      this.cancelTimer = this.clock.setTimer(() => this.tick(), Math.min(MAX_SLEEP_MS, ...delays));
    this.onChange();
  }

  private hasRoomFor({ host }: Entry): boolean {
    const hostIsBusy =
      host !== undefined && !this.provenHosts.has(host) && [...this.running].some((other) => other.host === host);
    return this.running.size < MAX_TRANSFERS && !hostIsBusy;
  }

  private start(entry: Entry): void {
    const abort = new AbortController();
    const done = this.poll(entry, abort.signal).finally(() => {
      entry.running = undefined;
      entry.jitter = this.clock.random();
      this.running.delete(entry);
      this.tick();
    });
    entry.running = { abort, done };
    this.running.add(entry);
  }

  private async poll(entry: Entry, signal: AbortSignal): Promise<void> {
    const { repository, remote, downloadOnly, prune } = entry.scheduled;
    const fetchIfStillDue = async (): Promise<void> => {
      // Another window may have fetched since we last looked.
      this.load(entry);
      if (this.dueAt(entry) > this.clock.now()) return;
      let wasDownloading = false;
      const onProgress = ({ kind }: { kind: string }): unknown => (wasDownloading ||= kind === 'transfer');
      const { problem } = await repository.fetch({ remote, background: true, downloadOnly, prune, signal, onProgress });
      if (entry.host && needsSignIn(problem)) this.pausedHosts.set(entry.host, true);
      if (entry.host) this.provenHosts[problem ? 'delete' : 'add'](entry.host);
      await this.store(entry, afterAttempt(this.load(entry), problem, wasDownloading, this.clock.now()));
    };
    try {
      const lock = `poll-${createHash('sha256').update(remote).digest('hex').slice(0, 8)}`;
      if (!(await ifUnlocked(repository.commonDir, lock, fetchIfStillDue)))
        entry.notBefore = this.clock.now() + COME_BACK_MS * (1 + this.clock.random());
    } catch (error) {
      // No caller is there to catch it, so even misuse, such as git having gone, shows as a failing remote.
      const problem = (error as NodeJS.ErrnoException).syscall
        ? problemOf(error)
        : ({ cause: 'unknown', message: (error as Error).message } as const);
      entry.state = afterAttempt(entry.state, problem, false, this.clock.now());
    }
  }

  /** The file is the truth among windows, unless we could not write to it. */
  private load(entry: Entry): RemoteState {
    const stored = readRemoteState(entry.scheduled.repository.commonDir, entry.scheduled.remote);
    const isUsable =
      (stored.lastAttempt ?? 0) > (entry.state.lastAttempt ?? 0) &&
      (stored.lastAttempt ?? 0) <= this.clock.now() + MAX_CLOCK_SKEW_MS;
    if (isUsable) entry.state = stored;
    return entry.state;
  }

  private async store(entry: Entry, state: RemoteState): Promise<void> {
    entry.state = state;
    await writeRemoteState(entry.scheduled.repository.commonDir, entry.scheduled.remote, state).catch(problemOf);
  }
}

function keyOf(repository: Repository, remote: string): string {
  return `${repository.commonDir}\0${remote}`;
}

function isClickThatConnected(report: Report, host: string | undefined): boolean {
  const { operation, side, request } = report;
  if (report.submodule !== undefined) return false;
  if (request.background || report.fromReflog || report.startedBy || (operation === 'undo' && request.dryRun))
    return false;
  if (side === 'remote') return report.refs.some(({ url }) => url !== undefined && hostOf(url) === host);
  return operation === 'fetch' && !report.applies;
}
