import { withAlarms } from '../attention/alarms';
import { readConfig } from '../git/config';
import { describeRemote, remoteNames } from '../git/remotes';
import { MAX_RECORDS } from '../journal/journal';
import type { Report } from '../model/report';
import type { Engine } from '../operations/engine';
import { keepFetchBooks } from '../operations/fetch/bookkeeping';
import { withLosses } from '../reading/losses';
import { withLock } from '../store/lock';
import { claimKey, matchClaims, mayBeUnderWay, mayClaim, secondOf } from './claims';
import { reportsOfMoves } from './reflog-reports';
import { TrackingReflogs, type Move } from './tracking-reflogs';
import { readWatermark, writeWatermark, type Watermark } from './watermark';

const FIRST_LOOK_BACK_S = 24 * 3600;
/** All the entries of a command bear the time of its first, so one can appear well after its time. */
const OVERLAP_S = 3600;

/** Finds the moves in the reflogs that no record explains. Every window finds the same, and only the first records them. */
export class ReflogScan {
  private readonly reflogs: TrackingReflogs;

  constructor(private readonly engine: Pick<Engine, 'worktree' | 'journal'>) {
    this.reflogs = new TrackingReflogs(engine.worktree);
  }

  /** Runs `work` while no other window scans. */
  alone<T>(work: () => Promise<T>): Promise<T> {
    return withLock(this.engine.worktree.commonDir, 'reflog', work);
  }

  /** It takes no lock and writes nothing. */
  async isDue(): Promise<boolean> {
    const watermark = readWatermark(this.engine.worktree);
    if (!watermark || nowInSeconds() - watermark.since >= FIRST_LOOK_BACK_S) return true;
    const seen = new Set(watermark.seen);
    return (await this.reflogs.read(watermark.since)).some(({ key }) => !seen.has(key));
  }

  /** Records what is new, or with `isWanted` false only marks it as seen. Call it within `alone`. */
  async run(isWanted: boolean): Promise<Report[]> {
    const { worktree, journal } = this.engine;
    const { since, seen: seenBefore } = this.watermark();
    const seen = new Set(seenBefore);
    // The order matters. A push of ours has a note before its move and a record after it, and never neither.
    const records = await journal.list();
    const moves = (await this.reflogs.read(since)).filter(({ key }) => !seen.has(key));
    const recorded = new Set(records.map(({ id }) => id));
    const notes = [...(await journal.listIntended()), ...(await journal.list())].filter(({ id }) => !recorded.has(id));

    const claimants = records.filter((one) => mayClaim(one) && secondOf(one) >= since && !seen.has(claimKey(one)));
    const reports: Report[] = [];
    let done = moves;
    if (isWanted && moves.length > 0) {
      const config = await readConfig(worktree.git);
      const remotes = remoteNames(config).map((name) => describeRemote(config, name));
      const claims = await matchClaims(moves, claimants, remotes);
      const isUnderWay = mayBeUnderWay(notes, remotes);
      done = moves.filter((move) => claims.has(move) || !isUnderWay(move));
      // A full history has dropped the records that would claim older moves.
      const oldest = records.length >= MAX_RECORDS ? secondOf(records.at(-1) as Report) : 0;
      const news = done.filter((move) => !claims.has(move) && move.time > oldest);
      const times = latestTimes(moves, claims);
      for (const found of await reportsOfMoves(worktree, news, remotes, (move) => times.get(move) ?? move.notAfter)) {
        const report = await withAlarms(this.engine, await withLosses(this.engine, found));
        reports.push(report);
        await keepFetchBooks(this.engine, report);
        await journal.save(report);
      }
    }

    const next = Math.max(since, Math.min(nowInSeconds() - OVERLAP_S, ...notes.map(secondOf)));
    const keys = [...seen, ...done.map(({ key }) => key), ...[...claimants, ...reports].map(claimKey)];
    await writeWatermark(worktree, { since: next, seen: keys.filter((key) => parseInt(key) >= next) });
    return reports;
  }

  /** Marks these keys as seen. Call it within `alone`. */
  markSeen(keys: readonly string[]): Promise<void> {
    const { since, seen } = this.watermark();
    return writeWatermark(this.engine.worktree, { since, seen: [...new Set([...seen, ...keys])] });
  }

  private watermark(): Watermark {
    return readWatermark(this.engine.worktree) ?? { since: nowInSeconds() - FIRST_LOOK_BACK_S, seen: [] };
  }
}

/** The reflog counts in seconds. Within one, a move goes as late as it can, but before the next move of its ref. */
function latestTimes(moves: readonly Move[], claims: ReadonlyMap<Move, Report>): Map<Move, number> {
  const times = new Map<Move, number>();
  const nextOfRef = new Map<string, number>();
  for (const move of moves.toReversed()) {
    const beforeNext = (nextOfRef.get(move.ref) ?? Infinity) - 1;
    const time = claims.get(move)?.time ?? Math.min(move.time * 1000 + 999, move.notAfter, beforeNext);
    times.set(move, time);
    nextOfRef.set(move.ref, time);
  }
  return times;
}

function nowInSeconds(): number {
  return secondOf({ time: Date.now() });
}
