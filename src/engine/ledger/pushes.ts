import { pushWithQuestions } from '../flows/guarded-push';
import { readConfig } from '../git/config';
import { hasChosenForceIfIncludes, turnOnForceIfIncludes } from '../git/force-if-includes';
import { listRemote } from '../git/ls-remote';
import { listRefs } from '../git/refs';
import { expandTagShorthand, HEADS, shortName, TAGS } from '../git/refspec';
import { addressOf, requireRemote } from '../git/remotes';
import { problemOf } from '../model/problem';
import type { Problem, RefResult, Report } from '../model/report';
import { type Controls, type PushOptions } from '../model/requests';
import { addTo } from '../model/slices';
import type { OpenEngine } from '../open';
import { findOversizedPush } from '../remedies/rewrites/before-upload';
import { MEGABYTE } from '../remedies/rewrites/server-hints';
import { REMEDIES, remediesFor } from '../remedies/table';
import { outlinePush, type LocalBranch, type PushOutline } from '../standing/overview';
import { askFirst, underPolicy, type Asking, type PushPolicy } from './asking';
import { listTags, type DatedRef } from './ref-lists';

/** The user chose to repair a push before sending it. It is recorded as refused, and the caller starts that remedy. */
export interface ChosenRemedy {
  remedy: string;
  report: Report;
  row: RefResult;
}

/** The reports of a verb that may upload. There are none if the user backed out before it began. */
export type Uploaded = Report[] | ChosenRemedy;

/** Where one branch goes. With `publishes`, that becomes its upstream. */
export interface BranchPush {
  remote: string;
  refspec: string;
  publishes?: boolean;
}

const NO_COMMITS = { commits: [] };

export class Pushes {
  constructor(private readonly engine: OpenEngine) {}

  /** Where a push would go, without the network. */
  async outline(options: PushOptions, policy: PushPolicy): Promise<PushOutline & { atomic: boolean }> {
    const outline = await outlinePush(this.engine.worktree, options);
    const { atomic: choice = 'severalRefs' } = policy;
    const isSeveral = outline.updates.length > 1 || options.prune === true || options.mirror === true;
    return { ...outline, atomic: options.atomic ?? (choice === 'always' || (choice === 'severalRefs' && isSeveral)) };
  }

  /** Asks before it uploads a large file, forces or deletes. */
  async run(asked: PushOptions, asking: Asking): Promise<Uploaded> {
    const options = { ...asked, atomic: asked.atomic ?? (await this.outline(asked, asking.policy)).atomic };
    const instead = await checkBeforeUpload(this.engine, options, asking);
    return instead ?? pushWithQuestions(this.engine, options, underPolicy(asking));
  }

  /** `atomic` is how it will be applied. */
  async preview({ atomic, ...options }: PushOptions, controls: Controls): Promise<Report> {
    // An atomic dry run hides what the other refs would do, and those are what the user chooses among.
    const report = await this.engine.api.push({ ...options, atomic: false, dryRun: true, ...controls });
    return { ...report, request: { ...report.request, atomic } };
  }

  /** Where `git push` would send a branch if it were checked out. Where git would refuse to guess, there are two. */
  async destinationsOf({ ref, upstream, pushRemote }: LocalBranch): Promise<BranchPush[]> {
    const { remote, updates, problem } = await outlinePush(this.engine.worktree, {}, shortName(ref));
    const update = updates.find(({ source }) => source === ref);
    if (update) return [{ remote, refspec: `${update.force ? '+' : ''}${ref}:${update.ref}` }];
    const underOwnName = { remote: pushRemote, refspec: `${ref}:${ref}` };
    if (problem?.cause !== 'no-upstream' || !upstream) return [underOwnName];
    // The first is the default, and a branch that was started from origin/main is seldom meant to go straight there.
    return [
      { ...underOwnName, publishes: true },
      { remote: upstream.remote, refspec: `${ref}:${upstream.ref}` },
    ];
  }

