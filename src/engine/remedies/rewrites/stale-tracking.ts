import type { Config } from '../../git/config';
import type { Git } from '../../git/git';
import { listRefs, type RefValues } from '../../git/refs';
import { HEADS, REMOTES, shortName } from '../../git/refspec';
import { describeRemote, trackingRef } from '../../git/remotes';
import { cleanLine } from '../../model/foreign-text';
import { listRange, type Range } from '../../operations/update/rewrite/outgoing';

/** Commits that count as published only because of the tracking refs of branches that the remote has deleted. */
export interface StaleCommits {
  oids: string[];
  /** Tells the user why they are left alone, and what to do about it. */
  explanation: string;
}

/** Someone may have fetched such commits, so only a prune, which is the user's choice, frees them for a rewrite. */
export async function findStaleCommits(
  git: Git,
  config: Config,
  remoteName: string,
  advertised: RefValues,
  { tips, without: published }: Range,
  outgoing: readonly { oid: string }[],
): Promise<StaleCommits | undefined> {
  const remote = describeRemote(config, remoteName);
  const folder = `${REMOTES}${remoteName}/`;
  const { values } = await listRefs(git, [folder]);
  const gone = [...values].filter(([ref]) => {
    const branch = HEADS + ref.slice(folder.length);
    return ref !== `${folder}HEAD` && trackingRef(remote, branch) === ref && !advertised.has(branch);
  });
  if (gone.length === 0) return undefined;

  const goneTips = new Set(gone.map(([, oid]) => oid));
  const without = [...published.filter((oid) => !goneTips.has(oid)), ...advertised.values()];
  const unpublished = new Set(outgoing.map(({ oid }) => oid));
  const oids = (await listRange(git, { tips, without })).map(({ oid }) => oid).filter((oid) => !unpublished.has(oid));
  if (oids.length === 0) return undefined;
  const holder = gone.find(([, oid]) => oids.includes(oid))?.[0];
  const where = holder ? shortName(holder) : 'a branch';
  const explanation = cleanLine(
    `Some commits count as published because they are in ${where}, which ${remoteName} has deleted since. To rewrite those too, fetch with prune and repair again.`,
  );
  return { oids, explanation };
}
