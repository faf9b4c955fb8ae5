import type { Config } from '../../../git/config';
import type { Git } from '../../../git/git';
import { listRefs } from '../../../git/refs';
import { HEADS, REMOTES, TAGS } from '../../../git/refspec';
import { describeRemote, remoteNames, trackingRef } from '../../../git/remotes';
import { fail } from '../../../model/problem';
import { isChange, type Report } from '../../../model/report';
import { parseCommit, type CommitObject } from './commit-object';
import { AS_STORED, readObjects } from './stored-objects';

/** The most unpushed commits that one rewrite takes on. */
export const MAX_OUTGOING_COMMITS = 10_000;

export interface CommitNode {
  oid: string;
  parents: string[];
}

export interface OutgoingCommit extends CommitObject {
  oid: string;
}

/** The commits of `tips` that are in none of `without`. An id that this repository lacks is passed over. */
export interface Range {
  tips: readonly string[];
  without: readonly string[];
}

/** What a range is to `rev-list --stdin`. */
export function revisionsOf({ tips, without }: Range): string[] {
  return [...tips, ...without.map((oid) => `^${oid}`)];
}

/** The newest commits of a range, with parents before children. It lists one more than the limit, if there is one. */
export async function listRange(git: Git, range: Range): Promise<CommitNode[]> {
  const commits: CommitNode[] = [];
  const order = ['--topo-order', '--reverse', `--max-count=${MAX_OUTGOING_COMMITS + 1}`];
  await git.run(['rev-list', '--parents', ...order, '--ignore-missing', '--stdin'], {
    env: AS_STORED,
    input: revisionsOf(range),
    onStdout: (line) => {
      const [oid = '', ...parents] = line.split(' ');
      commits.push({ oid, parents });
    },
  });
  return commits;
}

/** Every commit of a range, whole, with parents before children. */
export async function readOutgoing(git: Git, range: Range): Promise<OutgoingCommit[]> {
  const oids = (await listRange(git, range)).map(({ oid }) => oid);
  if (oids.length > MAX_OUTGOING_COMMITS) {
    const limit = MAX_OUTGOING_COMMITS.toLocaleString('en');
    fail('bad-request', `More than ${limit} commits are unpushed, and RefLedger rewrites no more than that.`);
  }
  return [...(await readObjects(git, oids))].map(([oid, text]) => ({ oid, ...parseCommit(text) }));
}

/** Where the tracking refs of these remotes stand. Default: those of every remote, present or former. */
export async function trackedTips(git: Git, config: Config, remotes?: readonly string[]): Promise<string[]> {
  const folders = (remotes ?? remoteNames(config))
    .flatMap((name) => describeRemote(config, name).fetchRefspecs)
    .flatMap(({ destination }) => (destination ? [destination.replace(/\*.*/, '')] : []))
    // A mirror's refspec leads to the local branches, which say nothing of what the remote has.
    .filter((folder) => ![HEADS, TAGS].some((own) => own.startsWith(folder) || folder.startsWith(own)))
    .concat(remotes ? [] : [REMOTES]);
  if (folders.length === 0) return [];
  const patterns = folders.map((folder) => folder.replace(/[^/]*$/, ''));
  const { values } = await listRefs(git, [...new Set(patterns)]);
  const tracked = [...values].filter(([ref]) => folders.some((folder) => ref.startsWith(folder)));
  return [...new Set(tracked.map(([, oid]) => oid))];
}

/** What the history knows to be on a remote and no tracking ref does: tags, reviews, and pushes to a URL. */
export function recordedTips(config: Config, newestFirst: readonly Report[]): string[] {
  const latest = new Map<string, string | undefined>();
  for (const { side, operation, remote: name, refs } of newestFirst.toReversed()) {
    const remote = describeRemote(config, name);
    for (const { ref, url, status, newOid } of refs) {
      const isUntracked = side === 'remote' ? !trackingRef(remote, ref) : operation === 'fetch' && ref.startsWith(TAGS);
      if (isUntracked && isChange(status)) latest.set(`${url ?? name} ${ref}`, newOid);
    }
  }
  return [...latest.values()].flatMap((oid) => oid ?? []);
}

/** The commits that these are built on. */
export function outsideParents(commits: readonly CommitNode[]): string[] {
  const inside = new Set(commits.map(({ oid }) => oid));
  return [...new Set(commits.flatMap(({ parents }) => parents))].filter((oid) => !inside.has(oid));
}

/** The tips, and their ancestors among these commits, which come parents first. */
export function historyOf(commits: readonly CommitNode[], tips: readonly string[]): Set<string> {
  const history = new Set(tips);
  for (const { oid, parents } of commits.toReversed())
    if (history.has(oid)) parents.forEach((parent) => history.add(parent));
  return history;
}
