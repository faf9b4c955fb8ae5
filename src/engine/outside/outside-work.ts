import type { Report } from '../model/report';
import type { Engine } from '../operations/engine';
import { fetchHeadState } from '../refs/guard';
import { recordTerminalFetches } from './reflog-fetches';

/** Records what other programs have done to the refs. */
export class OutsideWork {
  private scan?: { fetchHeads: string; done: Promise<void> };

  constructor(
    private readonly engine: Engine,
    private readonly announce: (report: Report) => void,
  ) {}

  /** Reads the reflogs, unless nothing can have been added since the last time. */
  record(): Promise<void> {
    const { worktree, journal } = this.engine;
    return journal.tolerantly('compared with the reflog', () => {
      // Every ordinary fetch writes FETCH_HEAD, so the reflogs need reading only when that has changed.
      const fetchHeads = fetchHeadState(worktree);
      if (this.scan?.fetchHeads !== fetchHeads) this.scan = { fetchHeads, done: this.readReflogs() };
      return this.scan.done;
    });
  }

  /** Makes the next `record` read them anyway. */
  forgetLastScan(): void {
    this.scan = undefined;
  }

  /** Marks all that has happened as seen, and tells nobody. */
  passOver(): Promise<void> {
    const { worktree, journal } = this.engine;
    return journal.tolerantly('compared with the reflog', async () => {
      await recordTerminalFetches(worktree, journal);
    });
  }

  private async readReflogs(): Promise<void> {
    for (const report of await recordTerminalFetches(this.engine.worktree, this.engine.journal)) this.announce(report);
  }
}
