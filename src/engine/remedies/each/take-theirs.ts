import { askAboutLosses } from '../../flows/loss-questions';
import { readConfig } from '../../git/config';
import type { Git } from '../../git/git';
import { HEADS, REMOTES } from '../../git/refspec';
import { compact, type RefResult } from '../../model/report';
import { downloadMissing } from '../../operations/fetch/download';
import { moveBranches } from '../../operations/update/move-branches';
import { commitFetched } from '../commit-fetched';
import { run, theirsWins } from '../pictures';
import { forRef } from '../remedy';

/** Gives one local ref the value that a fetch was refused. */
export const takeTheirs = forRef({
  id: 'takeTheirs',
  title: 'Take Theirs',
  icon: 'arrow-down',
  effect: (remote) => `Moves yours to where ${remote} has it. Undo brings yours back.`,
  picture: (fork) => theirsWins(fork, run('lost', fork.mine)),
  async run(flow, { report, row: { ref, source, oldOid, newOid, cause } }) {
    const { worktree } = flow.engine;
    // Git downloads nothing for a tag that it leaves alone.
    if (cause === 'tag-moved' && newOid)
      await downloadMissing(
        worktree,
        await readConfig(worktree.git),
        report.remote,
        new Map([[ref, newOid]]),
        flow.controls,
      );
    const change: RefResult = compact({ ref, source, oldOid, newOid, status: 'forced' });
    const isBranch = ref.startsWith(HEADS);
    if (isBranch || (await aloneHoldsCommits(worktree.git, change))) await askAboutLosses(flow, report, [change]);
    if (!isBranch) return commitFetched(flow, report, [change]);
    return moveBranches(flow, { action: 'reset', moves: [{ ref, oldOid, newOid }], asks: true, remote: report.remote });
  },
});

async function aloneHoldsCommits(git: Git, { ref, oldOid, newOid }: RefResult): Promise<boolean> {
  if (!oldOid || !newOid || ref.startsWith(REMOTES)) return false;
  return (
    (await git.read(['rev-list', '--max-count=1', oldOid, '--not', newOid, `--exclude=${ref}`, '--all', '--'])) !== ''
  );
}
