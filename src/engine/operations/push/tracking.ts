// What `git push` notes in this repository afterwards, for the pushes where git does not: one that got no answer,
// one by URL, one of exact ids, and the refs that a preview found up to date.
import { readConfig } from '../../git/config';
import { BY_PUSH } from '../../git/reflog';
import { readRefs } from '../../git/refs';
import { HEADS, shortName } from '../../git/refspec';
import { trackingRef, type Remote } from '../../git/remotes';
import type { Worktree } from '../../git/worktree';
import { isRefused, type PushRow } from '../../model/report';

/** The suffix keeps the entry from being taken for another program's push. */
const BY_OUR_PUSH = `${BY_PUSH} (RefLedger)`;

/**
 * Moves the tracking refs of the rows that arrived. One that no longer stands at `trackedBefore` is left alone:
 * a fetch has brought it newer news.
 */
export async function updateTrackingRefs(
  { git }: Worktree,
  remote: Remote,
  rows: readonly PushRow[],
  trackedBefore: (row: PushRow) => string | undefined,
): Promise<void> {
  const arrived = new Map<string, PushRow>();
  for (const row of rows) {
    const tracking = trackingRef(remote, row.ref);
    if (tracking && !isRefused(row.status) && !row.pushedAs) arrived.set(tracking, row);
  }
  const current = await readRefs(git, [...arrived.keys()]);
  const commands = [...arrived].flatMap(([ref, row]) => {
    const oldOid = current.get(ref);
    if (oldOid === row.newOid || oldOid !== trackedBefore(row)) return [];
    if (!row.newOid) return `delete ${ref} ${oldOid}`;
    return oldOid ? `update ${ref} ${row.newOid} ${oldOid}` : `create ${ref} ${row.newOid}`;
  });
  // As for git, a tracking ref that cannot be written fails no push. The next fetch meets it, and says why.
  if (commands.length > 0)
    await git.run(['update-ref', '-m', BY_OUR_PUSH, '--stdin'], { input: commands, mayExitWith: [128] });
}

/** Does what `--set-upstream` does. */
export async function setUpstreams({ git }: Worktree, remote: string, rows: readonly PushRow[]): Promise<void> {
  const upstreams = rows.flatMap(({ source, ref, pushedAs: merge = ref, status }) =>
    !isRefused(status) && source?.startsWith(HEADS) && merge.startsWith(HEADS) ? { source, merge } : [],
  );
  if (upstreams.length === 0) return;
  const rebases = ['always', 'remote'].includes((await readConfig(git)).get('branch.autosetuprebase') ?? '');
  for (const { source, merge } of upstreams) {
    for (const [key, value] of Object.entries({ remote, merge, ...(rebases ? { rebase: 'true' } : {}) }))
      await git.run(['config', '--replace-all', '--', `branch.${shortName(source)}.${key}`, value]);
  }
}
