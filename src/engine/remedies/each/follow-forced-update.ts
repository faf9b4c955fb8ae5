import { wentWell, type RunningFlow } from '../../flows/flow';
import { countCommits } from '../../git/commits';
import { resolveObject } from '../../git/objects';
import { shortName } from '../../git/refspec';
import { shortId } from '../../model/object-id';
import { fail } from '../../model/problem';
import type { RemoteBranch, Report } from '../../model/report';
import { integrate } from '../../operations/update/integrate';
import { requireBranch } from '../../operations/update/move-branch';
import { moveBranches } from '../../operations/update/move-branches';
import { rebased, run, theirsWins } from '../pictures';
import { forRef, settleRow, type RefCase, type RemedyPrompt } from '../remedy';

type Follow = (branch: string, upstream: () => Promise<RemoteBranch>, remote: string) => Promise<Report>;

/** Takes the named branch, or else each that follows the forced ref, to where that ref stands now. */
async function followEach(flow: RunningFlow, subject: RefCase, follow: Follow): Promise<void> {
  const { git } = flow.engine.worktree;
  const { report, row, request } = subject;
  const affected = row.affects ?? [];
  const chosen = affected.filter((ref) => request.name === undefined || [ref, shortName(ref)].includes(request.name));
  if (chosen.length === 0) fail('bad-request', `${request.name} does not follow ${shortName(row.ref)}.`);
  // It may be several forces on by now.
  const upstream = async (): Promise<RemoteBranch> => ({
    remote: report.remote,
    ref: row.source ?? row.ref,
    oid: (await resolveObject(git, row.ref)) ?? fail('no-such-ref', `${shortName(row.ref)} no longer exists.`),
  });
  for (const branch of chosen) if (!wentWell(await follow(branch, upstream, report.remote))) return;

  const others = affected.filter((ref) => !chosen.includes(ref));
  const { oid: target } = await upstream();
  const dropped = (besides: string[]): Promise<number> => countCommits(git, row.oldOid ?? target, [target, ...besides]);
  const isStillHeld = others.length > 0 && (await dropped(others)) < (await dropped([]));
  if (!isStillHeld) await settleRow(flow, subject, 'resolved');
}

function whichBranch({ row }: RefCase): RemedyPrompt {
  return { kind: 'branch', among: row.affects ?? [] };
}

export const rebaseOwnCommits = forRef({
  id: 'rebaseOwnCommits',
  title: 'Rebase Only My Commits',
  icon: 'git-pull-request',
  effect: (remote) => `Puts your own commits on the new history, without those that ${remote} dropped.`,
  picture: (fork) => rebased(fork, false),
  strategy: 'rebase',
  prompt: whichBranch,
  run: (flow, subject) =>
    followEach(flow, subject, (ref, upstream, remote) =>
      integrate(flow, { ref, remote, upstream, strategy: 'rebase' }),
    ),
});

export const resetWithBackup = forRef({
  id: 'resetWithBackup',
  title: 'Reset, Keep a Backup…',
  icon: 'archive',
  effect: (remote) => `Makes your branch the same as on ${remote}. A backup branch keeps what you had.`,
  picture: (fork) => theirsWins(fork, run('mine', fork.mine, 'backup')),
  prompt: whichBranch,
  confirmation: ({ row, request }) => ({ kind: 'reset', branch: request.name ?? row.affects?.[0] ?? '', to: row.ref }),
  run: (flow, subject) =>
    followEach(flow, subject, async (ref, lookUp, remote) => {
      const { worktree } = flow.engine;
      const [{ oid }, upstream] = [await requireBranch(worktree, ref), await lookUp()];
      const backup = `${ref}-backup-${shortId(oid)}`;
      const needsBackup = (await resolveObject(worktree.git, backup)) !== oid;
      const moves = [
        { ref, oldOid: oid, newOid: upstream.oid, upstream },
        ...(needsBackup ? [{ ref: backup, newOid: oid }] : []),
      ];
      return moveBranches(flow, {
        action: 'reset',
        moves: oid === upstream.oid ? [] : moves,
        atomic: true,
        asks: true,
        remote,
      });
    }),
});
