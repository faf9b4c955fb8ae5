import { settleSolved } from '../attention/solved';
import type { Report } from '../model/report';
import type { Engine } from '../operations/engine';
import { claimKey } from './claims';
import { mergeSightings } from './merge-sightings';
import type { Sighting } from './printed/sighting';
import { ReflogScan } from './reflog-scan';

/** Records what other programs have done to the refs. */
export class OutsideWork {
  /** The editor ties this to a setting. What happens while it says no is never recorded. */
  wantsReflogs = (): boolean => true;
  private readonly scan: ReflogScan;

  constructor(
    private readonly engine: Engine,
    private readonly announce: (report: Report) => void,
  ) {
    this.scan = new ReflogScan(engine);
  }

  /** Records the pushes and forced updates that only the reflogs know of. */
  record(): Promise<void> {
    return this.scanIfDue(this.wantsReflogs());
  }

  /** Marks all that has happened as seen, and tells nobody. */
  passOver(): Promise<void> {
    return this.scanIfDue(false);
  }

  /** Records the pushes and fetches that git printed, in place of what the reflogs say of them. */
  async recordSightings(
    sightings: readonly Sighting[],
    startedBy: Report['startedBy'],
    startedAt: number,
  ): Promise<Report[]> {
    const { journal } = this.engine;
    let reports: Report[] = [];
    await journal.tolerantly('written', async () => {
      const logged = await this.scan.alone(async () => {
        const found = await this.scan.run(this.wantsReflogs());
        reports = await mergeSightings(this.engine, sightings, startedBy, startedAt);
        // Their moves are seen already, so they must claim no later one.
        await this.scan.markSeen(reports.map(claimKey));
        return found;
      });
      for (const { id } of logged) {
        const rest = await journal.find(id);
        if (rest?.fromReflog) this.announce(rest);
      }
      // A later command on the line may have settled an earlier one's problem.
      reports = await Promise.all(reports.map(async (report) => (await journal.find(report.id)) ?? report));
      for (const report of reports) this.announce(report);
    });
    return reports;
  }

  private scanIfDue(isWanted: boolean): Promise<void> {
    return this.engine.journal.tolerantly('compared with the reflog', async () => {
      if (!(await this.scan.isDue())) return;
      const found = await this.scan.alone(() => this.scan.run(isWanted));
      // The reflog goes back a day, and the lost commits may have returned since.
      if (found.some(({ refs }) => refs.some(({ alarm }) => alarm))) await settleSolved(this.engine);
      for (const report of found) this.announce((await this.engine.journal.find(report.id)) ?? report);
    });
  }
}
