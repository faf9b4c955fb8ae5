import type { Report, Repository } from '../../../src/engine';
import { Scheduler, type Clock, type ScheduledRemote } from '../../../src/engine/autofetch/scheduler';
import type { Repo, Sandbox } from '../../support/git';
import { open } from '../background/support';

export const SECOND = 1000;
export const PERIOD = 180 * SECOND;
export const START_DELAY = 3 * SECOND;

/** Time that passes only when the test says so. */
export class TestClock implements Clock {
  time = Date.UTC(2025, 0, 1);
  luck = 0;
  readonly timers = new Set<{ at: number; callback: () => void }>();

  now = () => this.time;
  random = () => this.luck;

  setTimer(callback: () => void, delayMs: number): () => void {
    const timer = { at: this.time + delayMs, callback };
    this.timers.add(timer);
    return () => this.timers.delete(timer);
  }

  /** Runs the timers that fall due, in order, and awaits `afterEach` before time goes on. */
  async advance(ms: number, afterEach?: () => Promise<unknown>): Promise<void> {
    const end = this.time + ms;
    for (;;) {
      const [next] = [...this.timers].sort((a, b) => a.at - b.at);
      if (!next || next.at > end) break;
      this.timers.delete(next);
      this.time = Math.max(this.time, next.at);
      next.callback();
      await afterEach?.();
    }
    this.time = end;
  }
}

/** A scheduler as one window has it, for `origin` of each repository. */
export async function openWindow(box: Sandbox, repos: Repo[] = [box.mine], clock = new TestClock()) {
  const pausedHosts = new Set<string>();
  const scheduler = new Scheduler(clock, {
    has: (host) => pausedHosts.has(host),
    set: (host, paused) => void pausedHosts[paused ? 'add' : 'delete'](host),
  });
  box.after(() => scheduler.dispose());
  const started = clock.time;
  /** When each background fetch ended, in seconds since the window opened. */
  const attempts: number[] = [];
  const remotes: ScheduledRemote[] = [];
  for (const repo of repos) {
    const repository = await open(box, repo);
    repository.onDidReport(({ request }) => request.background && attempts.push((clock.time - started) / SECOND));
    const url = repo.git('remote', 'get-url', 'origin');
    remotes.push({ repository, remote: 'origin', url, enabled: true, intervalMs: PERIOD });
  }
  scheduler.setRemotes(remotes);
  const first = remotes[0]!.repository;
  return {
    scheduler,
    clock,
    remotes,
    attempts,
    /** Lets time pass. Fetches take none of it. */
    pass: (ms: number) => clock.advance(ms, () => scheduler.idle()),
    status: () => scheduler.statusOf(first, 'origin')!,
    phases: () => remotes.map(({ repository }) => scheduler.statusOf(repository, 'origin')?.phase),
    async click(action = (repository: Repository): Promise<Report> => repository.fetch()): Promise<Report> {
      const report = await action(first);
      await scheduler.noteClick(first, report);
      await scheduler.idle();
      return report;
    },
  };
}
