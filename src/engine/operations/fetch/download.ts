import type { Config } from '../../git/config';
import { missingObjects } from '../../git/objects';
import { describeRemote } from '../../git/remotes';
import type { Connection } from '../../git/transfer';
import type { Worktree } from '../../git/worktree';
import { NAMES_PER_COMMAND } from '../../model/limits';
import { ProblemError } from '../../model/problem';
import { chunksOf } from '../../model/slices';
import { dryRun } from './dry-run';

/** Brings in the commits of remote refs so that they can be shown or put back. No ref and no FETCH_HEAD changes. */
export async function downloadMissing(
  worktree: Worktree,
  config: Config,
  address: string,
  tips: ReadonlyMap<string, string>,
  connection: Connection,
): Promise<void> {
  const missing = await missingObjects(worktree.git, tips.values());
  const refs = [...tips].filter(([, oid]) => missing.has(oid)).map(([ref]) => ref);
  for (const chunk of chunksOf(refs, NAMES_PER_COMMAND))
    await download(worktree, config, address, ['--no-tags', '--refmap='], chunk, connection);
}

/** A dry run with `--unshallow` does deepen the repository, and still moves no ref. */
export function downloadFullHistory(
  worktree: Worktree,
  config: Config,
  remote: string,
  connection: Connection,
): Promise<void> {
  return download(worktree, config, remote, ['--unshallow', '--no-tags'], [], connection);
}

async function download(
  worktree: Worktree,
  config: Config,
  address: string,
  flags: string[],
  refs: string[],
  connection: Connection,
): Promise<void> {
  const { problem } = await dryRun(
    worktree,
    { config, remote: describeRemote(config, address) },
    ['--no-prune', ...flags],
    refs,
    connection,
  );
  if (problem) throw new ProblemError(problem);
}
