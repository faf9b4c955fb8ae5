import { countCommits } from '../../git/commits';
import type { Config } from '../../git/config';
import { copiedTo } from '../../git/exact-patches';
import { HEADS } from '../../git/refspec';
import type { RemoteBranch } from '../../model/report';
import type { Engine } from '../engine';
import { formerLocalTips, formerRemoteTips } from './former-tips';

export interface CommitNode {
  oid: string;
  parents: string[];
}

/** Why a local branch and a remote's branch differ. */
export interface Divergence {
  /** The commits that only the local branch has, parents first. */
  outgoing: CommitNode[];
  /** How many only the remote has. */
  incoming: number;
  /** Those of `outgoing` that the remote once had, and has dropped. */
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
  const outgoing: CommitNode[] = [];
  let incoming = 0;
  const range = `${branch.oid}...${upstream.oid}`;
  await git.eachLine(['rev-list', '--left-right', '--topo-order', '--reverse', '--parents', range, '--'], (line) => {
    const [oid = '', ...parents] = line.slice(1).split(' ');
    if (line.startsWith('<')) outgoing.push({ oid, parents });
    else incoming++;
  });

  const findRemoved = async (): Promise<Set<string>> => {
    const removed = new Set(outgoing.map(({ oid }) => oid));
    const known = [upstream.oid, ...(await formerRemoteTips(engine, config, upstream))];
    await git.eachLine(['rev-list', '--ignore-missing', '--stdin'], (neverThere) => removed.delete(neverThere), [
      branch.oid,
      ...known.map((oid) => `^${oid}`),
    ]);
    return removed;
  };
  const wasAllMine = async (): Promise<boolean> => {
    const tips = branch.ref.startsWith(HEADS) ? await formerLocalTips(git, branch.ref) : [];
    return tips.length > 0 && (await countCommits(git, upstream.oid, tips)) === 0;
  };
  const hasDiverged = outgoing.length > 0 && incoming > 0;
  const [removedThere, copiedThere, onceMine] = await Promise.all([
    outgoing.length > 0 ? findRemoved() : new Set<string>(),
    hasDiverged ? copiedTo(git, branch.oid, upstream.oid) : new Set<string>(),
    incoming > 0 && wasAllMine(),
  ]);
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

/** The commits that the remote has dropped and holds no exact copy of, oldest first. Only the user can say if they stay. */
export function lostThere({ outgoing, removedThere, copiedThere }: Divergence): string[] {
  return outgoing.map(({ oid }) => oid).filter((oid) => removedThere.has(oid) && !copiedThere.has(oid));
}
