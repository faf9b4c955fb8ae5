// What a push URL holds now.
import type { Config } from '../git/config';
import { listRemote } from '../git/ls-remote';
import { addressOf, describeRemote, requireRemote } from '../git/remotes';
import type { Connection } from '../git/transfer';
import type { Worktree } from '../git/worktree';
import { compact, type RefResult, type RemoteBranch, type Report } from '../model/report';
import { downloadMissing } from '../operations/fetch/download';
import { pushUrlOf } from '../operations/push/push-by-id';

export function addressFor(
  worktree: Worktree,
  config: Config,
  report: Pick<Report, 'remote'>,
  row: Pick<RefResult, 'url'>,
): string {
  const remote = requireRemote(worktree, config, report.remote);
  return addressOf(config, remote, pushUrlOf(remote, row));
}

/** Where the ref of a pushed row stands on the remote now, with its commits downloaded. Nothing if it is gone. */
export async function lookAtRemoteBranch(
  worktree: Worktree,
  config: Config,
  report: Pick<Report, 'remote'>,
  row: Pick<RefResult, 'ref' | 'url'>,
  connection: Connection,
): Promise<RemoteBranch | undefined> {
  const { ref } = row;
  const address = addressFor(worktree, config, report, row);
  const oid = (await listRemote(worktree, address, [ref], connection)).refs.get(ref);
  if (!oid) return undefined;
  await downloadMissing(worktree, config, address, new Map([[ref, oid]]), connection);
  // The tracking ref speaks for this URL only if that is the one place which is both fetched and pushed.
  const { url, pushUrls } = describeRemote(config, report.remote);
  const isTracked = pushUrls.length === 1 && projectIn(pushUrls[0] ?? '') === projectIn(url);
  return compact({ remote: report.remote, ref, oid, url: isTracked ? undefined : row.url });
}

/** `owner/name`, which is the same over HTTP and ssh. */
function projectIn(url: string): string {
  return url
    .replace(/(\.git)?[/\\]*$/, '')
    .split(/[/\\:]/)
    .slice(-2)
    .join('/');
}
