import { shortName } from '../git/refspec';
import type { Report } from '../model/report';
import { addTo } from '../model/slices';
import type { Engine } from '../operations/engine';
import { secondOf } from './claims';
import { ReflogScan } from './reflog-scan';
import { TrackingReflogs } from './tracking-reflogs';

/**
 * Git also moves the tracking ref of a branch that the server already had. No record would claim that move, so it is
 * marked as seen. Call it with each of our reports before that is recorded.
 */
export async function passOverOwnPush(stores: Pick<Engine, 'worktree' | 'journal'>, push: Report): Promise<void> {
  if (push.side !== 'remote' || push.request.dryRun) return;
  const upToDate = new Map<string | undefined, string[]>();
  for (const { status, newOid, ref } of push.refs) if (status === 'up-to-date') addTo(upToDate, newOid, shortName(ref));
  if (upToDate.size === 0) return;
  await stores.journal.tolerantly('compared with the reflog', async () => {
    const moves = await new TrackingReflogs(stores.worktree).read(secondOf(push));
    const latest = new Map(moves.map((move) => [move.ref, move]));
    const ours = [...latest.values()].filter(
      ({ operation, ref, oid, notAfter }) =>
        operation === 'push' && notAfter > push.time && upToDate.get(oid)?.some((name) => ref.endsWith(`/${name}`)),
    );
    const scan = new ReflogScan(stores);
    if (ours.length > 0) await scan.alone(() => scan.markSeen(ours.map(({ key }) => key)));
  });
}
