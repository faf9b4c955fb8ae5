import type { ListedBranch } from '../git/branches';
import { countCommits, describeCommits, listCommits } from '../git/commits';
import type { Config } from '../git/config';
import { shortName } from '../git/refspec';
import { fail } from '../model/problem';
import { compact, type RemoteBranch } from '../model/report';
import type { NewQuestion, RunningFlow } from '../operations/flow';
import type { Answers } from '../operations/update/answers';
import { findDivergence, lostThere } from '../operations/update/divergence';
import { onceHeld } from '../operations/update/former-tips';
import { requireBranch } from '../operations/update/move-branch';
import type { Route } from '../operations/update/route';

/**
 * Asks `force` once, where a push would replace commits that this branch once had, or bring back some that the remote
 * has dropped. Other people's commits are never offered: the push is left to be refused, and its row has the remedies.
 */
export class ForceConsent {
  /** Present once the update has asked all that there is to ask. */
  private agreed?: { replaces: boolean };

  constructor(
    private readonly flow: RunningFlow,
    private readonly config: Config,
    private readonly branch: ListedBranch,
    /** Where the push goes. Absent if it can only add to that. */
    private readonly there: RemoteBranch | undefined,
  ) {}

  /** For the update to call once it knows its route, so that the question comes before the branch moves. */
  async beforeUpdate(upstream: RemoteBranch): Promise<((route: Route, answers: Answers) => void) | undefined> {
    if (!this.there) return undefined;
    const [ifKept, ifReplayed] = await Promise.all([
      this.stakes([upstream.oid, this.branch.oid]),
      this.stakes([upstream.oid]),
    ]);
    return ({ action }, answers) => {
      const question = action === 'rebase' || action === 'reset' ? ifReplayed : ifKept;
      if (question) answers.to(['force', action], () => question);
      this.agreed = { replaces: !!question?.total };
    };
  }

  /** Whether the push is a force. `tip` is absent where a preview cannot know it. */
  async beforePush(tip: string | undefined): Promise<boolean> {
    if (this.agreed || !tip) return this.agreed?.replaces === true;
    const question = await this.stakes([tip]);
    if (!question) return false;
    await this.flow.ask(question);
    const { ref } = this.branch;
    if ((await requireBranch(this.flow.engine.worktree, ref)).oid !== tip)
      fail('ref-moved', `The branch ${shortName(ref)} changed while you were being asked, so nothing was pushed.`);
    return !!question.total;
  }

  /** The question for a push of a branch that holds the history of `kept`, if there is anything to ask. */
  private async stakes(kept: string[]): Promise<NewQuestion | undefined> {
    const { flow, config, branch, there } = this;
    if (!there) return undefined;
    const { git } = flow.engine.worktree;
    const total = await countCommits(git, there.oid, kept);
    if (total > 0 && !(await onceHeld(git, branch.ref, there.oid))) return undefined;
    const dropped = lostThere(await findDivergence(flow.engine, config, branch, there));
    if (total + dropped.length === 0) return undefined;
    const replaced = total > 0 ? await listCommits(git, [there.oid, ...kept.map((oid) => `^${oid}`)]) : [];
    const commits = replaced.map(({ oid, subject, author }) => ({ oid, subject, author }));
    const losses = [{ ref: there.ref, oldOid: there.oid, newOid: branch.oid, commits, total }];
    const returning = dropped.length > 0 ? await describeCommits(git, dropped) : undefined;
    return compact<NewQuestion>({
      kind: 'force',
      ref: there.ref,
      remote: there.remote,
      side: 'remote',
      commits,
      total,
      losses,
      returning,
    });
  }
}
