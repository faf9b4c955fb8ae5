import { trackingRef, type Remote } from '../git/remotes';
import { hideCredentials } from '../model/foreign-text';
import { isChange, type RefResult, type Report } from '../model/report';
import { addTo, forEachInSlices } from '../model/slices';
import type { Move } from './tracking-reflogs';

// Our pushes leave the same reflog entry as anybody's. So each record claims the entries that it explains.

export function secondOf({ time }: Pick<Report, 'time'>): number {
  return Math.floor(time / 1000);
}

/** Whether a report may explain a move. Our own fetches write reflog messages of their own. */
export function mayClaim({ side, startedBy, fromReflog }: Report): boolean {
  return side === 'remote' || startedBy !== undefined || fromReflog === true;
}

/** The watermark's note that a record has had its turn. Like a move's key, it starts with the time. */
export function claimKey(report: Report): string {
  return `${secondOf(report)} claimed by ${report.id}`;
}

/** For each move that a record explains, that record. A row explains one move at most. */
export async function matchClaims(
  moves: readonly Move[],
  records: readonly Report[],
  remotes: readonly Remote[],
): Promise<Map<Move, Report>> {
  const candidates = new Map<string, Move[]>();
  for (const move of moves) addTo(candidates, `${move.operation} ${move.ref} ${move.oid}`, move);
  const claims = new Map<Move, Report>();
  for (const record of records.toSorted((a, b) => a.time - b.time)) {
    const operation = record.side === 'remote' ? 'push' : 'fetch';
    // A push to several URLs has a row for each, and moves the tracking ref once.
    const names = new Set<string>();
    await forEachInSlices(record.refs, (row) => {
      if (mayHaveMoved(row)) names.add(`${operation} ${trackingRefOf(record, row, remotes)} ${row.newOid}`);
    });
    for (const name of names) {
      const move = candidates.get(name)?.find((one) => !claims.has(one) && one.time >= secondOf(record));
      if (move) claims.set(move, record);
    }
  }
  return claims;
}

/** Whether a move may be the work of a push of ours that has no record yet. */
export function mayBeUnderWay(notes: readonly Report[], remotes: readonly Remote[]): (move: Move) => boolean {
  const pushes = notes
    .filter(({ side }) => side === 'remote')
    .map((note) => ({
      since: secondOf(note),
      refs: new Set(note.refs.map((row) => trackingRefOf(note, row, remotes))),
    }));
  return (move) =>
    move.operation === 'push' && pushes.some(({ since, refs }) => move.time >= since && refs.has(move.ref));
}

/** Git may have finished a push whose end we did not see. */
function mayHaveMoved({ status, cause }: RefResult): boolean {
  return isChange(status) || (status === 'remote-failure' && (cause === 'interrupted' || cause === 'cancelled'));
}

function trackingRefOf(report: Report, { ref }: RefResult, remotes: readonly Remote[]): string | undefined {
  if (report.side === 'local') return ref;
  // A newer git also moves the tracking refs when it is given the remote's URL.
  const remote =
    remotes.find(({ name }) => name === report.remote) ??
    remotes.find(({ url, pushUrls }) => [url, ...pushUrls].map(hideCredentials).includes(report.remote));
  return remote && trackingRef(remote, ref);
}
