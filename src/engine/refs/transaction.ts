import { writeLines, type Git } from '../git/git';
import type { GitProcess, GitResult } from '../git/process';
import { Transcript } from '../git/transcript';

/** Without `oldOid` the ref must not exist yet. Without `newOid` it is deleted. */
export interface RefUpdate {
  readonly ref: string;
  readonly oldOid?: string;
  readonly newOid?: string;
}

/** One `git update-ref --stdin` transaction. Every ref moves against its expected old value. */
export class RefTransaction {
  readonly transcript = new Transcript();
  readonly startedAt = Date.now();
  private readonly process: GitProcess;
  private readonly done: Promise<GitResult>;
  private onPrepared?: () => void;

  constructor(git: Git, reflogMessage: string) {
    ({ process: this.process, done: this.done } = git.start(['update-ref', '-m', reflogMessage, '--stdin'], {
      onStdout: (line) => (line === 'prepare: ok' ? this.onPrepared?.() : undefined),
      onStderr: (line) => this.transcript.add(line),
    }));
  }

  /** True once git holds every ref's lock and the `reference-transaction` hook has agreed. */
  async prepare(updates: readonly RefUpdate[], origHead?: string): Promise<boolean> {
    const prepared = new Promise<boolean>((resolve) => (this.onPrepared = () => resolve(true)));
    const [answer] = await Promise.all([
      Promise.race([prepared, this.done.then(() => false)]),
      this.send(updates, origHead),
    ]);
    return answer;
  }

  commit(): Promise<GitResult> {
    return this.finish('commit');
  }

  /** Also the way to collect the result after a failed prepare. */
  abort(): Promise<GitResult> {
    return this.finish('abort');
  }

  /** Gives up the locks now, even in the middle of a prepare. Never call it after `commit`. */
  interrupt(): void {
    this.process.stop();
  }

  private async send(updates: readonly RefUpdate[], origHead?: string): Promise<void> {
    // After an explicit `start`, git aborts if our end of the pipe closes.
    this.process.write('start\n');
    await writeLines(this.process, updates, commandFor);
    this.process.write(`${origHead ? `update ORIG_HEAD ${origHead}\n` : ''}prepare\n`);
  }

  private finish(verb: 'commit' | 'abort'): Promise<GitResult> {
    this.process.write(`${verb}\n`);
    this.process.endInput();
    return this.done;
  }
}

function commandFor({ ref, oldOid, newOid }: RefUpdate): string {
  if (!newOid) return `delete ${ref} ${oldOid}`;
  return oldOid ? `update ${ref} ${newOid} ${oldOid}` : `create ${ref} ${newOid}`;
}