  /** The fewest pushes that take these branches to their destinations. */
  requestsFor(branches: readonly LocalBranch[], destinations: readonly BranchPush[], force: boolean): PushOptions[] {
    // `--set-upstream` acts on every ref of a push, so a branch that follows something else cannot go along.
    const keepsUpstream = ({ remote, refspec }: BranchPush): boolean =>
      branches.some(({ ref, upstream }) => upstream?.remote === remote && refspec === `${ref}:${upstream.ref}`);
    const publishesAny = destinations.some(({ publishes }) => publishes);
    const groups = new Map<string, BranchPush[]>();
    for (const destination of destinations)
      addTo(
        groups,
        `${publishesAny && !destination.publishes && !keepsUpstream(destination)} ${destination.remote}`,
        destination,
      );
    return [...groups.values()].map((group) => ({
      remote: group[0]?.remote,
      refspecs: group.flatMap(({ refspec }) => (force ? this.forced([refspec]) : refspec)),
      setUpstream: group.some(({ publishes }) => publishes) || undefined,
    }));
  }

  /** The same refspecs, each allowed to force. */
  forced(refspecs: string[]): string[] {
    return expandTagShorthand(refspecs, (tag) => `${tag}:${tag}`).map((one) => (/^[+^]/.test(one) ? one : `+${one}`));
  }

  /** The full names of the local branches, and then of the tags, newest first. */
  async localRefs(): Promise<string[]> {
    const [branches, tags] = await Promise.all([listRefs(this.engine.worktree.git, [HEADS]), this.tags()]);
    return [...branches.values.keys(), ...tags.map(({ ref }) => ref)];
  }

  /** Newest first. With `mergedInto`, only those in the history of that commit. */
  tags(mergedInto?: string): Promise<DatedRef[]> {
    return listTags(this.engine.worktree.git, mergedInto);
  }

  /** A remote's branches and tags, as its push URL lists them. */
  async remoteRefs(name: string, controls: Controls & { silent?: boolean }): Promise<string[] | Problem> {
    const { worktree } = this.engine;
    try {
      const config = await readConfig(worktree.git);
      const remote = requireRemote(worktree, config, name);
      const address = addressOf(config, remote, remote.pushUrls[0] ?? remote.url);
      return [...(await listRemote(worktree, address, [HEADS, TAGS], controls)).refs.keys()];
    } catch (error) {
      return problemOf(error);
    }
  }

  /** Whether this report shows a user who rewrites published branches, and has not set `push.useForceIfIncludes`. */
  async callsForForceIfIncludes({ operation, request, refs }: Report): Promise<boolean> {
    const isForcePush = operation === 'push' && !request.dryRun && refs.some(({ status }) => status === 'forced');
    if (!isForcePush && !refs.some(({ cause }) => cause === 'protects-lease')) return false;
    // A repository that cannot be read is no reason to interrupt anyone.
    return !(await hasChosenForceIfIncludes(this.engine.worktree.git).catch(() => true));
  }

  turnOnForceIfIncludes(scope: 'global' | 'local'): Promise<void> {
    return turnOnForceIfIncludes(this.engine.worktree.git, scope);
  }
}

/** Warns of a file that is too large. Gives nothing if the push is to go out, and otherwise what happens instead. */
export async function checkBeforeUpload(
  engine: OpenEngine,
  options: PushOptions,
  asking: Asking,
): Promise<Uploaded | undefined> {
  const { warnAboveMegabytes = Infinity } = asking.policy;
  const oversized = await findOversizedPush(engine.worktree, options, warnAboveMegabytes * MEGABYTE);
  if (!oversized) return undefined;
  const { report, row, files, limit, host } = oversized;
  const evidence = { dropped: NO_COMMITS, added: NO_COMMITS, files };
  const remedies = remediesFor(report, row, evidence).filter((id) => REMEDIES.get(id)?.planRepair);
  const answer = await askFirst(asking, { kind: 'large-files', files, limit, host, remedies });
  if (answer === 'proceed') return undefined;
  if (!answer || !remedies.includes(answer)) return [];
  await engine.publish(report);
  return { remedy: answer, report, row };
}
