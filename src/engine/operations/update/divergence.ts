import type { Config } from '../../git/config';
import { copiedTo } from '../../git/exact-patches';
import type { Git } from '../../git/git';
import { HEADS } from '../../git/refspec';
import type { RemoteBranch } from '../../model/report';
import type { Engine } from '../engine';
import { formerRemoteTips, onceHeld, tipsReplacedFromHere } from './former-tips';
import type { CommitNode } from './rewrite/outgoing';

/** Why a local branch and a remote's branch differ. */
export interface Divergence {
  /** The commits that only the local branch has, parents first. */
  outgoing: CommitNode[];
  /** How many only the remote has. */
  incoming: number;
  /** Those of `outgoing` that the remote once had and has dropped, and the user's rewritten copies of such. */
  removedThere: Set<string>;
  /** Those of `outgoing` of which the remote has an exact copy. */
  copiedThere: Set<string>;
  /** The remote has only commits that this branch once had: it was amended, reset or rebased away from them. */
  rewrittenHere: boolean;
  /** The two share no commit. */
  unrelated: boolean;
}

/** It uses no network, so the commits of `upstream` must be here. */
export async function findDivergence(
  engine: Pick<Engine, 'worktree' | 'journal'>,
  config: Config,
  branch: { ref: string; oid: string },
  upstream: RemoteBranch,
): Promise<Divergence> {
  const { git } = engine.worktree;
  const apart = await listLineage(git, [
    '--left-right',
    '--topo-order',
    '--reverse',
    `${branch.oid}...${upstream.oid}`,
    '--',
  ]);
  const outgoing = apart.filter(({ isLeft }) => isLeft);
  const incoming = apart.length - outgoing.length;

  const hasDiverged = outgoing.length > 0 && incoming > 0;
  const [droppedByAnyone, copiedThere, onceMine] = await Promise.all([
    outgoing.length > 0 ? droppedFrom(engine, config, upstream) : [],
    hasDiverged ? copiedTo(git, branch.oid, upstream.oid) : new Set<string>(),
    incoming > 0 && branch.ref.startsWith(HEADS) && onceHeld(git, branch.ref, upstream.oid),
  ]);
  // The user may go back to what they forced away themselves.
  const dropped = onceMine ? await withoutOwnDrops(git, config, upstream, droppedByAnyone) : droppedByAnyone;
  const droppedIds = new Set(dropped.map(({ oid }) => oid));
  // Someone else's commit is still theirs after the user has amended or rebased it, unless the user forced it away.
  const droppedOrigins = new Set(dropped.map(({ origin }) => origin));
  for (const { origin, isLeft } of onceMine ? apart : []) if (!isLeft) droppedOrigins.delete(origin);
  const wasRemoved = ({ oid, origin, isByAnother }: Lineage): boolean =>
    droppedIds.has(oid) || (isByAnother && droppedOrigins.has(origin));
  const removedThere = new Set(outgoing.filter(wasRemoved).map(({ oid }) => oid));
  const ours = new Set(outgoing.map(({ oid }) => oid));
  const meets = outgoing.some(({ parents }) => parents.some((parent) => !ours.has(parent)));
  return {
    outgoing,
    incoming,
    removedThere,
    copiedThere,
    rewrittenHere: onceMine && removedThere.size === 0,
    unrelated: hasDiverged && !meets,
  };
}

interface Lineage extends CommitNode {
  isLeft: boolean;
  /** The author, the time and the subject, which a rewritten copy keeps. */
  origin: string;
  isByAnother: boolean;
}

async function listLineage(git: Git, revisions: string[], input?: string[]): Promise<Lineage[]> {
  const commits: Lineage[] = [];
  const format = '--format=%m%x00%H%x00%P%x00%ae%x00%ce%x00%at %f';
  const read = (line: string): void => {
    const [mark, oid = '', parents = '', author, committer, written] = line.split('\0');
    commits.push({
      oid,
      parents: parents.split(' ').filter(Boolean),
      isLeft: mark === '<',
      origin: `${author} ${written}`,
      isByAnother: author !== committer,
    });
  };
  await git.eachLine(['rev-list', '--no-commit-header', format, ...revisions], read, input);
  return commits;
}

/** Every commit that the remote's branch is known to have had, and no longer has. */
async function droppedFrom(
  engine: Pick<Engine, 'worktree' | 'journal'>,
  config: Config,
  upstream: RemoteBranch,
): Promise<Lineage[]> {
  return commitsBeyond(engine.worktree.git, upstream, await formerRemoteTips(engine, config, upstream));
}

async function withoutOwnDrops(
  git: Git,
  config: Config,
  upstream: RemoteBranch,
  dropped: Lineage[],
): Promise<Lineage[]> {
  const tips = dropped.length > 0 ? await tipsReplacedFromHere(git, config, upstream) : [];
  const own = new Set((await commitsBeyond(git, upstream, tips)).map(({ oid }) => oid));
  return dropped.filter(({ oid }) => !own.has(oid));
}

/** The commits of `tips` that `upstream` lacks. */
async function commitsBeyond(git: Git, upstream: RemoteBranch, tips: string[]): Promise<Lineage[]> {
  const others = tips.filter((oid) => oid !== upstream.oid);
  return others.length > 0 ? listLineage(git, ['--ignore-missing', '--stdin'], [...others, `^${upstream.oid}`]) : [];
}

/** The commits that the remote has dropped and holds no exact copy of, oldest first. Only the user can say if they stay. */
export function lostThere({ outgoing, removedThere, copiedThere }: Divergence): string[] {
  return outgoing.map(({ oid }) => oid).filter((oid) => removedThere.has(oid) && !copiedThere.has(oid));
}
