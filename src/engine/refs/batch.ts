import { diagnoseFailure, TRANSACTION_VETO } from '../diagnose/failures';
import { readRefs } from '../git/refs';
import { Transcript } from '../git/transcript';
import { fail, ProblemError } from '../model/problem';
import type { FetchMode } from '../model/requests';
import { forEachInSlices } from '../model/slices';
import { attempt, type TransactionContext } from './attempt';
import { blame } from './blame';
import { clashing, renamedByCase } from './names';
import { throwStorageFault } from './storage-fault';
import { refuseCheckedOut, refuseRenamesByCase, type Verdict, type Verdicts } from './survey';
import type { RefUpdate } from './transaction';

/**
 * `restore` is `atomic` for an undo, which may have to delete `a/b` before it can create `a`. `check` is `atomic`
 * for a set that has already failed: it finds the other refs at fault and moves nothing.
 */
export type BatchMode = FetchMode | 'restore' | 'check';

/** Each round drops every ref that can be foreseen to fail, so more than a few means a fault we do not know. */
const MAX_ROUNDS = 25;

/** A set of updates on its way through one or more transactions. After an interruption, `run` takes up the rest. */
export class Batch {
  /** A ref that is absent here has not moved, through no fault of its own. */
  readonly outcomes = new Map<string, Verdict | 'committed'>();
  private readonly said = new Transcript();
  private readonly alreadySaid = new Set<string>();
  private anyRefused = false;

  constructor(
    private readonly updates: readonly RefUpdate[],
    private readonly mode: BatchMode,
  ) {}

  /** What the hooks said. */
  get messages(): string[] {
    return this.said.messages;
  }

  async run(context: TransactionContext): Promise<void> {
    await this.note(await refuseCheckedOut(context.worktree, this.open(this.updates)));
    const open = this.open(this.updates);
    const deletions = open.filter((update) => !update.newOid);
    if (this.mode === 'per-ref') {
      for (const update of deletions.concat(open.filter(({ newOid }) => newOid))) await this.settle(context, [update]);
      return;
    }
    if (this.mode === 'atomic' || this.mode === 'check') {
      await this.note(await refuseRenamesByCase(context.worktree, open));
      return this.settle(context, open);
    }

    const creations = deletions.length > 0 ? open.filter((update) => !update.oldOid) : [];
    const renamed = await renamedByCase(context.worktree.git, open);
    // One transaction cannot delete `a` and create `a/b`, nor `A` where that is the same file. The deletion goes first.
    const inTheWay = new Set([...(await clashing(deletions, creations)), ...renamed.values()]);
    const except = (some: Set<RefUpdate>): RefUpdate[] => open.filter((update) => !some.has(update));
    if (inTheWay.size > 0 && this.mode === 'restore') {
      const waiting = new Set([...(await clashing(creations, deletions)), ...renamed.keys()]);
      await this.settle(context, except(waiting), 'abort');
    }
    await this.settle(context, [...inTheWay]);
    await this.settle(context, except(inTheWay));
  }

  /** Prepares the group, drops the refs at fault and prepares again, until what is left passes. */
  private async settle(
    context: TransactionContext,
    group: readonly RefUpdate[],
    goal: 'commit' | 'abort' = 'commit',
  ): Promise<void> {
    for (let round = 0, open = this.open(group); open.length > 0; round++, open = this.open(open)) {
      if (round === MAX_ROUNDS) fail('unknown', `Git refused ${MAX_ROUNDS} transactions in a row.`);
      const then = this.mayCommit ? goal : 'abort';
      const result = await attempt(context, open, then);
      this.keepHookOutput(result.transcript);
      switch (result.kind) {
        case 'passed':
          if (then === 'commit') await forEachInSlices(open, ({ ref }) => this.outcomes.set(ref, 'committed'));
          return;
        case 'objects-gone':
          await this.note(result.verdicts);
          break;
        case 'prepare-failed':
          await this.note(await blame(context, open, result));
          break;
        case 'commit-failed': {
          // With files storage a commit is one rename per ref, so some may have gone through.
          const values = await readRefs(
            context.worktree.git,
            open.map(({ ref }) => ref),
          );
          await forEachInSlices(
            open,
            ({ ref, newOid }) => values.get(ref) === newOid && this.outcomes.set(ref, 'committed'),
          );
          await throwStorageFault(context.worktree, result.transcript.local);
          throw new ProblemError(diagnoseFailure(result.transcript.local, result.result));
        }
      }
    }
  }

  private get mayCommit(): boolean {
    return this.mode === 'partial' || this.mode === 'per-ref' || (this.mode !== 'check' && !this.anyRefused);
  }

  private open(updates: readonly RefUpdate[]): readonly RefUpdate[] {
    return this.outcomes.size === 0 ? updates : updates.filter(({ ref }) => !this.outcomes.has(ref));
  }

  private note(verdicts: Verdicts): Promise<void> {
    return forEachInSlices(verdicts, ([ref, verdict]) => {
      this.outcomes.set(ref, verdict);
      this.anyRefused ||= verdict !== 'already-there';
    });
  }

  /** A hook repeats itself in every round. Git's own last words are in the rows already. */
  private keepHookOutput({ messages }: Transcript): void {
    const gitsWords = messages.findIndex(
      (line) => /^fatal: (prepare|commit): /.test(line) || TRANSACTION_VETO.test(line),
    );
    for (const line of gitsWords < 0 ? messages : messages.slice(0, gitsWords)) {
      if (!this.alreadySaid.has(line)) this.said.add(line);
      this.alreadySaid.add(line);
    }
  }
}
